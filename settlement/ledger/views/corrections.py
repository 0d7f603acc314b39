"""Waiving interest, and reviewing and posting the adjustments that books of an earlier release need."""

from functools import cached_property
from typing import Any

from django import forms
from django.http import Http404
from django.shortcuts import get_object_or_404
from django.urls import reverse

from common.access import Right
from common.calc.document import Grid, Heading, money
from common.calc.wording import rupees
from common.views.dates import today
from common.web.forms import DayField
from common.web.pages import FormPage
from registry.models.entities import Entity
from registry.queries.pool_accounts import pool_titles
from settlement.ledger.operations.adjustments import post_adjustments
from settlement.ledger.operations.debits import waive_interest
from settlement.ledger.queries import books
from settlement.ledger.queries.differences import PendingAdjustment, pending_adjustments
from settlement.ledger.views.base import RupeesField
from settlement.models.ledger import REGION_NAME, Due


class WaiverForm(forms.Form):
    order = forms.CharField(max_length=500, help_text="Who made the order, with its number. The entity sees this.")
    date = DayField(label="Date of the order", initial=today)
    amount = RupeesField("Interest waived")


class WaiverPage(FormPage):
    rights = (Right.KEEP_LEDGER,)
    title = "Waive interest"
    form_class = WaiverForm
    button, success = "Waive", "The interest is waived."

    @cached_property
    def due(self) -> Due:
        return get_object_or_404(Due, pk=self.kwargs["pk"])

    def page_context(self) -> dict[str, Any]:
        borne = f"{self.due.party} bears {rupees(books.interest_borne(self.due))} of interest on {self.due.bill}."
        return {"lead": f"{borne} Any that it has paid becomes its advance, and is taken back if it was passed on."}

    def perform(self, data: dict[str, Any]) -> str:
        entry = waive_interest(self.actor, self.due, day=data.pop("date"), today=today(), **data)
        return reverse("ledger-entry", args=[entry.pk])


class AdjustmentsForm(forms.Form):
    expected = forms.IntegerField(widget=forms.HiddenInput)


class AdjustmentsPage(FormPage):
    rights = (Right.KEEP_LEDGER,)
    template_name = "settlement/ledger/adjustments.html"
    lead = (
        "These books were kept under an earlier release's rules. Until the adjustments are posted, the payments of "
        "these parties clear only what is open, and their revisions are not set off. A positive amount adds to what "
        "the party owes on that statement, and whatever is freed becomes its advance."
    )
    form_class = AdjustmentsForm
    button, success = "Post the adjustments", "The adjustments are posted."

    @cached_property
    def pending(self) -> list[PendingAdjustment]:
        if self.kwargs["pool"] not in pool_titles():
            raise Http404
        return pending_adjustments(self.kwargs["pool"])

    def get_initial(self) -> dict[str, Any]:
        return {"expected": len(self.pending)}

    def page_context(self) -> dict[str, Any]:
        codes: dict[int | None, str] = {None: REGION_NAME, **dict(Entity.objects.values_list("pk", "code"))}
        rows = [(codes[one.party], str(one.bill or ""), one.day, one.what, one.amount) for one in self.pending]
        headings = [*map(Heading, ("Party", "Statement", "As of", "Adjustment")), money("Change")]
        figures = Grid(headings, rows, empty="The books agree with the bills and payments. There is nothing to post.")
        title = f"Adjustments: {pool_titles()[self.kwargs['pool']]}"
        return {"title": title, "figures": figures, "lead": self.lead if rows else ""}

    def perform(self, data: dict[str, Any]) -> str:
        post_adjustments(self.actor, pool=self.kwargs["pool"], **data)
        return reverse("pools")
