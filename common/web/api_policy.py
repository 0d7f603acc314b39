"""Who may call the API, and how its lists are paged. DRF loads these before any view."""

from typing import Any, cast

from rest_framework import authentication
from rest_framework.pagination import LimitOffsetPagination
from rest_framework.permissions import BasePermission
from rest_framework.request import Request

from common.access import Actor


class SessionAuthentication(authentication.SessionAuthentication):
    def authenticate_header(self, request: Request) -> str:
        # Naming a scheme makes the reply to a stranger 401 and not 403.
        return "Bearer"


class HasRight(BasePermission):
    def has_permission(self, request: Request, view: Any) -> bool:
        return bool(request.user.is_authenticated) and any(map(cast(Actor, request.user).can, view.rights))


class Paging(LimitOffsetPagination):
    default_limit = 100
    max_limit = 1000

    def get_offset(self, request: Request) -> int:
        return min(super().get_offset(request), 2**31)
