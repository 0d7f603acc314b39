"""The State Energy Account on mistyped declarations, and on tariffs and allocations that change."""

from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from common.calc.blocks import Period
from registry.calc.rulebook_text import resolve
from registry.models.entities import Entity
from scheduling.models.submissions import Waiver
from settlement.accounts.energy.calc.inputs import EnergyInputs, Station, StationDay, Terms
from settlement.accounts.energy.calc.month import calculate
from settlement.statements.calc.revision import attribute
from settlement.statements.queries.runs import frozen
from tests.support.accounts import amounts, doubts, missing, run_of
from tests.support.states import load
from tests.support.supply import LAST, TARIFFS, declarations, one_station, sales, schedules

# Half of 73 crore is ten lakh a day, at a NAPAF of 80%.
HYDRO = {"fuel": "hydro", "tariffs": f"{TARIFFS}G,730000000,80,0,,,{LAST}", "schedules": schedules({"": "0"})}


@pytest.mark.parametrize("fuel", ["coal", "hydro"])
def test_a_declaration_above_installed_capacity_is_refused_with_its_day(db, fuel):
    one_station({"A": 100}, **HYDRO | {"fuel": fuel}, declarations=declarations(lambda _, n: 1000 if n < 3 else 100))
    (problem,) = missing("energy", "2026-04")
    assert problem.startswith("G declared more than its installed capacity on 2026-04-30, blocks 1-2: up to 1000 MW")


def test_the_sldc_s_exception_turns_that_into_a_doubt(db):
    one_station({"A": 100}, **HYDRO, declarations=declarations("104"))
    station, now = Entity.objects.get(code="G"), datetime(2026, 4, 29, tzinfo=UTC)
    Waiver.objects.create(date=LAST, entity=station, rule="installed", reason="High head", recorded_at=now)
    assert amounts("energy", "2026-04")["A"] == 1_300_000
    assert list(doubts("energy", "2026-04")) == ["declarations"]


@pytest.mark.parametrize(("blocks", "charge"), [(16, 1_250_000), (12, 1_250_000), (11, 250_000)])
def test_a_hydro_station_s_capacity_is_what_it_can_hold_for_three_hours(db, blocks, charge):
    one_station({"A": 100}, **HYDRO, declarations=declarations(lambda _, n: 100 if 73 <= n < 73 + blocks else 20))
    assert amounts("energy", "2026-04")["A"] == charge


def test_energy_is_charged_at_the_billed_cost(db):
    one_station({"A": 100}, costs="station,variable_paise_per_kwh,billed_paise_per_kwh,from\nG,0,150,2025-01-01")
    assert (amounts("energy", "2026-04")["A"], doubts("energy", "2026-04")) == (3_600_000, {})
    load(fuel_price_adjustments="station,month,paise_per_kwh\nG,2026-04,10")
    assert "Worth ₹2,40,000.00" in doubts("energy", "2026-04")["adjustment"][0]


@pytest.mark.parametrize(
    ("table", "text", "words"),
    [
        ("costs", "station,variable_paise_per_kwh,from\nG,2.65,2025-01-01", "variable cost of G is 2.65 paise"),
        ("tariffs", f"{TARIFFS}G,120,85,0,,,{LAST}", "₹120.00 for 100 MW"),
        ("tariffs", f"{TARIFFS}G,1200000000,85,0.09,,,{LAST}", "consumption of G is 0.09%"),
        ("fpa", "station,month,paise_per_kwh\nG,2026-04,350", "350 paise per kWh, which looks like a figure in"),
        ("fpa", "station,month,paise_per_kwh\nG,2026-04,-0.35", "a figure in rupees per kWh"),
    ],
    ids=["cost", "afc", "auxiliary", "large adjustment", "small adjustment"],
)
def test_a_slip_of_units_is_doubted(db, table, text, words):
    one_station({"A": 100}, **{table: text})
    (doubt,) = doubts("energy", "2026-04")["units"]
    assert words in doubt


def test_a_mistyped_declaration_raises_nobody_s_entitlement(db):
    one_station({"A": 30}, declarations=declarations("1000"))
    assert amounts("energy", "2026-04")["A"] == 30 * 72_000
    assert "declarations" in doubts("energy", "2026-04")


def test_one_block_scheduled_beyond_the_station_is_doubted(db):
    one_station({"A": 100}, schedules=schedules({"A": lambda _, n: 600 if n == 5 else 60}))
    (doubt,) = doubts("energy", "2026-04")["supply"]
    assert "beyond its installed capacity on 2026-04-30, block 5: up to 600 MW" in doubt


def test_a_sale_that_breaks_off_in_the_day_is_doubted(db):
    sale = sales({"X,bilateral,G,B": "20,400"})
    one_station({"A": 50}, schedules=schedules({"": "45"}), transactions="\n".join(sale.splitlines()[:11]))
    (doubt,) = doubts("energy", "2026-04")["supply"]
    assert "blocks 11-96: up to 45 MW is taken to be its beneficiaries'" in doubt
    load(transactions=sale)
    assert (amounts("energy", "2026-04")["A"], doubts("energy", "2026-04")) == (25 * 72_000, {})


def test_each_day_s_capacity_charge_follows_that_day_s_fuel(db):
    days = (date(2026, 4, 29), LAST)
    one_station(
        {"A": 100},
        days=days,
        tariffs=f"{TARIFFS}G,1314000000,80,0,,,{days[0]}",
        schedules=schedules({"": "0"}, days),
        entity_changes=f"entity,from,fuel\nG,{LAST},hydro",
    )
    # A thermal day is 131.4 crore / 12 / 30. A hydro day is half of 131.4 crore / 365, times 100 / 80.
    assert amounts("energy", "2026-04")["A"] == 3_650_000 + 2_250_000


def test_a_new_allocation_is_not_put_down_to_schedules(db):
    one_station({"A": 50, "B": 50})
    before = frozen(run_of("energy", "2026-04"))
    load(allocations=f"station,beneficiary,percent,from\nG,A,40,{LAST}\nG,B,60,{LAST}")
    assert attribute(before, frozen(run_of("energy", "2026-04"))) == {
        "A": {"inputs": -720_000},
        "B": {"inputs": 720_000},
    }
    load(schedules=schedules({"": "50"}))
    assert attribute(before, frozen(run_of("energy", "2026-04")))["A"] == {"schedules": -1_800_000, "inputs": -360_000}


def bill(month, eras, declared_mw, scheduled_mw):
    """`eras` has each date's AFC, NAPAF, auxiliary consumption and incentive rate. The target PLF is 80%."""
    terms = [
        Terms(since, Decimal(100), *map(Decimal, (afc, napaf, auxiliary, 80, rate, 0)), {"A": Decimal(100)})
        for since, (afc, napaf, auxiliary, rate) in eras.items()
    ]
    days = [
        StationDay(day, Decimal(declared_mw * 24), {"A": Decimal(scheduled_mw.get(day.month, 0) * 24)})
        for day in Period.containing("year", LAST).days
        if 4 <= day.month <= month
    ]
    inputs = EnergyInputs(date(2026, month, 1), {"A": "", "G": ""}, [Station("G", "ssgs", "coal", terms, days)])
    return calculate(inputs, resolve("haryana-2010")).stations[0].bills[0]


@pytest.mark.parametrize(("may_mw", "incentive"), [(80, 0), (90, 7440 * 500), (70, -7440 * 250), (0, -3_600_000)])
def test_a_new_incentive_rate_does_not_price_earlier_months_again(may_mw, incentive):
    eras = {date(2026, 4, 1): (0, 85, 0, 25), date(2026, 5, 1): (0, 85, 0, 50)}
    assert bill(5, eras, 100, {4: 100, 5: may_mw}).incentive == incentive


def test_napaf_is_averaged_over_the_days():
    eras = {date(2026, 4, 1): (1_200_000_000, 70, 0, 0), date(2026, 4, 16): (1_200_000_000, 90, 10, 0)}
    # A PAF of 57 / 95 against a NAPAF of 80%, on a twelfth of 120 crore.
    assert bill(4, eras, 57, {}).capacity == 75_000_000
