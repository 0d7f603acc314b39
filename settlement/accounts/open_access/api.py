"""The API for wheeling, opening balances of the bank, and the units of each consumer's month."""

from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.generics import ListAPIView
from rest_framework.request import Request
from rest_framework.response import Response

from common.access import Right, require
from common.calc.blocks import Period, PeriodKind
from common.web.api import ApiView, DecimalText, TextOrNull
from common.web.days import DayText
from settlement.accounts.open_access import operations
from settlement.accounts.open_access.queries import wheeling
from settlement.accounts.open_access.queries.passbooks import passbook_lines
from settlement.models.open_access import OpeningBank, Wheeling


class WheelingSerializer(serializers.Serializer[Any]):
    station = serializers.CharField()
    consumer = serializers.CharField()
    percent = DecimalText(help_text="0 ends the share.")
    loss_percent = DecimalText()
    captive = serializers.BooleanField()
    contract_demand_mw = DecimalText(allow_null=True, default=None)
    priority = serializers.IntegerField(allow_null=True, default=None, help_text="1 is used first.")
    discom = serializers.CharField(allow_null=True, default=None)
    from_date = DayText()


class WheelingApi(ApiView, ListAPIView[Any]):
    """Open-access consumers' shares of plants, by date. A POST adds or corrects a row."""

    rights = (Right.SEE_STATEMENTS,)
    serializer_class = WheelingSerializer
    queryset = Wheeling.objects.none()

    def get_queryset(self) -> QuerySet[Wheeling]:
        return wheeling.visible_wheeling(self.actor)

    @extend_schema(responses={201: WheelingSerializer})
    def post(self, request: Request) -> Response:
        require(self.actor, Right.EDIT_REGISTRY)
        row = self.validated(WheelingSerializer)
        operations.enter_wheeling(self.actor, **row)
        return Response(WheelingSerializer(row).data, 201)


class OpeningBankSerializer(serializers.Serializer[Any]):
    consumer = serializers.CharField()
    from_date = DayText(help_text="The first of a month.")
    kwh = DecimalText()
    slot = TextOrNull(allow_blank=True, default="", help_text="Null for the rest of the day.")


class OpeningBankApi(ApiView, ListAPIView[Any]):
    """Opening balances of consumers' banks. A POST adds or corrects one."""

    rights = (Right.SEE_STATEMENTS,)
    serializer_class = OpeningBankSerializer
    queryset = OpeningBank.objects.none()

    def get_queryset(self) -> QuerySet[OpeningBank]:
        return wheeling.visible_openings(self.actor)

    @extend_schema(responses={201: OpeningBankSerializer})
    def post(self, request: Request) -> Response:
        require(self.actor, Right.SETTLE)
        row = self.validated(OpeningBankSerializer)
        operations.enter_opening_bank(self.actor, **row)
        return Response(OpeningBankSerializer(row).data, 201)


class SlotUnitsSerializer(serializers.Serializer[Any]):
    slot = serializers.CharField()
    consumed_kwh = DecimalText()
    credited_kwh = DecimalText()
    billed_kwh = DecimalText()


class ConsumerUnitsSerializer(serializers.Serializer[Any]):
    entity = serializers.CharField(source="month.entity")
    discom = TextOrNull(source="month.discom")
    month = serializers.CharField(source="statement.period.code")
    statement = serializers.CharField(source="statement.number")
    standing = serializers.CharField(source="statement.standing")
    inputs_changed = serializers.BooleanField(source="statement.is_flagged")
    opening_kwh = DecimalText(source="figures.opening_kwh")
    injected_kwh = DecimalText(source="figures.injected_kwh", help_text="After losses.")
    consumed_kwh = DecimalText(source="figures.consumed_kwh")
    credited_kwh = DecimalText(source="figures.credited_kwh")
    billed_kwh = DecimalText(source="figures.billed_kwh")
    banked_kwh = DecimalText(source="figures.banked_kwh")
    from_bank_kwh = DecimalText(source="figures.from_bank_kwh")
    charge_kwh = DecimalText(source="figures.charge_kwh")
    lapsed_kwh = DecimalText(source="figures.lapsed_kwh")
    bank_kwh = DecimalText(source="figures.bank_kwh", help_text="As the month ends.")
    slots = SlotUnitsSerializer(source="month.slots", many=True)


class OpenAccessUnitsSerializer(serializers.Serializer[Any]):
    energy = ConsumerUnitsSerializer(many=True)


class UnitsQuerySerializer(serializers.Serializer[Any]):
    month = serializers.CharField(required=False, help_text="Such as 2025-07. If not given, the latest issued.")
    year = serializers.CharField(required=False, help_text="Such as 2025-26, for each month of a passbook.")
    consumer = serializers.CharField(required=False)


class UnitsApi(ApiView):
    """Units to credit and bill, and the bank, as last issued. A consumer sees its own, and a Discom its consumers'."""

    rights = (Right.SEE_STATEMENTS,)

    @extend_schema(parameters=[UnitsQuerySerializer], responses=OpenAccessUnitsSerializer)
    def get(self, request: Request) -> Response:
        query = self.validated(UnitsQuerySerializer, request.query_params)
        kind: PeriodKind = "year" if "year" in query and "month" not in query else "month"
        day = Period.parse(kind, query[kind]).first if kind in query else None
        lines = passbook_lines(self.actor, kind, day, query.get("consumer", ""))
        return Response(OpenAccessUnitsSerializer({"energy": lines}).data)
