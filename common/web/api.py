"""The API's conventions: rights, safe retries, ETags, decimals as strings, and one shape of error."""

from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from functools import partial
from typing import Any, TypeVar, cast

from django.core.exceptions import RequestDataTooBig
from django.db import models, transaction
from django.http import HttpResponseBase
from django.utils import timezone
from rest_framework import serializers
from rest_framework.generics import GenericAPIView
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import exception_handler

from common.access import Actor, Right
from common.errors import ConfirmationNeeded, InputError, SldcError
from common.web import etags, idempotency
from common.web.pages import status_of

M = TypeVar("M", bound=models.Model)


class WaitingSerializer(serializers.Serializer[Any]):
    """Nothing has been done yet: it waits for a second person."""

    proposal = serializers.IntegerField(help_text="Follow it at `proposals/{id}/`.")
    message = serializers.CharField()


class ApiView(GenericAPIView):
    """The base of every API view. The caller must hold at least one of `rights`."""

    rights: tuple[Right, ...]
    # Whether a write may have to wait for a second person, so that the schema lists the 202 which says so.
    may_wait = False

    @property
    def actor(self) -> Actor:
        return cast(Actor, self.request.user)

    def validated(self, serializer: type[serializers.Serializer[Any]], data: Any = None) -> dict[str, Any]:
        """The request's body, or `data`, once it has passed the serializer."""
        form = serializer(data=self.request.data if data is None else data)
        form.is_valid(raise_exception=True)
        return cast(dict[str, Any], form.validated_data)

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if any("\0" in text for text in (request.path, *(v for _, many in request.GET.lists() for v in many))):
            raise InputError("The address holds a null character.")
        method = str(request.method).lower()
        if request.method not in SAFE_METHODS and method in self.http_method_names and hasattr(self, method):
            # A view lives for one request, and DRF looks its handler up after this.
            setattr(self, method, partial(self._write_once, getattr(self, method)))

    def _write_once(self, handler: Callable[..., Response], request: Request, **kwargs: Any) -> HttpResponseBase:
        def write_or_propose() -> Response:
            try:
                return self.write(handler, request, **kwargs)
            except ConfirmationNeeded as needed:
                return Response(WaitingSerializer(needed.propose()).data, 202)

        return idempotency.once(request, self.actor, write_or_propose, timezone.now())

    def write(self, handler: Callable[..., Response], request: Request, **kwargs: Any) -> Response:
        if "If-Match" in request.headers:
            # Ignoring it would let the caller believe that it was protected.
            raise InputError("If-Match applies only to a PUT, and this write replaces nothing.", field="If-Match")
        return handler(request, **kwargs)

    def finalize_response(self, request: Request, response: Any, *args: Any, **kwargs: Any) -> Any:
        return etags.tagged(request, super().finalize_response(request, response, *args, **kwargs))


class ConditionalPutView(ApiView):
    """A resource that a PUT replaces. With If-Match, the PUT is taken only if a GET would still give that ETag."""

    get: Callable[..., Response]

    def hold(self) -> None:
        """Takes the locks that every writer of this resource takes, whether by the API, the portal or an import."""
        raise NotImplementedError

    def write(self, handler: Callable[..., Response], request: Request, **kwargs: Any) -> Response:
        # Read before the locks, which a slow sender must not hold.
        _ = request.data
        with transaction.atomic():
            if "If-Match" in request.headers:
                self.hold()
                etags.require_match(request, self.get(request, **kwargs))
            reply = handler(request, **kwargs)
            reply["ETag"] = etags.etag_of(self.get(request, **kwargs))
        return reply


class TextOrNull(serializers.CharField):
    """Text that the database keeps blank when there is none."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(allow_null=True, **kwargs)

    def run_validation(self, data: Any = serializers.empty) -> Any:
        return super().run_validation("" if data is None else data)

    def to_representation(self, value: Any) -> Any:
        return str(value) or None


class Record(serializers.ModelSerializer[M]):
    """A row, with null for text that was never given."""

    def build_standard_field(self, field_name: str, model_field: Any) -> Any:
        if model_field.blank and isinstance(model_field, models.CharField | models.TextField):
            choices = ", ".join(str(value) for value, _ in model_field.choices or ())
            limits = {"required": False, "allow_blank": True, "max_length": model_field.max_length}
            return TextOrNull, limits | ({"help_text": f"One of {choices}."} if choices else {})
        return super().build_standard_field(field_name, model_field)


class DecimalText(serializers.DecimalField):
    """A decimal as a string, with its own places."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**{"max_digits": 24, "decimal_places": None, **kwargs})

    def to_representation(self, value: Any) -> str:
        return f"{Decimal(value):f}"


class JsonObject(serializers.JSONField):
    """Stored JSON that is sent as it is. `shape` describes its keys in the schema, if they are known."""

    def __init__(self, shape: type[serializers.Serializer[Any]] | None = None, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.shape = shape


class OptionalKeys(serializers.Serializer[Any]):
    # The shape of a `JsonObject` in which any key may be absent. A docstring here would be copied into the schema.

    def get_fields(self) -> dict[str, Any]:
        fields = super().get_fields()
        for field in fields.values():
            field.required = False
        return fields


class ProblemSerializer(serializers.Serializer[Any]):
    field = serializers.CharField(allow_null=True)
    message = serializers.CharField()


class ErrorDetailSerializer(serializers.Serializer[Any]):
    code = serializers.CharField()
    message = serializers.CharField()
    problems = ProblemSerializer(many=True)


class ErrorSerializer(serializers.Serializer[Any]):
    error = ErrorDetailSerializer()


def error_body(code: str, message: str, problems: Sequence[tuple[str | None, str]] = ()) -> dict[str, Any]:
    return {
        "error": {"code": code, "message": message, "problems": [{"field": at, "message": why} for at, why in problems]}
    }


def _problems(detail: Any, path: str = "") -> Iterator[tuple[str | None, str]]:
    if isinstance(detail, dict):
        for name, inner in detail.items():
            yield from _problems(inner, path if name == "non_field_errors" else f"{path}.{name}".lstrip("."))
    elif isinstance(detail, list):
        for index, inner in enumerate(detail):
            yield from _problems(inner, path if isinstance(inner, str) else f"{path}.{index}".lstrip("."))
    else:
        yield path or None, str(detail)


def error_reply(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, SldcError):
        causes = error.problems or ([error.message] if error.field else [])
        return Response(error_body(error.code, error.message, [(error.field, one) for one in causes]), status_of(error))
    if isinstance(error, RequestDataTooBig):
        return Response(error_body("too_large", "The request's body is too large. Send files to uploads/."), 413)
    reply = exception_handler(error, context)
    if reply is None:
        return None
    if isinstance(error, serializers.ValidationError):
        reply.data = error_body("invalid", "The request is not valid.", list(_problems(error.detail)))
    else:
        codes = {400: "invalid", 401: "not_signed_in", 403: "forbidden", 404: "not_found", 429: "rate_limited"}
        code = codes.get(reply.status_code) or getattr(error, "default_code", "refused")
        unseen = "There is no such thing, or it is not yours to see."
        reply.data = error_body(str(code), unseen if reply.status_code == 404 else str(reply.data.get("detail", "")))
    return reply
