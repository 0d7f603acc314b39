"""Routes for wheeling, the bank's passbook, and the units that a Discom credits and bills."""

from django.urls import path

from common.access import Right
from common.web.pages import MenuItem
from registry.calc.kinds import BUYERS
from settlement.accounts.open_access import api, views

PAGES = [
    path("wheeling/", views.WheelingList.as_view(), name="wheeling"),
    path("wheeling/enter/", views.EnterWheeling.as_view(), name="wheeling-enter"),
    path("opening-bank/", views.OpeningList.as_view(), name="opening-bank"),
    path("opening-bank/enter/", views.EnterOpening.as_view(), name="opening-bank-enter"),
    path("open-access-passbook/", views.Passbook.as_view(), name="open-access-passbook"),
    path("open-access-units/", views.Units.as_view(), name="open-access-units"),
]
API = [
    path("wheeling/", api.WheelingApi.as_view(), name="wheeling"),
    path("opening-bank/", api.OpeningBankApi.as_view(), name="opening-bank"),
    path("open-access-units/", api.UnitsApi.as_view(), name="open-access-units"),
]
MENU = [
    MenuItem(
        "Accounts",
        "Open-access passbook",
        "open-access-passbook",
        63,
        needs="open_access.set_off",
        staff=(Right.SETTLE,),
        entities=BUYERS,
    ),
    MenuItem(
        "Registry",
        "Wheeling",
        "wheeling",
        33,
        needs="open_access.set_off",
        staff=(Right.EDIT_REGISTRY,),
        entities=("open_access",),
    ),
]
