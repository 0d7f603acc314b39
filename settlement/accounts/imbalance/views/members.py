"""The imbalance pool's members and their contracts."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone

from common import files
from common.access import Actor, Right
from common.calc.wording import plain
from common.views.dates import today
from common.views.forms import PrefilledPage
from common.web.forms import DayField, as_file
from common.web.lists import ListPage, NumberColumn, Search
from common.web.pages import RightsRequiredView, Todo, download
from registry.calc.kinds import BUYERS, STATIONS
from registry.models.imbalance_pool import Contract, Decision, Membership
from registry.queries.imbalance_pool import Register, days_late, visible_contracts, visible_memberships
from registry.views.choosing import EntityField, OwnEntityForm
from settlement.accounts.imbalance.imports.register import MOST_MW, MOST_PAISE
from settlement.accounts.imbalance.operations import register
from settlement.accounts.imbalance.views.base import DecisionPage, asked_day

FILERS = (Right.SUBMIT, Right.EDIT_REGISTRY)


def paise_field(label: str, **options: Any) -> forms.DecimalField:
    return forms.DecimalField(label=label, min_value=0, max_value=MOST_PAISE, decimal_places=4, **options)


class StandingTable(tables.Table):
    code = tables.Column(accessor="entity__code")
    name = tables.Column(accessor="entity__name")
    kind = tables.Column(accessor="entity__get_kind_display", verbose_name="Kind")
    words = tables.Column("Standing")
    since = tables.DateColumn(accessor="terms__from_date", verbose_name="On these terms since", orderable=False)


class MemberList(ListPage):
    rights = (Right.SIGNED_IN,)
    title = "Pool members"
    lead = "Discoms and full open-access users are participants, and so are merchant generators that opt in."
    template_name = "settlement/imbalance/day_list.html"
    table_class = StandingTable
    empty = "No entity is registered."

    def page_context(self) -> dict[str, Any]:
        return {"day": asked_day(self.request, today())}

    def rows(self) -> Sequence[Any]:
        day = asked_day(self.request, today())
        standings = Register(register.require_pool(day)).standings(day).values()
        return sorted(standings, key=lambda one: (not one.is_participant, not one.host))

    def actions(self) -> list[tuple[str, str]]:
        apply = [("Apply", reverse("pool-apply"))] if any(map(self.actor.can, FILERS)) else []
        return [*apply, ("Applications", reverse("pool-applications"))]


class ApplicationTable(tables.Table):
    entity = tables.Column(linkify=("pool-application", [tables.A("pk")]))
    status = tables.Column("Terms")
    discom = tables.Column()
    from_date = tables.DateColumn(verbose_name="From")
    decision = tables.Column("Standing")
    reason = tables.Column()


class DecisionFilter(django_filters.FilterSet):
    decision = django_filters.ChoiceFilter(label="Standing", choices=Decision.choices)


class ApplicationList(ListPage):
    rights = (Right.SIGNED_IN,)
    title = "Pool membership applications"
    table_class, filterset_class = ApplicationTable, DecisionFilter
    empty = "Nobody has applied for other terms than those usual for its kind."

    def rows(self) -> QuerySet[Membership]:
        return visible_memberships(self.actor)


class ApplicationForm(forms.Form):
    entity = EntityField("open_access", "ssgs", "ipp", "cpp")
    status = forms.ChoiceField(label="Terms", choices=Membership.Status.choices)
    from_date = DayField(label="From")
    discom = EntityField("discom", required=False, help_text="For partial open access only, as are the next two.")
    embedded = forms.BooleanField(label="The Discom's own meters already include this user", required=False)
    retail_paise_per_kwh = paise_field("Retail tariff (paise/kWh)", required=False)


class ApplyPage(OwnEntityForm, PrefilledPage):
    rights = FILERS
    title = "Apply for pool membership"
    lead = "The committee decides. Discoms are always participants, and need not apply."
    form_class, own = ApplicationForm, ("entity",)
    button, success = "Apply", "The application is with the committee."

    def perform(self, data: dict[str, Any]) -> str:
        register.apply_for_membership(self.actor, now=timezone.now(), **data)
        return reverse("pool-applications")


class ApplicationPage(DecisionPage):
    rights = (Right.SIGNED_IN,)
    decider, back = Right.COMMITTEE, "pool-applications"
    visible, decide = visible_memberships, register.decide_membership

    def facts(self, row: Membership) -> Sequence[tuple[str, Any]]:
        return [
            ("Entity", row.entity.name),
            ("Terms", row.get_status_display()),
            ("Discom", row.discom),
            ("Metering", row.discom and ("Within the Discom's meters" if row.embedded else "Added to the Discom's")),
            ("Retail tariff (paise/kWh)", row.retail_paise_per_kwh),
        ]


class LateColumn(tables.Column):
    """Whether a filing kept its deadline."""

    def __init__(self) -> None:
        super().__init__("Deadline", empty_values=(), orderable=False)

    def render(self, record: Any, table: Any) -> str:
        late = days_late(record, vars(table).setdefault("filing_rules", {}))
        return "–" if late is None else f"{late} day{'s' * (late > 1)} late" if late else "Met"


class ContractTable(tables.Table):
    reference = tables.Column(linkify=("pool-contract", [tables.A("pk")]))
    participant = tables.Column()
    kind = tables.Column(attrs={"td": {"class": "prose"}})
    # The page has room for these two only as one column. Downloads keep them apart.
    station = tables.Column(attrs={"cell": {"hidden": ""}})
    counterparty = tables.Column("Other party", attrs={"cell": {"hidden": ""}})
    other = tables.Column(
        "With",
        empty_values=(),
        order_by=("station", "counterparty"),
        exclude_from_export=True,
        attrs={"td": {"class": "prose"}},
    )
    mw = NumberColumn("MW", 2, orderable=False)
    from_date = tables.DateColumn(verbose_name="From")
    to_date = tables.DateColumn(verbose_name="To")
    filed_date = tables.DateColumn(verbose_name="Filed")
    deadline = LateColumn()
    decision = tables.Column("Standing")

    def render_other(self, record: Contract) -> str:
        return ", ".join(str(one) for one in (record.station, record.counterparty) if one)


class ContractFilter(DecisionFilter):
    search = Search("reference", "participant__code", "station__code", "counterparty")


class ContractList(ListPage):
    rights = (Right.SEE_SCHEDULES,)
    title = "Contracts"
    lead = "Participants notify each agreement, and each change to one, soon after it is executed."
    table_class, filterset_class = ContractTable, ContractFilter
    empty = "No contract has been filed."

    def rows(self) -> QuerySet[Contract]:
        return visible_contracts(self.actor)

    def actions(self) -> list[tuple[str, str]]:
        return [("File a contract", reverse("pool-file-contract"))] if any(map(self.actor.can, FILERS)) else []


class ContractForm(forms.Form):
    participant = EntityField(*BUYERS, "trader", "ssgs", "ipp", "cpp")
    reference = forms.CharField(max_length=100)
    kind = forms.ChoiceField(choices=Contract.Kind.choices)
    station = EntityField(*STATIONS, required=False, help_text="For a power purchase agreement.")
    counterparty = forms.CharField(label="Other party", max_length=200, required=False, help_text="For other kinds.")
    mw = forms.DecimalField(label="Contracted capacity (MW)", min_value=0, max_value=MOST_MW, decimal_places=3)
    paise_per_kwh = paise_field("Price (paise/kWh)", required=False)
    executed_date = DayField(label="Executed on")
    from_date = DayField(label="Supply from")
    to_date = DayField(label="Supply to", required=False)
    signed = forms.FileField(label="Copy of the agreement", required=False)


class FileContractPage(OwnEntityForm, PrefilledPage):
    rights = FILERS
    title = "File a contract"
    lead = "Once the SLDC has approved a power purchase agreement, its MW become your share of the station."
    form_class, own = ContractForm, ("participant",)
    button, success = "File", "The contract is filed."

    def perform(self, data: dict[str, Any]) -> str:
        signed = data.pop("signed")
        register.file_contract(self.actor, now=timezone.now(), copy=as_file(signed) if signed else None, **data)
        return reverse("pool-contracts")


class ContractPage(DecisionPage):
    rights = (Right.SEE_SCHEDULES,)
    decider, back = Right.EDIT_REGISTRY, "pool-contracts"
    visible, decide = visible_contracts, register.decide_contract

    def facts(self, row: Contract) -> Sequence[tuple[str, Any]]:
        return [
            ("Kind", row.get_kind_display()),
            ("With", row.station.name if row.station else row.counterparty),
            ("Capacity", f"{plain(row.mw)} MW"),
            ("Price (paise/kWh)", row.paise_per_kwh),
            ("Executed", row.executed_date),
            ("Filed", row.filed_date),
            ("Supply from", row.from_date),
            ("Supply to", row.to_date),
        ]

    def more(self, row: Contract) -> Mapping[str, Any]:
        return {"copy_url": reverse("pool-contract-copy", args=[row.pk])} if row.copy_id else {}


class ContractCopy(RightsRequiredView):
    rights = (Right.SEE_SCHEDULES,)

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        contract = get_object_or_404(visible_contracts(self.actor), pk=pk)
        if not contract.copy_id:
            raise Http404
        return download(files.read(contract.copy_id), contract.copy_name)


def decisions_awaited(actor: Actor, now: datetime) -> Iterator[Todo]:
    if actor.can(Right.COMMITTEE):
        for row in visible_memberships(actor).filter(decision=Decision.PENDING):
            yield Todo(f"Decide: {row}", reverse("pool-application", args=[row.pk]))
    if actor.can(Right.EDIT_REGISTRY):
        for contract in visible_contracts(actor).filter(decision=Decision.PENDING):
            yield Todo(f"Take on record: {contract}", reverse("pool-contract", args=[contract.pk]))
