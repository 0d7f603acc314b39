"""Settles a stored week again after one meter's readings are corrected."""

from itertools import count
from pathlib import Path

import numpy as np

from benchmarks.large_state import LargeState
from benchmarks.measure import Cost, installation, median, show, show_setting, sldc, week_files


def main() -> None:
    state, corrections = LargeState(), count(1)
    with week_files(state) as folder, installation() as env:
        show_setting()
        sldc(env, "import", folder)
        sldc(env, "settle", "ui", state.monday, "--json")
        path = Path(env["SLDC_DATA_DIR"]) / "readings.csv"

        def corrected() -> Cost:
            kwh = state.secondary_kwh(0, state.scheduled_mw()[0])[0] + 0.1 * next(corrections)
            state.block_table("meter", state.meters[:1], kwh=np.round(kwh, 3)).to_csv(path, index=False)
            show("  sldc import of one meter's week", sldc(env, "import", path))
            return sldc(env, "settle", "ui", state.monday, "--json")

        cost = median(corrected)
        show("sldc settle ui --json, start-up included", cost, "under 2 s", cost.seconds < 2)


if __name__ == "__main__":
    main()
