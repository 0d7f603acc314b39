"""Backs up and restores a year of 4,000 meters. `python -m benchmarks.restore 2 8` does that many weeks instead.

Each week has the meters' kWh, kVArh and voltage, and the entities' schedules. Statements' files are left out.
"""

import sys
from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from benchmarks.large_state import LargeState
from benchmarks.measure import installation, opened, show, show_setting, sldc
from common.calc.fixed import Fixed
from common.calc.series import Series

YEAR = 52


def _week_writer(state: LargeState) -> Callable[[int], None]:
    """Returns a function that stores the same figures as the week of any number."""
    from django.db import transaction

    from common import series
    from common.models import Upload

    def channel(values: NDArray[np.float64], places: int) -> Series:
        return Series.of(Fixed(np.rint(values * 10**places).astype(np.int64).reshape(-1, state.blocks), places))

    mw = state.scheduled_mw()
    kwh = np.concatenate([state.secondary_kwh(entity, mw[entity]) for entity in range(state.entities)])
    voltage = np.random.default_rng(0).uniform(95, 105, kwh.shape)
    readings = {"kwh": channel(kwh, 3), "kvarh": channel(kwh * 0.3, 3), "voltage_pct": channel(voltage, 1)}
    tables = [("readings", state.meters, readings), ("schedules", state.codes, {"mw": channel(mw, 2)})]

    @transaction.atomic
    def write(week: int) -> None:
        days, upload = replace(state, monday=state.monday + timedelta(weeks=week)).days, Upload.objects.create()
        for kind, subjects, channels in tables:
            keys = [series.Key(subject, day) for subject in subjects for day in days]
            series.write(kind, keys, channels, minutes=state.minutes, upload=upload)

    return write


def main() -> None:
    state, stored = LargeState(), 0
    show_setting()
    with installation() as env, opened(env):
        from common.models import DaySeries

        folder = Path(env["SLDC_DATA_DIR"])
        state.write_registry(folder / "tables")
        sldc(env, "import", folder / "tables")
        write_week = _week_writer(state)
        for weeks in sorted(map(int, sys.argv[1:])) or [YEAR]:
            for week in range(stored, weeks):
                write_week(week)
            stored, path = weeks, folder / f"{weeks}.zip"
            show(f"Backing up {weeks} weeks, {DaySeries.objects.count():,} rows of series", sldc(env, "backup", path))
            show(f"  Checking its {path.stat().st_size / 1e6:.0f} MB", sldc(env, "backup", "--check", path))
            with installation() as empty:
                cost = sldc(empty, "restore", path)
            show("  Restoring it", cost, "under 10 minutes" if weeks >= YEAR else "", cost.seconds < 600)


if __name__ == "__main__":
    main()
