"""The pages that list and enter pooling stations, their members, and the yearly cap's opening figures."""

from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone

from common.access import Right
from common.views.columns import Rupees
from common.web.forms import DayField
from common.web.lists import NumberColumn, Search
from registry.calc.kinds import STATIONS
from registry.queries.rulebooks import rulebook_for
from settlement.accounts.wind_solar.operations import register
from settlement.accounts.wind_solar.provisions import ErrorTable
from settlement.accounts.wind_solar.queries import pooling
from settlement.statements.views.input_lists import InputList
from settlement.statements.views.registers import RegisterForm, entity_choices


class StationTable(tables.Table):
    station = tables.Column("Pooling station", order_by="station__code")
    name = tables.Column(accessor="station__name")
    qca = tables.Column("QCA", order_by="qca__code", default="None")
    table = tables.Column("Table of charges", default="As the rulebook says")
    from_date = tables.DateColumn(verbose_name="From")


class StationFilter(django_filters.FilterSet):
    search = Search("station__code", "station__name", "qca__code")


class StationList(InputList):
    rights = (Right.SEE_SCHEDULES,)
    title = "Pooling stations"
    lead = "The qualified coordinating agency (QCA) that schedules and pays for each station, from each date."
    table_class, filterset_class = StationTable, StationFilter
    entry, entry_right = ("Enter a station's QCA", "pooling-stations-enter"), Right.EDIT_REGISTRY
    empty = "There are none to show. Register the station and its QCA as entities, and then enter them here."

    def rows(self) -> QuerySet[Any]:
        return pooling.visible_stations(self.actor)

    def actions(self) -> list[tuple[str, str]]:
        others = [("Members", reverse("pooling-members"))]
        others += [("Yearly cap", reverse("cap-openings"))] if self.actor.can(Right.SEE_DRAFTS) else []
        return [*super().actions(), *others]


def _tables() -> list[tuple[str, str]]:
    today = timezone.localdate()
    named = rulebook_for(today).every(ErrorTable, today)
    return [("", "As the rulebook says"), *((name, table.label) for name, table in named.items())]


class StationForm(forms.Form):
    station = forms.ChoiceField(label="Pooling station", choices=entity_choices(STATIONS))
    qca = forms.ChoiceField(label="QCA", choices=entity_choices(["qca"], "None: it leaves the account"), required=False)
    table = forms.ChoiceField(label="Table of charges", choices=_tables, required=False)
    from_date = DayField(label="From")


class EnterStation(RegisterForm):
    rights = (Right.EDIT_REGISTRY,)
    title = "Enter a station's QCA"
    lead = "From that date the station and its members leave the deviation account."
    form_class, list_url_name = StationForm, "pooling-stations"

    def enter(self, data: dict[str, Any]) -> list[str]:
        return register.enter_pooling_station(self.actor, today=timezone.localdate(), **data)


class MemberTable(tables.Table):
    station = tables.Column("Pooling station", order_by="station__code")
    member = tables.Column(order_by="member__code")
    name = tables.Column(accessor="member__name")
    installed_mw = NumberColumn("Installed (MW)", 3, orderable=False)
    from_date = tables.DateColumn(verbose_name="From")


class MemberFilter(django_filters.FilterSet):
    search = Search("station__code", "member__code", "member__name")


class MemberList(InputList):
    rights = (Right.SEE_SCHEDULES,)
    title = "Members of pooling stations"
    lead = "The generators that share each station's charge. A row of 0 MW ends a membership."
    table_class, filterset_class = MemberTable, MemberFilter
    entry, entry_right = ("Enter a member", "pooling-members-enter"), Right.EDIT_REGISTRY
    empty = "There are none to show. A station with no members bears its whole charge."

    def rows(self) -> QuerySet[Any]:
        return pooling.visible_members(self.actor)


class MemberForm(forms.Form):
    station = forms.ChoiceField(label="Pooling station", choices=entity_choices(STATIONS))
    member = forms.ChoiceField(choices=entity_choices(STATIONS))
    installed_mw = forms.DecimalField(label="Installed capacity (MW)", help_text="0 ends the membership.")
    from_date = DayField(label="From")


class EnterMember(RegisterForm):
    rights = (Right.EDIT_REGISTRY,)
    title = "Enter a member"
    lead = "To correct a row, enter it again with the same station, member and date."
    form_class, list_url_name = MemberForm, "pooling-members"

    def enter(self, data: dict[str, Any]) -> list[str]:
        return register.enter_pooling_member(self.actor, **data)


class CapOpeningTable(tables.Table):
    station = tables.Column("Pooling station", order_by="station__code")
    from_date = tables.DateColumn(verbose_name="Before")
    charges = Rupees("Charges before the cap")
    generated_kwh = NumberColumn("Generated (kWh)", 0, orderable=False)


class CapOpeningList(InputList):
    rights = (Right.SEE_DRAFTS,)
    title = "Opening figures for the yearly cap"
    lead = "For a station whose table has a yearly cap, and whose financial year began in other books."
    table_class = CapOpeningTable
    entry = ("Enter opening figures", "cap-openings-enter")
    empty = "There are none. Each station's year is worked out from its own blocks."

    def rows(self) -> QuerySet[Any]:
        return pooling.visible_cap_openings(self.actor)


class CapOpeningForm(forms.Form):
    station = forms.ChoiceField(label="Pooling station", choices=entity_choices(STATIONS))
    from_date = DayField(label="Monday on which they open")
    charges = forms.DecimalField(label="The year's charges so far, before the cap (₹)")
    generated_kwh = forms.DecimalField(label="The year's generation so far (kWh)")


class EnterCapOpening(RegisterForm):
    rights = (Right.SETTLE,)
    title = "Enter opening figures for the yearly cap"
    lead = "From that Monday on, the station's earlier days no longer count."
    form_class, list_url_name = CapOpeningForm, "cap-openings"

    def enter(self, data: dict[str, Any]) -> list[str]:
        return register.enter_cap_opening(self.actor, **data)
