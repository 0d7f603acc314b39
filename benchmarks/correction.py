"""Settles a stored week again after one meter's readings are corrected: as a command, and as a running worker does."""

import statistics
import time
from itertools import count
from pathlib import Path

import numpy as np

from benchmarks.large_state import LargeState
from benchmarks.measure import REPEATS, Cost, installation, median, opened, show, show_setting, sldc, week_files


def main() -> None:
    state, corrections = LargeState(), count(1)
    with week_files(state) as folder, installation() as env:
        show_setting()
        sldc(env, "import", folder)
        sldc(env, "settle", "ui", state.monday, "--json")
        path = Path(env["SLDC_DATA_DIR"]) / "readings.csv"

        def correct() -> None:
            kwh = state.secondary_kwh(0, state.scheduled_mw()[0])[0] + 0.1 * next(corrections)
            state.block_table("meter", state.meters[:1], kwh=np.round(kwh, 3)).to_csv(path, index=False)
            show("  sldc import of one meter's week", sldc(env, "import", path))

        def as_command() -> Cost:
            correct()
            return sldc(env, "settle", "ui", state.monday, "--json")

        def as_job() -> float:
            from common.access import SYSTEM
            from settlement.statements.operations.runs import settle

            correct()
            started = time.perf_counter()
            settle(SYSTEM, account="ui", period=str(state.monday))
            return time.perf_counter() - started

        cost = median(as_command)
        show("sldc settle ui --json, start-up included", cost, "under 2 s", cost.seconds < 2)
        with opened(env):
            seconds = statistics.median(as_job() for _ in range(REPEATS))
        show("In a running process, as from the portal or the API", f"{seconds:.2f} s", "under 2 s", seconds < 2)


if __name__ == "__main__":
    main()
