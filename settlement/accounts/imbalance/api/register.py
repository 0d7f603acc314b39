"""The imbalance pool's register."""

from collections.abc import Callable
from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils import timezone
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import serializers
from rest_framework.generics import ListAPIView
from rest_framework.request import Request
from rest_framework.response import Response

from common.access import Right, require
from common.web.api import ApiView, DecimalText, Record, TextOrNull
from common.web.days import DayText
from registry.api.fields import EntityCode
from registry.models.imbalance_pool import Contract, CostFiling, Membership, MeritStack
from registry.queries import imbalance_pool as register
from settlement.accounts.imbalance.imports.register import MOST_MW, MOST_PAISE, WORKINGS
from settlement.accounts.imbalance.operations import register as pool

DECIDED = ["id", "decision", "reason"]


def figure(most: int, *, optional: bool = False) -> DecimalText:
    return DecimalText(min_value=0, max_value=most, decimal_places=4, required=not optional, allow_null=optional)


class MembershipSerializer(Record[Membership]):
    entity, discom = EntityCode(), EntityCode(required=False, allow_null=True)
    from_date = DayText()
    retail_paise_per_kwh = figure(MOST_PAISE, optional=True)

    class Meta:
        model = Membership
        fields = [*DECIDED, "entity", "status", "from_date", "discom", "embedded", "retail_paise_per_kwh"]
        read_only_fields = DECIDED


class ContractSerializer(Record[Contract]):
    participant, station = EntityCode(), EntityCode(required=False, allow_null=True)
    mw, paise_per_kwh = figure(MOST_MW), figure(MOST_PAISE, optional=True)
    executed_date, from_date, to_date = DayText(), DayText(), DayText(required=False, allow_null=True)

    class Meta:
        model = Contract
        fields = [*DECIDED, "participant", "reference", "kind", "station", "counterparty", "mw", "paise_per_kwh"]
        fields += ["executed_date", "from_date", "to_date", "filed_date"]
        read_only_fields = [*DECIDED, "filed_date"]


class CostFilingSerializer(Record[CostFiling]):
    station, participant = EntityCode(), EntityCode(required=False, allow_null=True)
    month = DayText(help_text="Any date in the month.")
    paise_per_kwh = figure(MOST_PAISE)
    heat_rate_kcal_per_kwh = figure(WORKINGS["heat_rate_kcal_per_kwh"], optional=True)
    auxiliary_percent = figure(WORKINGS["auxiliary_percent"], optional=True)
    fuel_rupees_per_tonne = figure(WORKINGS["fuel_rupees_per_tonne"], optional=True)

    class Meta:
        model = CostFiling
        fields = ["id", "station", "month", "kind", "participant", "paise_per_kwh", *WORKINGS, "filed_date"]
        read_only_fields = ["filed_date"]


class StackRowSerializer(serializers.Serializer[Any]):
    rank = serializers.IntegerField()
    station = serializers.CharField()
    must_run = serializers.BooleanField()
    paise_per_kwh = DecimalText(allow_null=True)


class MeritStackSerializer(Record[MeritStack]):
    from_date = DayText()
    must_run = serializers.ListField(
        child=EntityCode(), write_only=True, required=False, max_length=2000, help_text="By default, as at present."
    )
    rows = StackRowSerializer(many=True, read_only=True)

    class Meta:
        model = MeritStack
        fields = [*DECIDED, "from_date", "must_run", "rows"]
        read_only_fields = DECIDED


class PoolDecisionSerializer(serializers.Serializer[Any]):
    approve = serializers.BooleanField()
    reason = serializers.CharField(required=False, allow_blank=True, max_length=2000)


class PoolDaySerializer(serializers.Serializer[Any]):
    date = DayText(required=False, help_text="By default, today.")


class PoolStandingSerializer(serializers.Serializer[Any]):
    entity = serializers.CharField()
    is_participant = serializers.BooleanField()
    is_merchant = serializers.BooleanField()
    host = TextOrNull(help_text="The Discom that a partial open-access user counts inside.")


class DayApi(ApiView):
    pagination_class = None
    filter_backends = ()

    def day(self) -> Any:
        return self.validated(PoolDaySerializer, self.request.query_params).get("date") or timezone.localdate()


class MembersApi(DayApi):
    """How each entity stands to the imbalance pool on a day."""

    rights = (Right.SIGNED_IN,)

    @extend_schema(parameters=[PoolDaySerializer], responses=PoolStandingSerializer(many=True))
    def get(self, request: Request) -> Response:
        standings = register.Register(pool.require_pool(self.day())).standings(self.day())
        return Response(PoolStandingSerializer(standings.values(), many=True).data)


class MeritOrderApi(DayApi):
    """The order of despatch on a day. A cost that is not the caller's to see is null."""

    rights = (Right.SEE_SCHEDULES,)

    @extend_schema(parameters=[PoolDaySerializer], responses=StackRowSerializer(many=True))
    def get(self, request: Request) -> Response:
        order = register.order_in_use(self.actor, register.Register(pool.require_pool(self.day())), self.day())
        return Response(StackRowSerializer(order, many=True).data)


class _Filed(ApiView, ListAPIView[Any]):
    """Lists what the caller may see. A POST calls the operation."""

    visible: Callable[..., QuerySet[Any]]
    operation: Callable[..., Any]
    filers: tuple[Right, ...]
    serializer_class: type[serializers.Serializer[Any]]

    def get_queryset(self) -> QuerySet[Any]:
        return type(self).visible(self.actor)

    def post(self, request: Request) -> Response:
        require(self.actor, *self.filers)
        row = type(self).operation(self.actor, now=timezone.now(), **self.validated(self.serializer_class))
        return Response(self.get_serializer(row).data, 201)


def _created(serializer: Any) -> Any:
    return extend_schema_view(post=extend_schema(responses={201: serializer}))


@_created(MembershipSerializer)
class ApplicationsApi(_Filed):
    """Applications for pool membership."""

    rights, filers = (Right.SIGNED_IN,), (Right.SUBMIT, Right.EDIT_REGISTRY)
    serializer_class, queryset = MembershipSerializer, Membership.objects.none()
    visible, operation = register.visible_memberships, pool.apply_for_membership


@_created(ContractSerializer)
class ContractsApi(_Filed):
    """The contracts that participants have filed."""

    rights, filers = (Right.SEE_SCHEDULES,), (Right.SUBMIT, Right.EDIT_REGISTRY)
    serializer_class, queryset = ContractSerializer, Contract.objects.none()
    visible, operation = register.visible_contracts, pool.file_contract


@_created(CostFilingSerializer)
class CostFilingsApi(_Filed):
    """Stations' expected costs, and what participants were billed."""

    rights, filers = (Right.SEE_SCHEDULES,), (Right.SUBMIT, Right.SCHEDULE, Right.SETTLE)
    serializer_class, queryset = CostFilingSerializer, CostFiling.objects.none()
    visible, operation = register.visible_filings, pool.file_cost


@_created(MeritStackSerializer)
class StacksApi(_Filed):
    """Merit order stacks. A POST proposes one to the committee."""

    rights, filers = (Right.SEE_ALL,), (Right.SCHEDULE,)
    serializer_class, queryset = MeritStackSerializer, MeritStack.objects.none()
    visible, operation = register.visible_stacks, pool.propose_stack

    def get_queryset(self) -> QuerySet[Any]:
        return super().get_queryset().prefetch_related("rows__station")


class _Decision(ApiView):
    of: type[_Filed]
    operation: Callable[..., Any]

    def post(self, request: Request, pk: int) -> Response:
        row = get_object_or_404(self.of.visible(self.actor), pk=pk)
        row = type(self).operation(self.actor, row, now=timezone.now(), **self.validated(PoolDecisionSerializer))
        return Response(self.get_serializer(row).data)


_deciding = extend_schema_view(post=extend_schema(request=PoolDecisionSerializer))


@_deciding
class ApplicationDecisionApi(_Decision):
    """The committee admits an applicant, or refuses it."""

    rights, serializer_class = (Right.COMMITTEE,), MembershipSerializer
    of, operation = ApplicationsApi, pool.decide_membership


@_deciding
class ContractDecisionApi(_Decision):
    """The SLDC takes a contract on record, or refuses it."""

    rights, serializer_class = (Right.EDIT_REGISTRY,), ContractSerializer
    of, operation = ContractsApi, pool.decide_contract


@_deciding
class StackDecisionApi(_Decision):
    """The committee approves a stack, or rejects it."""

    rights, serializer_class = (Right.COMMITTEE,), MeritStackSerializer
    of, operation = StacksApi, pool.decide_stack
