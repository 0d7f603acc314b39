"""The API for reading the audit trail."""

from typing import Any

import django_filters
from rest_framework import serializers
from rest_framework.generics import ListAPIView

from common.access import Right
from common.models import AuditEntry
from common.web.api import ApiView
from common.web.lists import Search


class AuditEntrySerializer(serializers.ModelSerializer[AuditEntry]):
    class Meta:
        model = AuditEntry
        fields = ["id", "recorded_at", "actor", "action", "subject", "detail"]


class TrailQuery(django_filters.FilterSet):
    search = Search("actor", "action", "subject", "detail")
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
