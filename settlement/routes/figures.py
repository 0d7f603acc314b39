from django.urls import path

from common.web.pages import MenuItem
from settlement.api.figures import FuelPriceAdjustmentsApi, ReactiveReserveApi, RegionalAmountsApi
from settlement.views import figures

PAGES = [
    path("regional-amounts/", figures.RegionalList.as_view(), name="regional"),
    path("regional-amounts/enter/", figures.EnterRegional.as_view(), name="regional-enter"),
    path("fuel-price-adjustments/", figures.AdjustmentList.as_view(), name="fpa"),
    path("fuel-price-adjustments/enter/", figures.EnterAdjustment.as_view(), name="fpa-enter"),
    path("reactive-reserve/", figures.ReserveList.as_view(), name="reactive-reserve"),
    path("reactive-reserve/opening/", figures.EnterReserve.as_view(), name="reactive-reserve-enter"),
]
API = [
    path("regional-amounts/", RegionalAmountsApi.as_view(), name="regional"),
    path("fuel-price-adjustments/", FuelPriceAdjustmentsApi.as_view(), name="fpa"),
    path("reactive-reserve/", ReactiveReserveApi.as_view(), name="reactive-reserve"),
]
MENU = [
    MenuItem("Accounts", "Regional amounts", "regional", 60),
    MenuItem("Accounts", "Reactive reserve", "reactive-reserve", 61, needs="reactive.charge"),
    MenuItem("Accounts", "Fuel price adjustments", "fpa", 62, needs="energy.monthly"),
]
