"""What an open meter finding is worth, where another meter shows the size of the error."""

from datetime import date, timedelta

import pytest

from tests.support.accounts import amounts, checks_of
from tests.support.imbalance import FEBRUARY, half_hours, pool_state
from tests.support.states import MONDAY, block_table, load, small_state
from tests.support.supply import LAST, one_station, sales, schedules

METERS = "meter,point,role,multiplier,from\n"
READINGS = "meter,date,block,kwh"


@pytest.fixture(autouse=True)
def _no_flat_lines(monkeypatch):
    """These readings never change, which validation would find in every block."""
    monkeypatch.setattr("metering.calc.checks.flat", lambda used, blocks: used < -1e18)


def worths(account, period):
    return {doubt.entity: doubt.worth for doubt in checks_of(account, period)["findings"].doubts}


def on_schedule(formula="(P-D1)", kwh="100"):
    """D1 is metered at just its schedule of 100 MWh a block, so it is charged nothing."""
    tables = small_state()
    tables["readings"] = block_table(READINGS, {"M-D1": kwh, "M-D2": "49", "M-G1": "150.5"})
    tables["formulas"] = tables["formulas"].replace("(P-D1)", formula)
    load(**tables)


@pytest.mark.parametrize(("formula", "main", "check"), [("(P-D1)", 100, 104), ("(P-D1) * 0.5", 200, 208)])
def test_the_gap_to_the_check_meter_is_priced_though_nothing_is_charged(db, formula, main, check):
    on_schedule(formula, main)
    apart = block_table(READINGS, {"C-D1": lambda _, block: check if block <= 4 else main}, [MONDAY])
    load(meters=f"{METERS}C-D1,P-D1,check,1000,2010-01-01", readings=apart)
    # Four blocks of 4 MWh at 155 paise.
    assert worths("ui", MONDAY) == {"D1": 24_800}
    assert "by 16.000 MWh" in checks_of("ui", MONDAY)["findings"].doubts[0].text


@pytest.mark.parametrize("far", ["A-FAR", "Z-FAR"])
def test_the_gap_to_the_far_end_is_priced_whichever_end_has_the_finding(db, far):
    on_schedule()
    load(
        meters=f"{METERS}M-FAR,{far},main,1000,2010-01-01",
        points=f"point,capacity_mw,far_end,loss_percent,from\nP-D1,1000,{far},20,2010-01-01",
        readings=block_table(READINGS, {"M-FAR": lambda day, _: -84 if day == MONDAY else -80}),
    )
    # For 84 MWh to arrive, 105 entered the line. That is 96 blocks of 5 MWh at 155 paise.
    assert worths("ui", MONDAY) == {"D1": 744_000}


def test_a_reversed_meter_is_worth_twice_its_energy(db):
    on_schedule(kwh="99")
    rows = {"M-X": "1", "C-X": lambda day, _: -1 if day == MONDAY else 1}
    load(
        meters=f"{METERS}M-X,P-X,main,1000,2010-01-01\nC-X,P-X,check,1000,2010-01-01",
        formulas="entity,formula,from\nD1,(P-D1) + (P-X),2010-06-01",
        readings=block_table(READINGS, rows),
    )
    assert worths("ui", MONDAY) == {"D1": 96 * 2 * 1550}


def test_in_the_pool_a_buyer_s_error_takes_the_pool_price_and_a_station_s_its_cost(db):
    last = FEBRUARY[-1]
    load(**pool_state([last], last))
    load(
        meters=f"{METERS}C-B,P-B,check,1000,{last}\nC-G2,P-G2,check,1000,{last}",
        readings=half_hours(READINGS, {"C-B": 460, "C-G2": 205}, [last]),
    )
    # In each of 48 periods, 10 MWh at ₹2.86 and 5 MWh at ₹3.
    assert worths("imbalance", "2007-02") == {"B": 48 * 28_600, "G2": 48 * 15_000}


def test_a_disturbed_station_that_refunds_nothing_may_owe_the_gap(db):
    week = [date(2026, 4, 27) + timedelta(days=n) for n in range(7)]
    one_station(
        {},
        rulebook="cerc-dsm-2024",
        entities="code,name,kind,fuel,installed_mw\nG,G,ipp,coal,100",
        schedules=schedules({"": "100"}, week),
        transactions=sales({"X,bilateral,G,": "100,400"}),
        meters=f"{METERS}M,P,main,1000,2025-01-01\nC,P,check,1000,2025-01-01",
        formulas="entity,formula,from\nG,(P),2025-01-01",
        readings=block_table(READINGS, {"M": 25, "C": lambda day, n: 15 if day == LAST and n <= 6 else 25}, week),
        events=f"kind,entity,date,first_block,last_block\ndisturbance,G,{LAST},1,4",
        frequency=block_table("date,block,hz", {"": "50.00"}, week),
        prices=block_table("date,block,normal_paise_per_kwh", {"": "400"}, week),
    )
    # Four of the six blocks are disturbed, and are refunded at ₹4. The other two are deviation, at its cost of ₹3.
    assert (amounts("disturbance", LAST), worths("disturbance", LAST)) == ({"G": 0}, {"G": 4 * 10 * 4000})
    assert worths("ui", LAST) == {"G": 2 * 10 * 3000}
