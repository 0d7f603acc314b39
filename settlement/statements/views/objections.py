"""Raising an objection, and answering it."""

from functools import cached_property
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone

from common import files
from common.access import Actor, Right
from common.tables.sources import MEGABYTE, File
from common.views.forms import PrefilledPage
from common.web.forms import DayField, FilesField, as_file
from common.web.lists import ListPage, Search
from common.web.pages import FormPage, RightsRequiredView, download
from registry.queries.scope import visible_entities
from settlement.models.statements import Answer, Attachment, Objection, Statement
from settlement.statements.operations import objections
from settlement.statements.queries.statements import visible_objections, visible_statements, with_status
from settlement.statements.views.approvals import text_field
from settlement.statements.views.links import Links


class ObjectionTable(tables.Table):
    about = tables.Column("About", linkify=("objection", [tables.A("pk")]), order_by="first_date")
    entity = tables.Column(accessor="entity__code", verbose_name="Entity")
    statement = tables.Column(
        accessor="statement__number", verbose_name="Statement", linkify=("statement", [tables.A("statement_id")])
    )
    raised_at = tables.DateTimeColumn(verbose_name="Raised (IST)")
    status = tables.Column(order_by="answer__outcome")

    def render_status(self, value: str) -> str:
        return value.capitalize()


class ObjectionFilter(django_filters.FilterSet):
    q = Search("entity__code", "statement__number", "grounds")
    status = django_filters.ChoiceFilter(
        label="Status",
        choices=[("open", "Open"), *Answer.Outcome.choices],
        method=lambda rows, _, value: with_status(rows, value),
    )


class ObjectionList(ListPage):
    rights = (Right.SEE_STATEMENTS,)
    title = "Objections"
    table_class, filterset_class = ObjectionTable, ObjectionFilter
    empty = "No objection has been raised. An entity raises one from a statement, or from the day or block in question."

    def rows(self) -> QuerySet[Objection]:
        return visible_objections(self.actor)


def attached(uploads: list[UploadedFile]) -> list[File]:
    objections.check_attachments([upload.size or 0 for upload in uploads])
    return list(map(as_file, uploads))


class ObjectionForm(forms.Form):
    entity: Any = forms.ModelChoiceField(None, to_field_name="code", empty_label=None)
    first_date = DayField(label="Day", required=False, help_text="Leave it blank to object to the whole statement.")
    last_date = DayField(label="Last day, if there are several", required=False)
    blocks = forms.CharField(required=False, max_length=1000, help_text="Such as 41-44, 48. Blank means the whole day.")
    grounds = text_field("What is wrong")
    attachments = FilesField(
        required=False,
        help_text=f"Up to {objections.MOST_ATTACHMENTS} files of {objections.MOST_ATTACHED_BYTES // MEGABYTE} MB each.",
    )


class ObjectPage(PrefilledPage):
    rights = (Right.SUBMIT, Right.SETTLE)
    title, button = "Object to a statement", "Raise the objection"
    form_class = ObjectionForm
    success = "The objection is on record, and the SLDC has been told."

    @cached_property
    def statement(self) -> Statement:
        statement: Statement = get_object_or_404(visible_statements(self.actor), pk=self.kwargs["pk"])
        return statement

    def get_form(self, form_class: Any = None) -> Any:
        form = super().get_form(form_class)
        parties = visible_entities(self.actor).filter(pk__in=self.statement.lines.values("entity"))
        form.fields["entity"].queryset = parties.order_by("code")
        return form

    def page_context(self) -> dict[str, Any]:
        one = self.statement
        return {"lead": f"{one.number}: {one.subject}. Objections are taken until {one.objection_date:%d %b %Y}."}

    def perform(self, data: dict[str, Any]) -> str:
        given = {**data, "attachments": attached(data["attachments"])}
        objection = objections.raise_objection(self.actor, statement=self.statement, now=timezone.now(), **given)
        return reverse("objection", args=[objection.pk])


class AnswerForm(forms.Form):
    outcome = forms.ChoiceField(widget=forms.RadioSelect, choices=Answer.Outcome.choices)
    text = text_field(
        "Answer", help_text="If it is upheld, correct the input. The statement is then flagged to revise."
    )


class ObjectionPage(FormPage):
    rights = (Right.SEE_STATEMENTS,)
    template_name = "settlement/objection.html"
    form_class = AnswerForm
    button, success = "Put the answer on record", "The answer is on record, and the entity has been told."

    @cached_property
    def objection(self) -> Objection:
        return get_object_or_404(visible_objections(self.actor), pk=self.kwargs["pk"])

    def page_context(self) -> dict[str, Any]:
        one = self.objection
        links = Links.of("statement-detail", one.statement_id, one.statement.run)
        return {
            "figures_url": links.to(one.entity.code, one.first_date if links.has_days else None),
            "title": f"Objection of {one.entity.code} to {one.statement.number}",
            "lead": one.statement.subject,
            "objection": one,
            "may_answer": one.status == "open" and (self.actor.can(Right.SETTLE) or self.actor.can(Right.APPROVE)),
        }

    def perform(self, data: dict[str, Any]) -> str:
        objections.answer_objection(self.actor, objection=self.objection, now=timezone.now(), **data)
        return reverse("objection", args=[self.objection.pk])


def attachment_download(actor: Actor, pk: int) -> HttpResponse:
    attachment = get_object_or_404(Attachment, pk=pk, objection__in=visible_objections(actor).values("pk"))
    return download(files.read(attachment.file_id), attachment.name)


class AttachmentDownload(RightsRequiredView):
    rights = (Right.SEE_STATEMENTS,)

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        return attachment_download(self.actor, pk)
