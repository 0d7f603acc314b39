"""Edges of the deviation rules, and days with several members, with no database."""

from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal as D

import pytest

from common.calc.fixed import Fixed
from common.errors import MissingInput
from registry.calc.provisions.ui import Cap
from registry.calc.rulebook_text import resolve
from scheduling.calc.events import Span
from settlement.accounts.deviation.calc import rules
from settlement.accounts.deviation.calc.cuts import after_cuts
from settlement.accounts.deviation.calc.inputs import DeviationInputs
from settlement.accounts.deviation.calc.live_formulas import full_rate
from settlement.accounts.deviation.calc.result import BlockSlice
from settlement.accounts.deviation.calc.week import calculate
from settlement.supply.calc.disturbance import ScheduleCut
from tests.support.deviation import JUNE_2010, day_of, member, priced, rupees, together

JULY_2025 = date(2025, 7, 28)
DSM = {"day": JULY_2025, "contract": 400, "normal": 500}
SELLER, CAPTIVE = member("ipp", "coal"), member("cpp", "gas")


def test_a_forced_outage_reprices_only_that_day_s_sellers_and_never_a_buyer():
    day = together(day_of(member(), 400, 440, "49.97", **DSM), day_of(SELLER, 100, 60, "49.97", **DSM))

    def amounts(*events):
        return calculate(DeviationInputs([day], list(events)), resolve("cerc-dsm-2024")).days[0].amount.decimals()

    # The buyer's 10 MWh are at 115% of the normal rate. Without the outage, the seller's last 7.5 are at 150%.
    assert amounts(Span("forced_outage", "", JULY_2025, 0, 15)) == [57_500, 40_000]
    assert amounts(Span("forced_outage", "", JULY_2025 - timedelta(days=2), 0, 15)) == [57_500, 55_000]
    assert amounts(Span("suspension", "elsewhere", JULY_2025, 0, 15)) == [57_500, 55_000]


def test_members_are_priced_together_as_each_is_alone():
    hz = ["49.90", "50.00", "50.07"]
    days = [
        day_of(member("ipp", "pumped_hydro", 100), [-40, 0, 2], [-30, 3, 30], hz, **DSM),
        day_of(SELLER, [0, 0, 100], [-2, 2, 90], hz, **DSM),
        day_of(replace(SELLER, published=True), [0, 2, 100], [50, -60, 70], hz, **DSM),
        day_of(member(), 400, [300, 400, 500], hz, **DSM),
    ]

    def amounts(day):
        return calculate(DeviationInputs([day]), resolve("cerc-dsm-2024")).days[0].amount.decimals()

    assert amounts(together(*days)) == [amount for day in days for amount in amounts(day)]


@pytest.mark.parametrize("absent", ["day_ahead", "real_time", "ancillary"])
def test_the_normal_rate_needs_all_three_prices(absent):
    prices = {"day_ahead": 300, "real_time": 400, "ancillary": 800, absent: None}
    with pytest.raises(MissingInput, match="normal rate"):
        priced("cerc-dsm-2024", member(), 400, 404, "50.00", day=JULY_2025, **prices)


def test_infirm_power_is_paid_on_the_last_day_of_the_trial_run_and_not_after():
    def amount(ends):
        infirm = replace(SELLER, commissioned_date=date(2026, 1, 1), trial_run_end_date=ends)
        return rupees(priced("cerc-dsm-2024", infirm, 0, 4, "50.00", **DSM))

    assert (amount(JULY_2025), amount(JULY_2025 - timedelta(days=1))) == (["-2860.00"], ["0.00"])


def test_a_small_over_injection_is_not_counted_against_high_price_sales():
    sold = {"high_price_mw": 50, "high_price": 1500}
    assert rupees(priced("cerc-dsm-2024", SELLER, 100, [102, 98], "50.00", **DSM, **sold)) == ["-2000.00", "7500.00"]


@pytest.mark.parametrize(
    ("scheduled", "actual", "amounts"),
    [
        (100, [120, 104, 102, 100], ["-704.55", "-563.64", "-281.82", "0.00"]),
        (10, [12, "10.4", "10.2", 10], ["-70.45", "-56.36", "-28.18", "0.00"]),
    ],
)
def test_a_captive_plant_is_paid_for_only_one_percent_over_the_day(scheduled, actual, amounts):
    # That 1% earns 155 paise, shared by what each block has between 100% and 105% of schedule: 5 : 4 : 2.
    assert rupees(priced("mp-2009", CAPTIVE, scheduled, actual, "50.00")) == amounts


def test_a_suspended_block_adds_nothing_to_a_captive_plant_s_allowance():
    events = [Span("suspension", "", JUNE_2010, 15, 30)]
    result = priced("mp-2009", CAPTIVE, 100, [104, 500], "50.00", events=events)
    assert (rupees(result), result.days[0].is_suspended.tolist()) == (["-387.50", "0.00"], [[False, True]])


def test_a_cap_on_what_is_paid_leaves_what_is_received():
    rulebook = resolve("mp-2009")
    cap = rulebook.get(Cap, JUNE_2010, "fuel").model_copy(update={"when": "pays", "paise": D(100)})
    rulebook.timelines = {**rulebook.timelines, "ui.caps.fuel": [cap]}
    assert rupees(priced(rulebook, SELLER, 100, [96, 104], "50.00")) == ["1000.00", "-1550.00"]


@pytest.mark.parametrize(
    ("rulebook", "given", "amount", "pool"),
    [
        # With nobody to receive, the payer's 1,550 is scaled to nothing and the region's 500 has nowhere to go.
        ("mp-2009", {}, 0, {"regional": -500, "unallocated": 500}),
        ("cerc-dsm-2024", DSM, 5000, {"pool_balance": 5000}),
    ],
)
def test_the_pool_accounts_for_every_rupee_of_the_lines(rulebook, given, amount, pool):
    day = replace(day_of(member(), 400, 404, "50.00", **given), regional=D(-500))
    result = calculate(DeviationInputs([day]), resolve(rulebook))
    assert (result.lines[0].amount, result.pool) == (amount, pool)


def test_a_disturbance_cuts_the_station_to_its_injection_and_its_buyers_by_their_parts():
    day = together(*(day_of(who, [400, 400], [200, 200], "50.00") for who in (SELLER, member(), SELLER)))

    def cut(entity, on=JUNE_2010, station="X0"):
        return ScheduleCut(entity, on, station, Fixed.of(["0.5", 0]), "")

    cuts = [cut("X0"), cut("X0", station="X2"), cut("X1"), cut("X2"), cut("X1", JULY_2025), cut("elsewhere")]
    # A station that buys injects more on balance once its purchase is cut.
    assert after_cuts(day, cuts).scheduled_mwh == Fixed.of([[50, "100"], ["99.5", 100], ["100.5", 100]])


def test_fixed_charges_are_rounded_to_the_paisa_and_fall_on_their_member_and_block(monkeypatch):
    def fines(blocks, *_):
        blocks.charge_block("", "", row=1, block=2, rupees=D("1.005"))
        blocks.charge_block("", "", row=1, block=2, rupees=D(2))
        blocks.charge_day("", "", row=0, rupees=D("-7.004"))

    monkeypatch.setattr(rules, "RULES", [rules.PricingRule(fines)])
    day = together(*[day_of(member(), [400] * 3, 400, "50.00", **DSM)] * 2)
    result = calculate(DeviationInputs([day]), resolve("cerc-dsm-2024"))
    assert result.days[0].amount.decimals() == [0, 0, 0, 0, D("3.01"), 0]
    assert [line.amount for line in result.lines] == [-7, D("3.01")]


@pytest.mark.parametrize(("paise", "percent", "full"), [(-315, 90, 350), (350, None, 350), (0, 0, None)])
def test_the_full_rate_is_left_blank_and_not_called_zero_where_nothing_is_paid(paise, percent, full):
    piece = BlockSlice("Slice", "Clause", D(1), D(paise), percent if percent is None else D(percent), D(paise) * 10)
    assert full_rate(piece) == full
