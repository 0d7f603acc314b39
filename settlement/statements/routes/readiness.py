"""Routes of the readiness board."""

from django.urls import path

from common.web.pages import MenuItem
from settlement.statements.api.readiness import ReadinessApi
from settlement.statements.views.readiness import ReadinessPage, inputs_to_supply

PAGES = [path("readiness/", ReadinessPage.as_view(), name="readiness")]
API = [path("readiness/", ReadinessApi.as_view(), name="readiness")]
MENU = [MenuItem("Accounts", "Readiness", "readiness", 6)]
TODOS = [inputs_to_supply]
