"""Withdraws an entry with a reason, or shows what withdrawing it would change."""

import hashlib
import json
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import date

from django.db import transaction
from django.db.models import Max

from common import audit, discovery, locks
from common.access import Actor, Right, require
from common.calc.wording import counted
from common.errors import Conflict, InputError
from common.import_changes import MOST_CHANGES, describe_row, series_changes, spans
from common.importing import importers
from common.models import DaySeries, Upload, UploadRecord, Withdrawal
from common.withdrawing.blocks import withdraw_run, withdraw_upload_blocks
from common.withdrawing.rows import remove_rows, withdraw_upload_rows
from common.withdrawing.tables import WITHDRAWERS, WithdrawalContext, block_tables, right_over, row_tables

UPLOAD = "upload"
LONGEST_REASON = 1000
_LARGEST_ID = 2**63 - 1


@dataclass(frozen=True)
class Entry:
    """What is to be withdrawn. `table` is "upload" or an input table's name."""

    table: str
    # Of an upload, or of a row of master data.
    id: int | None = None
    # Of a run of blocks: the meter or entity, and its first and last block. With no block, the whole day.
    subject: str = ""
    first_date: date | None = None
    first_block: int | None = None
    last_date: date | None = None
    last_block: int | None = None


@dataclass(frozen=True)
class Outcome:
    """What a withdrawal changes. `id` is that of its record, and None for a preview."""

    subject: str
    changes: list[str]
    effects: list[str]
    id: int | None = None

    @property
    def digest(self) -> str:
        """Passed back with the confirmation, so that nothing is withdrawn but what was shown."""
        return hashlib.sha256(json.dumps([self.subject, self.changes]).encode()).hexdigest()[:16]


def rights_over(upload: Upload) -> set[Right]:
    """The rights that loading it needed. For an upload from before they were recorded, its tables show them."""
    if record := UploadRecord.objects.filter(upload=upload).values_list("rights", flat=True).first():
        return {Right[name] for name in record}
    known = {(one.spec.name if hasattr(one, "spec") else one.name): one.right for one in importers()}
    return {known.get(table["table"], Right.SETTLE) for table in upload.summary.get("tables", ())}


def _id_of(entry: Entry) -> int:
    if entry.id is None or not 0 < entry.id <= _LARGEST_ID:
        raise InputError("Give the number of the upload or row.", field="id")
    if entry != Entry(entry.table, entry.id):
        raise InputError("An upload or a row is withdrawn whole, so give no dates or blocks.", field="first_date")
    return entry.id


def _upload(context: WithdrawalContext, entry: Entry) -> str:
    if not (upload := Upload.objects.filter(pk=_id_of(entry)).first()):
        raise InputError(f"There is no upload {entry.id}.", field="id")
    for right in sorted(rights_over(upload)):
        require(context.actor, right)
    if Withdrawal.objects.filter(upload=upload).exists():
        raise Conflict(f"Upload {upload.pk} has already been withdrawn.")
    recorded = UploadRecord.objects.filter(upload=upload).values_list("tables", flat=True).first() or ()
    with ExitStack() as stack:
        for table in (one for one in row_tables().values() if one.name in recorded):
            stack.enter_context(table.changing(context.actor))
        undone = {*withdraw_upload_blocks(context, upload), *recorded} - withdraw_upload_rows(context, upload)
    held = [one["table"] for one in upload.summary.get("tables", ()) if one["added"] or one["changed"]]
    if others := [name for name in held if name not in undone]:
        if not undone:
            raise Conflict(f"Upload {upload.pk} holds only {', '.join(others)}. Take each entry back on its own page.")
        context.effects.append(
            f"Whatever it entered as {', '.join(others)}, but for block values, stays. Undo that on its own page."
        )
    return f"Upload {upload.pk} ({', '.join(held)})"


def _row(context: WithdrawalContext, entry: Entry) -> str:
    table = row_tables()[entry.table]
    require(context.actor, right_over(table.name))
    if not (row := table.standing_rows().filter(pk=_id_of(entry)).first()):
        raise InputError(f"The {table.name} table has no row {entry.id}. It may have been withdrawn.", field="id")
    subject = f"A row of {table.name}: {describe_row(row, table.key)}"
    with table.changing(context.actor):
        remove_rows(context, table.name, table.key, [row])
    return subject


def _run(context: WithdrawalContext, entry: Entry) -> str:
    table = block_tables()[entry.table]
    require(context.actor, right_over(table.name))
    if entry.id is not None or bool(entry.subject) != bool(table.subject):
        wanted = f"Name the {table.subject}." if table.subject else f"The {table.name} table is the whole State's."
        raise InputError(wanted, field="subject")
    if entry.first_date is None:
        raise InputError("Give the first day.", field="first_date")
    first, last = (entry.first_date, entry.first_block), (entry.last_date or entry.first_date, entry.last_block)
    if last[0] < first[0] or (last[0] == first[0] and last[1] is not None and last[1] < (first[1] or 1)):
        raise InputError("The run ends before it starts.", field="last_date")
    withdraw_run(context, table.name, entry.subject, first, last)
    ends = dict.fromkeys(f"{day:%d %b %Y}" + (f", block {block}" if block else "") for day, block in (first, last))
    subject = f"{table.name.capitalize()} of {entry.subject or 'the State'}, {' to '.join(ends)}"
    if not context.stored_series().exists():
        raise InputError(f"{subject}: nothing is stored there.", field="first_date")
    return subject


def _describe_series(context: WithdrawalContext) -> None:
    stored = context.stored_series()
    context.changes += series_changes(stored)
    if (more := stored.count() - MOST_CHANGES) > 0:
        context.changes.append(f"And {counted(more, 'more day')}, within {'; '.join(spans(stored))}.")


@transaction.atomic
def withdraw(actor: Actor, entry: Entry, *, reason: str, preview: bool = False, digest: str = "") -> Outcome:
    """Takes the entry back, and carries that through to findings, losses and the statements that rested on it.

    A preview does all the same and keeps nothing. With a preview's `digest`, any other change is refused.
    """
    require(actor, *WITHDRAWERS)
    if not (reason := " ".join(reason.split())) or len(reason) > LONGEST_REASON or not reason.isprintable():
        raise InputError(f"Give a reason, in at most {LONGEST_REASON:,} printable characters.", field="reason")
    ways = {UPLOAD: _upload, **dict.fromkeys(block_tables(), _run), **dict.fromkeys(row_tables(), _row)}
    if entry.table not in ways:
        raise InputError(f"{entry.table[:40]!r} cannot be withdrawn. Choose from {', '.join(ways)}.", field="table")
    locks.hold("import")
    context = WithdrawalContext(actor, DaySeries.objects.aggregate(last=Max("pk", default=0))["last"])
    subject = ways[entry.table](context, entry)
    _describe_series(context)
    outcome = Outcome(subject, context.changes, context.effects)
    if digest and digest != outcome.digest:
        raise Conflict("The stored data has changed since the preview, so nothing was withdrawn. Preview it again.")
    for follow_up in discovery.collect("withdrawals", "AFTER_WITHDRAWAL"):
        follow_up(context)
    if preview:
        transaction.set_rollback(True)
        return outcome
    for check in discovery.collect("withdrawals", "BEFORE_COMMIT"):
        check(context, entry, reason)
    record = Withdrawal.objects.create(
        withdrawn_by=actor.label,
        subject=subject,
        reason=reason,
        upload_id=entry.id if entry.table == UPLOAD else None,
        changes=context.changes,
        effects=context.effects,
        rows=context.rows,
        series_ids=list(context.stored_series().values_list("pk", flat=True)),
    )
    audit.record(actor, "withdrew entry", subject, withdrawal=record.pk, reason=reason)
    return Outcome(subject, context.changes, context.effects, record.pk)
