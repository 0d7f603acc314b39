"""Forms for the master data that changes a row at a time."""

from typing import Any

from django import forms
from django.contrib import messages
from django.urls import reverse

from common.access import Right
from common.entering import enter_row
from common.web.forms import DayField
from common.web.pages import FormPage
from metering.calc.formula import LONGEST
from metering.models.meters import Installation
from metering.operations.moves import move_point
from metering.queries.browse import minutes_on


class _RowPage(FormPage):
    rights: tuple[Right, ...] = (Right.REGISTER_METERS,)
    success = "Saved."

    def row(self, data: dict[str, Any]) -> tuple[str, dict[str, Any]]:
        """The table, and the row for it."""
        raise NotImplementedError

    def perform(self, data: dict[str, Any]) -> str:
        day = data.get("from_date") or data["date"]
        table, row = self.row({name.replace("from_date", "from"): value for name, value in data.items()})
        for warning in enter_row(self.actor, table, row):
            messages.warning(self.request, warning)
        return reverse("actuals" if "formula" in row else "completeness", query={"date": day})


class InstallForm(forms.Form):
    meter = forms.CharField(max_length=100)
    point = forms.CharField(max_length=100)
    role = forms.ChoiceField(choices=Installation.Role.choices)
    multiplier = forms.DecimalField(
        max_digits=24, decimal_places=12, help_text="CT ratio × PT ratio. Negative for a meter wired in reverse."
    )
    from_date = DayField(label="From")
    from_block = forms.CharField(
        label="From block or time", required=False, max_length=20, help_text="Such as 49 or 12:00, if not at midnight."
    )
    to = DayField(label="Taken out on", required=False, help_text="Only if no other meter took its place at once.")
    to_block = forms.CharField(label="Its last block, or the time", required=False, max_length=20)


class InstallPage(_RowPage):
    title = "Install or replace a meter"
    lead = "It takes over the role from this date. For a change of ratio, enter the same meter again."
    form_class = InstallForm

    def row(self, data: dict[str, Any]) -> tuple[str, dict[str, Any]]:
        return "meters", data | {"minutes": minutes_on(data["from"])}


class ManualReadingForm(forms.Form):
    meter = forms.CharField(max_length=100)
    date = DayField(help_text="The reading is that of the midnight which begins this day.")
    register_kwh = forms.DecimalField(label="Active register (kWh)", max_digits=24, help_text="Before the multiplier.")
    register_kvarh_low = forms.DecimalField(label="Low-voltage register (kVArh)", max_digits=24, required=False)
    register_kvarh_high = forms.DecimalField(label="High-voltage register (kVArh)", max_digits=24, required=False)
    wrap = forms.DecimalField(label="The dial returns to zero at", max_digits=24, required=False)


class ManualReadingPage(_RowPage):
    rights = (Right.UPLOAD_METERS,)
    title = "Enter a manual reading"
    lead = "Blocks are checked against manual readings, and the profile method starts from them."
    form_class = ManualReadingForm

    def row(self, data: dict[str, Any]) -> tuple[str, dict[str, Any]]:
        return "registers", data | {"manual": "yes"}


class FormulaForm(forms.Form):
    kind = forms.ChoiceField(label="For", choices=[("entity", "An entity"), ("point", "A computed point")])
    name = forms.CharField(label="Its code or name", max_length=100)
    formula = forms.CharField(
        max_length=LONGEST,
        widget=forms.Textarea({"rows": 3}),
        help_text="Put each point in brackets: (P1) - 0.98*(P2) + (P3)*(P4)/(P5). The word actuals ends a formula.",
    )
    from_date = DayField(label="From")


class FormulaPage(_RowPage):
    title = "Set a formula"
    lead = "A station's net injection, a buyer's net drawal, or a computed point."
    form_class = FormulaForm

    def row(self, data: dict[str, Any]) -> tuple[str, dict[str, Any]]:
        row = {data["kind"]: data["name"], "formula": " ".join(data["formula"].split()), "from": data["from"]}
        return "formulas" if data["kind"] == "entity" else "computed_points", row


class MoveForm(forms.Form):
    point = forms.CharField(max_length=100)
    old = forms.CharField(label="From entity", max_length=100)
    new = forms.CharField(label="To entity", max_length=100)
    from_date = DayField(label="From")


class MovePage(FormPage):
    rights = (Right.REGISTER_METERS,)
    title = "Move a point"
    lead = "For a feeder that passes from one Discom to another. Both formulas change together."
    form_class, button = MoveForm, "Move it"

    def perform(self, data: dict[str, Any]) -> str:
        for code, text, day in move_point(self.actor, **data):
            messages.success(self.request, f"From {day:%d %b %Y}, {code} is {text}")
        return reverse("actuals", query={"date": data["from_date"]})
