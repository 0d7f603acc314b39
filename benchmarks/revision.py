"""Times revisions for a made-up State of 500 entities and 2,000 allocations: `python -m benchmarks.revision`.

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

import numpy as np

from common.calc.blocks import INDIA

DAY = date(2025, 6, 10)
SINCE = "2025-01-01"
STATIONS = [f"G{number:03d}" for number in range(400)]
DISCOMS = [f"D{number:03d}" for number in range(100)]
SHARES_EACH = 5
SUBMITTERS, THREADS = 200, 8
LIMIT_SECONDS = 1.0


def tables() -> dict[str, list[str]]:
    random = np.random.default_rng(1)
    shape = 0.75 + 0.2 * np.sin(np.arange(96) * 2 * np.pi / 96)
    declared = random.uniform(150, 450, len(STATIONS))
    return {
        "state": ["name,rulebook,from", f"Large State,mp-2009,{SINCE}"],
        "entities": [
            "code,name,kind,fuel,installed_mw",
            *(f"{code},{code},{'isgs' if n % 20 == 19 else 'ssgs'},coal,500" for n, code in enumerate(STATIONS)),
            *(f"{code},{code},discom,," for code in DISCOMS),
        ],
        "allocations": [
            "station,beneficiary,percent,from",
            *(
                f"{code},{DISCOMS[(n + 17 * share) % len(DISCOMS)]},{16 + 2 * share},{SINCE}"
                for n, code in enumerate(STATIONS)
                for share in range(SHARES_EACH)
            ),
        ],
        "costs": [
            "station,variable_paise_per_kwh,from",
            *(f"{code},{random.uniform(150, 500):.1f},{SINCE}" for code in STATIONS),
        ],
        "losses": ["state_percent,interstate_percent,from", f"3.25,3.62,{SINCE}"],
        "declarations": [
            "station,date,block,mw,ramp_up,ramp_down",
            *(
                f"{code},{DAY},{b + 1},{mw:.1f},3,3"
                for code, mw in zip(STATIONS, declared, strict=True)
                for b in range(96)
            ),
        ],
        "demand": [
            "entity,date,block,mw",
            *(
                f"{code},{DAY},{b + 1},{1100 * shape[b] * random.uniform(0.98, 1.02):.2f}"
                for code in DISCOMS
                for b in range(96)
            ),
        ],
    }


def timed(work: Callable[..., object], **arguments: object) -> tuple[float, float]:
    """Seconds by the clock, and of this process's CPU."""
    began = time.perf_counter(), time.process_time()
    work(**arguments)
    return time.perf_counter() - began[0], time.process_time() - began[1]


def measure(repeats: int) -> float:
    from django.db import connection
    from django.urls import reverse

    from common.access import SYSTEM
    from common.calc.series import Series
    from common.importing import import_files
    from common.tables.sources import File
    from registry.models.people import User
    from registry.queries.entities import entities_by_code
    from scheduling.operations.instructions import report_outage
    from scheduling.operations.issuing import issue_schedule
    from scheduling.operations.submitting import submit
    from scheduling.queries.sheets import DECLARATION

    import_files(SYSTEM, [File(f"{name}.csv", "\n".join(rows).encode()) for name, rows in tables().items()])
    entities, morning = entities_by_code(), datetime(DAY.year, DAY.month, DAY.day, 9, tzinfo=INDIA)
    for code, entity in entities.items():
        User.objects.create(username=code, role="entity_submitter").entities.add(entity)
    # A running server has loaded its routes already.
    reverse("schedules")

    first, _ = timed(issue_schedule, actor=SYSTEM, day=DAY, final=True, now=morning - timedelta(hours=10))
    print(f"The first schedule: {first:.2f} s")
    outage = {"actor": SYSTEM, "available_mw": Decimal(50), "reason": "Trip", "now": morning}
    runs = [timed(report_outage, station=entities[code], **outage) for code in STATIONS[:repeats]]
    wall, cpu = (statistics.median(column) for column in zip(*runs, strict=True))
    print(f"A forced outage's revision: median {wall:.2f} s ({cpu:.2f} s of CPU), slowest {max(runs)[0]:.2f} s")

    def declare(code: str) -> None:
        values, staff = {"mw": Series.of([300] * 96)}, User.objects.get(username=code)
        submit(staff, sheet=DECLARATION, entity=entities[code], day=DAY + timedelta(days=1), values=values, now=morning)
        connection.close()

    with ThreadPoolExecutor(THREADS) as pool:
        rush, cpu = timed(lambda: list(pool.map(declare, STATIONS[:SUBMITTERS])))
    print(f"{SUBMITTERS} declarations before a gate, {THREADS} at a time: {rush:.2f} s ({cpu:.2f} s of CPU)")
    return wall


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=9)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        os.environ["SLDC_DATA_DIR"] = folder
        from sldc import startup

        startup.open_database()
        from registry.models.entities import Entity

        if Entity.objects.exists():
            sys.exit("The database is not empty. Point DATABASE_URL at a scratch one.")
        return int(measure(options.repeats) >= LIMIT_SECONDS)


if __name__ == "__main__":
    sys.exit(main())
