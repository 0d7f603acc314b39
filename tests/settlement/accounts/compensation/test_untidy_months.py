"""Part-load compensation from schedules that leave something out, and from a unit that serves part of the month."""

from datetime import date, datetime
from decimal import Decimal

import pytest

from common.calc.blocks import INDIA, Period
from registry.models.entities import Entity
from scheduling.queries.shortfalls import causers
from tests.support.accounts import amounts, missing
from tests.support.states import block_table, load
from tests.support.supply import TARIFFS, declarations, one_station, sales, schedules

APRIL = Period.containing("month", date(2025, 4, 1)).days


def f2(*hours):
    headings = (
        "station,month,unit,outage_hours,on_bar_hours,normative_shr,actual_shr,normative_sfc,actual_sfc,actual_aux"
    )
    rows = [f"G,2025-04,U{n},{own},2450,2650,0.5,0.5,10,4000,10,3.2,0.05" for n, own in enumerate(hours, 1)]
    return "\n".join([f"{headings},cvpf,cvsf,lppf,lpsfi", *rows])


def station(shares, generated_mw, kind="ssgs", mw=200, **changes):
    tables = {
        "entities": f"code,name,kind,fuel,installed_mw\nA,A,discom,,\nB,B,discom,,\nG,G,{kind},coal,{mw}",
        "units": "station,unit,installed_mw\nG,U1,200",
        "tariffs": f"{TARIFFS}G,1000000000,85,9,,,2025-04-01",
        "format_f2": f2("0,720"),
        "declarations": generated_mw and declarations("182", APRIL),
        "actuals": generated_mw and block_table("entity,date,block,mwh", {"G": str(generated_mw // 4)}, APRIL),
        "schedules": "",
    }
    one_station(shares, days=APRIL, rulebook="mp-2009", **tables | changes)


def test_a_beneficiary_s_missing_rows_are_refused_with_their_mw(db):
    station({"A": 50, "B": 50}, 140, schedules=schedules({"": "140", "A": "50"}, APRIL))
    assert missing("compensation", "2025-04") == [
        "No schedule from G to B from 2025-04-01 to 2025-04-30: up to 90 MW of the total is unexplained. Give B's rows"
    ]
    load(schedules=schedules({"B": "90"}, APRIL))
    assert amounts("compensation", "2025-04") == {"A": 5_745_600, "B": 0, "G": -5_745_600}


def test_a_buyer_with_two_contracts_is_counted_under_both(db):
    station(
        {"A": 50},
        120,
        kind="ipp",
        compensation_terms="station,method,from,beneficiary,percent\nG,regulated,2020-04-01,,\nG,regulated,2020-04-01,A,25",
        schedules=schedules({"": "120"}, APRIL),
        transactions=sales({"MT,medium_term,G,A": "30,400", "PX,collective,G,": "20,400"}, APRIL),
    )
    # A leaves 46.025 MW below its 85%, and the merchant share 18.675, so A bears 46.025 / 64.7 of the whole.
    assert amounts("compensation", "2025-04")["A"] == Decimal("4069888.18")


@pytest.mark.parametrize(
    ("dates", "hours"), [("2025-04-26,", "0,120"), ("2025-04-26,", "600,120"), (",2025-04-06", "0,120")]
)
def test_a_unit_s_hours_out_of_service_are_not_reserve_shutdown(db, dates, hours):
    totals = "G,2025-04,,152880,106000,\nG,2025-04,A,,,53000\nG,2025-04,B,,,53000"
    station(
        {"A": 50, "B": 50},
        0,
        mw=400,
        units=f"station,unit,installed_mw,commissioned,retired\nG,U1,200,,\nG,U2,200,{dates}",
        format_f2=f2("0,720", hours),
        station_months=f"station,month,beneficiary,declared_mwh,actual_mwh,scheduled_mwh\n{totals}",
    )
    # At a loading of 69% the rate rises by 10.2 paise, on 1,06,000 MWh.
    assert amounts("compensation", "2025-04")["G"] == -10_812_000


@pytest.mark.parametrize("off_bar_mw", [0, 182], ids=["not yet declared", "already declared"])
def test_a_stop_is_put_down_to_the_same_beneficiaries_whether_or_not_it_is_declared(db, off_bar_mw):
    day = APRIL[:1]
    declared = block_table("station,date,block,mw,off_bar_mw", {"G": lambda _, n: f"364,{off_bar_mw * (n >= 5)}"}, day)
    station({"A": 50, "B": 50}, 0, mw=400, declarations=declared, schedules=schedules({"A": "70", "B": "170"}, day))
    assert causers(Entity.objects.get(code="G"), datetime(2025, 4, 1, 1, tzinfo=INDIA)) == ["A"]
