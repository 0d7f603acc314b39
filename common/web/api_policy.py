"""Who may call the API, how its bodies are read, and how its lists are paged. DRF loads these before any view."""

import json
from collections.abc import Iterable
from decimal import Decimal
from typing import Any, cast

from rest_framework import authentication, parsers
from rest_framework.exceptions import ParseError
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.pagination import LimitOffsetPagination
from rest_framework.permissions import BasePermission
from rest_framework.request import Request
from rest_framework.utils.json import strict_constant

from common.access import Actor


class SessionAuthentication(authentication.SessionAuthentication):
    def authenticate_header(self, request: Request) -> str:
        # Naming a scheme makes the reply to a stranger 401 and not 403.
        return "Bearer"


class HasRight(BasePermission):
    def has_permission(self, request: Request, view: Any) -> bool:
        return bool(request.user.is_authenticated) and any(map(cast(Actor, request.user).can, view.rights))


class JsonParser(parsers.JSONParser):
    """Reads numbers exactly, and refuses text that a database cannot hold."""

    def parse(self, stream: Any, media_type: str | None = None, parser_context: Any = None) -> Any:
        # Django's `body` applies DATA_UPLOAD_MAX_MEMORY_SIZE, which the bare stream escapes.
        body = parser_context["request"]._request.body
        try:
            data = json.loads(body, parse_float=_exact, parse_constant=strict_constant)
            _check_text(data)
        except RecursionError:
            raise ParseError("The JSON is nested too deeply.") from None
        except (ValueError, ArithmeticError) as error:
            raise ParseError(f"The body is not usable JSON: {error}") from error
        return data


def _exact(number: str) -> str:
    # As text, which every field can read, and with no exponent so large that expanding it would take long.
    if abs(Decimal(number).adjusted()) > 100:
        raise ValueError("a number is too large or too small")
    return f"{Decimal(number):f}"


def _check_text(data: Any) -> None:
    if isinstance(data, str) and b"\0" in data.encode():
        raise ValueError("it holds a null character")
    for inner in [*data, *data.values()] if isinstance(data, dict) else data if isinstance(data, list) else ():
        _check_text(inner)


class OneFormat(DefaultContentNegotiation):
    """Each address has one type of reply, JSON or a file, whatever the Accept header asks for."""

    def select_renderer(self, request: Request, renderers: Iterable[Any], format_suffix: str | None = None) -> Any:
        renderer = next(iter(renderers))
        return renderer, renderer.media_type


class Paging(LimitOffsetPagination):
    default_limit = 100
    max_limit = 1000

    def get_offset(self, request: Request) -> int:
        return min(super().get_offset(request), 2**31)
