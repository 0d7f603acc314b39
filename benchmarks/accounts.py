"""Times the accounts that read a whole year, against a process that only reads that year's files with pandas.

The State has 60 stations and 4 Discoms. Name accounts on the command line to time only those.
"""

import os
import sys
from collections.abc import Callable, Mapping
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from benchmarks.measure import generated, installation, median, python, show, show_setting, sldc
from common.calc.blocks import TABLE_MINUTES, Period, blocks_per_day

YEAR = Period.containing("year", date(2025, 4, 1))
MONTHS = [Period.containing("month", day) for day in YEAR.days if day.day == 1]
STATIONS, SHARES = [f"G{number:02d}" for number in range(60)], {"D1": 20, "D2": 25, "D3": 25, "D4": 30}
BLOCKS = blocks_per_day(TABLE_MINUTES)
# Each account's rulebook and period.
ACCOUNTS = {
    "energy": ("mp-2009", "2026-03"),
    "compensation": ("mp-2009", "2026-03"),
    "fcr": ("maharashtra-2006", "2025-26"),
}
Curves = Mapping[str, NDArray[np.int64]]


def _table(folder: Path, name: str, headings: str, rows: list[str]) -> None:
    (folder / f"{name}.csv").write_text("\n".join([headings, *rows]) + "\n")


def _blocks(path: Path, headings: str, month: Period, hundredths: Curves) -> None:
    """A row for each key and block. A key holds the leading cells, each with its comma."""
    places = [f"{day},{block}," for day in month.days for block in range(1, BLOCKS + 1)]
    with path.open("w") as stream:
        stream.write(f"{headings}\n")
        for key, values in hundredths.items():
            stream.writelines(f"{key}{at}{value / 100}\n" for at, value in zip(places, values.tolist(), strict=True))


def _registry(folder: Path, rulebook: str) -> None:
    since = YEAR.first
    _table(folder, "state", "name,rulebook,from", [f"Made-up State,{rulebook},{since}"])
    entities = [*(f"{code},{code},discom,," for code in SHARES), *(f"{code},{code},ssgs,coal,200" for code in STATIONS)]
    _table(folder, "entities", "code,name,kind,fuel,installed_mw", entities)
    shares = [f"{code},{buyer},{share},{since}" for code in STATIONS for buyer, share in SHARES.items()]
    _table(folder, "allocations", "station,beneficiary,percent,from", shares)
    costs = [f"{code},{180 + 3 * number},{90 + number},{since}" for number, code in enumerate(STATIONS)]
    _table(folder, "costs", "station,variable_paise_per_kwh,fixed_paise_per_kwh,from", costs)
    headings = "station,afc,napaf_percent,auxiliary_percent,target_plf_percent,incentive_paise_per_kwh,from"
    _table(folder, "tariffs", headings, [f"{code},1800000000,85,9,65,50,{since}" for code in STATIONS])
    metered = [*SHARES, *STATIONS]
    _table(folder, "meters", "meter,point,role,multiplier,from", [f"M-{c},P-{c},main,250,{since}" for c in metered])
    _table(folder, "formulas", "entity,formula,from", [f"{code},(P-{code}),{since}" for code in metered])
    _table(folder, "units", "station,unit,installed_mw", [f"{code},1,200" for code in STATIONS])


def write_year(folder: Path, rulebook: str) -> None:
    """Schedules name their beneficiaries under MP's rulebook. Under Maharashtra's, D1 is always short of capacity."""
    _registry(folder, rulebook)
    random, is_pool = np.random.default_rng(1), rulebook == "maharashtra-2006"
    for month in MONTHS:
        size, own = len(month.days) * BLOCKS, folder / month.code
        own.mkdir()
        declared = {f"{code},": random.integers(17_000, 18_200, size) for code in STATIONS}
        taken = {
            (code, buyer): declared[f"{code},"] * share * random.integers(55, 90, size) // 10_000
            for code in STATIONS
            for buyer, share in SHARES.items()
        }
        totals = {code: np.sum([taken[code, buyer] for buyer in SHARES], axis=0) for code in STATIONS}
        drawn = zip(SHARES, (33, 21, 20, 23), strict=True)
        totals |= {buyer: np.sum(list(totals.values()), axis=0) * percent // 100 for buyer, percent in drawn}
        schedules = {f"{code},,": mw for code, mw in totals.items()}
        schedules |= {} if is_pool else {f"{code},{buyer},": mw for (code, buyer), mw in taken.items()}
        _blocks(own / "declarations.csv", "station,date,block,mw", month, declared)
        _blocks(own / "schedules.csv", "entity,beneficiary,date,block,mw", month, schedules)
        _blocks(own / "readings.csv", "meter,date,block,kwh", month, {f"M-{code},": mw for code, mw in totals.items()})
        if is_pool:
            _blocks(own / "regional_blocks.csv", "mwh,date,block,amount", month, {"0,": np.zeros(size, np.int64)})
    if not is_pool:
        headings = "station,month,unit,outage_hours,on_bar_hours,normative_shr,actual_shr,normative_sfc,actual_sfc"
        figures = "2450,2650,0.5,0.5,10,4000,10,3.2,0.05"
        returns = [f"{code},{one.code},1,0,{24 * len(one.days)},{figures}" for code in STATIONS for one in MONTHS]
        _table(folder, "format_f2", f"{headings},actual_aux,cvpf,cvsf,lppf,lpsfi", returns)


def main() -> None:
    show_setting()
    wanted = {name: ACCOUNTS[name] for name in sys.argv[1:] or ACCOUNTS}
    for rulebook in dict.fromkeys(rulebook for rulebook, _ in wanted.values()):
        write: Callable[[Path], None] = partial(write_year, rulebook=rulebook)
        with generated(f"year-{rulebook}", write) as folder, installation() as env:
            paths = sorted(map(str, folder.rglob("*.csv")))
            script = f"import pandas\nfor path in {paths!r}: pandas.read_csv(path)"
            reading = median(partial(python, dict(os.environ), "-c", script))
            show(f"pandas.read_csv of {sum(map(os.path.getsize, paths)) / 1e6:.0f} MB under {rulebook}", reading)
            sldc(env, "import", folder)
            for account, period in ((name, period) for name, (book, period) in wanted.items() if book == rulebook):
                cost = median(partial(sldc, env, "settle", account, period, "--json"))
                times = cost.seconds / reading.seconds
                show(
                    f"sldc settle {account} {period}",
                    f"{cost}, {times:.1f} times pandas",
                    "at most 3 times",
                    times <= 3,
                )


if __name__ == "__main__":
    main()
