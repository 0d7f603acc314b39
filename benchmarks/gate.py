"""200 stations declare over the API in the minute before their gate closes, while the job workers settle accounts."""

import json
import random
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
from django.utils import timezone

from benchmarks import year
from benchmarks.large_state import LargeState
from benchmarks.measure import show, show_setting
from benchmarks.services import Services, Visitor, production, wait_until
from common.access import SYSTEM

# More jobs than the workers can finish before the gate.
STATIONS, HEAVY_JOBS = 200, 1000
TIMELINE = """\
name = "large-state-gate"
extends = "large-state"

[[scheduling.timeline]]
from = {day}
clause = "Benchmark"
steps = [
  {{ action = "declaration", by = {by:%H:%M:%S}, owner = "Stations", title = "Capacity", default = "previous_day" }},
  {{ action = "final", by = 23:59:59, owner = "SLDC", title = "Final schedule" }},
]
"""


def close_gate_at(closes_at: datetime) -> None:
    from common.importing import import_files
    from common.tables.sources import File

    day = closes_at.date() + timedelta(days=1)
    texts = {
        "rulebook.toml": TIMELINE.format(day=day, by=closes_at),
        "state.csv": f"name,rulebook,from\nLarge State,large-state-gate,{day}\n",
    }
    import_files(SYSTEM, [File(name, text.encode()) for name, text in texts.items()])


def declared_mw(number: int) -> int:
    """Different for each station, so that a lost or crossed declaration shows."""
    return 30 + number


def rush(visitors: list[Visitor], closes_at: datetime) -> list[tuple[int, float]]:
    """Half come at any time in the minute, and half in its last ten seconds. None starts in the last two."""
    day = closes_at.date() + timedelta(days=1)

    def declare(number: int) -> tuple[int, float]:
        early = random.Random(number).uniform(2, 60 if number % 2 else 10)
        time.sleep(max((closes_at - timezone.now()).total_seconds() - early, 0))
        body = json.dumps({"mw": [str(declared_mw(number))] * 96})
        return visitors[number].ask(f"/api/v1/declarations/{day}/{visitors[number].entity}/", "PUT", body)

    with ThreadPoolExecutor(len(visitors)) as pool:
        return list(pool.map(declare, range(len(visitors))))


def measure(services: Services) -> None:
    from common import series
    from common.models import Job
    from scheduling.models.revisions import StepTaken
    from settlement.statements.operations.runs import start_settling

    state = replace(LargeState(), monday=year.last_mondays(1)[0])
    year.register(services, state)
    year.store_week(state)
    codes = [code for n, code in enumerate(state.codes) if state.kind(n)[1]][:STATIONS]
    visitors = [Visitor(services, code, "entity_submitter", code) for code in codes]
    services.web()
    closes_at = timezone.localtime().replace(microsecond=0) + timedelta(seconds=70)
    if closes_at.date() != timezone.localdate():
        raise SystemExit("It is too near midnight in India. Try again in two minutes.")
    close_gate_at(closes_at)
    for command in (("worker", "jobs"), ("worker", "timed", "--processes", 1), ("beat",)):
        services.sldc(*command)
    for _ in range(HEAVY_JOBS):
        start_settling(SYSTEM, account="ui", period=str(state.monday))
    show_setting()

    statuses, seconds = zip(*rush(visitors, closes_at), strict=True)
    day, jobs = closes_at.date() + timedelta(days=1), Job.objects.filter(kind="settle")
    show("Accounts settled meanwhile", f"{jobs.filter(state='done').count()} of {HEAVY_JOBS} queued")
    closing = StepTaken.objects.filter(date=day, action="declaration")
    wait_until(closing.exists, "the gate's closing step")
    show("Defaults applied", f"{(timezone.now() - closes_at).total_seconds():.0f} s after the gate")
    stored = series.read("declarations", "mw", codes, [day], minutes=15, measure="mean")
    lost = sum(not stored.values[number].equals(declared_mw(number)).all() for number in range(STATIONS))
    failed = sum(status != 200 for status in statuses)
    middle, high, slowest = 1000 * np.percentile(seconds, [50, 95, 100])
    show("Replies", f"median {middle:.0f} ms, 95% within {high:.0f} ms, slowest {slowest:.0f} ms")
    show(f"{STATIONS} declarations", f"{lost} lost, {failed} failed", "none lost, none failed", not lost + failed)


if __name__ == "__main__":
    with production() as started:
        measure(started)
