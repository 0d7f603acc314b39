"""Signs a caller in by `Authorization: Bearer`. DRF loads this before any view."""

from typing import Any

from django.utils import timezone
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework import authentication
from rest_framework.exceptions import AuthenticationFailed, PermissionDenied
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request

from common import requester
from registry.models.tokens import Token
from registry.operations.tokens import note_use
from registry.queries.tokens import token_for

_REFUSALS = {
    "revoked": "This token has been revoked.",
    "expired": "This token has expired. Make a new one in the portal.",
    "lapsed": "The person who made this token no longer has the right to. Make a new one in the portal.",
}


class TokenAuthentication(authentication.TokenAuthentication):
    keyword = "Bearer"

    def authenticate(self, request: Request) -> Any:
        found = super().authenticate(request)
        if found and found[1].scope == Token.Scope.READ and request.method not in SAFE_METHODS:
            raise PermissionDenied("This token may only read.")
        return found

    def authenticate_credentials(self, key: str) -> Any:
        token, now = token_for(key), timezone.now()
        if token is None:
            raise AuthenticationFailed("There is no such token.")
        requester.identify(token.bearer)
        if (standing := token.standing(now)) != "live":
            raise AuthenticationFailed(_REFUSALS[standing])
        note_use(token, now)
        return token.bearer, token


class TokenScheme(OpenApiAuthenticationExtension):
    target_class = TokenAuthentication
    name = "token"
    priority = 1

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer", "description": "Made in the portal, under API tokens."}
