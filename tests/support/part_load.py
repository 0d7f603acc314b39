"""The 200 MW station of the order's annexure C, with the fuel figures of our worked example."""

from datetime import date, timedelta

from common.calc.blocks import Period
from settlement.accounts.compensation.calc.part_load import months_to
from tests.support.states import load

APRIL = Period.parse("month", "2025-04")
YEAR = months_to(Period.containing("month", date(2026, 3, 1)))
PERCENT = {"A": 30, "B": 20, "C": 25, "D": 25}
REQUISITIONED = {"A": 25000, "B": 26000, "C": 28000, "D": 21000}
FIGURES = {
    "outage_hours": "0",
    "on_bar_hours": "720",
    "normative_shr": "2450",
    "normative_sfc": "0.5",
    "cvsf": "10",
    "lppf": "3.2",
    "lpsfi": "0.05",
    "actual_shr": "2490",
    "actual_sfc": "0.6",
    "actual_aux": "9.2",
    "cvpf": "4000",
}


def registry(percent=PERCENT, kind="ssgs"):
    return {
        "state": "name,rulebook,from\nTest State,mp-2009,2010-01-01",
        "entities": f"code,name,kind,fuel,installed_mw\nG,Station,{kind},coal,200\n"
        + "\n".join(f"{code},Buyer {code},discom,," for code in PERCENT),
        "units": "station,unit,installed_mw\nG,Unit 1,200",
        "allocations": "station,beneficiary,percent,from\n"
        + "\n".join(f"G,{code},{share},2020-01-01" for code, share in percent.items()),
        "tariffs": "station,afc,napaf_percent,auxiliary_percent,from\nG,1000000,85,9,2020-01-01",
    }


def format_f2(months=(APRIL,), station="G", **changes):
    """On bar throughout, unless `changes` say otherwise."""
    rows = [FIGURES | {"on_bar_hours": str(24 * len(month.days))} | changes for month in months]
    lines = [f"{station},{month.code},Unit 1,{','.join(row.values())}" for month, row in zip(months, rows, strict=True)]
    return "\n".join([f"station,month,unit,{','.join(rows[0])}", *lines])


def station_months(requisitioned):
    """`requisitioned` has each month's MWh by beneficiary. The station declares 200 MW and generates to schedule."""
    lines = ["station,month,beneficiary,declared_mwh,actual_mwh,scheduled_mwh"]
    for month, mwh in requisitioned.items():
        lines.append(f"G,{month.code},,{4800 * len(month.days)},{sum(mwh.values())},")
        lines += [f"G,{month.code},{code},,,{value}" for code, value in mwh.items()]
    return "\n".join(lines)


def worked_example(**changes):
    return registry() | {"station_months": station_months({APRIL: REQUISITIONED}), "format_f2": format_f2(**changes)}


def amounts(run):
    return {line.entity.code: f"{line.amount:f}" for line in run.lines.all()}


HEADINGS = "station,unit,kind,stop_date,stop_block,start_date,start_block,attributed_to"
# Annexure C: of 20 starts, the 13 that qualify.
CAUSERS = ["B"] * 7 + ["A"] * 4 + ["C"] * 3 + ["D"] * 6


def shutdowns(causers=CAUSERS, hours=24, kind="reserve", unit="Unit 1"):
    """One every ten days."""
    days, blocks = divmod(int(hours * 4), 96)
    stops = [APRIL.first + timedelta(days=10 * n) for n in range(len(causers))]
    rows = [
        f"G,{unit},{kind},{day},1,{day + timedelta(days=days)},{blocks + 1},{code}"
        for day, code in zip(stops, causers, strict=True)
    ]
    return "\n".join([HEADINGS, *rows])


def load_year(actual_sfc="1", percent=PERCENT, **figures):
    """Each month sends out 90,800 MWh, which is 1,00,000 gross. The year's norm is 600 kL, at ₹50,000 a kL."""
    mwh = {code if code in percent else "G": 908 * share for code, share in PERCENT.items()}
    load(
        **registry(percent),
        station_months=station_months(dict.fromkeys(YEAR, mwh)),
        format_f2=format_f2(YEAR, actual_sfc=actual_sfc, **figures),
    )
