"""Routes for stations' tariffs."""

from django.urls import path

from common.access import Right
from common.web.pages import MenuItem
from registry.api.tariffs import TariffsApi
from registry.calc.kinds import STATIONS
from registry.views.tariffs import EnterTariff, TariffList

PAGES = [
    path("tariffs/", TariffList.as_view(), name="tariffs"),
    path("tariffs/enter/", EnterTariff.as_view(), name="tariff-enter"),
]
API = [path("tariffs/", TariffsApi.as_view(), name="tariffs")]
MENU = [
    MenuItem(
        "Registry",
        "Station tariffs",
        "tariffs",
        30,
        kinds=STATIONS,
        staff=(Right.SETTLE, Right.EDIT_REGISTRY),
        entities=(),
    )
]
