from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.generics import ListAPIView, RetrieveAPIView
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from common import uploads
from common.access import Right
from common.mappings import save_mapping
from common.models import ColumnMapping, Original, Upload
from common.tables.options import OPTIONS
from common.views.jobs_api import ImportReportSerializer, JobSerializer
from common.views.uploads import READERS, original_file
from common.web.api import ApiView, JsonObject
from common.web.forms import as_file


class OriginalSerializer(serializers.ModelSerializer[Original]):
    sha256 = serializers.CharField(source="file_id")
    size = serializers.IntegerField(source="file.size")

    class Meta:
        model = Original
        fields = ["id", "name", "sha256", "size"]


class UploadSerializer(serializers.ModelSerializer[Upload]):
    user = serializers.CharField(source="user.username", allow_null=True)
    summary = JsonObject(ImportReportSerializer)
    originals = OriginalSerializer(many=True)

    class Meta:
        model = Upload
        fields = ["id", "uploaded_at", "user", "summary", "originals"]


@extend_schema_field(OpenApiTypes.BINARY)
class _Content(serializers.FileField):
    pass


class NewUploadSerializer(serializers.Serializer[Any]):
    files = serializers.ListField(child=_Content(), allow_empty=False, help_text="One part for each file or zip.")
    preview = serializers.BooleanField(default=False, help_text="Report what would change, and store nothing.")

    def get_fields(self) -> dict[str, Any]:
        fields = super().get_fields()
        for name, option in OPTIONS.items():
            choices = f" One of {', '.join(option.choices)}." if option.choices else ""
            kind = {"text": serializers.CharField, "date": serializers.DateField, "flag": serializers.BooleanField}
            fields[name] = kind[option.kind](required=False, help_text=option.help + choices)
        return fields


class _Uploads(ApiView):
    rights: tuple[Right, ...] = READERS
    serializer_class = UploadSerializer
    queryset = Upload.objects.none()

    def get_queryset(self) -> QuerySet[Upload]:
        return uploads.visible_uploads(self.actor)


class UploadsApi(_Uploads, ListAPIView[Any]):
    """The imports that changed something. A POST loads or previews files, as a job whose result is the report."""

    parser_classes = [MultiPartParser]

    @extend_schema(request=NewUploadSerializer, responses={202: JobSerializer})
    def post(self, request: Request) -> Response:
        data = self.validated(NewUploadSerializer)
        given, preview = list(map(as_file, data.pop("files"))), data.pop("preview")
        return Response(JobSerializer(uploads.start_import(self.actor, given, data, preview=preview)).data, 202)


class UploadApi(_Uploads, RetrieveAPIView[Any]):
    """One import: what it changed, and its files."""


class OriginalApi(_Uploads):
    """A file as it arrived."""

    @extend_schema(responses={(200, "application/octet-stream"): OpenApiTypes.BINARY})
    def get(self, request: Request, pk: int, original: int) -> HttpResponse:
        return original_file(self.get_queryset(), pk, original)


class ConfirmApi(ApiView):
    """Loads what your preview job showed, unless the stored data has changed since."""

    rights = uploads.UPLOADERS

    @extend_schema(request=None, responses={202: JobSerializer})
    def post(self, request: Request, pk: int) -> Response:
        preview = get_object_or_404(uploads.own_previews(self.actor), pk=pk)
        return Response(JobSerializer(uploads.confirm(self.actor, preview)).data, 202)


class ColumnMappingSerializer(serializers.Serializer[Any]):
    name = serializers.CharField(max_length=100)
    table = serializers.CharField()
    headings = serializers.DictField(child=serializers.CharField(), help_text="The file's heading for each column.")
    options = serializers.DictField(child=serializers.CharField(), default=dict)


class MappingsApi(ApiView, ListAPIView[Any]):
    """Saved column mappings. A POST saves one, replacing any of the same name."""

    rights = (Right.UPLOAD,)
    serializer_class = ColumnMappingSerializer
    queryset = ColumnMapping.objects.order_by("name")

    @extend_schema(responses={201: ColumnMappingSerializer})
    def post(self, request: Request) -> Response:
        saved = save_mapping(self.actor, **self.validated(ColumnMappingSerializer))
        return Response(ColumnMappingSerializer(saved).data, 201)
