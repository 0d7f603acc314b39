"""Declarations, forecasts, demand, requisitions and the region's figures, each in the block grid."""

from datetime import timedelta
from functools import partial
from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404
from django.urls import reverse
from django.utils import timezone

from common.access import Right
from common.calc.series import Series
from common.errors import InputError
from common.web.arrival import arrived_at
from registry.queries.rulebooks import block_minutes
from registry.queries.scope import acts_for
from scheduling.calc.megawatts import exact
from scheduling.models.submissions import Submission
from scheduling.operations.after_the_day import correct_sheet
from scheduling.operations.previews import preview
from scheduling.operations.submitting import cause_of, submit, submit_forecast
from scheduling.queries import sheets
from scheduling.queries.gates import gate
from scheduling.queries.positions import sources_of
from scheduling.queries.revisions import implemented_revision, outlook
from scheduling.queries.state_wide import is_central
from scheduling.views.days import long_date, own_entity
from scheduling.views.grid import Cells, GridPage, cells_of


def outcome(entry: Submission) -> str:
    if entry.revision:
        return f"{entry.revision} is issued, from block {entry.revision.from_block}."
    if entry.state == Submission.State.AWAITING:
        return "It has gone to the other party for confirmation."
    return (
        f"{entry.get_kind_display()} of {entry.entity} for {entry.date:%d %b %Y}: {entry.get_state_display().lower()}."
    )


class SheetPage(GridPage):
    rights = (Right.SEE_SCHEDULES,)

    def load(self) -> None:
        if (name := self.kwargs.get("sheet", "declaration")) not in sheets.SHEETS:
            raise Http404
        self.sheet, self.entity = sheets.SHEETS[name], own_entity(self.actor, pk=self.kwargs["entity"])
        self.columns, self.minutes = sheets.columns_of(self.sheet, self.entity, self.day), block_minutes(self.day)
        if self.sheet is sheets.REQUISITION and not self.columns and is_central(self.day):
            raise InputError("The SLDC despatches for the whole State, so nobody requisitions. Give your demand.")
        if not self.columns:
            raise InputError(f"{self.entity.code} has no share in a station on the merit order on {self.day}.")
        is_sldc = self.actor.can(Right.SCHEDULE)
        self.gate = gate(name, self.day, timezone.now(), cause_of(self.entity, is_sldc))
        self.correcting = is_sldc and implemented_revision(self.day) is not None
        # The region's revision can be entered late, until the implemented schedule is out.
        self.takes_regional_block = is_sldc and self.entity.kind == "isgs" and self.gate.closes_at is None
        self.may_submit = (
            self.correcting
            or self.takes_regional_block
            or (
                self.gate.state != "over"
                and not self.gate.is_binding
                and acts_for(self.actor, self.entity, Right.SCHEDULE)
                and (is_sldc or not self.sheet.entered_by_sldc)
            )
        )
        self.first_open = 1 if self.takes_regional_block else self.gate.from_block
        self.stacked = self.sheet is sheets.REQUISITION
        self.title = f"{self.sheet.title} of {self.entity.code}"
        standing = "A change corrects the implemented schedule." if self.correcting else self.gate
        self.lead = f"{long_date(self.day)}. {standing}"

    def fitted(self, form: Any) -> Any:
        if self.correcting:
            if "cells" in self.request.POST:
                form.fields["confirm"] = forms.BooleanField(required=False, label="Issue this correction")
        elif self.takes_regional_block:
            form.fields["from_block"] = forms.IntegerField(
                required=False, label="From block", help_text="As the regional centre has set it."
            )
        elif self.actor.can(Right.SCHEDULE) and self.gate.state == "revising":
            form.fields["own_motion"] = forms.BooleanField(
                required=False,
                initial=True,
                label="On the SLDC's own motion",
                help_text="Untick it to enter the entity's request, which may take effect later.",
            )
        return form

    def stored(self, days_back: int = 0) -> Cells:
        return cells_of(sheets.stored_values(self.sheet, self.entity, self.day - timedelta(days_back), self.minutes))

    def hints(self) -> Cells:
        if self.sheet is not sheets.REQUISITION:
            return {}
        sources = sources_of(outlook(self.day), self.entity.code)
        return cells_of({one.station.code: Series.of(exact(one.requisitioned)) for one in sources})

    def page_context(self) -> dict[str, Any]:
        if self.sheet is sheets.REQUISITION:
            return {
                "note": "Grey figures are the merit order's proposal. Type over one to change it; clear it to go back."
            }
        return {}

    def enter(self, values: dict[str, Series], data: dict[str, Any]) -> Submission:
        options: dict[str, Any] = {name: data[name] for name in ("reason", "own_motion", "from_block") if name in data}
        options |= {
            "sheet": self.sheet,
            "entity": self.entity,
            "day": self.day,
            "values": values,
            "now": timezone.now(),
        }
        if not self.correcting:
            return submit(self.actor, arrived_at=arrived_at(self.request), **options)
        correct = partial(correct_sheet, self.actor, **options)
        if not data["confirm"]:
            shown = preview(self.actor, self.day, correct)
            message = f"Nothing is issued yet. This would change {shown.blocks}. To issue it, tick the box below."
            raise InputError(message, list(shown.sentences()))
        return correct()

    def save(self, values: dict[str, Series], data: dict[str, Any]) -> str:
        messages.success(self.request, outcome(self.enter(values, data)))
        return reverse("timeline-day", args=[self.day])


class ForecastPage(SheetPage):
    def load(self) -> None:
        super().load()
        if (period := sheets.forecast_minutes(self.entity, self.day)) is None:
            raise InputError(f"{self.entity.code} declares its capacity block by block, and gives no forecast.")
        self.first_open = (self.first_open - 1) * self.minutes // period + 1
        self.columns, self.minutes = [sheets.FORECAST_COLUMN], period
        self.title = f"Forecast of {self.entity.code}"

    def fitted(self, form: Any) -> Any:
        return form

    def stored(self, days_back: int = 0) -> Cells:
        return cells_of({"mwh": sheets.stored_forecast(self.entity, self.day - timedelta(days_back), self.minutes)})

    def enter(self, values: dict[str, Series], data: dict[str, Any]) -> Submission:
        return submit_forecast(
            self.actor,
            station=self.entity,
            day=self.day,
            mwh=values["mwh"],
            now=timezone.now(),
            reason=data["reason"],
            arrived_at=arrived_at(self.request),
        )
