"""Serves the API's OpenAPI schema."""

from functools import cache
from typing import Any

from django.conf import settings
from django.http import HttpResponse
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.utils import extend_schema
from drf_spectacular.views import SpectacularAPIView
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.request import Request


@cache
def _schema() -> dict[str, Any]:
    """Built once: it takes seconds, and anyone may ask for it."""
    schema: dict[str, Any] = SchemaGenerator().get_schema(public=True)
    schema["info"]["description"] = settings.API_GUIDE.read_text(encoding="utf-8").partition("\n")[2].strip()
    return schema


@cache
def _rendered(renderer: Any) -> bytes:
    content: bytes = renderer().render(_schema(), renderer_context={})
    return content


class SchemaView(SpectacularAPIView):
    """The OpenAPI schema, as YAML or with `?format=json`. Its description is the API's guide."""

    content_negotiation_class = DefaultContentNegotiation

    @extend_schema(exclude=True)
    def get(self, request: Request, *args: Any, **kwargs: Any) -> HttpResponse:
        renderer: Any = request.accepted_renderer
        return HttpResponse(_rendered(renderer.__class__), renderer.media_type)
