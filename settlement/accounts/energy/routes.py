"""Routes for fuel price adjustments."""

from django.urls import path

from common.access import Right
from common.web.pages import MenuItem
from registry.calc.kinds import STATIONS
from settlement.accounts.energy import api, views

PAGES = [
    path("fuel-price-adjustments/", views.AdjustmentList.as_view(), name="fpa"),
    path("fuel-price-adjustments/enter/", views.EnterAdjustment.as_view(), name="fpa-enter"),
]
API = [path("fuel-price-adjustments/", api.FuelPriceAdjustmentsApi.as_view(), name="fpa")]
MENU = [
    MenuItem(
        "Accounts",
        "Fuel price adjustments",
        "fpa",
        62,
        needs="energy.monthly",
        kinds=STATIONS,
        staff=(Right.SETTLE,),
        entities=(),
    )
]
