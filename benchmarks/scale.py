"""Imports and settles a week of ten times the meters, and one of 5-minute blocks, against the usual week."""

from benchmarks.large_state import LargeState
from benchmarks.measure import Cost, import_and_settle, show, show_setting, week_files

# Each with how many times the readings it has. They come in that many files, since one may have at most 512 MB.
LARGER = {"5-minute blocks": (LargeState(minutes=5), 3), "40,000 meters": (LargeState(meters_each=80), 10)}


def measured(what: str, state: LargeState, files: int) -> Cost:
    with week_files(state, files) as folder:
        imported, settled = import_and_settle(state, folder)
    show(what, f"import {imported}; settle {settled}")
    return imported + settled


def main() -> None:
    show_setting()
    usual = measured("4,000 meters", LargeState(), 1)
    for what, (state, size) in LARGER.items():
        cost = measured(what, state, size)
        times = cost.seconds / usual.seconds
        show("  Time", f"{times:.1f} times", f"at most {size} times", times <= size)
        show("  Peak memory", f"{cost.megabytes} MB", "still under 1,500 MB", cost.megabytes < 1500)


if __name__ == "__main__":
    main()
