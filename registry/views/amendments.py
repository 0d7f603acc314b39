"""The pages that amend the rulebook, by a form or by TOML. Each shows what would change before it stores anything."""

import hashlib
from datetime import date
from functools import cached_property
from typing import Any

from django import forms
from django.contrib import messages
from django.forms import BoundField
from django.http import Http404, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone

from common.access import Right
from common.calc.blocks import Period
from common.calc.document import Grid, Heading
from common.errors import ConfirmationNeeded, InputError
from common.web.forms import DayField
from common.web.pages import FormPage
from registry.calc import describe
from registry.calc.amendments import entry_on
from registry.calc.provision import Provision
from registry.calc.settings import Path, Setting, label_of, settings_of
from registry.models.proposals import Proposal
from registry.operations.amendments import (
    Amendment,
    FiguresRefused,
    Preview,
    advise_second_person,
    changed_entry,
    preview,
)
from registry.operations.rulebooks import amend
from registry.queries.proposals import visible_proposals
from registry.queries.rulebooks import rulebook_for


def _digest(amendment: Amendment, shown: Preview) -> str:
    parts = (amendment.text, amendment.follow_from, list(map(str, shown.changes)), shown.dropped)
    return hashlib.sha256(repr(parts).encode()).hexdigest()


class PreviewedPage(FormPage):
    """Its form is stored only by the button under a preview, and only if it would still do what that showed."""

    rights = (Right.EDIT_REGISTRY,)
    template_name = "registry/amendment.html"
    button = "Preview"

    def amendment(self, data: dict[str, Any]) -> Amendment:
        raise NotImplementedError

    def field_of(self, error: InputError, data: dict[str, Any]) -> str | None:
        return error.field

    def may_skip_preview(self) -> bool:
        return False

    def store(self, amendment: Amendment) -> str:
        name = amend(self.actor, amendment.text, amendment.place, amendment.follow_from)
        since = f" The State follows it from {amendment.follow_from:%d %b %Y}." if amendment.follow_from else ""
        messages.success(self.request, f"The rulebook {name} is stored.{since}")
        return reverse("rulebook")

    def _store_previewed(self, amendment: Amendment, shown: Preview) -> str:
        try:
            return self.store(amendment)
        except ConfirmationNeeded as needed:
            waiting = needed.propose()
            advise_second_person(waiting.proposal, shown)
            messages.warning(self.request, waiting.message)
            return waiting.url

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        waiting = visible_proposals(self.actor).filter(kind=Proposal.Kind.RULES, standing=Proposal.State.WAITING)
        return super().get_context_data(**kwargs) | {"waiting": waiting}

    def form_valid(self, form: Any) -> HttpResponse:
        try:
            amendment = self.amendment(form.cleaned_data)
            if self.may_skip_preview():
                return redirect(self.store(amendment))
            shown = preview(self.actor, amendment)
            if self.request.POST.get("store") == _digest(amendment, shown):
                return redirect(self._store_previewed(amendment, shown))
        except FiguresRefused as error:
            for name, cause in error.causes:
                form.add_error(f"figure.{name}" if f"figure.{name}" in form.fields else None, cause)
            return self.form_invalid(form)
        except InputError as error:
            field = self.field_of(error, form.cleaned_data)
            form.add_error(field if field in form.fields else None, [error.message, *error.problems[:50]])
            return self.form_invalid(form)
        if "store" in self.request.POST:
            messages.warning(self.request, "The form or the rules have changed since the preview. Check this one.")
        return self.render_to_response(self.get_context_data(**self.previewed(form, amendment, shown)))

    def previewed(self, form: Any, amendment: Amendment, shown: Preview) -> dict[str, Any]:
        rows = [[one.title, one.dates, *difference] for one in shown.changes for difference in one.differences()]
        empty = "No rule that the State follows would change, on any date."
        return {
            "form": form,
            "changes": Grid(list(map(Heading, ["Provision", "When", "Setting", "Old", "New"])), rows, empty=empty),
            "doubts": [doubt for one in shown.changes for doubt in one.doubts()],
            "dropped": shown.dropped,
            "effects": shown.effects(),
            "digest": _digest(amendment, shown),
        }


class ChangeForm(forms.Form):
    from_date = DayField(label="From", help_text="The preview shows until when it holds.")
    clause = forms.CharField(label="The order and its clause", max_length=300, help_text="Statements will cite this.")


def _field(setting: Setting) -> forms.Field:
    shared: dict[str, Any] = {"label": setting.label, "initial": setting.text, "required": False}
    if setting.choices and not setting.is_list:
        return forms.ChoiceField(choices=[(one, describe.spelled(one)) for one in ("", *setting.choices)], **shared)
    among = f" Any of {', '.join(setting.choices)}." if setting.choices else ""
    return forms.CharField(max_length=2000, help_text=f"Parted by commas.{among}" if setting.is_list else "", **shared)


def _tables(form: forms.BaseForm, settings: list[Setting]) -> list[dict[str, Any]]:
    """The fields of each table by row and column. A row may lack a column that another has."""
    tables: dict[Path, dict[int, dict[Path, BoundField]]] = {}
    for one in settings:
        if one.cell:
            table, row, column = one.cell
            tables.setdefault(table, {}).setdefault(row, {})[column] = form[f"figure.{one.name}"]
    shown = []
    for table, rows in tables.items():
        columns = {column: field for row in rows.values() for column, field in row.items()}
        shown.append(
            {
                "title": label_of(table),
                "headings": [(label_of(column), field.help_text) for column, field in columns.items()],
                "rows": [[row.get(column) for column in columns] for row in rows.values()],
            }
        )
    return shown


class ChangeFigure(PreviewedPage):
    form_class = ChangeForm
    template_name = "registry/change_figure.html"

    @cached_property
    def day(self) -> date:
        return Period.parse("day", self.request.GET.get("day") or str(timezone.localdate())).first

    @cached_property
    def entry(self) -> Provision:
        if not (entry := entry_on(rulebook_for(self.day), self.kwargs["key"], self.day)):
            raise Http404
        return entry

    def get_initial(self) -> dict[str, Any]:
        return {"from_date": self.day}

    def get_form(self, form_class: Any = None) -> Any:
        form = super().get_form(form_class)
        form.fields.update({f"figure.{one.name}": _field(one) for one in settings_of(self.entry, spare_rows=True)})
        return form

    def page_context(self) -> dict[str, Any]:
        lead = f"As in force on {self.day:%d %b %Y}, under {self.entry.clause}."
        return {"title": f"Change: {describe.title_of(self.kwargs['key'], self.entry)}", "lead": lead, "is_wide": True}

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        context, settings = super().get_context_data(**kwargs), settings_of(self.entry, spare_rows=True)
        names = [*ChangeForm.base_fields, *(f"figure.{one.name}" for one in settings if not one.cell)]
        form = context["form"]
        return context | {"fields": [form[name] for name in names], "tables": _tables(form, settings)}

    def amendment(self, data: dict[str, Any]) -> Amendment:
        typed = {one: data[f"figure.{one.name}"] for one in settings_of(self.entry, spare_rows=True)}
        changed = {one.name: text for one, text in typed.items() if text != one.text}
        return changed_entry(
            key=self.kwargs["key"],
            shown=self.entry,
            from_date=data["from_date"],
            clause=data["clause"],
            changed=changed,
        )
