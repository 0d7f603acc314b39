"""The block grid: a form of one row to a block, with its template and its upload."""

import hashlib
import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import messages
from django.core.files.uploadedfile import UploadedFile
from django.http import HttpRequest, HttpResponse

from common.calc.blocks import block_times, blocks_per_day
from common.calc.document import Cell, Document, Grid, Heading, Section
from common.calc.series import Series
from common.calc.wording import plain
from common.documents.workbook import render_workbook
from common.errors import InputError
from common.tables import spec
from common.tables.reader import read_table
from common.tables.sources import MEGABYTE, File
from common.web.forms import as_file
from common.web.pages import FormPage, download
from scheduling.calc.megawatts import MOST_MW
from scheduling.calc.plausibility import implausible
from scheduling.queries.sheets import Column
from scheduling.views.days import OfDay

MOST_UPLOAD_BYTES = 2 * MEGABYTE
_NUMBER = re.compile(r"-?([0-9]{1,12}(\.[0-9]{0,12})?|\.[0-9]{1,12})")
# Each column's cells, as typed.
Cells = dict[str, list[str]]


def _aligned(column: Series) -> list[str]:
    """With as many decimal places as the column needs, so that its figures line up."""
    texts = column.texts()
    places = max((len(plain(Decimal(text)).partition(".")[2]) for text in texts if text), default=0)
    return [f"{Decimal(text):.{places}f}" if text else "" for text in texts]


def cells_of(values: Mapping[str, Series]) -> Cells:
    return {name: _aligned(one) for name, one in values.items()}


def read_cells(file: File, columns: Sequence[Column], count: int) -> Cells:
    """A filled-in template. Columns and blocks that it leaves out come back blank."""
    figures = [
        spec.Column(
            one.name, "number", optional=not one.required, blank=True, synonyms=(one.title,), least=0, most=MOST_MW
        )
        for one in columns
    ]
    block = spec.Column("block", "integer", synonyms=("block no", "time block", "period"), least=1, most=count)
    table = read_table(file, spec.TableSpec("blocks", [block, *figures]))
    if len(table) > count:
        raise InputError(f"{file.name}: there are {len(table)} rows, and the day has {count} blocks.")
    cells, seen = {one.name: [""] * count for one in columns}, set()
    for row in table.records():
        if row["block"] in seen:
            row.refuse("block", f"block {row['block']} is there twice")
        seen.add(row["block"])
        for name, column in cells.items():
            column[row["block"] - 1] = "" if row[name] is None else plain(row[name])
    if not any(map(any, cells.values())):
        raise InputError(f"{file.name}: no values were found under {', '.join(one.title for one in columns)}.")
    return cells


class GridForm(forms.Form):
    # The grid's script writes its cells here: a field for each would pass the server's limit on fields.
    cells = forms.JSONField(widget=forms.HiddenInput)
    reason = forms.CharField(
        label="Reason, if any",
        required=False,
        max_length=500,
        help_text="Kept in the log. The SLDC needs one for an exception.",
    )


class GridPage(OfDay, FormPage):
    template_name = "scheduling/grid.html"
    form_class: Any = GridForm
    button = "Submit"
    columns: Sequence[Column]
    minutes: int
    # Blocks before this one can no longer change.
    first_open = 1
    may_submit = True
    stacked = False

    def load(self) -> None:
        """Sets `columns`, `minutes` and the rest, once the person is known to be let in."""
        raise NotImplementedError

    def stored(self, days_back: int = 0) -> Cells:
        raise NotImplementedError

    def hints(self) -> Cells:
        """What stands where a cell is left blank."""
        return {}

    def save(self, values: dict[str, Series], data: dict[str, Any]) -> str:
        raise NotImplementedError

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        self.load()
        if "template" in request.GET:
            return download(self._template(), f"{self.title}.xlsx")
        if "copy" not in request.GET:
            return self._showing(self.stored())
        earlier = self.stored(days_back=1)
        if not any(map(any, earlier.values())):
            messages.warning(request, "The day before has nothing to copy.")
            return self._showing(self.stored())
        messages.info(request, "These are the figures of the day before. Nothing is submitted until you submit it.")
        return self._showing(self._in_open_blocks(earlier))

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        self.load()
        if "upload" not in request.POST:
            return super().post(request, *args, **kwargs)
        try:
            cells = self._in_open_blocks(self._uploaded(request.FILES.get("file")))
            messages.info(request, "The file is in the grid. Check it, then submit it.")
        except InputError as error:
            messages.error(request, str(error))
            cells = self.stored()
        return self._showing(cells)

    def _uploaded(self, upload: UploadedFile | None) -> Cells:
        if upload is None or (upload.size or 0) > MOST_UPLOAD_BYTES:
            raise InputError(f"Choose a CSV or Excel file of at most {MOST_UPLOAD_BYTES // MEGABYTE} MB.")
        return read_cells(as_file(upload), self.columns, blocks_per_day(self.minutes))

    def _in_open_blocks(self, cells: Cells) -> Cells:
        kept = self.first_open - 1
        return {name: old[:kept] + cells.get(name, old)[kept:] for name, old in self.stored().items()}

    def _showing(self, cells: Cells) -> HttpResponse:
        form = self.fitted(self.form_class(initial={**self.get_initial(), "cells": cells}))
        return self.render_to_response(self.get_context_data(form=form, cells=cells))

    def fitted(self, form: Any) -> Any:
        """The form, with the fields that this person needs."""
        return form

    def get_form(self, form_class: Any = None) -> Any:
        return self.fitted(super().get_form(form_class))

    def _typed(self, cells: Any) -> Cells:
        count = blocks_per_day(self.minutes)
        given = {one.name: cells.get(one.name) for one in self.columns} if isinstance(cells, dict) else {}
        return {
            name: [str(cell).strip() for cell in column]
            for name, column in given.items()
            if isinstance(column, list) and len(column) == count
        }

    def _doubts(self, typed: Cells) -> list[str]:
        def figures(cells: Sequence[str]) -> list[Decimal | None]:
            return [Decimal(cell) if _NUMBER.fullmatch(cell) else None for cell in cells]

        today, before, doubts = self.stored(), self.stored(days_back=1), []
        for one in self.columns:
            if one.charted and typed.get(one.name, []) != today.get(one.name):
                usual = max(filter(None, figures([*today.get(one.name, ()), *before.get(one.name, ())])), default=None)
                doubts += implausible(one.title, figures(typed.get(one.name, ())), usual)
        return doubts

    def form_valid(self, form: Any) -> HttpResponse:
        """The page's own form asks before it submits an implausible figure. A script that posts here is not asked."""
        doubts = self._doubts(self._typed(form.cleaned_data["cells"])) if "asks" in self.request.POST else []
        # The answer holds only for the doubts that were shown.
        digest = hashlib.sha256(repr(doubts).encode()).hexdigest()
        if doubts and self.request.POST.get("confirmed") != digest:
            return self.render_to_response(self.get_context_data(form=form, doubts=doubts[:10], digest=digest))
        return super().form_valid(form)

    def perform(self, data: dict[str, Any]) -> str:
        typed, titles = self._typed(data["cells"]), {one.name: one.title for one in self.columns}
        wrong = [
            f"{titles[name]}, block {block}: {cell[:20]!r}"
            for name, column in typed.items()
            for block, cell in enumerate(column, 1)
            if cell and not _NUMBER.fullmatch(cell)
        ]
        if wrong or not typed:
            raise InputError("These cells are not numbers:" if wrong else "The grid did not arrive whole.", wrong)
        return self.save({name: Series.of([cell or None for cell in column]) for name, column in typed.items()}, data)

    def _template(self) -> bytes:
        stored = self.stored()
        rows: list[list[Cell]] = [
            [block, block_times(block, self.minutes), *(Decimal(cell) if cell else None for cell in cells)]
            for block, cells in enumerate(zip(*(stored[one.name] for one in self.columns), strict=True), 1)
        ]
        headings = [Heading("Block"), Heading("Time"), *(Heading(one.title, one.places) for one in self.columns)]
        return render_workbook(Document(self.title, sections=[Section("Blocks", [Grid(headings, rows)])]))

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        context, blank = super().get_context_data(**kwargs), [""] * blocks_per_day(self.minutes)
        cells = context.get("cells") or self._typed(getattr(context["form"], "cleaned_data", {}).get("cells"))
        hints = self.hints()
        rows = [
            {
                "block": index + 1,
                "time": block_times(index + 1, self.minutes),
                "locked": index + 1 < self.first_open or not self.may_submit,
                "cells": [
                    (one, cells.get(one.name, blank)[index], hints.get(one.name, blank)[index]) for one in self.columns
                ],
            }
            for index in range(len(blank))
        ]
        return {**context, "rows": rows, "day": self.day}
