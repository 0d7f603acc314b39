"""The board of a period's missing inputs, and its templates."""

import io
from datetime import date, timedelta

import pytest
from openpyxl import load_workbook

from common.access import SYSTEM
from common.calc.blocks import Period
from common.importing import import_files
from common.tables.sources import File
from settlement.statements.calc.readiness import board
from settlement.statements.operations.runs import settle
from tests.support.statements import issued
from tests.support.states import MONDAY, WEEK, block_table, load, small_state

pytestmark = pytest.mark.django_db


def missing(client, day=MONDAY):
    found = client.get("/api/v1/readiness/", {"date": day}).json()
    return {row["input"]: row["missing"] for row in found["inputs"]}, {
        one["account"]: one["is_ready"] for one in found["accounts"]
    }


def test_filling_in_the_boards_templates_makes_the_week_ready(signed_in):
    def but(value, *blocks):
        return lambda day, block: None if day == WEEK[1] and block in blocks else value

    tables = small_state() | {
        "readings": block_table("meter,date,block,kwh", {"M-D1": but("102", 3, 4, 9), "M-D2": "49", "M-G1": "150.5"}),
        "frequency": block_table("date,block,hz", {"": but("50.00", 7)}),
        "schedules": block_table("entity,date,block,mw", {"D1": "400", "D2": but("200", *range(97)), "G1": "600"}),
        "regional": small_state(WEEK[:6])["regional"],
    }
    load(**tables)
    client = signed_in("accountant")
    gaps, ready = missing(client)
    first = gaps["Meter readings"][0]
    assert (first["days"], first["blocks"], first["entities"]) == (["2010-06-08"], [3, 4, 9], ["D1"])
    assert [(one["entities"], one["blocks"]) for one in gaps["Schedules"]] == [(["D2"], None)]
    assert not ready["ui"]
    page = client.get("/readiness/", {"account": "ui", "period": WEEK[3]}, follow=True).text
    assert "Upload Regional amounts" in page and "Upload Schedules" not in page

    for table, value in {"readings": 102, "frequency": 50, "schedules": 200, "regional": 74400}.items():
        book = load_workbook(io.BytesIO(client.get("/readiness/", {"date": MONDAY, "template": table}).content))
        rows = [row for row in book[table].iter_rows(min_row=5) if row[0].value]
        for row in rows:
            if table != "readings":
                row[-1].value = value
            elif row[0].value == "M-D1":
                row[3].value = value
        if table == "readings":
            # The reactive account lacks every meter's kVArh and voltage, so they are asked for too.
            assert [cell.value for cell in book[table][4]] == ["meter", "date", "block", "kwh", "kvarh", "voltage_pct"]
        book.save(filled := io.BytesIO())
        import_files(SYSTEM, [File(f"{table}.xlsx", filled.getvalue())])
        assert table != "schedules" or len(rows) == 96
    assert missing(client)[1]["ui"]


def test_missing_prices_are_named_by_column_along_with_everything_else(signed_in):
    days = [date(2025, 7, 28) + timedelta(days=n) for n in range(7)]
    tables = small_state(days) | {
        "state": "name,rulebook,from\nTest State,cerc-dsm-2024,2024-09-16",
        "readings": block_table("meter,date,block,kwh,hz", {"M-D1": "102,50.00"}, days),
        "prices": block_table("date,block,day_ahead_paise_per_kwh,real_time_paise_per_kwh", {"": "300,310"}, days),
    }
    del tables["frequency"]
    load(**tables)
    gaps = {
        name: " ".join(one["message"] for one in own) for name, own in missing(signed_in("auditor"), days[0])[0].items()
    }
    assert "M-D2" in gaps["Meter readings"] and gaps["Schedules"] == ""
    assert "No ancillary_paise_per_kwh in table prices on 2025-07-28" in gaps["Market prices"]
    assert "real_time" not in gaps["Market prices"]
    assert "readings of M-D1 carry hz: name one in table frequency_meter" in gaps["Frequency"]


def test_an_input_that_was_never_looked_at_is_not_shown_as_complete(signed_in):
    load(state=small_state([])["state"])
    gaps, ready = missing(signed_in("auditor"))
    assert not ready["ui"] and "Frequency" not in gaps


def test_the_board_leads_to_the_draft_and_then_to_its_statement(signed_in):
    load(**small_state())
    client = signed_in("accountant")
    assert "Compute again" not in client.get("/readiness/", {"date": MONDAY}).text
    run = settle(SYSTEM, account="ui", period=str(MONDAY))
    assert f'/accounts/{run.pk}/">Open the draft' in client.get("/readiness/", {"date": MONDAY}).text
    statement = issued()
    page = client.get("/readiness/", {"date": MONDAY}).text
    assert f'/statements/{statement.pk}/">Issued as {statement.number}' in page and "Compute again" in page


def test_a_gap_is_put_under_the_table_that_fills_it():
    messages = [
        "No declaration for G1 from 2010-06-08 to 2010-06-09",
        "No schedule for D1 from 2010-06-12 to 2010-06-13",
        "No actual energy for D2, which has no formula, on 2010-06-07, blocks 45-46",
        "No actual energy for D1, which has no formula, on 2010-06-07, the whole day",
    ]
    rows = board(Period.containing("week", MONDAY), messages, (), {"D1", "D2", "G1"}, {"D2"})
    assert [(row.kind.table, gap.subject, gap.days, gap.blocks) for row in rows for gap in row.gaps] == [
        ("actuals", "D2", [MONDAY], [45, 46]),
        ("formulas", "", [MONDAY], None),
        ("schedules", "D1", [WEEK[5], WEEK[6]], None),
        ("declarations", "G1", [WEEK[1], WEEK[2]], None),
    ]
