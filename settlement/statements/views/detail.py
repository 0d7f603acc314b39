"""The pages that break an amount down by entity, day and block."""

from dataclasses import replace
from datetime import date
from functools import cached_property
from typing import Any

from django import forms
from django.http import Http404
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone

from common.access import Right
from common.calc.document import Section
from common.web.forms import DayField
from common.web.pages import Page
from registry.models.entities import Entity
from registry.queries.entities import entities_by_code
from registry.queries.scope import acts_for, visible_codes
from settlement.models.runs import Run
from settlement.models.statements import Submission
from settlement.statements.calc import entity_copy
from settlement.statements.calc.account import FrozenReadings
from settlement.statements.calc.revision import FrozenRun
from settlement.statements.calc.statement import party
from settlement.statements.queries.downloads import revision_sections
from settlement.statements.queries.runs import frozen, visible_runs
from settlement.statements.queries.statements import STANDINGS, evidence_hashes, participants
from settlement.statements.queries.submission_archive import frozen_for, gather_readings, stored_readings
from settlement.statements.views.explanations import explanation_panel
from settlement.statements.views.links import Links, linked_sections
from settlement.statements.views.statements import statement_or_404


class Place(forms.Form):
    entity = forms.CharField(strip=False)
    date = DayField(required=False)
    block = forms.IntegerField(required=False, min_value=1)


def _open_sections(frozen_run: FrozenRun, code: str, day: date | None, block: int | None) -> list[Section]:
    """What one participant may see of another. What an entity pays through another is private to the two."""
    if all(line.entity != code for line in frozen_run.result.lines):
        return []
    blocks = entity_copy.own_blocks(frozen_run, code) if frozen_run.account.is_open and block is None else None
    if day:
        return list(entity_copy.blocks_on(entity_copy.open_blocks(blocks), day)) if blocks else []
    return [entity_copy.summary(frozen_run, code), *([entity_copy.days_of(blocks)] if blocks else [])]


class _Detail(Page):
    template_name = "settlement/detail.html"

    @cached_property
    def place(self) -> tuple[Entity, date | None, int | None]:
        form = Place(self.request.GET)
        if not form.is_valid() or (form.cleaned_data["block"] and not form.cleaned_data["date"]):
            raise Http404
        given = form.cleaned_data
        if not (entity := entities_by_code().get(given["entity"])):
            raise Http404
        return entity, given["date"], given["block"]

    def detail(self, run: Run, submission: Submission | None, links: Links, top: tuple[str, str]) -> dict[str, Any]:
        entity, day, block = self.place
        code, is_own = entity.code, entity.code in visible_codes(self.actor)
        frozen_run = frozen_for(submission, code) if submission else frozen(run)
        if not is_own:
            sections = _open_sections(frozen_run, code, day, block)
        else:
            if submission:
                frozen_readings = stored_readings(submission.backing_id, code)
            else:
                frozen_readings = gather_readings(frozen_run, {code}).get(code, FrozenReadings())
            if day:
                sections = entity_copy.explanation(frozen_run, code, frozen_readings, day, block)
            else:
                first, *rest = entity_copy.own_sections(frozen_run, code, frozen_readings)
                sections = [first, *(revision_sections(submission, code) if submission else []), *rest]
        if not sections:
            raise Http404
        explanation = ""
        if is_own and not day and "section" not in self.request.GET and (line := entity_copy.line_of(frozen_run, code)):
            explanation = explanation_panel(self.request, run, submission, links, code=code, amount=line.amount)
        trail = [top, (party(code, entity.name), links.to(code))]
        trail += [(f"{day:%a %d %b %Y}", links.to(code, day))] if day else []
        trail += [(f"{links.block_name} {block}", "")] if block else []
        links = replace(links, entity=code, day=day, has_blocks=links.has_blocks and is_own)
        return {
            "title": ", ".join(label for label, _ in trail[1:]),
            "lead": f"{run.title}, {run.period}",
            "trail": trail[:-1],
            "here": trail[-1][0],
            "document": linked_sections(sections, self.request, links),
            "explanation": explanation,
            "entity": entity,
            "day": day,
            "block_number": block,
            "block_name": links.block_name,
            "is_own": is_own,
        }


class RunDetail(_Detail):
    rights = (Right.SEE_DRAFTS,)

    def page_context(self) -> dict[str, Any]:
        run = get_object_or_404(visible_runs(self.actor), pk=self.kwargs["pk"])
        if not entity_copy.line_of(frozen(run), self.place[0].code):
            raise Http404
        top = (
            f"{'Issued' if run.statements.exists() else run.get_purpose_display()}, run {run.pk}",
            reverse("run", args=[run.pk]),
        )
        return self.detail(run, run.submissions.order_by("pk").last(), Links.of("run-detail", run.pk, run), top)


class StatementDetail(_Detail):
    rights = (Right.SEE_STATEMENTS,)

    def page_context(self) -> dict[str, Any]:
        statement, entity = statement_or_404(self.actor, self.kwargs["pk"]), self.place[0]
        if entity.code not in participants(statement):
            raise Http404
        top = (f"{statement.number} ({STANDINGS[statement.standing]})", reverse("statement", args=[statement.pk]))
        links = Links.of("statement-detail", statement.pk, statement.run)
        context = self.detail(statement.run, statement.submission, links, top)
        is_open = statement.standing != "revised" and timezone.localdate() <= statement.objection_date
        return {
            **context,
            "statement": statement,
            "may_object": is_open and acts_for(self.actor, entity, Right.SETTLE),
            "sha256": evidence_hashes(statement).get(entity.code) if context["is_own"] else None,
        }
