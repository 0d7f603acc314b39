"""Withdraws rows of master data. All that a row held is kept with the withdrawal."""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from django.apps import apps
from django.core.serializers.json import DjangoJSONEncoder
from django.db.models import Model, ProtectedError
from django.utils import timezone

from common.calc.batches import batched
from common.calc.wording import counted
from common.errors import Conflict
from common.import_changes import MOST_CHANGES, describe_row, row_change
from common.importing import StoredRows
from common.models import Upload, UploadRecord, Withdrawal
from common.withdrawing.tables import WithdrawalContext, is_kept

_MOST_NAMED = 500


class _Mention(NamedTuple):
    """An upload gave a row. `before` and `after` are the fields that it changed, and None if it added the row."""

    upload: int
    before: dict[str, Any] | None
    after: dict[str, Any] | None


def _note(context: WithdrawalContext, table: str, key: Sequence[str], row: Model) -> None:
    context.touched.setdefault(table, set()).add(tuple(getattr(row, part) for part in key))
    fields = {field.attname: getattr(row, field.attname) for field in row._meta.concrete_fields}
    context.rows.append({"table": table, **fields})


def remove_rows(context: WithdrawalContext, table: str, key: Sequence[str], rows: Sequence[Model]) -> None:
    for row in rows:
        _note(context, table, key, row)
    context.changes += [f"{table}: removes {describe_row(row)}." for row in rows[:MOST_CHANGES]]
    if more := len(rows[MOST_CHANGES:]):
        context.changes.append(f"{table}: removes {counted(more, 'more row')}.")
    for some in batched(rows, _MOST_NAMED):
        stored = type(some[0])._default_manager.filter(pk__in=[row.pk for row in some])
        if is_kept(stored.model):
            stored.update(withdrawn_at=timezone.now())
            continue
        try:
            stored.delete()
        except ProtectedError as error:
            users = sorted({str(row._meta.verbose_name) for row in error.protected_objects})
            raise Conflict(f"Other records still refer to these rows of {table}: {', '.join(users)}.") from None


def _mentions(model: str, records: Sequence[tuple[int, list[StoredRows]]]) -> dict[int, list[_Mention]]:
    """For each row of a model, the uploads that gave it, oldest first."""
    found: dict[int, list[_Mention]] = defaultdict(list)
    for upload, tables in records:
        for stored in (one for one in tables if one.model == model):
            for pk in stored.added:
                found[pk].append(_Mention(upload, None, None))
            for pk, before, after in (*stored.corrected, *((pk, {}, {}) for pk in stored.repeated)):
                found[pk].append(_Mention(upload, before, after))
    return found


def _typed(row: Model, fields: Mapping[str, Any]) -> dict[str, Any]:
    by_name = {field.attname: field for field in row._meta.concrete_fields}
    return {name: by_name[name].to_python(value) for name, value in fields.items() if name in by_name}


def _still_has(row: Model, fields: Mapping[str, Any]) -> bool:
    """False if a form has corrected the row since. Both sides go through JSON, which shortens times."""
    now = json.loads(json.dumps({name: getattr(row, name, None) for name in fields}, cls=DjangoJSONEncoder))
    return _typed(row, now) == _typed(row, fields)


def _earlier_fields(mentions: Sequence[_Mention], withdrawn: set[int]) -> dict[str, Any] | None:
    """What the row held before the withdrawn uploads at the end of its history, or None if one of them added it."""
    fields: dict[str, Any] = {}
    for mention in reversed(mentions):
        if mention.upload not in withdrawn:
            break
        if mention.before is None:
            return None
        fields |= mention.before
    return fields


def withdraw_upload_rows(context: WithdrawalContext, upload: Upload) -> set[str]:
    """Removes the rows that an upload added, and puts back what it corrected. A row that was given again since stays.

    Returns the tables whose rows can never be changed, and so were left alone.
    """
    every = UploadRecord.objects.order_by("upload").values_list("upload", "rows")
    records = [(pk, [StoredRows(**one) for one in rows]) for pk, rows in every]
    withdrawn = {upload.pk, *Withdrawal.objects.exclude(upload=None).values_list("upload", flat=True)}
    guarded = set()
    for stored in reversed(dict(records).get(upload.pk, [])):
        model = apps.get_model(stored.model)
        if is_kept(model):
            guarded.add(stored.table)
            continue
        mentions, removed, kept = _mentions(stored.model, records), [], 0
        ids = sorted({*stored.added, *stored.repeated, *(pk for pk, _, _ in stored.corrected)})
        for pk, row in sorted(model._default_manager.in_bulk(ids).items()):
            own = next(one for one in mentions[pk] if one.upload == upload.pk)
            if any(one.upload > upload.pk and one.upload not in withdrawn for one in mentions[pk]):
                kept += own.before != {}
            elif not _still_has(row, own.after or {}):
                kept += 1
            elif (earlier := _earlier_fields(mentions[pk], withdrawn)) is None:
                removed.append(row)
            elif not _still_has(row, earlier):
                _note(context, stored.table, stored.key, row)
                fields, place = _typed(row, earlier), f"{stored.table}, {describe_row(row, stored.key)}"
                context.changes.append(row_change(place, {name: getattr(row, name) for name in fields}, fields))
                model._default_manager.filter(pk=pk).update(**fields)
        remove_rows(context, stored.table, stored.key, removed)
        if kept:
            context.changes.append(f"{stored.table}: leaves {counted(kept, 'row')} that a later entry gave again.")
    return guarded
