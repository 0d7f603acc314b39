"""Settings that follow from the public address and the mail server. Each is checked when a process starts."""

import os
from dataclasses import dataclass
from typing import Any
from urllib.parse import SplitResult, unquote, urlsplit

from common.errors import SldcError

_SMTP_PORTS = {"smtp": 25, "smtp+tls": 587, "smtps": 465}


def _address(name: str, schemes: tuple[str, ...], example: str) -> SplitResult | None:
    if not (text := os.environ.get(name, "").strip()):
        return None
    try:
        parts = urlsplit(text)
        if (
            parts.scheme in schemes
            and parts.hostname
            and parts.port != 0
            and parts[2:] in (("", "", ""), ("/", "", ""))
        ):
            return parts
    except ValueError:
        pass
    # The value is not repeated, since it may hold a password.
    raise SldcError(f"{name} must be an address such as {example}, with nothing after the host and port.")


def whole_number(name: str, default: int, least: int, most: int) -> int:
    text = os.environ.get(name, "").strip() or str(default)
    if not (text.isdecimal() and len(text) < 10 and least <= int(text) <= most):
        raise SldcError(f"{name} must be a whole number from {least} to {most}.")
    return int(text)


@dataclass(frozen=True)
class Site:
    """The address that people open. Both parts are blank if `SLDC_URL` is not set."""

    origin: str = ""
    host: str = ""

    @property
    def is_secure(self) -> bool:
        return self.origin.startswith("https:")


def site() -> Site:
    parts = _address("SLDC_URL", ("https", "http"), "https://sldc.example")
    if parts is None:
        return Site()
    host = f"[{parts.hostname}]" if ":" in str(parts.hostname) else str(parts.hostname)
    # Browsers leave the usual port out of an Origin header.
    port = "" if parts.port in (None, 443 if parts.scheme == "https" else 80) else f":{parts.port}"
    return Site(f"{parts.scheme}://{host}{port}", host)


def mail(public: Site) -> dict[str, Any]:
    """A blank host means that no email is sent."""
    parts = _address("SLDC_EMAIL_URL", tuple(_SMTP_PORTS), "smtp+tls://user:password@mail.example:587")
    if parts and not public.origin:
        raise SldcError("Set SLDC_URL as well as SLDC_EMAIL_URL: emails carry links to the portal.")
    sender = os.environ.get("SLDC_EMAIL_FROM", "").strip() or f"sldc@{public.host or 'localhost'}"
    if "@" not in sender or not sender.isprintable():
        raise SldcError("SLDC_EMAIL_FROM must be an email address.")
    parts = parts or urlsplit("smtp://")
    return {
        "host": parts.hostname or "",
        "port": parts.port or _SMTP_PORTS[parts.scheme],
        "user": unquote(parts.username or ""),
        "password": unquote(parts.password or ""),
        "scheme": parts.scheme,
        "sender": sender,
    }
