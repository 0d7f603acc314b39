"""A new State from one workbook, and the clicks that it takes to its first statement."""

import io
from datetime import date, datetime, timedelta

import pytest
import time_machine
from openpyxl import load_workbook
from playwright.sync_api import expect

from common.access import SYSTEM
from common.calc.blocks import INDIA
from common.errors import InputError
from common.importing import import_files
from common.tables.sources import File
from registry.models.entities import Entity
from registry.models.people import User
from registry.operations.people import first_administrator_path
from registry.views.set_up import checklist
from tests.support.people import PASSWORD
from tests.support.states import block_table, load

DAYS = [date(2025, 7, 28) + timedelta(days=n) for n in range(7)]


def filled_in(content):
    """With each sheet's examples typed under its headings."""
    book = load_workbook(io.BytesIO(content))
    for sheet in book:
        for row in list(sheet.values)[1:-1]:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def test_the_examples_load_only_when_typed_in_and_then_complete_the_checklist(signed_in):
    blank = signed_in("administrator").get("/set-up/set-up.xlsx").content
    assert not import_files(SYSTEM, [File("set-up.xlsx", blank)]).changed and not Entity.objects.exists()
    whole = File("set-up.xlsx", filled_in(blank))
    import_files(SYSTEM, [whole])
    assert [step.title for step in checklist(DAYS[0]) if step.wanted and not step.is_optional] == [
        "First period's inputs",
        "First draft submitted",
        "First statement approved",
    ]
    assert User.objects.get(username="discom").entities.get().code == "D1"
    assert not import_files(SYSTEM, [whole]).changed
    with pytest.raises(InputError, match="other details"):
        load(people="username,role\nmeters,approver")
