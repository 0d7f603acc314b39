"""What a session must satisfy on every request, to a page or to the API."""

from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.contrib import auth, messages
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.urls import reverse
from django.utils import timezone
from django.utils.deprecation import MiddlewareMixin
from django_htmx.http import HttpResponseClientRedirect
from django_otp import DEVICE_ID_SESSION_KEY

from common import audit, requester
from common.calc.wording import counted
from common.web.api import error_body
from common.web.clients import client_address
from registry.models.people import User
from registry.queries.people import device_id_of, must_use_codes

ACTIVE_AT, SIGNED_IN_AT = "active_at", "signed_in_at"
# Spares a write to the session on most requests.
STAMP_SECONDS = 30
# Pages that reload themselves while a job runs.
_POLLED = ("job", "import-preview")
# What a person who still owes a code may open: no more than a stranger may.
_BEFORE_A_CODE = (
    "sign-in",
    "single-sign-on",
    "single-sign-on-return",
    "sign-out",
    "forgotten-password",
    "set-password",
    "api-schema",
    "api-docs",
)


class ReadableCookies(MiddlewareMixin):
    """Drops a cookie that holds a null character, since PostgreSQL refuses to look such a session up."""

    def process_request(self, request: HttpRequest) -> None:
        request.COOKIES = {name: value for name, value in request.COOKIES.items() if "\x00" not in value}


def note_activity(request: HttpRequest) -> None:
    request.session[ACTIVE_AT] = int(timezone.now().timestamp())


def begin_session(request: HttpRequest, user: User, **detail: str) -> None:
    """Starts the clocks of a session that has just been signed in, and records it."""
    # Signing in again as the same person keeps the session, and must not keep its code.
    request.session.pop(DEVICE_ID_SESSION_KEY, None)
    note_activity(request)
    request.session[SIGNED_IN_AT] = request.session[ACTIVE_AT]
    requester.identify(user)
    audit.record(user, "signed in", user.username, address=client_address(request), **detail)


def _is_too_old(request: HttpRequest) -> bool:
    """However busy it is, a session ends a set time after signing in."""
    if ACTIVE_AT not in request.session:
        return False
    # A session that an earlier release began is timed from its last activity before the upgrade.
    signed_in_at = request.session.setdefault(SIGNED_IN_AT, request.session[ACTIVE_AT])
    return bool(timezone.now().timestamp() - signed_in_at > settings.SESSION_HOURS * 3600)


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


def _end(request: HttpRequest, user: User, action: str, message: str) -> HttpResponse | None:
    """The view then treats the request as a stranger's."""
    audit.record(user, action, user.username)
    auth.logout(request)
    messages.info(request, message)
    return HttpResponseClientRedirect(reverse("sign-in")) if "HX-Request" in request.headers else None


def _ask_for_code(request: HttpRequest, page: str) -> HttpResponse | None:
    request.owes_code = True  # type: ignore[attr-defined]
    name = request.resolver_match.view_name if request.resolver_match else ""
    if name in (page, *_BEFORE_A_CODE) or request.path.startswith("/api/v1/public/"):
        return None
    if request.path.startswith("/api/"):
        message = f"This session needs a one-time code. Open {reverse(page)} first."
        return JsonResponse(error_body("code_required", message), status=403)
    return redirect_to_login(request.get_full_path(), page)


class SessionRules(MiddlewareMixin):
    def process_view(self, request: HttpRequest, view: Callable[..., Any], *given: Any) -> HttpResponse | None:
        user = request.user
        if not isinstance(user, User):
            return None
        if _is_too_old(request):
            hours = counted(settings.SESSION_HOURS, "hour")
            return _end(request, user, "timed out", f"A session lasts at most {hours}. Sign in again.")
        if _has_timed_out(request):
            return _end(request, user, "timed out", f"You were signed out after {settings.IDLE_MINUTES} idle minutes.")
        device, shown = device_id_of(user.pk), request.session.get(DEVICE_ID_SESSION_KEY)
        if shown and shown != device:
            return _end(request, user, "signed out", "Your one-time codes have changed. Sign in again.")
        if shown or not (device or must_use_codes(user)):
            return None
        return _ask_for_code(request, "give-code" if device else "codes-on")
