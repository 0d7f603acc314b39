"""The timeline board, and the SLDC's actions on a day."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone

from common.access import Actor, Right
from common.calc.blocks import block_at, block_times
from common.documents.workbook import render_workbook
from common.errors import MissingInput
from common.web.forms import DayField
from common.web.pages import FormPage, Page, RightsRequiredView, Todo, download
from registry.calc.provisions.scheduling import Despatch
from registry.models.entities import Entity
from registry.queries.rulebooks import block_minutes, rulebook_for
from registry.queries.scope import scoped, visible_entities
from scheduling.calc.clock import midnight
from scheduling.models.revisions import Revision
from scheduling.models.submissions import Waiver
from scheduling.operations.after_the_day import issue
from scheduling.queries import revisions, sheets
from scheduling.queries.log import to_answer
from scheduling.queries.positions import composite_requisition
from scheduling.queries.state_wide import is_central
from scheduling.queries.timeline import board, is_scheduled_here
from scheduling.views.days import OfDay, long_date

MOST_NAMED = 12
_SLDC_ACTIONS = ("regional_entitlement", "regional_requisition", "provisional", "final")
_TAGS = {"done": ("Done", "good"), "open": ("Open", ""), "late": ("Late", "bad"), "closed": ("Closed", "")}


class _Links:
    """Where each entity fills in its sheets for a day."""

    def __init__(self, day: date) -> None:
        self.day, self.rulebook, self.is_central = day, rulebook_for(day), is_central(day)

    def sheet(self, action: str, entity: Entity) -> str:
        if action == sheets.DECLARATION.name and sheets.forecast_minutes(entity, self.day, self.rulebook):
            return reverse("forecast", args=[self.day, entity.pk])
        return reverse("sheet", args=[self.day, action, entity.pk])

    def all_of(self, entity: Entity) -> list[tuple[str, str]]:
        links = [
            (sheet.title, self.sheet(name, entity))
            for name, sheet in sheets.SHEETS.items()
            if entity.kind in sheet.entity_kinds and entity.kind != "trader"
            if sheet is not sheets.REQUISITION or not self.is_central
        ]
        if entity.is_buyer:
            links.append(("Entitlements and merit order", reverse("position", args=[self.day, entity.pk])))
        return links


def _has_despatch(day: date) -> bool:
    try:
        return rulebook_for(day).find(Despatch, day) is not None
    except MissingInput:
        return False


class BoardForm(forms.Form):
    date = DayField(required=False)
    entity = forms.ModelChoiceField(Entity.objects.none(), required=False, label="Entries of", empty_label="Choose")


class Board(OfDay, Page):
    rights = (Right.SEE_SCHEDULES,)
    title = "Scheduling timeline"
    template_name = "scheduling/board.html"

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        self.form = BoardForm({"date": self.day, **request.GET.dict()})
        self.form.fields["entity"].queryset = visible_entities(self.actor).exclude(kind__in=("transmission", "link"))  # type: ignore[attr-defined]
        if self.form.is_valid() and self.form.cleaned_data["date"] not in (None, self.day):
            entity = self.form.cleaned_data["entity"]
            url = reverse("timeline-day", args=[self.form.cleaned_data["date"]])
            return redirect(f"{url}?entity={entity.pk}" if entity else url)
        if not self.actor.can(Right.SEE_ALL):
            del self.form.fields["entity"]
        return super().get(request, *args, **kwargs)

    def _steps(self, links: _Links, now: datetime) -> Iterator[dict[str, Any]]:
        def seen(entities: list[Entity]) -> list[Entity]:
            return [one for one in entities if self.actor.can(Right.SEE_ALL) or one.pk in self.actor.entity_ids()]

        for one in board(self.day, now):
            owing = seen(one.duty.owing) if one.duty else []
            yield {
                "standing": one,
                "tag": _TAGS[one.state],
                "received": len(one.duty.expected) - len(one.duty.owing) if one.duty else None,
                "owing": [(entity.code, links.sheet(one.step.action, entity)) for entity in owing[:MOST_NAMED]],
                "more": max(len(owing) - MOST_NAMED, 0),
                "defaulted": seen(one.defaulted),
            }

    def page_context(self) -> dict[str, Any]:
        day, now, today = self.day, timezone.now(), timezone.localdate()
        context = {"lead": long_date(day), "day": day, "today": today, "tomorrow": today + timedelta(days=1)}
        if not _has_despatch(day):
            return {**context, "form": self.form, "unruled": True}
        links = _Links(day)
        minutes, issued, steps = block_minutes(day), list(revisions.revisions_of(day)), list(self._steps(links, now))
        chosen = self.form.cleaned_data.get("entity")
        own = [chosen] if chosen else [] if self.actor.can(Right.SEE_ALL) else visible_entities(self.actor)
        block, checking_ends_at = block_at(now, minutes)[1], revisions.checking_ends_at(day)
        return {
            **context,
            "form": self.form,
            "current_block": block,
            "block_times": block_times(block, minutes),
            "steps": steps,
            "next": next((one["standing"] for one in steps if one["standing"].state == "open"), None),
            "revisions": issued,
            "is_final": any(one.kind != Revision.Kind.PROVISIONAL for one in issued),
            "is_over": now >= midnight(day + timedelta(days=1)),
            "implemented_due_at": revisions.implemented_due_at(day),
            "checking_ends_at": checking_ends_at,
            "is_checking": bool(checking_ends_at and now <= checking_ends_at),
            "entries": [(entity, found) for entity in own if (found := links.all_of(entity))],
            "waivers": scoped(self.actor, Waiver.objects.filter(date=day).select_related("entity")),
            "to_answer": to_answer(self.actor, now).filter(date=day),
            "is_scheduler": self.actor.can(Right.SCHEDULE),
            "is_submitter": self.actor.can(Right.SUBMIT),
            "sees_drafts": self.actor.can(Right.SEE_DRAFTS),
        }


_ISSUES = {
    "provisional": ("Issue the provisional schedule", "Entities can modify it until the final schedule is issued."),
    "final": ("Issue the final schedule", "After this, each change is a revision, from the rulebook's block."),
    "revision": ("Revise the schedule", "From the inputs as they stand, on the SLDC's own motion."),
    "implemented": ("Issue the implemented schedule", "Record the day's events first. This opens it to checking."),
}


class IssuePage(OfDay, FormPage):
    """Asks first, because what is issued cannot be taken back."""

    rights = (Right.SCHEDULE,)
    form_class = forms.Form
    button = "Issue"

    def get_form(self, form_class: Any = None) -> Any:
        if self.kwargs["what"] not in _ISSUES:
            raise Http404
        form = super().get_form(form_class)
        if self.kwargs["what"] == "revision":
            form.fields["reason"] = forms.CharField(max_length=500, help_text="Published with the revision.")
        return form

    def page_context(self) -> dict[str, Any]:
        title, advice = _ISSUES[self.kwargs["what"]]
        return {"title": title, "lead": f"{long_date(self.day)}. {advice}"}

    def perform(self, data: dict[str, Any]) -> str:
        day, before = self.day, revisions.latest_revision(self.day)
        revision = issue(self.actor, day=day, kind=self.kwargs["what"], now=timezone.now(), **data)
        messages.success(
            self.request, "No block still to come changes." if revision == before else f"{revision} is issued."
        )
        return reverse("schedule", args=[day, revision.number])


class CompositeRequisition(RightsRequiredView):
    rights = (Right.SEE_DRAFTS,)

    def get(self, request: HttpRequest, day: date) -> HttpResponse:
        ahead = revisions.outlook(day)
        if ahead.missing:
            raise MissingInput("The composite requisition cannot be made, because input is missing:", ahead.missing)
        return download(render_workbook(composite_requisition(ahead)), f"composite-requisition-{day}.xlsx")


def scheduling_todos(actor: Actor, now: datetime) -> Iterator[Todo]:
    is_sldc, day = actor.can(Right.SCHEDULE), timezone.localdate(now) + timedelta(days=1)
    if not (is_sldc or actor.can(Right.SUBMIT)):
        return
    for entry in to_answer(actor, now)[:MOST_NAMED]:
        text = f"Answer {entry.entity}: {entry.get_kind_display().lower()} for {entry.date:%d %b}"
        yield Todo(text, reverse("submission", args=[entry.pk]), entry.lapses_at)
    if not (is_scheduled_here(day) and _has_despatch(day)):
        return
    links = _Links(day)
    for one in board(day, now, None if is_sldc else actor.entity_ids()):
        action, what = one.step.action, f"{one.step.title} for {day:%d %b}"
        if not is_sldc and one.duty and action != sheets.REGIONAL_ENTITLEMENT.name:
            for entity in (entity for entity in one.duty.owing if entity.pk in actor.entity_ids()):
                yield Todo(f"{what}: submit {entity.code}'s", links.sheet(action, entity), one.due_at)
        elif is_sldc and (one.state == "late" or (one.state == "open" and action in _SLDC_ACTIONS)):
            owing = f": {len(one.duty.owing)} to come" if one.duty else ""
            yield Todo(f"{what}{owing}", reverse("timeline-day", args=[day]), one.due_at)
