"""The API for the compensation terms of power purchase agreements (PPAs)."""

from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.generics import ListAPIView
from rest_framework.request import Request
from rest_framework.response import Response

from common.access import Right
from common.web.api import ApiView, DecimalText
from common.web.days import DayText
from registry.calc.ppas import METHODS
from registry.models.ppas import CompensationTerms
from registry.operations.ppas import enter_terms
from registry.queries.ppas import visible_terms


class CompensationTermsSerializer(serializers.Serializer[Any]):
    station = serializers.CharField()
    beneficiary = serializers.CharField(required=False, allow_null=True, help_text="Null for all who have none.")
    from_date = DayText()
    method = serializers.CharField(help_text=f"One of {', '.join(METHODS)}.")
    quoted_paise_per_kwh = DecimalText(required=False, allow_null=True)
    net_heat_rate = DecimalText(required=False, allow_null=True)
    contracted_mw = DecimalText(required=False, allow_null=True)
    percent = DecimalText(required=False, allow_null=True)


class TermsApi(ApiView, ListAPIView[Any]):
    """What PPAs provide for part load. A POST adds terms, or corrects those with the same parties and date."""

    rights = (Right.SEE_STATEMENTS,)
    serializer_class = CompensationTermsSerializer
    queryset = CompensationTerms.objects.none()

    def get_queryset(self) -> QuerySet[CompensationTerms]:
        return visible_terms(self.actor)

    @extend_schema(responses={201: CompensationTermsSerializer})
    def post(self, request: Request) -> Response:
        terms = enter_terms(self.actor, **self.validated(CompensationTermsSerializer))
        return Response(CompensationTermsSerializer(terms).data, 201)
