"""Routes of the scheduling API."""

from django.urls import path

import scheduling.views.days  # noqa: F401  It registers the converter for days.
from scheduling.api import capacity, issuing, limits, requests, schedules, sheets, transactions

_DAY = "<schedule_day:day>/"
# A code may hold a slash, so it comes last.
_OWN = f"{_DAY}<path:entity>/"
API = [
    path(f"timeline/{_DAY}", schedules.TimelineApi.as_view(), name="timeline"),
    path(f"declarations/{_OWN}", sheets.DeclarationApi.as_view(), name="declaration"),
    path(f"forecasts/{_OWN}", sheets.ForecastApi.as_view(), name="forecast"),
    path(f"demand/{_OWN}", sheets.DemandApi.as_view(), name="demand"),
    path(f"entitlements/{_OWN}", schedules.EntitlementsApi.as_view(), name="entitlements"),
    path(f"requisitions/{_OWN}", sheets.RequisitionApi.as_view(), name="requisition"),
    path(f"regional-entitlements/{_OWN}", sheets.RegionalEntitlementApi.as_view(), name="regional-entitlement"),
    path(f"regional-schedules/{_OWN}", sheets.RegionalScheduleApi.as_view(), name="regional-schedule"),
    path("transactions/", requests.TransactionsApi.as_view(), name="transactions"),
    path(f"transactions/{_DAY}", transactions.DayTransactionsApi.as_view(), name="day-transactions"),
    path("transfers/", requests.TransfersApi.as_view(), name="transfers"),
    path("revision-requests/", requests.RevisionRequestsApi.as_view(), name="revision-requests"),
    path("outages/", requests.OutagesApi.as_view(), name="outages"),
    path("schedule-queries/", requests.QueriesApi.as_view(), name="schedule-queries"),
    path("scheduling-log/", requests.LogApi.as_view(), name="scheduling-log"),
    path("scheduling-log/<int:pk>/", requests.LogEntryApi.as_view(), name="scheduling-log-entry"),
    path("scheduling-log/<int:pk>/answer/", requests.AnswerApi.as_view(), name="scheduling-log-answer"),
    path("schedules/", schedules.RevisionsApi.as_view(), name="schedules"),
    path(f"schedules/{_DAY}latest/", schedules.LatestScheduleApi.as_view(), name="schedule-latest"),
    path(f"schedules/{_DAY}<int:number>/", schedules.ScheduleApi.as_view(), name="schedule"),
    path(
        f"schedules/{_DAY}<int:number>/constraints/",
        issuing.ScheduleConstraintsApi.as_view(),
        name="schedule-constraints",
    ),
    path(f"schedules/{_DAY}issue/", issuing.ScheduleIssueApi.as_view(), name="schedule-issue"),
    path(f"schedules/{_DAY}correction/", issuing.ScheduleCorrectionApi.as_view(), name="schedule-correction"),
    path("limits/", limits.LimitsApi.as_view(), name="limits"),
    path("limits/<int:pk>/end/", limits.EndLimitApi.as_view(), name="limit-end"),
    path("capacity-tests/", capacity.CapacityTestsApi.as_view(), name="capacity-tests"),
    path("misdeclarations/", capacity.MisdeclarationsApi.as_view(), name="misdeclarations"),
    path(
        "misdeclarations/<int:pk>/withdraw/",
        capacity.MisdeclarationWithdrawalApi.as_view(),
        name="misdeclaration-withdraw",
    ),
    path("public/schedules/", schedules.PublicRevisionsApi.as_view(), name="public-schedules"),
    path(f"public/schedules/{_DAY}latest/", schedules.LatestPublicScheduleApi.as_view(), name="public-schedule-latest"),
    path(f"public/schedules/{_DAY}<int:number>/", schedules.PublicScheduleApi.as_view(), name="public-schedule"),
]
