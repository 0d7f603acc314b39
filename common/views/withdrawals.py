"""The pages that withdraw an entry in two steps, first showing what will change, and the record of withdrawals."""

from functools import cached_property
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import QuerySet
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from common.access import Right, require
from common.import_changes import describe_row
from common.models import Upload, Withdrawal
from common.views.columns import UNBROKEN
from common.web.forms import DayField
from common.web.lists import ListPage, Search
from common.web.pages import FormPage, Page, RightsRequiredView
from common.withdrawing.operations import LONGEST_REASON, UPLOAD, Entry, Outcome, rights_over, withdraw
from common.withdrawing.tables import WITHDRAWERS, RowTable, block_tables, right_over, row_tables


class WithdrawalTable(tables.Table):
    id = tables.Column("No.", linkify=("withdrawal", [tables.A("pk")]))
    withdrawn_at = tables.DateTimeColumn(verbose_name="Withdrawn (IST)", attrs=UNBROKEN)
    withdrawn_by = tables.Column("By")
    subject = tables.Column("What", linkify=("withdrawal", [tables.A("pk")]))
    reason = tables.Column(orderable=False)


class WithdrawalFilter(django_filters.FilterSet):
    q = Search("subject", "reason", "withdrawn_by")


class WithdrawalList(ListPage):
    rights = (Right.SEE_ALL,)
    title = "Withdrawals"
    lead = "Every upload, run of blocks and row of master data that has been taken back, and why."
    table_class, filterset_class = WithdrawalTable, WithdrawalFilter
    empty = "Nothing has been withdrawn."

    def rows(self) -> QuerySet[Withdrawal]:
        return Withdrawal.objects.defer("rows", "series_ids").order_by("-pk")

    def actions(self) -> list[tuple[str, str]]:
        return [("Withdraw an entry", reverse("withdraw"))] if any(map(self.actor.can, WITHDRAWERS)) else []


class WithdrawalPage(Page):
    rights = (Right.SEE_ALL,)
    template_name = "common/withdrawal.html"

    def page_context(self) -> dict[str, Any]:
        record = get_object_or_404(Withdrawal, pk=self.kwargs["pk"])
        return {"title": f"Withdrawal {record.pk}", "lead": record.subject, "outcome": record}


class ChoicePage(Page):
    rights = WITHDRAWERS
    template_name = "common/withdraw_choice.html"
    title = "Withdraw an entry"
    lead = "You will see what changes, and which statements rested on it, before anything is withdrawn."

    def page_context(self) -> dict[str, Any]:
        return {"row_tables": sorted(row_tables(self.actor)), "block_tables": sorted(block_tables(self.actor))}


class _OfRowTable(RightsRequiredView):
    rights: tuple[Right, ...] = WITHDRAWERS

    @cached_property
    def row_table(self) -> RowTable:
        if not (table := row_tables().get(self.kwargs["table"])):
            raise Http404
        require(self.actor, right_over(table.name))
        return table


class StoredRowTable(tables.Table):
    id = tables.Column("Row")
    text = tables.Column("Holds")
    withdraw = tables.Column(linkify=lambda record: record["url"], orderable=False, exclude_from_export=True)


class RowList(_OfRowTable, ListPage):
    table_class = StoredRowTable
    empty = "This table has no rows."

    def rows(self) -> list[dict[str, Any]]:
        name = self.row_table.name
        return [
            {"id": row.pk, "text": describe_row(row), "withdraw": "Withdraw"}
            | {"url": reverse("withdraw-row", args=[name, row.pk])}
            for row in self.row_table.newest_rows()
        ]

    def page_context(self) -> dict[str, Any]:
        return {"title": f"Withdraw a row of {self.row_table.name}", "lead": "The newest rows come first."}


class ReasonForm(forms.Form):
    reason = forms.CharField(max_length=LONGEST_REASON, help_text="It stays on record, with what was withdrawn.")


class _WithdrawPage(FormPage):
    """Its first button previews. The second, which comes with the preview, carries the preview's digest."""

    rights: tuple[Right, ...] = WITHDRAWERS
    template_name = "common/withdraw.html"
    form_class: type[forms.Form] = ReasonForm
    outcome: Outcome | None = None

    def entry(self, data: dict[str, Any]) -> Entry:
        raise NotImplementedError

    def perform(self, data: dict[str, Any]) -> str:
        reason, digest = data.pop("reason"), self.request.POST.get("digest", "")
        self.outcome = withdraw(self.actor, self.entry(data), reason=reason, preview=not digest, digest=digest)
        return reverse("withdrawal", args=[self.outcome.id]) if self.outcome.id else self.request.path

    def form_valid(self, form: forms.BaseForm) -> HttpResponse:
        reply = super().form_valid(form)
        if self.outcome and not self.outcome.id:
            return self.render_to_response(self.get_context_data(form=form, outcome=self.outcome))
        return reply


class WithdrawUpload(_WithdrawPage):
    def entry(self, data: dict[str, Any]) -> Entry:
        return Entry(UPLOAD, self.kwargs["pk"])

    def page_context(self) -> dict[str, Any]:
        upload = get_object_or_404(Upload, pk=self.kwargs["pk"])
        for right in sorted(rights_over(upload)):
            require(self.actor, right)
        lead = "What it replaced comes back, and what later uploads gave stays. Its files are kept."
        return {"title": f"Withdraw upload {upload.pk}", "lead": lead}


class WithdrawRow(_OfRowTable, _WithdrawPage):
    def entry(self, data: dict[str, Any]) -> Entry:
        return Entry(self.row_table.name, self.kwargs["pk"])

    def page_context(self) -> dict[str, Any]:
        row = get_object_or_404(self.row_table.standing_rows(), pk=self.kwargs["pk"])
        return {"title": f"Withdraw a row of {self.row_table.name}", "lead": describe_row(row)}


class RunForm(ReasonForm):
    subject = forms.CharField(max_length=100)
    first_date = DayField(label="From")
    first_block = forms.IntegerField(required=False, min_value=1, help_text="Blank for the start of the day.")
    last_date = DayField(label="To", required=False, help_text="Blank for the same day.")
    last_block = forms.IntegerField(required=False, min_value=1, help_text="Blank for the end of the day.")
    field_order = ["subject", "first_date", "first_block", "last_date", "last_block"]


class WithdrawRun(_WithdrawPage):
    form_class = RunForm
    lead = "The blocks become missing. To bring back earlier values, withdraw the upload that replaced them."

    def get_form(self, form_class: Any = None) -> Any:
        if not (table := block_tables().get(self.kwargs["table"])):
            raise Http404
        require(self.actor, right_over(table.name))
        form = super().get_form(form_class)
        form.initial = {name: self.request.GET[name] for name in form.fields if name in self.request.GET}
        form.fields["subject"].label = table.subject.capitalize()
        if not table.subject:
            del form.fields["subject"]
        return form

    def entry(self, data: dict[str, Any]) -> Entry:
        return Entry(self.kwargs["table"], **data)

    def page_context(self) -> dict[str, Any]:
        return {"title": f"Withdraw a run of {self.kwargs['table']}"}
