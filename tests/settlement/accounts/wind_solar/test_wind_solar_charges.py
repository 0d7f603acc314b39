"""The arithmetic of wind and solar charges: each State's table, the yearly cap, and de-pooling."""

from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from common.calc.fixed import Fixed
from common.errors import InputError
from settlement.accounts.wind_solar.calc.inputs import Day, Member, Station, WindSolarInputs
from settlement.accounts.wind_solar.calc.share import PROOF
from settlement.accounts.wind_solar.calc.week import calculate
from settlement.statements.calc.account import FrozenReadings
from tests.support.plain import half_up, shared
from tests.support.renewables import KARNATAKA, MONDAY, amended

MODEL, CAPPED = amended("model-wind-solar"), amended("model-wind-solar", KARNATAKA)


def table(name, percents, paise):
    slices = ", ".join(f"{{ from_percent = {a}, paise_per_kwh = {b} }}" for a, b in zip(percents, paise, strict=True))
    return f'[[wind_solar.tables.{name}]]\nfrom = 2024-09-16\nclause = "x"\nlabel = "{name}"\nslices = [{slices}]\n'


def mechanism(settings):
    return f'[[wind_solar.mechanism]]\nfrom = 2024-09-16\nclause = "x"\n{settings}\n'


MADHYA_PRADESH = (
    table("solar", (10, 15, 20), (50, 75, 100))
    + table("wind", (15, 20, 25), (50, 75, 100))
    + mechanism('table = "solar"\ntables_by_fuel = { wind = "wind" }')
)
MAHARASHTRA = table("solar", (10, 12, 15, 25), (25, 50, 75, 100)) + mechanism('table = "solar"')


def mwh(kwh):
    return Fixed.of(kwh).shifted(-3)


def day_of(available, scheduled, actual, members=(), *, on=MONDAY, fuel="solar", held="", curtailed=False):
    """One block of one station, in kWh. `members` are pairs of installed MW and kWh."""
    return Day(
        on,
        15,
        [Station("PS", "", "Q", fuel, table=held)],
        *(mwh([[kwh]]) for kwh in (available, scheduled, actual)),
        np.array([[curtailed]]),
        [Member(f"M{number}", "PS", Decimal(mw)) for number, (mw, _) in enumerate(members)],
        mwh([[kwh] for _, kwh in members]) if members else None,
    )


def settled(*days, rulebook=MODEL):
    return calculate(WindSolarInputs(list(days), {}), rulebook)


@pytest.mark.parametrize(
    ("provisions", "station", "rupees"),
    [
        ("", {}, "3750"),
        ("", {"held": "model_older"}, "2500"),
        (MADHYA_PRADESH, {}, "4062.50"),
        # 1,250 kWh in each of the slices from 15%, 20% and 25%.
        (MADHYA_PRADESH, {"fuel": "wind"}, "2812.50"),
        (MAHARASHTRA, {}, "3625"),
        (KARNATAKA, {}, "3375"),
    ],
    ids=["model-new", "model-older", "mp-solar", "mp-wind", "maharashtra", "karnataka"],
)
@pytest.mark.parametrize("actual", [12_500, 27_500], ids=["under", "over"])
def test_an_error_of_7500_kwh_costs_what_each_table_gives(provisions, station, rupees, actual):
    result = settled(day_of(25_000, 20_000, actual, **station), rulebook=amended("model-wind-solar", provisions))
    assert result.lines[0].unadjusted == Decimal(rupees)


@pytest.mark.parametrize(
    ("day", "rupees"),
    [
        (day_of(25_000, 20_000, 17_500), 0),
        # The error is the whole 5,000 kWh and no more, of which 2,500 pay 50 paise.
        (day_of(25_000, 5000, -900), 1250),
        (day_of(0, 0, 700), 0),
        # With nothing available, all of the error is in the last slice.
        (day_of(0, 100, 0), 150),
        (day_of(25_000, 20_000, 0, curtailed=True), 0),
    ],
    ids=["at-the-edge", "negative-injection", "idle", "none-available", "curtailed"],
)
def test_the_edges_of_a_block(day, rupees):
    assert settled(day).lines[0].amount == rupees


def test_a_nil_schedule_is_deemed_1_mw_for_the_percentages():
    # Of 250 kWh: 25 kWh at 25 paise, 25 at 50, and the 37.5 beyond 62.5 kWh at 75.
    assert settled(day_of(25_000, 0, 100), rulebook=CAPPED).lines[0].unadjusted == Decimal("46.88")


def test_the_yearly_cap_holds_a_charge_back_until_generation_makes_room():
    faulty = day_of(25_000, 20_000, 12_500, [(60, 7500), (40, 5000)])
    line = settled(faulty, rulebook=CAPPED).lines[0]
    assert (line.unadjusted, line.amount) == (3375, 375)
    exact = day_of(25_000, 20_000, 20_000, [(60, 10_000), (40, 10_000)], on=MONDAY + timedelta(days=1))
    result = settled(faulty, exact, rulebook=CAPPED)
    assert [one.amount for one in (*result.lines, *result.members)] == [375 + 600, 225 + 300, 150 + 300]


def test_what_the_cap_held_back_is_not_charged_in_the_next_financial_year():
    days = day_of(25_000, 20_000, 12_500, on=date(2026, 3, 31)), day_of(25_000, 20_000, 20_000, on=date(2026, 4, 1))
    assert settled(*days, rulebook=CAPPED).lines[0].amount == 375


@pytest.mark.parametrize(
    ("members", "by_energy", "shares"),
    [
        ([(60, 2500), (40, 10_000)], True, ["750.00", "3000.00"]),
        ([(60, 2500), (40, 10_000)], False, ["2250.00", "1500.00"]),
        ([(60, 0), (40, -5)], True, ["2250.00", "1500.00"]),
        # A seventh of 3,750 is 535.714..., and the three odd paise go to the lowest codes.
        ([(1, 1)] * 7, True, ["535.72"] * 3 + ["535.71"] * 4),
    ],
    ids=["energy", "capacity", "none-generated", "ties"],
)
def test_a_charge_is_shared_on_the_rulebooks_basis(members, by_energy, shares):
    day = day_of(25_000, 20_000, 12_500, members)
    result = settled(day if by_energy else replace(day, member_mwh=None))
    assert [str(one.amount) for one in result.members] == shares


def test_slices_out_of_order_are_refused():
    with pytest.raises(InputError, match="not a valid rulebook"):
        amended("model-wind-solar", table("odd", (20, 10), (50, 100)))


KWH = st.decimals(-50, 30_000, places=3)
BLOCKS = st.tuples(
    st.integers(0, 25_000),
    st.integers(0, 25_000),
    KWH,
    st.lists(st.tuples(st.integers(1, 90), KWH), min_size=1, max_size=5),
)


@given(BLOCKS)
def test_a_block_and_its_shares_agree_with_plain_arithmetic(block):
    available, scheduled, actual, members = block
    error = abs(max(Fraction(actual), 0) - scheduled) if available or scheduled else 0
    # Each 10% of capacity that the error passes adds 50 paise to the rate.
    charge = half_up(sum(max(error - Fraction(available * percent, 100), 0) / Fraction(2) for percent in (10, 20, 30)))
    energy = {f"M{number}": max(Fraction(kwh), 0) for number, (_, kwh) in enumerate(members)}
    weights = energy if any(energy.values()) else {f"M{number}": mw for number, (mw, _) in enumerate(members)}
    result = settled(day_of(*block))
    assert result.lines[0].amount == charge
    assert {one.entity: one.amount for one in result.members} == shared(charge, weights)


@given(st.lists(BLOCKS, min_size=1, max_size=4))
def test_under_a_cap_the_shares_add_up_and_each_member_recomputes_its_own(blocks):
    inputs = WindSolarInputs([day_of(*one, on=MONDAY + timedelta(days=n)) for n, one in enumerate(blocks)], {})
    result = calculate(inputs, CAPPED)
    (line,), cap = result.lines, half_up(sum(max(Fraction(one[2]), 0) for one in blocks) * 3 / 100)
    assert sum(one.amount for one in result.members) == line.amount == min(line.unadjusted, cap)
    own = result.members[-1]
    share = PROOF.share_of(inputs, result, own.entity)
    assert PROOF.recompute(share, FrozenReadings(), CAPPED, own.entity).amount == own.amount
