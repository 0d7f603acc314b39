"""Error replies: a page for people, and the API's one shape under /api/."""

from typing import Any

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render

from common.web.api import error_body


def _reply(request: HttpRequest, status: int, code: str, title: str, message: str) -> HttpResponse:
    if request.path.startswith("/api/"):
        return JsonResponse(error_body(code, message), status=status)
    return render(request, "common/refusal.html", {"title": title, "message": message}, status=status)


def not_found(request: HttpRequest, exception: Any = None) -> HttpResponse:
    return _reply(request, 404, "not_found", "Not found", "There is nothing at this address.")


def forbidden(request: HttpRequest, exception: Any = None) -> HttpResponse:
    return _reply(request, 403, "forbidden", "Not allowed", "You may not do that.")


def bad_request(request: HttpRequest, exception: Any = None) -> HttpResponse:
    return _plain(
        request, 400, "invalid", "The request is malformed, too large, or for a host that this server does not serve."
    )


def server_error(request: HttpRequest) -> HttpResponse:
    return _plain(
        request, 500, "server_error", "The server met a fault, and nothing was half-stored. Its log has details."
    )


def _plain(request: HttpRequest, status: int, code: str, message: str) -> HttpResponse:
    """Without the page frame, which needs the database and the session."""
    if request.path.startswith("/api/"):
        return JsonResponse(error_body(code, message), status=status)
    return HttpResponse(message, status=status, content_type="text/plain; charset=utf-8")
