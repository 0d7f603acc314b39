"""Routes for reserve shutdown and Format F-1."""

from django.urls import path

from common.access import Right
from common.web.pages import MenuItem
from registry.calc.kinds import STATIONS, THERMAL_FUELS
from scheduling.api import reserve as api
from scheduling.views import format_f1, reserve

PAGES = [
    path("reserve-shutdown/", reserve.Board.as_view(), name="reserve"),
    path("reserve-shutdown/lift/", reserve.LiftPage.as_view(), name="lift"),
    path("reserve-shutdown/new/", reserve.ShutDownPage.as_view(), name="shut-down"),
    path("reserve-shutdown/<int:pk>/", reserve.ShutdownPage.as_view(), name="shutdown"),
    path("reserve-shutdown/<int:pk>/recall/", reserve.RecallPage.as_view(), name="shutdown-recall"),
    path("reserve-shutdown/<int:pk>/on-bar/", reserve.SynchronisePage.as_view(), name="shutdown-synchronise"),
    path("reserve-shutdown/<int:pk>/maintenance/", reserve.MaintenancePage.as_view(), name="shutdown-maintenance"),
    path("reserve-shutdown/<int:pk>/cancel/", reserve.CancelPage.as_view(), name="shutdown-cancel"),
    path("format-f1/", format_f1.DetailsList.as_view(), name="format-f1s"),
    path("format-f1/<int:pk>/", format_f1.DetailsPage.as_view(), name="format-f1"),
    path("format-f1/give/<int:station>/", format_f1.GivePage.as_view(), name="format-f1-form"),
]
API = [
    path("shutdowns/", api.ShutdownsApi.as_view(), name="shutdowns"),
    path("shutdowns/<int:pk>/", api.ShutdownApi.as_view(), name="shutdown"),
    path("shutdowns/<int:pk>/recall/", api.RecallApi.as_view(), name="shutdown-recall"),
    path("shutdowns/<int:pk>/on-bar/", api.SynchroniseApi.as_view(), name="shutdown-synchronise"),
    path("shutdowns/<int:pk>/maintenance/", api.MaintenanceApi.as_view(), name="shutdown-maintenance"),
    path("shutdowns/<int:pk>/cancel/", api.CancelApi.as_view(), name="shutdown-cancel"),
    path("technical-minimum/", api.ShortfallsApi.as_view(), name="technical-minimum"),
    path("format-f1/", api.FormatF1Api.as_view(), name="format-f1s"),
]
MENU = [
    MenuItem(
        "Scheduling",
        "Reserve shutdown",
        "reserve",
        70,
        needs="reserve.shutdown",
        staff=(Right.SCHEDULE,),
        entities=STATIONS,
        fuels=THERMAL_FUELS,
    ),
    MenuItem(
        "Scheduling",
        "Format F-1",
        "format-f1s",
        71,
        needs="reserve.shutdown",
        kinds=STATIONS,
        staff=(Right.SCHEDULE,),
        fuels=THERMAL_FUELS,
    ),
]
TODOS = [reserve.shortfalls_to_settle, reserve.units_to_revive, format_f1.details_to_give]
