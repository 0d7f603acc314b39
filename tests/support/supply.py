"""A State of one station, G, whose tariff starts on the last day of April, so that its month is quick to settle."""

from datetime import date

from tests.support.states import block_table, load

LAST = date(2026, 4, 30)
TARIFFS = "station,afc,napaf_percent,auxiliary_percent,target_plf_percent,incentive_paise_per_kwh,from\n"


def schedules(rows, days=(LAST,)):
    """`rows` maps a beneficiary, or "" for the station's total, to MW or to a function of day and block."""
    return block_table("entity,beneficiary,date,block,mw", {f"G,{buyer}": mw for buyer, mw in rows.items()}, days)


def declarations(mw, days=(LAST,)):
    return block_table("station,date,block,mw", {"G": mw}, days)


def sales(rows, days=(LAST,)):
    """`rows` maps "code,kind,seller,buyer" to "mw,paise"."""
    return block_table("code,kind,seller,buyer,date,block,mw,paise_per_kwh", rows, days)


def one_station(shares, *, days=(LAST,), rulebook="haryana-2010", fuel="coal", kind="ssgs", **changes):
    """G has 100 MW, declares and is scheduled all of it, and costs 300 paise: ₹72,000 for each MW of a day."""
    tables = {
        "state": f"name,rulebook,from\nTest State,{rulebook},2025-01-01",
        "entities": f"code,name,kind,fuel,installed_mw\nA,A,discom,,\nB,B,discom,,\nG,G,{kind},{fuel},100",
        "allocations": shares
        and "station,beneficiary,percent,from\n"
        + "\n".join(f"G,{to},{share},{days[0]}" for to, share in shares.items()),
        "tariffs": f"{TARIFFS}G,0,85,0,,,{days[0]}",
        "costs": "station,variable_paise_per_kwh,from\nG,300,2025-01-01",
        "declarations": declarations("100", days),
        "schedules": schedules({"": "100"}, days),
    }
    load(**{name: text for name, text in (tables | changes).items() if text})
