"""Publishes the certificates that sign statements. Anyone may fetch them."""

from typing import Any

from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from common.web.pages import download
from registry.operations.signing import published_certificates


class CertificateSerializer(serializers.Serializer[Any]):
    fingerprint = serializers.CharField(help_text="The certificate's SHA-256, as `sldc verify` prints it.")
    subject = serializers.CharField()
    issuer = serializers.CharField()
    added_at = serializers.DateTimeField()
    expires_at = serializers.DateTimeField()
    in_use = serializers.BooleanField(help_text="Whether new statements are signed with it.")
    pem = serializers.CharField()


class CertificatesSerializer(serializers.Serializer[Any]):
    results = CertificateSerializer(many=True)


class _Public(APIView):
    authentication_classes = permission_classes = ()


class CertificatesApi(_Public):
    """Every certificate that has signed statements, newest first."""

    @extend_schema(responses=CertificatesSerializer)
    def get(self, request: Request) -> Response:
        found = [{**vars(certificate), "in_use": in_use} for certificate, in_use in published_certificates()]
        return Response(CertificatesSerializer({"results": found}).data)


class CertificatesFileApi(_Public):
    """The same certificates as one PEM file, for `sldc verify --certificate`."""

    @extend_schema(
        operation_id="public_certificates_file", responses={(200, "application/octet-stream"): OpenApiTypes.BINARY}
    )
    def get(self, request: Request) -> HttpResponse:
        return download("".join(one.pem for one, _ in published_certificates()).encode(), "sldc-certificates.pem")
