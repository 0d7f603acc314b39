"""Master data entered one row at a time. It goes through the import, so that each rule is written once."""

import csv
import io
import re
from typing import Any

from common.access import Actor
from common.errors import InputError
from common.importing import import_files
from common.tables.sources import File


def enter_row(actor: Actor, table: str, row: dict[str, Any]) -> None:
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_ALL).writerows([row.keys(), row.values()])
    try:
        import_files(actor, [File(f"{table}.csv", text.getvalue().encode())])
    except InputError as error:
        # The person filled in a form, and knows of no file or row.
        fault = re.match(rf"{table}\.csv, row \d+, column (\w+): (.*)", [*error.problems, error.message][0])
        if not fault:
            raise
        raise InputError(fault[2][:1].upper() + fault[2][1:], field=fault[1]) from error
