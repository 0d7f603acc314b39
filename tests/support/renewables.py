"""Made-up States for the wind and solar account and the open-access account."""

from datetime import date, datetime, time, timedelta

from common.calc.blocks import INDIA, Period
from registry.calc import rulebook_text
from tests.support.states import block_table

MONDAY = date(2025, 7, 7)
WEEK = Period.containing("week", MONDAY).days
SINCE = "2025-04-01"
KARNATAKA = """
[[wind_solar.tables.karnataka]]
from = 2024-09-16
clause = "Karnataka"
label = "Solar"
of = "schedule"
nil_schedule_mw = 1
yearly_cap_paise_per_kwh = 3
slices = [
    { from_percent = 5, paise_per_kwh = 25 },
    { from_percent = 15, paise_per_kwh = 50 },
    { from_percent = 25, paise_per_kwh = 75 },
]
[[wind_solar.mechanism]]
from = 2024-09-16
clause = "Karnataka"
table = "karnataka"
"""


def amended(extends, provisions=""):
    source = rulebook_text.parse(f'name = "amended"\nextends = "{extends}"\n{provisions}', "amended")
    return rulebook_text.resolve("amended", {"amended": source}.get)


def after(day, days=4, clock=time(11)):
    return datetime.combine(day + timedelta(days=days), clock, INDIA)


def pooling_register(rulebook="model-wind-solar"):
    return {
        "state": f"name,rulebook,from\nTest State,{rulebook},{SINCE}",
        "entities": "code,name,kind,fuel,installed_mw\nQ1,Agency One,qca,,\nQ2,Agency Two,qca,,\n"
        "PS,Solar Pool,ipp,solar,100\nSUN-A,Sun A,ipp,solar,60\nSUN-B,Sun B,ipp,solar,40",
        "pooling_stations": f"station,qca,from\nPS,Q1,{MONDAY}",
        "pooling_members": f"station,member,installed_mw,from\nPS,SUN-A,60,{MONDAY}\nPS,SUN-B,40,{MONDAY}",
    }


def pooled_blocks(days=WEEK):
    """The station keeps to its 80 MW, but for block 41 of each day, in which it injects 12,500 kWh.

    That is an error of 30% of its 100 MW: ₹3,750, of which SUN-A's 7,500 kWh bear 2,250 and SUN-B's 5,000 bear 1,500.
    """

    def usually(mwh, in_block_41):
        return lambda day, block: in_block_41 if block == 41 else mwh

    meters = {"M-PS": usually("20", "12.5"), "M-SUN-A": usually("12", "7.5"), "M-SUN-B": usually("8", "5")}
    return {
        "meters": "meter,point,role,multiplier,from\n" + "\n".join(f"{one},P{one},main,1000,{SINCE}" for one in meters),
        "formulas": "entity,formula,from\n" + "\n".join(f"{one[2:]},(P{one}),{SINCE}" for one in meters),
        "readings": block_table("meter,date,block,kwh", meters, days),
        "declarations": block_table("station,date,block,mw", {"PS": "100"}, days),
        "schedules": block_table("entity,date,block,mw", {"PS": "80"}, days),
    }


def wheeling_register(since=SINCE):
    return {
        "state": "name,rulebook,from\nTest State,rajasthan-banking-2025,2025-01-01",
        "entities": "code,name,kind,fuel,installed_mw\nD1,Discom One,discom,,\nD2,Discom Two,discom,,\n"
        "SUN,Captive Sun,cpp,solar,5\nMILL,Mill,open_access,,",
        "wheeling": "station,consumer,percent,loss_percent,captive,contract_demand_mw,discom,from\n"
        f"SUN,MILL,100,20,yes,6,D1,{since}",
    }


def banking_month(month, off_peak_kwh, peak_kwh):
    """The plant injects 1,250 kWh at noon on the 1st, which is 1,000 after losses. The mill draws on the 2nd."""

    def on(figures):
        return lambda day, block: figures.get((day.day, block), 0)

    values = {"SUN": on({(1, 49): "1.25"}), "MILL": on({(2, 10): off_peak_kwh / 1000, (2, 80): peak_kwh / 1000})}
    return block_table("entity,date,block,mwh", values, Period.parse("month", month).days)
