"""What a session must satisfy on every request, to a page or to the API."""

from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.contrib import auth, messages
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils import timezone
from django.utils.deprecation import MiddlewareMixin
from django_htmx.http import HttpResponseClientRedirect

ACTIVE_AT = "active_at"
# Spares a write to the session on most requests.
STAMP_SECONDS = 30
# Pages that reload themselves while a job runs.
_POLLED = ("job", "import-preview")


def note_activity(request: HttpRequest) -> None:
    request.session[ACTIVE_AT] = int(timezone.now().timestamp())


def _is_poll(request: HttpRequest) -> bool:
    name = request.resolver_match.url_name if request.resolver_match else ""
    return request.method == "GET" and ("HX-Request" in request.headers or name in _POLLED)


def _has_timed_out(request: HttpRequest) -> bool:
    """Signing in starts the clock, and each request that the person makes winds it back."""
    if ACTIVE_AT not in request.session:
        return False
    idle = timezone.now().timestamp() - request.session[ACTIVE_AT]
    if idle > settings.IDLE_MINUTES * 60:
        return True
    if idle > STAMP_SECONDS and not _is_poll(request):
        note_activity(request)
    return False


class SessionRules(MiddlewareMixin):
    def process_view(self, request: HttpRequest, view: Callable[..., Any], *given: Any) -> HttpResponse | None:
        if not request.user.is_authenticated:
            return None
        if _has_timed_out(request):
            auth.logout(request)
            messages.info(request, f"You were signed out after {settings.IDLE_MINUTES} idle minutes.")
            return HttpResponseClientRedirect(reverse("sign-in")) if "HX-Request" in request.headers else None
        return None
