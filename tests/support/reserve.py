"""A two-unit coal station whose beneficiaries want too little of it, on a day whose final schedule is out.

G1 has 2 × 500 MW and declares 900. With 9% auxiliary consumption and 1 point of compensation, its technical minimum is
495 MW on two units and 247.5 on one. D1 holds 60% and wants 200 MW; D2 holds 40% and wants 198.
"""

from datetime import date, datetime, time, timedelta

from common.access import SYSTEM
from common.calc.blocks import INDIA
from scheduling.operations.issuing import issue_schedule
from tests.support.states import block_table, load

DAY = date(2025, 7, 28)
FORMAT_F1 = "station,unit,from,ramp_up,ramp_down,hot_start,warm_start,cold_start\n" + "\n".join(
    f"G1,Unit {n},2025-07-16,5,5,02:00,04:00,08:00" for n in (1, 2)
)


def at(hour, minute=0, days=0):
    return datetime.combine(DAY + timedelta(days=days), time(hour, minute), INDIA)


def scheduled_day(demand=(200, 198), percent=(60, 40), days=(DAY,), **tables):
    given = {
        "state": "name,rulebook,from\nTest State,mp-2009,2010-01-01",
        "entities": "code,name,kind,fuel,installed_mw\nD1,One,discom,,\nD2,Two,discom,,\nG1,Station One,ssgs,coal,1000",
        "units": "station,unit,installed_mw\nG1,Unit 1,500\nG1,Unit 2,500",
        "allocations": "station,beneficiary,percent,from\nG1,D1,{},2020-01-01\nG1,D2,{},2020-01-01".format(*percent),
        "tariffs": "station,afc,napaf_percent,auxiliary_percent,from\nG1,1000000,85,9,2020-01-01",
        "costs": "station,variable_paise_per_kwh,from\nG1,300,2020-01-01",
        "losses": "state_percent,interstate_percent,from\n0,0,2020-01-01",
        "declarations": block_table("station,date,block,mw", {"G1": "900"}, days),
        "demand": block_table("entity,date,block,mw", {"D1": demand[0], "D2": demand[1]}, days),
        "format_f1": FORMAT_F1,
    }
    load(**{name: text for name, text in (given | tables).items() if text})
    for day in days:
        issue_schedule(SYSTEM, day=day, final=True, now=datetime.combine(day, time(), INDIA) - timedelta(hours=1))
