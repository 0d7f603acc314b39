"""Input that gives a believable energy bill and a wrong one, so that only a doubt can show it."""

from datetime import date

import pytest

from tests.support.accounts import amounts, doubts
from tests.support.states import load
from tests.support.supply import LAST, TARIFFS, declarations, one_station, sales, schedules

DAYS = [date(2026, 4, 28), date(2026, 4, 29), LAST]
COSTS = "station,variable_paise_per_kwh,billed_paise_per_kwh,from\n"
ENTITIES = "code,name,kind,fuel,installed_mw,to\nA,A,discom,,,\nB,B,discom,,,\n"
TOTALS = "station,month,beneficiary,declared_mwh,actual_mwh,scheduled_mwh\n"
UNITS = "station,unit,installed_mw,commissioned\n"


def found():
    return [text for texts in doubts("energy", "2026-04").values() for text in texts]


SLIPS = {
    "goes from 200 to 2000 paise per kWh on 2026-04-30": {"costs": f"{COSTS}G,200,,2025-01-01\nG,2000,,{LAST}"},
    "billed cost of G is 2000 paise per kWh, against a variable cost of 200": {"costs": f"{COSTS}G,200,2000,{LAST}"},
    "G burns coal, and its energy is priced at nil": {"costs": f"{COSTS}G,0,,{LAST}"},
    "NAPAF of G is 8.5%": {"tariffs": f"{TARIFFS}G,1200000000,8.5,0,,,{LAST}"},
    "G declared at most 2,400.000 MWh a day, and 100000 MW": {"entities": f"{ENTITIES}G,G,ssgs,coal,100000,"},
    "G has 200 MW installed, but its units add up to 100": {
        "entities": f"{ENTITIES}G,G,ssgs,coal,200,",
        "units": f"{UNITS}G,U2,100,2026-01-01",
    },
    "A is scheduled at most 2.400 MWh a day from G": {
        "schedules": "",
        "station_months": f"{TOTALS}G,2026-04,,2400,2400,\nG,2026-04,A,,,2.4",
    },
    "station_months has 1,000.000 MWh from G to A in April 2026, but its blocks already hold 2,375.000": {
        "schedules": schedules({"A": lambda _, block: 100 if block > 1 else None}),
        "station_months": f"{TOTALS}G,2026-04,,2400,2400,\nG,2026-04,A,,,1000",
    },
    "from G to A is below nil on 2026-04-30, block 3: up to 40 MW": {
        "schedules": schedules({"A": lambda _, block: -40 if block == 3 else 40})
    },
}


@pytest.mark.parametrize("words", SLIPS)
def test_a_figure_that_cannot_be_meant_is_doubted(db, words):
    one_station({"A": 100}, **SLIPS[words])
    assert [words in text for text in found()] == [True]


@pytest.mark.parametrize(
    "changes",
    [
        {"costs": f"{COSTS}G,200,,2025-01-01\nG,450,470,{LAST}"},
        {"costs": f"{COSTS}G,0,,{LAST}", "fuel": "hydro"},
        {"entities": f"{ENTITIES}G,G,ssgs,coal,200,", "units": f"{UNITS}G,U1,100,\nG,U2,100,2027-01-01"},
        {"schedules": schedules({"A": "0"}), "declarations": declarations("0")},
    ],
    ids=["dearer coal", "free water", "a unit to come", "shut down"],
)
def test_what_is_unusual_but_true_is_not(db, changes):
    one_station({"A": 100}, **changes)
    assert found() == []


def test_a_sale_with_days_missing_is_doubted_when_the_beneficiaries_would_be_given_its_power(db):
    one_station({"A": 100}, days=DAYS, transactions=sales({"X,bilateral,G,": "20,400"}, DAYS[::2]))
    assert amounts("energy", "2026-04")["A"] == (80 + 100 + 80) * 72_000
    (doubt,) = found()
    assert "Sale X of G has rows before and after, but none on 2026-04-29" in doubt
    load(transactions=sales({"X,bilateral,G,": "0,400"}, DAYS[1:2]))
    assert found() == []


def test_energy_scheduled_from_a_station_that_has_left_is_doubted(db):
    one_station({"A": 100}, days=DAYS, entities=f"{ENTITIES}G,G,ssgs,coal,100,2026-04-29")
    assert amounts("energy", "2026-04")["A"] == 200 * 72_000
    (doubt,) = found()
    assert "G is scheduled 2,400.000 MWh to beneficiaries on 1 day from 2026-04-30, and nobody is billed" in doubt


def test_a_station_with_no_tariff_is_doubted_only_if_it_is_scheduled_to_a_beneficiary(db):
    one_station({"A": 100})
    load(
        entities=f"{ENTITIES}H,H,ipp,coal,50,\nM,M,ipp,coal,50,",
        schedules=schedules({"B": "50"}).replace("G,", "H,") + "\n" + schedules({"": "50"}).replace("G,", "M,"),
    )
    (doubt,) = found()
    assert "H is scheduled 1,200.000 MWh" in doubt
