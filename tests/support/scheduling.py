"""A small State to schedule, with round figures.

With a State loss of 4%, D1's 480 MW needs 500 on the grid: 300 of CHEAP's and 200 of DEAR's. D2's 288 needs 300:
200 and 100. So CHEAP runs at 500 and DEAR at 300. D1 has 100 MW to spare on the grid, and D2 has 100.
"""

from datetime import date, datetime, time, timedelta

from common.access import SYSTEM
from common.calc.blocks import INDIA
from common.calc.series import Series
from registry.models.entities import Entity
from scheduling.calc.megawatts import exact
from scheduling.operations.issuing import issue_schedule
from scheduling.operations.submitting import submit
from scheduling.queries.revisions import latest_revision, schedule_of
from scheduling.queries.sheets import SHEETS
from tests.support.states import block_table, load

DAY = date(2025, 6, 10)
EVE, NEXT = DAY - timedelta(days=1), DAY + timedelta(days=1)


def at(clock, day=DAY):
    return datetime.combine(day, time.fromisoformat(clock), INDIA)


def entity(code):
    return Entity.objects.get(code=code)


def registry(rulebook="mp-2009"):
    return {
        "state": f"name,rulebook,from\nTest State,{rulebook},2010-01-01",
        "entities": "code,name,kind,fuel,installed_mw\nD1,One,discom,,\nD2,Two,discom,,\nOA,Works,open_access,,\n"
        "CHEAP,Cheap,ssgs,coal,600\nDEAR,Dear,ssgs,coal,500\nMERCHANT,Merchant,ipp,gas,100",
        "units": "station,unit,installed_mw\nCHEAP,1,300\nCHEAP,2,300\nDEAR,1,250\nDEAR,2,250",
        "allocations": "station,beneficiary,percent,from\n"
        + "\n".join(f"{s},{b},{p},2010-01-01" for s in ("CHEAP", "DEAR") for b, p in (("D1", 60), ("D2", 40))),
        "costs": "station,variable_paise_per_kwh,from\nCHEAP,200,2010-01-01\nDEAR,300,2010-01-01",
        "losses": "state_percent,interstate_percent,from\n4,5,2010-01-01",
    }


def with_inter_state_station():
    """The tables that add FAR, the cheapest, of which D1 has a tenth."""
    tables = registry()
    return {
        "entities": tables["entities"] + "\nFAR,Far,isgs,coal,1000",
        "allocations": tables["allocations"] + "\nFAR,D1,10,2010-01-01",
        "costs": tables["costs"] + "\nFAR,100,2010-01-01",
    }


def inputs(*days):
    return {
        "declarations": block_table("station,date,block,mw", {"CHEAP": "500", "DEAR": "500"}, days),
        "demand": block_table("entity,date,block,mw", {"D1": "480", "D2": "288"}, days),
    }


def final_schedule(*days, rulebook="mp-2009", **tables):
    """Revision 0 of each day."""
    days = days or (DAY,)
    load(**registry(rulebook) | inputs(*days) | tables)
    for day in days:
        issue_schedule(SYSTEM, day=day, final=True, now=at("23:00", day - timedelta(days=1)))


def flat(mw):
    return Series.of(mw if isinstance(mw, list) else [mw] * 96)


def enter(sheet, code, now, *, actor=SYSTEM, day=DAY, options=None, **columns):
    values = {name: flat(mw) for name, mw in columns.items()}
    return submit(actor, sheet=SHEETS[sheet], entity=entity(code), day=day, values=values, now=now, **options or {})


def steps(mw):
    """A row of MW as {first block: value}, for each level stretch."""
    values = exact(mw).decimals()
    return {block: value for block, value in enumerate(values, 1) if block == 1 or value != values[block - 2]}


def in_force(day=DAY):
    return schedule_of(latest_revision(day))


def line(code, day=DAY):
    return steps(in_force(day).lines.get(code))
