"""Turns a week's old inputs into its new ones, one kind of input at a time."""

from collections.abc import Callable, Iterator
from dataclasses import fields, replace
from typing import TypeVar

from common.calc.fixed import Fixed
from common.calc.series import Series
from settlement.accounts.deviation.calc.inputs import Day, DeviationInputs, Prices
from settlement.statements.calc.input_changes import copy_fields, merge_by_key

Values = TypeVar("Values", Fixed, Series)


def _taken(old: Day, new: Day, mine: Values, theirs: Values) -> Values:
    """The new rows, for the members that both days have."""
    row_of = {code: row for row, code in enumerate(new.codes)}
    rows = [row for row, code in enumerate(old.codes) if code in row_of]
    return mine.replaced(rows, theirs[[row_of[old.members[row].code] for row in rows]]) if rows else mine


def _meters(old: Day, new: Day) -> Day:
    return replace(old, actual_mwh=_taken(old, new, old.actual_mwh, new.actual_mwh))


def _schedules(old: Day, new: Day) -> Day:
    return replace(
        old,
        scheduled_mwh=_taken(old, new, old.scheduled_mwh, new.scheduled_mwh),
        declared_mwh=_taken(old, new, old.declared_mwh, new.declared_mwh),
    )


def _prices(old: Day, new: Day) -> Day:
    if old.prices is None or new.prices is None:
        return old if new.day_ahead_paise is None else replace(old, day_ahead_paise=new.day_ahead_paise)
    names = [field.name for field in fields(Prices)]
    return replace(
        old, prices=Prices(*(_taken(old, new, getattr(old.prices, name), getattr(new.prices, name)) for name in names))
    )


_STEPS: dict[str, Callable[[Day, Day], Day]] = {
    "meters": _meters,
    "schedules": _schedules,
    "frequency": copy_fields("hz"),
    "regional": copy_fields("regional"),
    "prices": _prices,
}


def causes(old: DeviationInputs, new: DeviationInputs) -> Iterator[tuple[str, DeviationInputs]]:
    inputs = old
    for cause, step in _STEPS.items():
        days = merge_by_key(inputs.days, new.days, lambda day: (day.date, day.minutes), step)
        # An event is a deemed revision of the schedule.
        inputs = replace(inputs, days=days, events=new.events if cause == "schedules" else inputs.events)
        yield cause, inputs
    # What is left is who was a member. A change of exemptions comes from the rules, and is left to them.
    if old.exempt == new.exempt:
        yield "inputs", new
