"""The health and readiness probes of the API."""

from typing import Any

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


class _Probe(APIView):
    authentication_classes = permission_classes = throttle_classes = ()


class HealthApi(_Probe):
    """Answers while the web process is alive."""

    @extend_schema(responses=HealthSerializer)
    def get(self, request: Request) -> Response:
        return Response({"ok": True})


class ReadinessApi(_Probe):
    """503 unless the database and the file store work. The rest is only reported: submissions are safe without it."""

    @extend_schema(responses={200: ReadinessSerializer, 503: ReadinessSerializer})
    def get(self, request: Request) -> Response:
        checks = health.checks()
        is_ready = checks["database"] and checks["files"]
        return Response({"ok": is_ready, "checks": checks}, 200 if is_ready else 503)
