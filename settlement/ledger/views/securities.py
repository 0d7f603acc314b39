"""Letters of credit and bank guarantees."""

from functools import cached_property
from typing import Any

import django_tables2 as tables
from django import forms
from django.http import Http404
from django.shortcuts import get_object_or_404
from django.urls import reverse

from common.access import Actor, Right
from common.calc.document import Grid, Heading, money
from common.views.columns import Day, Rupees
from common.views.dates import today
from common.web.forms import DayField
from common.web.pages import FormPage, Page
from registry.models.entities import Entity
from settlement.ledger.operations import securities as operations
from settlement.ledger.queries.securities import (
    SecurityPosition,
    covers,
    position,
    positions,
    security_rules,
    visible_securities,
)
from settlement.ledger.views.base import MoneyList, RupeesField, Status, another_payment_field, pool_choices
from settlement.models.securities import Security


class SecurityTable(tables.Table):
    entity = tables.Column()
    title = tables.Column("Security", linkify=("security", [tables.A("id")]))
    bank = tables.Column()
    amount = Rupees("Amount")
    available = Rupees("Available")
    expiry_date = Day("Expires")
    recoup_by = Day("Recoup by")
    status = Status("Standing")


class SecurityList(MoneyList):
    title = "Securities"
    lead = "The letters of credit and bank guarantees that the SLDC holds."
    table_class = SecurityTable
    empty = "None has been lodged. Required amounts shows who must lodge one, and for how much."
    keeping = [("Lodge a security", "security-lodge")]
    related = [("Required amounts", "security-cover")]

    def rows(self) -> list[dict[str, Any]]:
        return [
            {
                **vars(one),
                "id": one.security.pk,
                "entity": one.security.entity.code,
                "title": str(one.security),
                "bank": one.security.bank,
                "available": one.available,
                "status": one.status,
            }
            for one in positions(self.actor, today())
        ]


class CoverTable(tables.Table):
    entity = tables.Column()
    title = tables.Column("Security")
    required = Rupees("Required")
    held = Rupees("Held")
    shortfall = Rupees("Short by")
    status = Status("Standing")
    reviewed_date = Day("Reviewed")
    working = tables.Column("Worked out as", orderable=False)
    clause = tables.Column()


class CoverList(MoneyList):
    title = "Required securities"
    lead = "What the rulebook asks of each entity at its latest review, against what is in force."
    table_class = CoverTable
    empty = "The rulebook asks for no security at present."
    keeping = [("Lodge a security", "security-lodge")]

    def rows(self) -> list[dict[str, Any]]:
        return [
            {
                **vars(cover),
                "entity": cover.entity.code,
                "title": cover.title,
                "shortfall": cover.shortfall,
                "status": "unknown" if cover.required is None else "short" if cover.shortfall else "covered",
                "clause": cover.rule.clause,
            }
            for cover in covers(self.actor, today())
        ]


class LodgeForm(forms.Form):
    entity = forms.ModelChoiceField(Entity.objects.all())
    kind = forms.ChoiceField(choices=Security.Kind.choices)
    pool = forms.ChoiceField(label="Secures", choices=pool_choices)
    bank = forms.CharField(max_length=200)
    number = forms.CharField(max_length=100)
    amount = RupeesField()
    opened_date = DayField(label="Opened on", initial=today)
    expiry_date = DayField(label="Expires on")


class LodgePage(FormPage):
    rights = (Right.KEEP_LEDGER,)
    title = "Lodge a security"
    form_class = LodgeForm
    button, success = "Lodge", "The security is lodged."

    def perform(self, data: dict[str, Any]) -> str:
        return reverse("security", args=[operations.lodge_security(self.actor, **data).pk])


# Each action's operation, its fields besides the date and note, and what it means.
ACTIONS: dict[str, tuple[Any, tuple[str, ...], str]] = {
    "amend": (operations.amend_security, ("amount", "expiry_date"), "Renew it, or change its amount."),
    "encash": (
        operations.encash_security,
        ("amount", "is_another_payment"),
        "The money is set against the entity's overdue dues.",
    ),
    "recoup": (operations.recoup_security, ("amount",), "Record that the bank has restored what was encashed."),
    "release": (operations.release_security, (), "Return it to the entity. This cannot be undone."),
}


def _position(actor: Actor, pk: int) -> SecurityPosition:
    return position(get_object_or_404(visible_securities(actor), pk=pk), today(), security_rules(today()))


class SecurityPage(Page):
    rights = (Right.SEE_DUES,)
    template_name = "settlement/ledger/security.html"

    def page_context(self) -> dict[str, Any]:
        standing = _position(self.actor, self.kwargs["pk"])
        held = standing.security
        rows = [(held.opened_date, "Opened", held.amount, held.expiry_date, "")]
        events = [
            (one.date, one.get_kind_display(), one.amount, one.expiry_date, one.note) for one in held.events.all()
        ]
        history = Grid(
            [Heading("Date"), Heading("Event"), money("Amount"), Heading("Expires"), Heading("Note")], [*rows, *events]
        )
        is_open = self.actor.can(Right.KEEP_LEDGER) and not standing.is_released
        possible = {"amend": True, "encash": standing.available, "recoup": standing.drawn, "release": True}
        actions = [
            (action.capitalize(), reverse("security-action", args=[held.pk, action]))
            for action, applies in possible.items()
            if is_open and applies
        ]
        status = Status.html(standing.status)
        return {"title": str(held), "position": standing, "status": status, "history": history, "actions": actions}


class ActionForm(forms.Form):
    date = DayField(initial=today)
    amount = RupeesField()
    expiry_date = DayField(label="Expires on")
    note = forms.CharField(required=False, max_length=500)
    is_another_payment = another_payment_field()


class SecurityAction(FormPage):
    rights = (Right.KEEP_LEDGER,)
    form_class = ActionForm
    button, success = "Record", "It is recorded."

    @cached_property
    def standing(self) -> SecurityPosition:
        if self.kwargs["action"] not in ACTIONS:
            raise Http404
        return _position(self.actor, self.kwargs["pk"])

    def get_initial(self) -> dict[str, Any]:
        standing, action = self.standing, self.kwargs["action"]
        amount = standing.drawn if action == "recoup" else standing.amount
        if action == "encash":
            amount = min(standing.available, operations.encashable(standing.security, today()))
        return {"amount": amount, "expiry_date": standing.expiry_date}

    def get_form(self, form_class: Any = None) -> Any:
        form = super().get_form(form_class)
        for name in {"amount", "expiry_date", "is_another_payment"} - set(ACTIONS[self.kwargs["action"]][1]):
            del form.fields[name]
        return form

    def page_context(self) -> dict[str, Any]:
        held, action = self.standing.security, self.kwargs["action"]
        return {"title": f"{action.capitalize()}: {held}, {held.entity.code}", "lead": ACTIONS[action][2]}

    def perform(self, data: dict[str, Any]) -> str:
        held = self.standing.security
        ACTIONS[self.kwargs["action"]][0](self.actor, held, day=data.pop("date"), today=today(), **data)
        return reverse("security", args=[held.pk])
