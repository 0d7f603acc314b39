"""The API for reading the audit trail."""

from typing import Any

import django_filters
from rest_framework import serializers
from rest_framework.generics import ListAPIView

from common.access import Right
from common.models import AuditEntry
from common.web.api import ApiView, JsonObject, TextOrNull
from common.web.lists import Search


class AuditEntrySerializer(serializers.ModelSerializer[AuditEntry]):
    address = TextOrNull(help_text="The request's IP address. Null for a command, a job or timed work.")
    detail = JsonObject(help_text="The particulars, which differ from one action to another.")

    class Meta:
        model = AuditEntry
        fields = ["id", "recorded_at", "actor", "address", "action", "subject", "detail"]


class TrailQuery(django_filters.FilterSet):
    search = Search("actor", "address", "action", "subject", "detail")
    first = django_filters.DateFilter("recorded_at", "date__gte")
    last = django_filters.DateFilter("recorded_at", "date__lte")

    class Meta:
        model = AuditEntry
        fields = ["actor", "action"]


class TrailApi(ApiView, ListAPIView[Any]):
    """The audit trail, newest first."""

    rights = (Right.SEE_AUDIT,)
    serializer_class, filterset_class = AuditEntrySerializer, TrailQuery
    queryset = AuditEntry.objects.order_by("-pk")
