"""Says, by value, how an import departs from the readings that were stored. Filling a gap is no departure.

Giving again what the SLDC has withdrawn is one.
"""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from django.db.models import Exists, OuterRef, QuerySet, Subquery

from common.calc.batches import batched
from common.calc.series import unpack
from common.calc.wording import counted, grouped
from common.import_changes import row_change
from common.importing import ImportContext
from common.models import DaySeries, Withdrawal
from common.series import Key
from metering.models.meters import RegisterReading
from metering.queries.supplied import readings_in

_MOST_NAMED = 500


def _only_fills_gaps(before: bytes, after: bytes) -> bool:
    (old_minutes, old), (minutes, new) = unpack(before), unpack(after)
    return minutes == old_minutes and all(
        name in new and (~was.present | (new[name].present & new[name].values.equals(was.values))).all()
        for name, was in old.items()
    )


def _change(row: DaySeries, earlier: Sequence[bytes]) -> str:
    versions = list(map(readings_in, earlier))
    before, after = versions[-1], readings_in(bytes(row.packed))
    if not (changed := {cell for cell in set().union(*versions) if before.get(cell) != after.get(cell)}):
        return ""
    what = (
        f"{row.date:%d %b %Y}: {', '.join(sorted({name for name, _ in changed}))} of version {row.version - 1} "
        f"changes in {counted(len({start for _, start in changed}), 'block')}."
    )
    if row.kind == "frequency":
        return f"The frequency, {what}"
    old, new = (
        grouped(sum((value for (name, _), value in day.items() if name == "kwh"), Decimal(0)).normalize())
        for day in (before, after)
    )
    return f"Meter {row.subject}, {what} The day's total goes from {old} to {new} kWh, before the multiplier."


def changed_days(stored: QuerySet[DaySeries]) -> dict[Key, str]:
    """A sentence for each changed day of a meter, or of the frequency.

    A meter data centre may fill in every meter's day a block at a time, so that case reads only the last version.
    """
    same = DaySeries.objects.filter(kind=OuterRef("kind"), date=OuterRef("date"), subject=OuterRef("subject"))
    rows = stored.filter(version__gt=1).annotate(
        before=Subquery(same.filter(version=OuterRef("version") - 1).values("packed")),
        was_withdrawn=Exists(same.filter(upload=None)),
    )
    found = {}
    for row in rows.order_by("subject", "date", "version"):
        earlier = [bytes(row.before)]
        if row.was_withdrawn:
            older = DaySeries.objects.filter(kind=row.kind, date=row.date, subject=row.subject, version__lt=row.version)
            earlier = list(map(bytes, older.order_by("version").values_list("packed", flat=True)))
        elif _only_fills_gaps(earlier[0], bytes(row.packed)):
            continue
        if line := _change(row, earlier):
            found[Key(row.subject, row.date)] = line
    return found


def _registers(ids: Sequence[int]) -> Iterator[RegisterReading]:
    for some in batched(ids, _MOST_NAMED):
        yield from RegisterReading.objects.filter(pk__in=some)


def _named(row: RegisterReading) -> str:
    return f"Meter {row.meter}, {'manual reading' if row.manual else 'midnight register'} of {row.date:%d %b %Y}"


def changed_registers(loading: ImportContext) -> list[tuple[date, str]]:
    """The date of each changed register reading, and a sentence on it."""
    done = [rows for rows in loading.stored_rows if rows.table == "registers"]
    corrected = {pk: (before, after) for rows in done for pk, before, after in rows.corrected}
    found = []
    for row in _registers(list(corrected)):
        before, after = corrected[row.pk]
        # A first `wrap` gives the stored figures another meaning.
        if "wrap" in before or any(value is not None for value in before.values()):
            found.append((row.date, row_change(_named(row), before, after)))
    if added := [pk for rows in done for pk in rows.added]:
        withdrawn = {
            (one["meter"], one["date"], one["manual"])
            for rows in Withdrawal.objects.values_list("rows", flat=True)
            for one in rows
            if one["table"] == "registers"
        }
        found += [
            (row.date, f"{_named(row)}, which was withdrawn, is given again.")
            for row in _registers(added if withdrawn else [])
            if (row.meter, str(row.date), row.manual) in withdrawn
        ]
    return sorted(found)
