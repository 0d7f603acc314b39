"""The page that lists members' shares of an issued week."""

from typing import Any

import django_tables2 as tables
from django import forms
from django.urls import reverse

from common.access import Right
from common.views.columns import Rupees
from common.web.forms import DayField
from common.web.lists import ListPage
from settlement.accounts.wind_solar.queries.shares import MemberShare, member_shares
from settlement.statements.views.registers import FormFilter


def _detail_url(record: MemberShare) -> str:
    return reverse("statement-detail", args=[record.statement.pk], query={"entity": record.reader})


class ShareTable(tables.Table):
    member = tables.Column(accessor="total__entity", linkify=_detail_url)
    name = tables.Column(accessor="total__name")
    station = tables.Column("Pooling station", accessor="total__station")
    qca = tables.Column("QCA", accessor="total__qca")
    amount = Rupees("Share", accessor="total__amount")
    week = tables.Column(accessor="statement__period", orderable=False)
    number = tables.Column(
        "Statement", accessor="statement__number", linkify=("statement", [tables.A("statement__pk")])
    )


class WeekForm(forms.Form):
    week = DayField(label="A day in the week", required=False)


class ShareList(ListPage):
    rights = (Right.SEE_STATEMENTS,)
    title = "Wind and solar shares"
    lead = "Each member's share of its pooling station's charge, which it pays to the QCA. The latest week shows first."
    table_class = ShareTable
    empty = "No wind and solar statement of yours has been issued."

    def rows(self) -> list[MemberShare]:
        return []

    def actions(self) -> list[tuple[str, str]]:
        return [("Dues in default", reverse("qca-defaults"))] if self.actor.can(Right.KEEP_LEDGER) else []

    def filters(self, rows: Any) -> FormFilter:
        return FormFilter(WeekForm(self.request.GET or None), lambda week=None: member_shares(self.actor, week))
