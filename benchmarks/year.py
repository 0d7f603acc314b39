"""Fills an installation with a large State's year, up to last week."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal

import numpy as np
from django.utils import timezone
from numpy.typing import NDArray

from benchmarks.large_state import LargeState
from benchmarks.measure import sldc
from benchmarks.services import Services
from benchmarks.statements import issue
from common.calc.fixed import Fixed
from common.calc.series import Series


def _store(state: LargeState, kind: str, subjects: list[str], name: str, values: NDArray[np.float64]) -> None:
    from common import series

    units = np.rint(values * 1000).astype(np.int64).reshape(-1, state.blocks)
    keys = [series.Key(subject, day) for subject in subjects for day in state.days]
    series.write(kind, keys, {name: Series.of(Fixed(units, 3))}, minutes=state.minutes)


def store_week(state: LargeState) -> None:
    """Active energy, schedules, declarations and frequency."""
    from settlement.models.regional import RegionalAmount

    mw, stations = state.scheduled_mw(), [n for n in range(state.entities) if state.kind(n)[1]]
    kwh = np.concatenate([state.secondary_kwh(entity, mw[entity]) for entity in range(state.entities)])
    _store(state, "readings", state.meters, "kwh", kwh)
    _store(state, "schedules", state.codes, "mw", mw)
    _store(state, "declarations", [state.codes[n] for n in stations], "mw", np.ceil(mw[stations] * 1.1))
    _store(state, "frequency", [""], "hz", state.frequency())
    RegionalAmount.objects.bulk_create(
        RegionalAmount(account="ui", date=day, amount=Decimal(250_000)) for day in state.days
    )


def _account(state: LargeState, is_issued: bool) -> None:
    from common.access import SYSTEM
    from settlement.statements.operations.runs import settle

    store_week(state)
    if is_issued:
        issue(str(state.monday))
    else:
        settle(SYSTEM, account="ui", period=str(state.monday))


def register(services: Services, state: LargeState) -> None:
    """The entities and meters, and today's schedule."""
    today = timezone.localdate()
    state.write_registry(folder := services.folder / "tables")
    state.write_scheduling(folder, today)
    sldc(services.env, "import", folder)
    sldc(services.env, "schedule", today)


def last_mondays(weeks: int) -> list[date]:
    today = timezone.localdate()
    return [today - timedelta(days=today.weekday(), weeks=back) for back in range(weeks, 0, -1)]


def build(services: Services, state: LargeState, weeks: int, issued: int) -> None:
    """Every week has its draft account, and the last few their statements."""
    from django.db import connection

    register(services, state)
    states = [replace(state, monday=monday) for monday in last_mondays(weeks)]
    connection.close()
    with ProcessPoolExecutor(2) as pool:
        list(pool.map(_account, states, [number >= weeks - issued for number in range(weeks)]))
    with connection.cursor() as cursor:
        # As autovacuum would have done in the course of a year.
        cursor.execute("ANALYZE")
