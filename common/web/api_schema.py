"""Adds to every operation of the OpenAPI schema what the API does centrally: its headers and its errors."""

from typing import Any

from drf_spectacular import openapi
from drf_spectacular.authentication import SessionScheme
from drf_spectacular.extensions import OpenApiSerializerFieldExtension
from drf_spectacular.utils import OpenApiParameter
from rest_framework import serializers

from common.web import idempotency

_ERRORS = {
    400: "`invalid`: `problems` names each field and its fault.",
    401: "`not_signed_in`: the token is missing, unknown, expired or revoked.",
    403: "`forbidden`: the caller lacks the right.",
    404: "`not_found`: there is no such thing, or it is not yours to see.",
    409: "`conflict`, `missing_input` or `refused`: the request is sound, but not as things stand.",
    412: "`stale`: the resource has changed since the ETag in If-Match was read.",
    413: "`too_large`: the body is over the limit.",
    415: "`unsupported_media_type`: the body's Content-Type is not one of those listed.",
    422: "`key_reused`: the Idempotency-Key was used for a different request.",
    429: "`rate_limited`: wait for the seconds that Retry-After gives.",
    500: "`server_error`: nothing was half-stored.",
}
_FILE = "application/octet-stream"
_BINARY = {"type": "string", "format": "binary"}


def _header(name: str, description: str, **more: Any) -> OpenApiParameter:
    return OpenApiParameter(name, str, OpenApiParameter.HEADER, description=description, **more)


class PortalSession(SessionScheme):
    target_class = "common.web.api_policy.SessionAuthentication"


class DecimalTextSchema(OpenApiSerializerFieldExtension):
    target_class = "common.web.api.DecimalText"
    match_subclasses = True

    def map_serializer_field(self, auto_schema: Any, direction: Any) -> dict[str, Any]:
        return {"type": "string", "format": "decimal", "pattern": r"^-?[0-9]+(\.[0-9]+)?$", "example": "480.00"}


class JsonObjectSchema(OpenApiSerializerFieldExtension):
    target_class = "common.web.api.JsonObject"

    def map_serializer_field(self, auto_schema: Any, direction: Any) -> dict[str, Any]:
        if self.target.shape is None:
            return {"type": "object", "additionalProperties": True}
        return dict(auto_schema.resolve_serializer(self.target.shape(), direction).ref)


class Schema(openapi.AutoSchema):
    def get_operation(self, *args: Any, **kwargs: Any) -> Any:
        # DRF loads this module while it defines its views, which `common.web.api` builds on.
        from common.web.api import ApiView, ErrorSerializer, WaitingSerializer

        operation: Any = super().get_operation(*args, **kwargs)
        if operation is None or not isinstance(self.view, ApiView):
            return operation
        error = {"application/json": {"schema": self.resolve_serializer(ErrorSerializer(), "response").ref}}
        replies = operation["responses"]
        for reply in replies.values():
            if any(body.get("schema") == _BINARY for body in reply.get("content", {}).values()):
                # A file is sent with its own type, which is the second of these. Client generators know only the first.
                reply["content"] = {_FILE: {"schema": _BINARY}, "*/*": {"schema": _BINARY}}
            reply["description"] = reply.get("description") or "Done."
        if self.method == "GET":
            replies["304"] = {"description": "Unchanged since the ETag in If-None-Match."}
        elif self.view.may_wait:
            waiting = {"schema": self.resolve_serializer(WaitingSerializer(), "response").ref}
            replies["202"] = {"description": "It waits for a second person.", "content": {"application/json": waiting}}
        for status in self._refusals():
            replies[str(status)] = {"description": _ERRORS[status], "content": error}
        self._keep_one_body_type(operation)
        return operation

    def get_filter_backends(self) -> list[Any]:
        return super().get_filter_backends() if hasattr(self.view, "list") else []

    def _refusals(self) -> list[int]:
        statuses = [400, 404, 409, 429, 500]
        statuses += [401, 403] if self.view.permission_classes else []
        statuses += [413, 415, 422] if self.method != "GET" else []
        return sorted(statuses + ([412] if self.method == "PUT" else []))

    def _keep_one_body_type(self, operation: dict[str, Any]) -> None:
        """JSON, unless the body can carry files. A form cannot hold nulls or nested lists."""
        if "requestBody" in operation:
            body: Any = self.get_request_serializer()
            fields = (body() if isinstance(body, type) else body).fields.values()
            has_files = any(isinstance(getattr(one, "child", one), serializers.FileField) for one in fields)
            kept = {"application/json", *(["multipart/form-data"] if has_files else [])}
            content = operation["requestBody"]["content"]
            operation["requestBody"]["content"] = {name: body for name, body in content.items() if name in kept}

    def get_override_parameters(self) -> list[Any]:
        if not hasattr(self.view, "write"):
            return []
        if self.method == "GET":
            return [
                _header("If-None-Match", "An ETag that you hold. The reply is 304 if nothing has changed."),
                _header("ETag", "For If-None-Match, and for a PUT's If-Match.", response=[200, 304]),
            ]
        key = _header(idempotency.HEADER, "Makes the write safe to send again.", pattern=idempotency.KEY)
        if self.method != "PUT":
            return [key]
        return [
            key,
            _header("If-Match", "The ETag that you read. The reply is 412 if someone has changed it since."),
            _header("ETag", "What a GET would now give.", response=[200]),
        ]
