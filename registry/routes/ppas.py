"""Routes for compensation terms."""

from django.urls import path

from common.access import Right
from common.web.pages import MenuItem
from registry.api.ppas import TermsApi
from registry.calc.kinds import STATIONS
from registry.views.ppas import EnterTerms, TermsList

PAGES = [
    path("compensation-terms/", TermsList.as_view(), name="terms"),
    path("compensation-terms/enter/", EnterTerms.as_view(), name="terms-enter"),
]
API = [path("compensation-terms/", TermsApi.as_view(), name="terms")]
MENU = [
    MenuItem(
        "Registry",
        "Compensation terms",
        "terms",
        31,
        needs="compensation.mechanism",
        kinds=STATIONS,
        staff=(Right.SETTLE, Right.EDIT_REGISTRY),
        entities=(),
    )
]
