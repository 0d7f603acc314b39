"""Fifty clients read pages and the API of `sldc web`, with a large State's year stored."""

import argparse
import json
import random
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
from django.utils import timezone

from benchmarks import year
from benchmarks.large_state import LargeState
from benchmarks.measure import show, show_setting
from benchmarks.services import Services, Visitor, production

CLIENTS, SLDC_STAFF = 50, 5
LIMIT_SECONDS = 0.3
# The mean time that each client waits before a request.
PAUSE_SECONDS = 1
WRITE = "A declaration"
READS = {
    "Home": "/",
    "Statements": "/statements/",
    "A statement": "/statements/{statement}/",
    "An entity's week": "/statements/{statement}/detail/?entity={entity}",
    "A block's working": "/statements/{statement}/detail/?entity={entity}&date={billed}&block=40",
    "Actual energy": "/metering/actuals/entity/?entity={entity}&date={day}",
    "Today's schedule": "/schedules/{today}/0/",
    "Dues": "/dues/",
    "API statements": "/api/v1/statements/",
    "API statement blocks": "/api/v1/statements/{statement}/blocks/?entity={entity}&date={billed}",
    "API actuals": "/api/v1/actuals/?entity={entity}&date={day}",
    "API meter readings": "/api/v1/meter-readings/?meter={meter}&date={day}",
    "API frequency": "/api/v1/frequency/?date={day}",
    "API schedule": "/api/v1/schedules/{today}/latest/?entity={entity}",
    "API dues": "/api/v1/dues/",
}


class Timing(NamedTuple):
    read: str
    status: int
    seconds: float


class Crowd:
    def __init__(self, services: Services, state: LargeState, weeks: int) -> None:
        from settlement.models.statements import Statement

        self.state, self.first_day, self.days = state, year.last_mondays(weeks)[0], 7 * weeks
        self.statements: list[tuple[int, date]] = list(Statement.objects.values_list("pk", "first_date"))
        members = [code for n, code in enumerate(state.codes) if state.kind(n)[0] != "open_access"]
        self.visitors = [Visitor(services, f"sldc-{n}", "accountant") for n in range(SLDC_STAFF)]
        self.visitors += [Visitor(services, code, "entity_submitter", code) for code in members[: CLIENTS - SLDC_STAFF]]
        stations = {code for n, code in enumerate(state.codes) if state.kind(n)[1]}
        self.declaring = [one for one in self.visitors if one.entity in stations]

    def declare(self, ends: float) -> list[Timing]:
        """Sends a new declaration every second, so that the reads are measured beside writes."""
        day, timings, chance = timezone.localdate() + timedelta(days=2), [], random.Random(ends)
        while (started := time.monotonic()) + 1 < ends:
            visitor, body = chance.choice(self.declaring), json.dumps({"mw": [f"{chance.uniform(30, 90):.2f}"] * 96})
            timings.append(Timing(WRITE, *visitor.ask(f"/api/v1/declarations/{day}/{visitor.entity}/", "PUT", body)))
            time.sleep(max(0, started + 1 - time.monotonic()))
        return timings

    def path(self, read: str, visitor: Visitor, chance: random.Random) -> str:
        """Any day of the year, and any statement."""
        entity = visitor.entity or chance.choice(self.state.codes)
        statement, monday = chance.choice(self.statements)
        return READS[read].format(
            entity=entity,
            meter=self.state.meters[self.state.codes.index(entity) * self.state.meters_each],
            statement=statement,
            billed=monday + timedelta(days=chance.randrange(7)),
            day=self.first_day + timedelta(days=chance.randrange(self.days)),
            today=timezone.localdate(),
        )

    def browse(self, seconds: float, pause: float) -> list[Timing]:
        """Each client waits from nothing to twice `pause` before each request."""
        ends = time.monotonic() + seconds

        def one(visitor: Visitor) -> list[Timing]:
            chance, timings = random.Random(f"{self.visitors.index(visitor)} {seconds} {pause}"), []
            while time.monotonic() + (wait := chance.uniform(0, 2 * pause)) < ends:
                time.sleep(wait)
                read = chance.choice(list(READS))
                timings.append(Timing(read, *visitor.ask(self.path(read, visitor, chance))))
            return timings

        with ThreadPoolExecutor(CLIENTS + 1) as pool:
            writes = pool.submit(self.declare, ends)
            return [timing for own in pool.map(one, self.visitors) for timing in own] + writes.result()


def _spread(timings: list[Timing]) -> str:
    middle, high = np.percentile([1000 * one.seconds for one in timings], [50, 95])
    return f"{len(timings)} requests, median {middle:.0f} ms, 95% within {high:.0f} ms"


def report(what: str, timings: list[Timing]) -> None:
    failed = [one for one in timings if one.status != 200]
    is_met = not failed and np.percentile([one.seconds for one in timings], 95) <= LIMIT_SECONDS
    show(what, f"{_spread(timings)}, {len(failed)} failed", "95% within 300 ms", bool(is_met))
    for read, status in sorted({one[:2] for one in failed}):
        show(f"  {read}", f"status {status}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--weeks", type=int, default=52)
    parser.add_argument("--issued", type=int, default=52, help="how many of the last weeks have a statement")
    options, state = parser.parse_args(), LargeState()
    with production() as services:
        started = time.perf_counter()
        year.build(services, state, options.weeks, options.issued)
        show(f"Storing {options.weeks} weeks", f"{time.perf_counter() - started:.0f} s")
        crowd = Crowd(services, state, options.weeks)
        services.web()
        show_setting()
        first, rest = crowd.browse(30, PAUSE_SECONDS), crowd.browse(60, PAUSE_SECONDS)
        report("The first 30 s after a start", first)
        report("The next minute", rest)
        for read in (*READS, WRITE):
            show(f"  {read}", _spread([one for one in rest if one.read == read]))


if __name__ == "__main__":
    main()
