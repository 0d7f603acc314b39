"""The health and readiness probes of the API."""

from typing import Any

from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from common import health


class HealthSerializer(serializers.Serializer[Any]):
    ok = serializers.BooleanField()


class ReadinessSerializer(HealthSerializer):
    checks = serializers.DictField(child=serializers.BooleanField())
    overdue = serializers.ListField(child=serializers.CharField(), help_text="Timed work that is not being done.")


class _Probe(APIView):
    authentication_classes = permission_classes = throttle_classes = ()


class HealthApi(_Probe):
    """Answers while the web process is alive."""

    @extend_schema(responses=HealthSerializer)
    def get(self, request: Request) -> Response:
        return Response({"ok": True})


class ReadinessApi(_Probe):
    """503 unless the database, the file store and any broker work, and due work is being done. Alert on this."""

    @extend_schema(responses={200: ReadinessSerializer, 503: ReadinessSerializer})
    def get(self, request: Request) -> Response:
        checks = health.checks()
        is_ready, overdue = all(checks.values()), health.overdue_work(timezone.now())
        return Response({"ok": is_ready, "checks": checks, "overdue": overdue}, 200 if is_ready else 503)
