"""Imports and settles a large State's week, against a process that only reads the readings with pandas."""

import os

from benchmarks.large_state import LargeState
from benchmarks.measure import median, median_week, python, show, show_setting, week_files


def main() -> None:
    state = LargeState()
    with week_files(state) as folder:
        show_setting()
        readings = folder / "readings" / "readings.csv"
        reading = median(lambda: python(dict(os.environ), "-c", f"import pandas; pandas.read_csv({str(readings)!r})"))
        show(f"pandas.read_csv of {readings.stat().st_size / 1e6:.0f} MB", reading)
        cost = median_week(state, folder)
    times = cost.seconds / reading.seconds
    show("Import and settle", f"{cost.seconds:.2f} s, {times:.1f} times pandas", "at most 5 times", times <= 5)
    show("Peak memory", f"{cost.megabytes} MB", "under 1,500 MB", cost.megabytes < 1500)


if __name__ == "__main__":
    main()
