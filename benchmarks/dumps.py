"""Imports and settles the week from a zip of 4,000 .NPC files, against the same week from one CSV."""

from pathlib import Path

from benchmarks.large_state import LargeState
from benchmarks.measure import generated, median_week, show, show_setting, week_files

STATE = LargeState()


def write_zip(folder: Path) -> None:
    STATE.write_dumps(folder / "week.zip")


def main() -> None:
    with week_files(STATE) as week, generated("dumps", write_zip) as dumps:
        show_setting()
        show("From the CSV", table := median_week(STATE, week))
        show("From the .NPC files", cost := median_week(STATE, week / "tables", dumps))
    times = cost.seconds / table.seconds
    show("Against the CSV", f"{times:.2f} times", "at most twice", times <= 2)


if __name__ == "__main__":
    main()
