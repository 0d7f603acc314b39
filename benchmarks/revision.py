"""Times a constrained day and its revisions for a made-up State: `python -m benchmarks.revision`.

It has 150 stations shared by 4 Discoms, with ramps, a corridor and technical minimums. `--large` gives it 400 stations,
100 Discoms and 2,000 allocations, for which there is no target.
It works in a data folder of its own. With `DATABASE_URL` set, that database must be empty.
"""

import argparse
import os
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import partial

import numpy as np

from common.calc.blocks import INDIA

DAY = date(2025, 6, 10)
SINCE = "2025-01-01"
SUBMITTERS, THREADS = 200, 8
FIRST_SECONDS, TRIP_SECONDS = 3.0, 2.0


def tables(stations: list[str], discoms: list[str]) -> dict[str, list[str]]:
    percents = (16, 18, 20, 22, 24) if len(discoms) > 4 else (22, 24, 26, 28)
    peak = 275 * len(stations) / len(discoms)
    random = np.random.default_rng(1)
    shape = 0.75 + 0.2 * np.sin(np.arange(96) * 2 * np.pi / 96)
    declared = random.uniform(150, 450, len(stations))
    return {
        "state": ["name,rulebook,from", f"Large State,mp-2009,{SINCE}"],
        "entities": [
            "code,name,kind,fuel,installed_mw",
            *(f"{code},{code},{'isgs' if n % 20 == 19 else 'ssgs'},coal,500" for n, code in enumerate(stations)),
            *(f"{code},{code},discom,," for code in discoms),
        ],
        "allocations": [
            "station,beneficiary,percent,from",
            *(
                f"{code},{discoms[(n + 17 * share) % len(discoms)]},{percent},{SINCE}"
                for n, code in enumerate(stations)
                for share, percent in enumerate(percents)
            ),
        ],
        "costs": [
            "station,variable_paise_per_kwh,from",
            *(f"{code},{random.uniform(150, 500):.1f},{SINCE}" for code in stations),
        ],
        "losses": ["state_percent,interstate_percent,from", f"3.25,3.62,{SINCE}"],
        "declarations": [
            "station,date,block,mw,ramp_up,ramp_down",
            *(
                f"{code},{DAY},{b + 1},{mw:.1f},1.5,1.5"
                for code, mw in zip(stations, declared, strict=True)
                for b in range(96)
            ),
        ],
        "demand": [
            "entity,date,block,mw",
            *(
                f"{code},{DAY},{b + 1},{peak * shape[b] * random.uniform(0.98, 1.02):.2f}"
                for code in discoms
                for b in range(96)
            ),
        ],
    }


def timed(work: Callable[..., object], **arguments: object) -> tuple[float, float]:
    """Seconds by the clock, and of this process's CPU."""
    began = time.perf_counter(), time.process_time()
    work(**arguments)
    return time.perf_counter() - began[0], time.process_time() - began[1]


def measure(repeats: int, stations: list[str], discoms: list[str]) -> bool:
    """Whether both targets were met."""
    from django.db import connection
    from django.urls import reverse

    from common.access import SYSTEM
    from common.calc.series import Series
    from common.importing import import_files
    from common.tables.sources import File
    from registry.models.people import User
    from registry.queries.entities import entities_by_code
    from scheduling.operations.instructions import impose_limit, report_outage
    from scheduling.operations.issuing import issue_schedule
    from scheduling.operations.submitting import submit
    from scheduling.queries.sheets import DECLARATION

    import_files(
        SYSTEM, [File(f"{name}.csv", "\n".join(rows).encode()) for name, rows in tables(stations, discoms).items()]
    )
    entities, morning = entities_by_code(), datetime(DAY.year, DAY.month, DAY.day, 9, tzinfo=INDIA)
    for code, entity in entities.items():
        User.objects.create(username=code, role="entity_submitter").entities.add(entity)
    # A running server has loaded its routes already.
    reverse("schedules")

    limit = partial(impose_limit, SYSTEM, now=morning - timedelta(hours=12))
    limit(kind="corridor", name="Corridor", stations=[entities[code] for code in stations[20:40]], mw=Decimal(2500))
    limit(kind="lift", name="Reserves", stations=[entities[code] for code in stations[40:55]])
    first, cpu = timed(issue_schedule, actor=SYSTEM, day=DAY, final=True, now=morning - timedelta(hours=10))
    print(f"The first schedule: {first:.2f} s ({cpu:.2f} s of CPU)")
    outage = {"actor": SYSTEM, "available_mw": Decimal(50), "reason": "Trip", "now": morning}
    runs = [timed(report_outage, station=entities[code], **outage) for code in stations[:repeats]]
    wall, cpu = (statistics.median(column) for column in zip(*runs, strict=True))
    print(f"A forced outage's revision: median {wall:.2f} s ({cpu:.2f} s of CPU), slowest {max(runs)[0]:.2f} s")

    def declare(code: str) -> None:
        values, staff = {"mw": Series.of([300] * 96)}, User.objects.get(username=code)
        submit(staff, sheet=DECLARATION, entity=entities[code], day=DAY + timedelta(days=1), values=values, now=morning)
        connection.close()

    with ThreadPoolExecutor(THREADS) as pool:
        rush, cpu = timed(lambda: list(pool.map(declare, stations[:SUBMITTERS])))
    print(f"{len(stations[:SUBMITTERS])} declarations, {THREADS} at a time: {rush:.2f} s ({cpu:.2f} s of CPU)")
    return first < FIRST_SECONDS and wall < TRIP_SECONDS


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=9)
    parser.add_argument("--large", action="store_true")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        os.environ["SLDC_DATA_DIR"] = folder
        from sldc import startup

        startup.open_database()
        from registry.models.entities import Entity

        if Entity.objects.exists():
            sys.exit("The database is not empty. Point DATABASE_URL at a scratch one.")
        stations = [f"G{number:03d}" for number in range(400 if options.large else 150)]
        discoms = [f"D{number:03d}" for number in range(100 if options.large else 4)]
        return int(not measure(options.repeats, stations, discoms) and not options.large)


if __name__ == "__main__":
    sys.exit(main())
