"""The API that explains one entity's amount on a statement."""

from typing import Any

from django.http import Http404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from common.access import Right
from common.web.api import ApiView, DecimalText
from registry.queries.scope import visible_codes
from settlement.statements.queries.explanations import explanation_of, history_of
from settlement.statements.queries.submission_archive import frozen_for
from settlement.statements.views.statements import statement_or_404


class ExplanationQuerySerializer(serializers.Serializer[Any]):
    entity = serializers.CharField()


class EarlierAmountSerializer(serializers.Serializer[Any]):
    period = serializers.CharField()
    amount = DecimalText()


class BlockCostSerializer(serializers.Serializer[Any]):
    date = serializers.DateField()
    block = serializers.IntegerField()
    hz = DecimalText(allow_null=True)
    scheduled_mwh = DecimalText()
    actual_mwh = DecimalText()
    amount = DecimalText()


class BandCostSerializer(serializers.Serializer[Any]):
    band = serializers.CharField(help_text="Frequencies, in Hz.")
    blocks = serializers.IntegerField()
    deviation_mwh = DecimalText(help_text="Deviation either way, added without its sign.")
    base = DecimalText(help_text="Rupees at the base rate alone.")
    penalty = DecimalText()
    relief = DecimalText()
    amount = DecimalText(help_text="The base, plus the penalty, less the relief.")


class BreakdownSerializer(serializers.Serializer[Any]):
    in_blocks = DecimalText(help_text="This, `outside_blocks` and `balancing` add up to the amount.")
    outside_blocks = DecimalText(help_text="Charges that belong to no one block.")
    balancing = DecimalText(help_text="What balancing the pool added.")
    penalty = DecimalText(allow_null=True, help_text="Rupees beyond the base rate. Null if the account has none.")
    costliest = BlockCostSerializer(many=True)
    bands = BandCostSerializer(many=True)


class ExplanationSerializer(serializers.Serializer[Any]):
    entity = serializers.CharField()
    amount = DecimalText()
    earlier = EarlierAmountSerializer(many=True, help_text="Statements in force for the four periods before.")
    change = DecimalText(allow_null=True, help_text="The amount less their mean.")
    breakdown = BreakdownSerializer(allow_null=True, help_text="Null for an account that charges no deviation.")


class ExplanationApi(ApiView):
    """Why your amount is what it is: its change, the costliest blocks, and the cost by frequency band."""

    rights = (Right.SEE_STATEMENTS,)

    @extend_schema(parameters=[ExplanationQuerySerializer], responses=ExplanationSerializer)
    def get(self, request: Request, pk: int) -> Response:
        statement = statement_or_404(self.actor, pk)
        code = self.validated(ExplanationQuerySerializer, request.query_params)["entity"]
        if code not in visible_codes(self.actor) or not (line := statement.lines.filter(entity__code=code).first()):
            raise Http404
        history = history_of(statement.account, statement.period, code, line.amount)
        found = {
            "entity": code,
            "amount": line.amount,
            "earlier": [{"period": period.code, "amount": amount} for period, amount in history.earlier.items()],
            "change": history.change,
            "breakdown": explanation_of(frozen_for(statement.submission, code), code),
        }
        return Response(ExplanationSerializer(found).data)
