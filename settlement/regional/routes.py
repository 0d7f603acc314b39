"""Routes for regional amounts."""

from django.urls import path

from common.access import Right
from common.web.pages import MenuItem
from settlement.regional import api, views

PAGES = [
    path("regional-amounts/", views.RegionalList.as_view(), name="regional"),
    path("regional-amounts/enter/", views.EnterRegional.as_view(), name="regional-enter"),
]
API = [path("regional-amounts/", api.RegionalAmountsApi.as_view(), name="regional")]
MENU = [MenuItem("Accounts", "Regional amounts", "regional", 60, used_by=(Right.SEE_ALL,), staff=(Right.SETTLE,))]
