"""Names each request's sender in the log and the audit trail, and records the requests that are refused."""

from collections.abc import Callable
from http import HTTPStatus

from django.http import HttpRequest, HttpResponse
from django.utils.cache import patch_cache_control

from common import audit, requester
from common.access import STRANGER
from common.web.clients import client_address
from registry.models.people import User


class RequestLog:
    """Middleware. It also tells browsers and proxies to keep no copy of what a known caller was sent."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        with requester.serving(client_address(request) or "") as sender:
            if isinstance(request.user, User):
                sender.actor = request.user
            response = self.get_response(request)
            # The web server's access log reads these from the WSGI environment.
            request.META.update({"sldc.person": sender.actor.label, "sldc.address": sender.address})
            if action := _refusal(request, response):
                cause = getattr(response, "data", {}).get("error", {}).get("message")
                detail = {"cause": cause} if cause else {}
                # The query is left out, since it can hold a link's secret or what someone searched for.
                audit.record_refusal(sender.actor, action, f"{request.method} {request.path}", **detail)
        if sender.actor is not STRANGER:
            patch_cache_control(response, private=True, no_store=True)
        return response


def _refusal(request: HttpRequest, response: HttpResponse) -> str:
    if response.status_code == HTTPStatus.UNAUTHORIZED and "Authorization" in request.headers:
        return "refused token"
    return "refused request" if response.status_code == HTTPStatus.FORBIDDEN else ""
