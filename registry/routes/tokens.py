"""Routes for API tokens, and of the API that tells a caller who they are and what has changed."""

from django.urls import path

from common.access import Right
from common.web.pages import MenuItem
from registry.api.callers import CallerApi, ChangesApi
from registry.views import tokens

PAGES = [
    path("tokens/", tokens.TokenList.as_view(), name="tokens"),
    path("tokens/new/", tokens.NewToken.as_view(), name="token-new"),
    path("tokens/<int:pk>/revoke/", tokens.RevokeToken.as_view(), name="token-revoke"),
]
API = [path("me/", CallerApi.as_view(), name="me"), path("changes/", ChangesApi.as_view(), name="changes")]
MENU = [MenuItem("Administration", "API tokens", "tokens", 70, staff=(Right.ADMINISTER,), entities=())]
TODOS = [tokens.expiring_tokens]
