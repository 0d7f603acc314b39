"""Routes of the supply table."""

from django.urls import path

from common.access import Right
from common.web.pages import MenuItem
from settlement.supply.api import SupplyApi
from settlement.supply.views import SupplyPage

PAGES = [path("supply/", SupplyPage.as_view(), name="supply")]
API = [path("supply/", SupplyApi.as_view(), name="supply")]
MENU = [MenuItem("Accounts", "Supply table", "supply", 25, staff=(Right.SCHEDULE, Right.SETTLE), entities=())]
