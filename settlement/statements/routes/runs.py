"""Routes for draft accounts."""

from django.urls import path

from common.access import Right
from common.web.pages import MenuItem
from settlement.statements.api.runs import RunApi, RunsApi
from settlement.statements.views import runs

PAGES = [
    path("accounts/", runs.RunList.as_view(), name="runs"),
    path("accounts/compute/", runs.SettlePage.as_view(), name="settle"),
    path("accounts/<int:pk>/", runs.RunPage.as_view(), name="run"),
    path("accounts/<int:pk>/statement.<slug:suffix>", runs.RunFile.as_view(), name="run-file"),
]
API = [path("runs/", RunsApi.as_view(), name="runs"), path("runs/<int:pk>/", RunApi.as_view(), name="run")]
MENU = [MenuItem("Accounts", "Draft accounts", "runs", 20, staff=(Right.SETTLE, Right.SEE_AUDIT))]
