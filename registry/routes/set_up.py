"""Routes of the set-up checklist, master data and the rulebook."""

from django.urls import path

from common.web.pages import MenuItem
from registry.views import masters, set_up
from registry.views.master_forms import FORMS
from registry.views.password_links import PasswordLinks
from registry.views.set_up_workbook import SetUpWorkbook

PAGES = [
    path("set-up/", set_up.SetUp.as_view(), name="set-up"),
    path("set-up/set-up.xlsx", SetUpWorkbook.as_view(), name="set-up-workbook"),
    path("set-up/password-links/", PasswordLinks.as_view(), name="password-links"),
]
for _form in FORMS:
    _name, _page = _form.listing.name, masters.RowPage.as_view(form_class=_form)
    _base = "entities/" if _name == "entities" else f"entities/{_form.table}/"
    PAGES += [
        path(_base, _form.listing.as_view(), name=_name),
        path(f"{_base}add/", _page, name=f"{_name}-add"),
        path(f"{_base}<int:pk>/", _page, name=f"{_name}-edit"),
    ]
MENU = [
    MenuItem("Administration", "Set-up", "set-up", 10),
    MenuItem("Registry", "Entities", "entities", 10, entities=()),
]
SET_UP = [set_up.registry_steps]
TODOS = [set_up.set_up_to_finish]
