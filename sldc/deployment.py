"""Settings that follow from the public address and from other servers. Each is checked when a process starts."""

import os
import re
from dataclasses import dataclass, field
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


def on_or_off(name: str) -> bool | None:
    """Returns None if the variable is not set."""
    text = os.environ.get(name, "").strip().lower()
    if text not in ("", "on", "off"):
        raise SldcError(f"{name} must be on or off.")
    return text == "on" if text else None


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


@dataclass(frozen=True)
class OpenIdProvider:
    issuer: str
    client_id: str
    client_secret: str = field(repr=False)
    name: str = "single sign-on"


def openid_provider() -> OpenIdProvider | None:
    """Returns None unless single sign-on has been set up."""
    names = [f"SLDC_OIDC_{part}" for part in ("ISSUER", "CLIENT_ID", "CLIENT_SECRET")]
    issuer, client_id, secret = given = [os.environ.get(name, "").strip() for name in names]
    if not any(given):
        return None
    if not all(given):
        raise SldcError(f"Single sign-on needs all three of {', '.join(names)}.")
    if not re.fullmatch(r"(https://[^/?#\s]+|http://(127\.0\.0\.1|localhost)(:[0-9]+)?)(/[^?#\s]*)?", issuer):
        raise SldcError("SLDC_OIDC_ISSUER must be an https address, such as https://id.example/realms/sldc.")
    label = os.environ.get("SLDC_OIDC_NAME", "").strip()
    return OpenIdProvider(issuer, client_id, secret, label or OpenIdProvider.name)
