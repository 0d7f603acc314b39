"""Routes for Format F-2 and the oil review."""

from django.urls import path

from common.access import Right
from common.web.pages import MenuItem
from registry.calc.kinds import STATIONS, THERMAL_FUELS
from settlement.accounts.compensation.api import FormatF2Api, FormatF2ListApi, OilReviewApi
from settlement.accounts.compensation.views import format_f2, oil_review

_GIVE = "format-f2/give/<int:station>/<str:month>/"
PAGES = [
    path("format-f2/", format_f2.ReturnList.as_view(), name="format-f2s"),
    path("format-f2/<int:pk>/", format_f2.ReturnPage.as_view(), name="format-f2"),
    path("format-f2/<int:pk>/form.xlsx", format_f2.ReturnFile.as_view(), name="format-f2-file"),
    path("format-f2/give/", format_f2.ChoosePage.as_view(), name="format-f2-choose"),
    path(_GIVE, format_f2.FiguresPage.as_view(), name="format-f2-form"),
    path(f"{_GIVE}template.xlsx", format_f2.TemplateFile.as_view(), name="format-f2-template"),
    path(f"{_GIVE}upload/", format_f2.SheetPage.as_view(), name="format-f2-upload"),
    path("oil-review/", oil_review.ReviewList.as_view(), name="oil-review"),
    path("oil-review/finding/", oil_review.FindingPage.as_view(), name="oil-finding"),
]
API = [
    path("format-f2/", FormatF2ListApi.as_view(), name="format-f2s"),
    path("format-f2/<int:pk>/", FormatF2Api.as_view(), name="format-f2"),
    path("oil-review/", OilReviewApi.as_view(), name="oil-review"),
]
MENU = [
    MenuItem(
        "Accounts",
        "Format F-2",
        "format-f2s",
        70,
        needs="compensation.mechanism",
        kinds=STATIONS,
        staff=(Right.SETTLE,),
        fuels=THERMAL_FUELS,
    ),
    MenuItem(
        "Accounts",
        "Oil review",
        "oil-review",
        71,
        needs="compensation.oil",
        kinds=STATIONS,
        staff=(Right.SETTLE,),
        entities=(),
    ),
]
TODOS = [format_f2.returns_to_give, format_f2.returns_awaited, oil_review.quarter_to_review]
