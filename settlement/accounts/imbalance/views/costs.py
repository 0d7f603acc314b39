"""Monthly cost filings, and the merit order stack that the committee approves."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from itertools import groupby
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone
from django.utils.http import urlencode

from common.access import Actor, Right
from common.calc.document import Grid, Heading
from common.calc.wording import counted
from common.views.dates import close_of, today
from common.views.forms import PrefilledPage
from common.web.forms import DayField
from common.web.lists import ListPage, NumberColumn, Search
from common.web.pages import FormPage, Todo
from registry.calc.kinds import BUYERS, STATIONS
from registry.models.entities import Entity
from registry.models.imbalance_pool import CostFiling, Decision, MeritStack
from registry.queries.imbalance_pool import (
    Register,
    awaited_filings,
    order_in_use,
    pool_rulebook,
    stack_is_current,
    visible_filings,
    visible_stacks,
)
from registry.queries.rulebooks import check_limits
from registry.views.choosing import EntityField, OwnEntityForm
from settlement.accounts.imbalance.imports.register import WORKINGS
from settlement.accounts.imbalance.operations import register as pool
from settlement.accounts.imbalance.views.base import DecisionPage, asked_day
from settlement.accounts.imbalance.views.members import LateColumn, paise_field

FILERS = (Right.SUBMIT, Right.SCHEDULE, Right.SETTLE)


class FilingTable(tables.Table):
    month = tables.DateColumn("M Y")
    station = tables.Column()
    kind = tables.Column()
    participant = tables.Column("Billed to")
    paise_per_kwh = NumberColumn("Paise/kWh", 2, orderable=False)
    heat_rate_kcal_per_kwh = NumberColumn("Heat rate (kcal/kWh)", 0, orderable=False)
    auxiliary_percent = NumberColumn("Auxiliary (%)", 2, orderable=False)
    fuel_rupees_per_tonne = NumberColumn("Fuel (₹/tonne)", 0, orderable=False)
    filed_date = tables.DateColumn(verbose_name="Filed")
    deadline = LateColumn()


class FilingFilter(django_filters.FilterSet):
    search = Search("station__code", "participant__code")
    kind = django_filters.ChoiceFilter(label="Kind", choices=CostFiling.Kind.choices)


class FilingList(ListPage):
    rights = (Right.SEE_SCHEDULES,)
    title = "Cost filings"
    lead = "Scheduling uses the latest known cost, and settlement the month's billed cost."
    template_name = "settlement/imbalance/filings.html"
    table_class, filterset_class = FilingTable, FilingFilter
    empty = "No cost has been filed."

    def rows(self) -> QuerySet[CostFiling]:
        return visible_filings(self.actor)

    def page_context(self) -> dict[str, Any]:
        rulebook, everyone = pool_rulebook(today()), self.actor.can(Right.SEE_ALL)
        rows = [
            (f"{one.month:%B %Y}", one.station.code, one.kind.capitalize(), one.filer.code, one.due_date)
            for one in (awaited_filings(Register(rulebook), today()) if rulebook else ())
            if everyone or one.filer.pk in self.actor.entity_ids()
        ]
        headings = [*map(Heading, ("Month", "Station", "Kind", "To be filed by", "Due"))]
        return {"awaited": Grid(headings, rows, empty="Nothing is awaited.")}

    def actions(self) -> list[tuple[str, str]]:
        return [("File a cost", reverse("pool-file-cost"))] if any(map(self.actor.can, FILERS)) else []


def _working(name: str, label: str) -> forms.DecimalField:
    return forms.DecimalField(label=label, required=False, min_value=0, max_value=WORKINGS[name], decimal_places=4)


class FilingForm(forms.Form):
    kind = forms.ChoiceField(
        choices=[("expected", "Expected, filed by the station"), ("billed", "Billed, filed by the participant")]
    )
    station = EntityField(*STATIONS)
    month = DayField(label="Any date in the month")
    participant = EntityField(*BUYERS, "trader", label="Billed to", required=False, help_text="For a bill only.")
    paise_per_kwh = paise_field("Energy charge, with fuel adjustment (paise/kWh)")
    heat_rate_kcal_per_kwh = _working("heat_rate_kcal_per_kwh", "Heat rate (kcal/kWh)")
    auxiliary_percent = _working("auxiliary_percent", "Auxiliary consumption (%)")
    fuel_rupees_per_tonne = _working("fuel_rupees_per_tonne", "Delivered cost of fuel (₹/tonne)")
    # The figure that the person has been asked about. Sending it again confirms it.
    doubted = forms.DecimalField(required=False, widget=forms.HiddenInput)

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        paise, doubted = data.get("paise_per_kwh"), data.pop("doubted", None)
        if paise != doubted and (doubt := check_limits(today()).odd_rate("charge", paise)):
            self.data = {**dict(self.data.items()), "doubted": paise}
            self.add_error("paise_per_kwh", f"{doubt} If it is right, press File again.")
        return data


class FileCostPage(OwnEntityForm, PrefilledPage):
    rights = FILERS
    title = "File a cost"
    lead = "To correct a figure, file it again."
    form_class, own = FilingForm, ("participant",)
    button, success = "File", "The cost is filed."

    def perform(self, data: dict[str, Any]) -> str:
        pool.file_cost(self.actor, now=timezone.now(), **data)
        return reverse("pool-costs")


class OrderTable(tables.Table):
    rank = NumberColumn("Rank")
    station = tables.Column()
    name = tables.Column()
    must_run = tables.BooleanColumn(verbose_name="Must run", yesno="Yes,No")
    paise_per_kwh = NumberColumn("Paise/kWh", 2, orderable=False)


class MeritOrderPage(ListPage):
    rights = (Right.SEE_SCHEDULES,)
    title = "Merit order"
    lead = "The order in which the State's stations are despatched. You see the costs of your own stations only."
    template_name = "settlement/imbalance/merit_order.html"
    table_class = OrderTable
    empty = "No station has a cost."

    def rows(self) -> Sequence[Any]:
        day = asked_day(self.request, today())
        self.register = Register(pool.require_pool(day))
        return order_in_use(self.actor, self.register, day)

    def page_context(self) -> dict[str, Any]:
        day = asked_day(self.request, today())
        context = {"day": day, "stacks": visible_stacks(self.actor)[:12], "approved": self.register.stack(day)}
        if self.actor.can(Right.SEE_ALL):
            context["lead"] = "The order in which the State's stations are despatched."
        return context | {"is_current": stack_is_current(self.register, day)}

    def actions(self) -> list[tuple[str, str]]:
        return [("Propose a stack", reverse("pool-propose-stack"))] if self.actor.can(Right.SCHEDULE) else []


class StackForm(forms.Form):
    from_date = DayField(label="From")
    must_run = forms.ModelMultipleChoiceField(
        Entity.objects.filter(kind__in=STATIONS),
        label="Must-run and constrained stations",
        to_field_name="code",
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )


class ProposeStackPage(FormPage):
    rights = (Right.SCHEDULE,)
    title = "Propose a merit order stack"
    lead = "Must-run stations come first. The rest are ranked on their latest known cost."
    form_class = StackForm
    button, success = "Send to the committee", "The stack is with the committee."

    def get_initial(self) -> dict[str, Any]:
        register = Register(pool.require_pool(today()))
        must_run = [one.code for one in register.stations(today()) if register.must_run(one, today())]
        return {"from_date": today(), "must_run": must_run}

    def perform(self, data: dict[str, Any]) -> str:
        return reverse("pool-stack", args=[pool.propose_stack(self.actor, now=timezone.now(), **data).pk])


class StackPage(DecisionPage):
    rights = (Right.SEE_ALL,)
    decider, back = Right.COMMITTEE, "pool-merit-order"
    visible, decide = visible_stacks, pool.decide_stack

    def facts(self, row: MeritStack) -> Sequence[tuple[str, Any]]:
        return [("Proposed", row.submitted_at), ("Proposed by", row.user), ("Decided", row.decided_at)]

    def more(self, row: MeritStack) -> Mapping[str, Any]:
        rows = [
            (one.rank, one.station.code, one.station.name, "Yes" if one.must_run else "No", one.paise_per_kwh)
            for one in row.rows.select_related("station").order_by("rank")
        ]
        headings = [Heading("Rank", 0), *map(Heading, ("Station", "Name", "Must run")), Heading("Paise/kWh", 2)]
        return {"figures": Grid(headings, rows)}


def cost_duties(actor: Actor, now: datetime) -> Iterator[Todo]:
    day = timezone.localdate(now)
    if not any(map(actor.can, (Right.SUBMIT, Right.SCHEDULE, Right.COMMITTEE))) or not (rules := pool_rulebook(day)):
        return
    register, pending = Register(rules), visible_stacks(actor).filter(decision=Decision.PENDING).first()
    if pending and actor.can(Right.COMMITTEE):
        yield Todo(f"Decide: {pending}", reverse("pool-stack", args=[pending.pk]))
    if actor.can(Right.SCHEDULE) and not pending and not stack_is_current(register, day):
        yield Todo("Propose a merit order stack on the latest costs", reverse("pool-propose-stack"))
    own = [
        one for one in awaited_filings(register, day) if actor.can(Right.SUBMIT) and one.filer.pk in actor.entity_ids()
    ]
    for kind, group in groupby(own, lambda one: one.kind):
        first, *rest = group
        given = {"kind": kind, "station": first.station, "month": first.month}
        given |= {"participant": first.filer} if kind == CostFiling.Kind.BILLED else {}
        text = f"File the {kind} cost of {first.station} for {first.month:%B %Y}"
        yield Todo(
            text + (f", and {counted(len(rest), 'other')}" if rest else ""),
            f"{reverse('pool-file-cost')}?{urlencode({name: str(value) for name, value in given.items()})}",
            close_of(first.due_date),
        )
