"""Stores rows of the `meters` table. A role may change several times in a day, so each is first matched to its row."""

from collections.abc import Sequence
from datetime import date
from itertools import count
from typing import Any

from common.calc.blocks import clock
from common.calc.wording import plain
from common.errors import InputError
from common.importing import ImportContext
from common.tables.table import Record
from metering.models.meters import Installation

Given = tuple[Record, dict[str, Any]]


def _start(fields: dict[str, Any]) -> int:
    return int(fields.get("from_minute") or 0)


def _corrected(given: Given, free: Sequence[Installation], starts: set[int]) -> Installation | None:
    """The stored row that this corrects, if none begins when it does. `starts` are those of all the day's rows."""
    record, fields = given
    alike = [row for row in free if (row.meter, row.multiplier) == (fields["meter"], fields["multiplier"])]
    if "from_minute" in fields:
        # With nothing between them, a second row of the same meter and ratio would change nothing. So its time moves.
        for row in alike:
            first, last = sorted((row.from_minute or 0, _start(fields)))
            ends = (row.to_date, row.to_minute), (fields.get("to_date"), fields.get("to_minute"))
            was_out = any(day == row.from_date and minute and first < minute < last for day, minute in ends)
            if not (was_out or any(first < start < last for start in starts)):
                return row
        return None
    fitting = alike or [row for row in free if row.meter == fields["meter"]] or free
    if fitting[1:]:
        raise InputError(
            f"{record.place}: the {fields['role']} meter at {fields['point']} changes more than once on "
            f"{fields['from_date']}. Say which change this is, with from_block in the meters table."
        )
    return fitting[0] if fitting else None


def _numbered(rows: Sequence[Given], stored: Sequence[Installation], loading: ImportContext) -> list[Given]:
    """One role's rows of one day, each with the serial of the stored row that it corrects, or with a new one."""
    by_start = {_start(fields): (record, fields) for record, fields in rows}
    at_start = {row.from_minute or 0: row for row in stored}
    is_timed = any("from_minute" in fields for _, fields in rows)
    matched = {start: at_start[start] for start in by_start if is_timed and start in at_start}
    taken, serials = {row.serial for row in stored}, {}
    for start, given in sorted(by_start.items()):
        free = [row for row in stored if row not in matched.values()]
        if row := matched.get(start) or _corrected(given, free, {*by_start, *at_start}):
            matched[start] = row
            if is_timed and row.from_minute and row.from_minute != start:
                loading.warn(
                    f"{given[0].place}: {row.meter} now begins at {clock(start)} on {row.from_date}, and not at "
                    f"{clock(row.from_minute)}."
                )
        serials[start] = row.serial if row else next(number for number in count() if number not in taken)
        taken.add(serials[start])
    for row in (one for one in stored if one not in matched.values() and len(matched) < len(by_start)):
        loading.warn(
            f"{rows[0][0].place}: {row.meter} at {plain(row.multiplier)} still becomes the {row.role} meter at "
            f"{row.point} at {clock(row.from_minute or 0)} on {row.from_date}. If that is wrong, withdraw it "
            f"(sldc withdraw meters {row.pk})."
        )
    return [(record, fields | {"serial": serials[_start(fields)]}) for record, fields in rows]


def store_installations(rows: Sequence[Given], loading: ImportContext) -> None:
    every = list(Installation.objects.all())
    stored: dict[tuple[str, str, date], list[Installation]] = {}
    given: dict[tuple[str, str, date], list[Given]] = {}
    for row in every:
        stored.setdefault((row.point, row.role, row.from_date), []).append(row)
    for record, fields in rows:
        given.setdefault((fields["point"], fields["role"], fields["from_date"]), []).append((record, fields))
    numbered = [one for key, own in given.items() for one in _numbered(own, stored.get(key, ()), loading)]
    loading.store_rows("meters", Installation, ["point", "role", "serial", "from_date"], numbered, among=every)
