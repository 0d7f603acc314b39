"""Turns a month's earlier inputs into its later ones a cause at a time, to explain a supplementary bill."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from settlement.accounts.imbalance.calc.inputs import PoolDay, PoolInputs

# What each cause takes from the later day: fields of its buyers, of its stations, and of the day itself.
_STEPS: dict[str, tuple[Sequence[str], ...]] = {
    "meters": (["drawal"], ["injection"], []),
    "schedules": (["target"], ["injection", "target", "scheduled_shares"], []),
    "regional": ([], [], ["ui_kwh", "ui_amount"]),
    "prices": ([], ["paise", "billed"], []),
}


def _taken(old: Any, new: Any, names: Sequence[str]) -> Any:
    return old if new is None else replace(old, **{name: getattr(new, name) for name in names})


def _step(old: PoolDay, new: PoolDay | None, cause: str) -> PoolDay:
    if new is None or new.periods != old.periods:
        return old
    of_buyers, of_stations, of_day = _STEPS[cause]
    buyers = {one.code: one for one in new.buyers}
    # An ISGS is taken as scheduled, so no meter changes it.
    stations = {one.code: one for one in new.stations if cause != "meters" or not one.interstate}
    return replace(
        _taken(old, new, of_day),
        buyers=[_taken(one, buyers.get(one.code), of_buyers) for one in old.buyers],
        stations=[_taken(one, stations.get(one.code), of_stations) for one in old.stations],
    )


def causes(old: PoolInputs, new: PoolInputs) -> Iterator[tuple[str, PoolInputs]]:
    later, mixed = {day.date: day for day in new.days}, replace(old, names=old.names | new.names)
    for cause in _STEPS:
        mixed = replace(mixed, days=[_step(day, later.get(day.date), cause) for day in mixed.days])
        yield cause, mixed
    yield "inputs", new
