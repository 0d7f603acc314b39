"""The API's conventions: rights, decimals as strings, and one shape of error."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any, cast

from rest_framework import serializers
from rest_framework.generics import GenericAPIView
from rest_framework.response import Response
from rest_framework.views import exception_handler

from common.access import Actor, Right
from common.errors import SldcError
from common.web.pages import status_of


class ApiView(GenericAPIView):
    """Lets in a caller who holds any one of `rights`."""

    rights: tuple[Right, ...]

    @property
    def actor(self) -> Actor:
        return cast(Actor, self.request.user)

    def validated(self, serializer: type[serializers.Serializer[Any]], data: Any = None) -> dict[str, Any]:
        """The request's body, or `data`, once it has passed the serializer."""
        form = serializer(data=self.request.data if data is None else data)
        form.is_valid(raise_exception=True)
        return cast(dict[str, Any], form.validated_data)


class DecimalText(serializers.DecimalField):
    """A decimal as a string, with its own places."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**{"max_digits": 24, "decimal_places": None, **kwargs})

    def to_representation(self, value: Any) -> str:
        return f"{Decimal(value):f}"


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
    reply = exception_handler(error, context)
    if reply is None:
        return None
    if isinstance(error, serializers.ValidationError):
        reply.data = error_body("invalid", "The request is not valid.", list(_problems(error.detail)))
    else:
        codes = {400: "invalid", 401: "not_signed_in", 403: "forbidden", 404: "not_found"}
        code = codes.get(reply.status_code) or getattr(error, "default_code", "refused")
        reply.data = error_body(str(code), str(reply.data.get("detail", "")))
    return reply
