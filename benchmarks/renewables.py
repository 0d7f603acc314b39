"""Imports and settles a large State's wind and solar week and its open-access month, each against pandas alone."""

import os
from collections.abc import Iterable, Sequence
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import REPEATS, generated, installation, median, python, show, show_setting, sldc
from common.calc.blocks import TABLE_MINUTES, Period, blocks_per_day

WEEK, MONTH = Period.containing("week", date(2025, 4, 7)), Period.containing("month", date(2025, 4, 1))
BLOCKS, SINCE = blocks_per_day(TABLE_MINUTES), "2025-04-01"
STATIONS, MEMBERS_EACH, PLANTS, CONSUMERS = 300, 10, 200, 2000
TARGET = 5


def _table(folder: Path, name: str, headings: str, rows: Iterable[Sequence[object]]) -> None:
    pd.DataFrame(list(rows), columns=headings.split(",")).to_csv(folder / f"{name}.csv", index=False)


def _blocks(folder: Path, name: str, headings: str, codes: Sequence[str], period: Period, values: np.ndarray) -> None:
    """`values` is `[codes, days, blocks]`."""
    key, value = headings.split(",")
    ends = [f",{day},{block}," for day in period.days for block in range(1, BLOCKS + 1)]
    with (folder / f"{name}.csv").open("w") as stream:
        stream.write(f"{key},date,block,{value}\n")
        for code, own in zip(codes, values.round(3), strict=True):
            stream.writelines(f"{code}{end}{one}\n" for end, one in zip(ends, own.ravel().tolist(), strict=True))


def _metered(folder: Path, rulebook: str, codes: Sequence[str], period: Period, mwh: np.ndarray) -> None:
    _table(folder, "state", "name,rulebook,from", [("Large State", rulebook, SINCE)])
    _table(
        folder, "meters", "meter,point,role,multiplier,from", [(f"M{c}", f"P{c}", "main", 1000, SINCE) for c in codes]
    )
    _table(folder, "formulas", "entity,formula,from", [(code, f"(P{code})", SINCE) for code in codes])
    _blocks(folder, "readings", "meter,kwh", [f"M{code}" for code in codes], period, mwh)


def write_week(folder: Path) -> None:
    random, shape = np.random.default_rng(1), (STATIONS, len(WEEK.days), BLOCKS)
    stations = [f"S{number:03d}" for number in range(STATIONS)]
    members = [(station, f"{station}-{number}") for station in stations for number in range(MEMBERS_EACH)]
    entities = [(f"Q{number}", "Agency", "qca", "", "") for number in range(10)]
    entities += [(code, code, "ipp", "wind", 10 * MEMBERS_EACH) for code in stations]
    _table(
        folder,
        "entities",
        "code,name,kind,fuel,installed_mw",
        entities + [(c, c, "ipp", "wind", 10) for _, c in members],
    )
    _table(folder, "pooling_stations", "station,qca,from", [(c, f"Q{n % 10}", SINCE) for n, c in enumerate(stations)])
    _table(folder, "pooling_members", "station,member,installed_mw,from", [(*pair, 10, SINCE) for pair in members])
    mw = random.uniform(45, 55, shape)
    _blocks(folder, "declarations", "station,mw", stations, WEEK, np.full(shape, 10 * MEMBERS_EACH))
    _blocks(folder, "schedules", "entity,mw", stations, WEEK, mw)
    shares = random.uniform(0.95, 1.05, (STATIONS, MEMBERS_EACH, *shape[1:])) / MEMBERS_EACH
    mwh = (mw * random.uniform(0.7, 1.3, shape))[:, None] * shares * TABLE_MINUTES / 60
    codes = stations + [code for _, code in members]
    _metered(folder, "model-wind-solar", codes, WEEK, np.concatenate([mwh.sum(1), mwh.reshape(-1, *shape[1:])]))


def write_month(folder: Path) -> None:
    plants, consumers = [f"S{n:03d}" for n in range(PLANTS)], [f"C{n:04d}" for n in range(CONSUMERS)]
    each, random = CONSUMERS // PLANTS, np.random.default_rng(2)
    entities = [("D", "Discom", "discom", "", ""), *((code, code, "cpp", "wind", 5 * each) for code in plants)]
    entities += [(code, code, "open_access", "", "") for code in consumers]
    _table(folder, "entities", "code,name,kind,fuel,installed_mw", entities)
    shares = [(plants[n // each], code, 100 // each, "4.25", "yes", 6, SINCE) for n, code in enumerate(consumers)]
    _table(folder, "wheeling", "station,consumer,percent,loss_percent,captive,contract_demand_mw,from", shares)
    mwh = random.uniform(0.4, 0.6, (PLANTS + CONSUMERS, len(MONTH.days), BLOCKS))
    mwh[:PLANTS] *= each
    _metered(folder, "rajasthan-banking-2025", plants + consumers, MONTH, mwh)


def measure(account: str, period: Period, folder: Path) -> None:
    paths = [str(path) for path in sorted(folder.glob("*.csv"))]
    reading = median(lambda: python(dict(os.environ), "-c", f"import pandas\nfor p in {paths!r}: pandas.read_csv(p)"))
    show(f"pandas.read_csv of {sum(map(os.path.getsize, paths)) / 1e6:.0f} MB", reading)
    runs = []
    for _ in range(REPEATS):
        with installation() as env:
            runs.append((sldc(env, "import", folder), sldc(env, "settle", account, period.code, "--json")))
    imported, settled = sorted(runs, key=lambda pair: pair[0] + pair[1])[REPEATS // 2]
    show("  sldc import", imported)
    show(f"  sldc settle {account} --json", settled)
    times = (imported + settled).cpu_seconds / reading.cpu_seconds
    show("Import and settle", f"{times:.1f} times pandas, in CPU time", f"at most {TARGET} times", times <= TARGET)


def main() -> None:
    show_setting()
    for account, period, write in (("wind_solar", WEEK, write_week), ("open_access", MONTH, write_month)):
        with generated(account, write) as folder:
            measure(account, period, folder)


if __name__ == "__main__":
    main()
