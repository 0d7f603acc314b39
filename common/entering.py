"""Stores one row of master data from a form or the API, with the same checks as an imported table gets."""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any, TypeVar

from django.db import models, transaction

from common import audit, locks
from common.access import Actor
from common.calc.wording import grouped
from common.errors import InputError
from common.importing import import_files
from common.tables.sources import File
from common.tables.spec import Column
from common.tables.values import MOST_PLACES

M = TypeVar("M", bound=models.Model)


def check_limits(columns: Sequence[Column], values: Mapping[str, Decimal | None]) -> None:
    for column in columns:
        value = values.get(column.name)
        if value is None:
            if not (column.optional or column.blank):
                raise InputError("This figure is needed.", field=column.name)
        elif column.least is not None and value < column.least:
            raise InputError(f"It must be at least {grouped(column.least)}.", field=column.name)
        elif column.most is not None and value > column.most:
            raise InputError(f"It must be at most {grouped(column.most)}.", field=column.name)
        elif -int(value.as_tuple().exponent) > MOST_PLACES:
            raise InputError(f"It may have at most {MOST_PLACES} decimal places.", field=column.name)


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:f}" if isinstance(value, Decimal) else value


def enter_row(actor: Actor, table: str, row: Mapping[str, Any], columns: Mapping[str, str] | None = None) -> list[str]:
    """Loads one row through the import, so that each rule is written once. Returns the import's warnings.

    `columns` renames fields for the table.
    """
    fields = {(columns or {}).get(name, name): name for name in row}
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_ALL).writerows([fields, map(_cell, row.values())])
    try:
        report = import_files(actor, [File(f"{table}.csv", text.getvalue().encode())])
    except InputError as error:
        # The person filled in a form, and knows of no file or row.
        fault = re.match(rf"{table}\.csv, row \d+, column (\w+): (.*)", [*error.problems, error.message][0])
        if not fault:
            raise
        raise InputError(fault[2][:1].upper() + fault[2][1:], field=fields.get(fault[1])) from error
    return [re.sub(rf"^{table}\.csv(, row \d+)?: ", "", warning) for warning in report.warnings]


def store_row(
    actor: Actor, model: type[M], key: Mapping[str, Any], values: Mapping[str, Any], *, name: str, subject: str
) -> M:
    """Adds the row, or corrects the one with that key. The audit trail keeps what it held before."""
    with transaction.atomic():
        locks.hold("import")
        row = model._default_manager.filter(**key).first()
        before = {field: getattr(row, field) for field in values} if row else None
        if row is None or before != values:
            row, _ = model._default_manager.update_or_create(dict(values), **key)
            audit.record(actor, f"{'corrected' if before else 'entered'} {name}", subject, before=before, after=values)
        return row
