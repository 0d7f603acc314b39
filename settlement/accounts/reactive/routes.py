"""Routes for the reactive reserve."""

from django.urls import path

from common.access import Right
from common.web.pages import MenuItem
from settlement.accounts.reactive import api, views

PAGES = [
    path("reactive-reserve/", views.ReserveList.as_view(), name="reactive-reserve"),
    path("reactive-reserve/opening/", views.EnterReserve.as_view(), name="reactive-reserve-enter"),
]
API = [path("reactive-reserve/", api.ReactiveReserveApi.as_view(), name="reactive-reserve")]
MENU = [
    MenuItem(
        "Accounts",
        "Reactive reserve",
        "reactive-reserve",
        61,
        needs="reactive.charge",
        used_by=(Right.SEE_ALL,),
        staff=(Right.SETTLE,),
    )
]
