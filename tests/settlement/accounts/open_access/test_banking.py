"""The arithmetic of set-off and banking: each State's rules, and the balance of energy."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from common.calc.blocks import Period
from common.calc.fixed import Fixed
from common.errors import InputError, MissingInput
from settlement.accounts.open_access.calc.inputs import Consumer, Deposit, OpenAccessInputs, Source
from settlement.accounts.open_access.calc.month import calculate
from tests.support.renewables import amended

HEAD = 'from = 2024-09-16\nclause = "x"\n'
RAJASTHAN = amended("rajasthan-banking-2025")
MAHARASHTRA = amended(
    "cerc-dsm-2024",
    f"""[[open_access.set_off]]\n{HEAD}by = "block"
slots = [
    {{ name = "night", hours = [[00:00:00, 09:00:00]], bank_serves = ["night", "solar"] }},
    {{ name = "solar", hours = [[09:00:00, 17:00:00]], bank_serves = ["solar"] }},
    {{ name = "peak" }},
]
[[open_access.banking.all]]\n{HEAD}carry_months = 0""",
)
UTTAR_PRADESH = amended(
    "cerc-dsm-2024",
    f"""[[open_access.set_off]]\n{HEAD}by = "block"
bank_before_other_sources = true
slots = [{{ name = "peak", hours = [[18:00:00, 22:00:00]] }}, {{ name = "off_peak", bank_serves = ["off_peak"] }}]
[[open_access.banking.wind_solar]]\n{HEAD}captive_only = true
fuels = ["wind", "solar"]
charge_in_kind_percent = 8
[[open_access.banking.others]]\n{HEAD}captive_only = true
except_fuels = ["wind", "solar"]
charge_in_kind_percent = 12""",
)
BY_MONTH = amended("cerc-dsm-2024", f'[[open_access.set_off]]\n{HEAD}by = "month"\nslots = [{{ name = "day" }}]')
# A block of each part of the day.
NIGHT, NOON, EVENING = 10, 49, 80


def mwh(kwh_by_block):
    units = np.zeros((1, 1, 96), dtype=np.int64)
    for block, kwh in kwh_by_block.items():
        units[0, 0, block - 1] = kwh * 1000
    return Fixed(units, 6)


def month_of(rulebook, drawal, *plants, month="2025-07", deposits=()):
    """Settles a month of one day. A plant is its kWh by block, or that with the terms that are not the usual ones."""
    day, plants = Period.parse("month", month).first, [one if isinstance(one, tuple) else (one, {}) for one in plants]
    usual = Source("", day, day, Decimal(100), Decimal(0), True, Decimal(10), "solar", Decimal(1))
    sources = [replace(usual, station=f"S{number}", **terms) for number, (_, terms) in enumerate(plants)]
    injection = Fixed.concatenate([mwh(kwh) for kwh, _ in plants])
    consumer = Consumer("C", "", "D", sources, list(deposits))
    inputs = OpenAccessInputs([day], 15, [consumer], mwh(drawal), [one.station for one in sources], injection)
    return calculate(inputs, rulebook).consumers[0]


def outcome(month):
    return tuple(month.figures()[f"{name}_kwh"] for name in ("lapsed", "bank", "billed"))


def test_rajasthans_own_illustration():
    deposits, found = [], []
    for name, consumed, peak in (("2025-07", 900, 100), ("2025-08", 750, 100), ("2025-09", 1500, 200)):
        month = month_of(
            RAJASTHAN, {NIGHT: consumed - peak, EVENING: peak}, {NOON: 1000}, month=name, deposits=deposits
        )
        deposits = month.deposits
        found.append(outcome(month))
    assert found == [(0, 184, 100), (100, 414, 100), (0, 114, 200)]


@pytest.mark.parametrize(
    ("drawal", "plant", "month", "expected"),
    [
        # 30% of consumption is the higher ceiling: 270 of the 600 are banked, less 21.6.
        ({NIGHT: 400, EVENING: 500}, {NOON: 1000}, "2025-07", (330, Decimal("248.4"), 500)),
        # Peak injection meets peak drawal, and then the rest of the day's.
        ({NIGHT: 700, EVENING: 100}, {EVENING: 300, NOON: 400}, "2025-07", (0, 0, 100)),
        ({NIGHT: 800}, {NOON: 1000}, "2026-03", (184, 0, 0)),
        ({NIGHT: 800}, ({NOON: 1000}, {"is_captive": False}), "2025-07", (200, 0, 0)),
        ({NIGHT: 800}, ({NOON: 1000}, {"installed_mw": Decimal(10)}), "2025-07", (0, 184, 0)),
        ({NIGHT: 800}, ({NOON: 1000}, {"installed_mw": Decimal(15)}), "2025-07", (184, 0, 0)),
        ({NIGHT: 800}, ({NOON: 1000}, {"installed_mw": Decimal(21)}), "2025-07", (200, 0, 0)),
        # 40% of 1,000, less 5%, is 380.
        ({NIGHT: 800}, ({NOON: 1000}, {"percent": Decimal(40), "loss_percent": Decimal(5)}), "2025-07", (0, 0, 420)),
    ],
    ids=["ceiling", "peak", "year-end", "not-captive", "100%", "150%", "210%", "share-and-loss"],
)
def test_the_edges_of_rajasthans_rule(drawal, plant, month, expected):
    assert outcome(month_of(RAJASTHAN, drawal, plant, month=month)) == expected


def test_a_plant_of_unknown_size_cannot_bank():
    with pytest.raises(MissingInput) as refusal:
        month_of(RAJASTHAN, {NIGHT: 800}, ({NOON: 1000}, {"installed_mw": None}))
    assert "No installed capacity for S0" in refusal.value.problems[0]


def test_maharashtras_slots_feed_only_those_that_they_may():
    drawal, plant = {NIGHT: 200, NOON: 300, EVENING: 400}, {NIGHT + 1: 100, NOON + 1: 500, EVENING + 1: 50}
    month = month_of(MAHARASHTRA, drawal, plant)
    assert [slot.billed_kwh for slot in month.slots] == [100, 0, 350]
    assert outcome(month) == (200, 0, 450)


def test_uttar_pradesh_charges_by_fuel_and_keeps_off_peak_energy_from_the_peak():
    plants = {NOON: 1000}, ({NOON: 500}, {"fuel": "biomass"})
    assert outcome(month_of(UTTAR_PRADESH, {NOON: 400, EVENING: 70}, *plants)) == (0, 552 + 440, 70)


def test_uttar_pradesh_draws_first_in_first_out_and_before_other_open_access():
    deposits = [Deposit(date(2025, month, 1), "off_peak", Decimal(100), date(2026, 3, 31)) for month in (6, 5)]
    plants = {NOON: 50}, ({NOON: 500}, {"is_captive": False})
    month = month_of(UTTAR_PRADESH, {NOON: 200}, *plants, deposits=deposits)
    assert [one.set_off_kwh for one in month.sources] == [50, 0]
    assert [(one.month.month, one.kwh) for one in month.deposits] == [(6, 50)]
    assert outcome(month) == (500, 50, 0)


def test_set_off_by_month_takes_sources_in_order_at_any_hour():
    month = month_of(BY_MONTH, {EVENING: 700}, {NOON: 500}, {NIGHT: 500})
    assert ([one.set_off_kwh for one in month.sources], outcome(month)) == ([500, 200], (300, 0, 0))


def test_slots_that_overlap_are_refused():
    slots = (
        '{ name = "a", hours = [[22:00:00, 06:00:00]] }, { name = "b", hours = [[05:00:00, 07:00:00]] }, { name = "c" }'
    )
    with pytest.raises(InputError) as refusal:
        amended("cerc-dsm-2024", f'[[open_access.set_off]]\n{HEAD}by = "slot"\nslots = [{slots}]')
    assert "overlap" in refusal.value.problems[0]


KWH = st.decimals(-5, 2000, places=3)
DAY = st.dictionaries(st.sampled_from([NIGHT, NIGHT + 1, NOON, NOON + 1, EVENING, EVENING + 1]), KWH)
TERMS = st.fixed_dictionaries(
    {
        "percent": st.decimals(1, 100, places=2),
        "loss_percent": st.decimals(0, 20, places=2),
        "is_captive": st.booleans(),
        "fuel": st.sampled_from(["solar", "biomass"]),
        "installed_mw": st.sampled_from([Decimal(1), Decimal(15)]),
    }
)
MONTHS = st.lists(st.tuples(DAY, st.lists(st.tuples(DAY, TERMS), min_size=1, max_size=3)), min_size=1, max_size=4)


@given(st.sampled_from([RAJASTHAN, MAHARASHTRA, UTTAR_PRADESH, BY_MONTH]), MONTHS)
def test_energy_injected_equals_that_used_banked_charged_in_kind_and_lapsed(rulebook, months):
    deposits, injected, spent = [], 0, 0
    for number, (drawal, plants) in enumerate(months, 1):
        month = month_of(rulebook, drawal, *plants, month=f"2026-0{number}", deposits=deposits)
        deposits, figures = month.deposits, month.figures()
        sent = sum(
            max(kwh, 0) * terms["percent"] * (100 - terms["loss_percent"]) / 10_000
            for blocks, terms in plants
            for kwh in blocks.values()
        )
        # Each slot of each source is rounded to the watt-hour.
        assert abs(figures["injected_kwh"] - sent) <= Decimal("0.0045")
        assert figures["consumed_kwh"] == sum(max(kwh, 0) for kwh in drawal.values())
        assert min(*figures.values(), *(slot.billed_kwh for slot in month.slots)) >= 0
        injected += figures["injected_kwh"]
        spent += figures["consumed_kwh"] - figures["billed_kwh"] + figures["charge_kwh"] + figures["lapsed_kwh"]
        assert injected == spent + figures["bank_kwh"]


@given(KWH, KWH, KWH, KWH, st.decimals(0, 500, places=3))
def test_rajasthan_agrees_with_the_regulations_five_steps(peak_in, other_in, peak_out, other_out, bank):
    deposits = [Deposit(date(2025, 6, 1), "off_peak", bank, date(2026, 3, 31))]
    month = month_of(
        RAJASTHAN, {EVENING: peak_out, NIGHT: other_out}, {EVENING + 1: peak_in, NOON: other_in}, deposits=deposits
    )
    injected, consumed = max(peak_in, 0) + max(other_in, 0), max(peak_out, 0) + max(other_out, 0)
    peak = max(max(peak_out, 0) - max(peak_in, 0), 0)
    surplus = injected - (consumed - peak)
    banked = min(max(surplus, 0), max(injected * Decimal("0.25"), consumed * Decimal("0.3")))
    drawn = min(max(-surplus, 0), bank)
    plain = (max(surplus, 0) - banked, bank + banked * Decimal("0.92") - drawn, peak + max(-surplus, 0) - drawn)
    assert all(abs(ours - theirs) <= Decimal("0.002") for ours, theirs in zip(outcome(month), plain, strict=True))
