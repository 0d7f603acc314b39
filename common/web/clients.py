"""Where a request came from."""

from ipaddress import ip_address

from django.conf import settings
from django.http import HttpRequest


def client_address(request: HttpRequest) -> str | None:
    """Returns the caller's IP address, trusting only the X-Forwarded-For entries that our own proxies added."""
    forwarded = request.headers.get("X-Forwarded-For", "").split(",")
    candidates = [forwarded[-settings.PROXIES]] if 0 < settings.PROXIES <= len(forwarded) else []
    for text in map(str.strip, (*candidates, request.META.get("REMOTE_ADDR", ""))):
        # Some proxies add the caller's port.
        for form in (text, text.rpartition(":")[0].strip("[]")):
            try:
                return str(ip_address(form.partition("%")[0]))
            except ValueError:
                continue
    return None
