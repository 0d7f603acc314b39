"""The page of the supply table, and its exports."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

import numpy as np
from django import forms
from django.http import HttpRequest, HttpResponse

from common.access import Right
from common.calc.document import Cell, Document, Grid, Heading, Section
from common.calc.wording import grouped
from common.documents.delimited import render_csv
from common.documents.workbook import render_workbook
from common.errors import InputError, MissingInput
from common.views.dates import last_week
from common.web.forms import DayField
from common.web.pages import Page, download
from registry.queries.tariffs import station_choices
from settlement.supply.queries.table import SupplyTable, supply_table

MOST_DAYS, MOST_ROWS, SHOWN_PROBLEMS = 31, 1_000_000, 20
BLOCK_COLUMNS = ("station", "party", "contract", "date", "block", "scheduled_mw", "billed_mw")


def days_between(first: date, last: date) -> list[date]:
    if not 0 <= (last - first).days < MOST_DAYS:
        raise InputError(f"Choose from 1 to {MOST_DAYS} days, with the earlier date first.", field="last")
    return [first + timedelta(days=number) for number in range((last - first).days + 1)]


def totals_grid(table: SupplyTable) -> Grid:
    rows: list[list[Cell]] = [
        [
            *(line.station, line.party, line.contract),
            *(table.mwh(line, mw) if line.known.any() else None for mw in (line.scheduled, line.billed)),
            int((~line.known).sum()) or None,
        ]
        for line in table.lines
    ]
    headings = [*map(Heading, ("Station", "Party", "Contract")), Heading("Scheduled (MWh)", 3)]
    headings += [Heading("Billed (MWh)", 3), Heading("Blocks not known", 0)]
    totals = [number for number, line in enumerate(table.lines) if line.is_total]
    return Grid(headings, rows, strong=totals, empty="No station supplies you on these days.")


def block_rows(table: SupplyTable) -> Iterator[list[Cell]]:
    """A row for each line and block, under BLOCK_COLUMNS. The MW are blank where they are not known."""
    if sum(line.known.size for line in table.lines) > MOST_ROWS:
        raise InputError(f"An export may have at most {grouped(MOST_ROWS)} rows. Choose a station, or fewer days.")
    for line in table.lines:
        scheduled = line.scheduled.trimmed().decimals()
        billed = [None] * len(scheduled) if line.billed is None else line.billed.trimmed().decimals()
        for cell, (at, block) in enumerate(np.ndindex(line.known.shape)):
            mw = (scheduled[cell], billed[cell]) if line.known[at, block] else (None, None)
            yield [line.station, line.party, line.contract, table.days[at], block + 1, *mw]


class SupplyForm(forms.Form):
    first = DayField(label="From")
    last = DayField(label="To")
    station = forms.ChoiceField(required=False, choices=lambda: [("", "All stations"), *station_choices()])


class SupplyPage(Page):
    rights = (Right.SEE_STATEMENTS,)
    template_name = "settlement/supply.html"
    title = "Supply table"
    lead = (
        "Who was scheduled what from each station. The parts add up to its total, and the accounts read them from here."
    )

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        week = last_week()
        form, table = SupplyForm({"first": week.first, "last": week.last, **request.GET.dict()}), None
        if form.is_valid():
            given = form.cleaned_data
            try:
                table = supply_table(self.actor, days_between(given["first"], given["last"]), given["station"])
            except (InputError, MissingInput) as error:
                form.add_error(None, error.message)
        if table is None:
            return self.render_to_response(self.get_context_data(form=form))
        name = f"supply-{table.days[0]}-to-{table.days[-1]}"
        if request.GET.get("export") == "csv":
            return download(render_csv(BLOCK_COLUMNS, list(block_rows(table))), f"{name}.csv")
        if request.GET.get("export") == "xlsx":
            section = Section("Supply", [totals_grid(table)], table.problems)
            document = Document(self.title, f"{table.days[0]} to {table.days[-1]}", sections=[section])
            return download(render_workbook(document), f"{name}.xlsx")
        shown = {"problems": table.problems[:SHOWN_PROBLEMS], "more": max(len(table.problems) - SHOWN_PROBLEMS, 0)}
        return self.render_to_response(self.get_context_data(form=form, totals=totals_grid(table), **shown))
