"""What release ad037a9 put in the place of Django's own routing, sessions and sign-in. Each now does as Django does."""

from collections.abc import Callable, Sequence
from typing import Any

from django.db import connection
from django.http import HttpRequest, HttpResponse
from django.urls import URLPattern, URLResolver, include, path
from rest_framework.generics import ListAPIView

from common.web.api import ApiView

PATH = "django.contrib.auth.backends.ModelBackend"


class RememberReads:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        return self.get_response(request)


class SteadyList(ApiView, ListAPIView[Any]):
    pass


def by_beginning(routes: Sequence[URLPattern]) -> list[URLResolver]:
    return [path("", include(list(routes)))]


def first_row(sql: str, values: list[Any]) -> Any:
    with connection.cursor() as cursor:
        cursor.execute(sql, values)
        return cursor.fetchone()
