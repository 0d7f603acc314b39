"""Routes of the scheduling pages."""

from django.urls import path

from common.access import Right
from common.web.pages import MenuItem
from registry.calc.kinds import AGENTS, SCHEDULED, STATIONS
from scheduling.views import after_the_day, board, instructions, log, positions, schedules, sheets, transactions

_DAY = "scheduling/timeline/<schedule_day:day>/"
_REVISION = "schedules/<schedule_day:day>/<int:number>/"
PAGES = [
    path("scheduling/timeline/", board.Board.as_view(), name="timeline"),
    path(_DAY, board.Board.as_view(), name="timeline-day"),
    path(f"{_DAY}draft/", positions.DraftPage.as_view(), name="schedule-draft"),
    path(f"{_DAY}issue/<slug:what>/", board.IssuePage.as_view(), name="schedule-issue"),
    path(f"{_DAY}composite-requisition.xlsx", board.CompositeRequisition.as_view(), name="composite-requisition"),
    path(f"{_DAY}exception/", instructions.WaiverPage.as_view(), name="schedule-exception"),
    path(f"{_DAY}query/", after_the_day.QueryPage.as_view(), name="schedule-query"),
    path(f"{_DAY}correction/", after_the_day.CorrectionPage.as_view(), name="schedule-correction"),
    path(f"{_DAY}position/<int:entity>/", positions.PositionPage.as_view(), name="position"),
    path(f"{_DAY}forecast/<int:entity>/", sheets.ForecastPage.as_view(), name="forecast"),
    path(f"{_DAY}<slug:sheet>/<int:entity>/", sheets.SheetPage.as_view(), name="sheet"),
    path("scheduling/transactions/", transactions.TransactionList.as_view(), name="transactions"),
    path("scheduling/transactions/<schedule_day:day>/", transactions.TransactionPage.as_view(), name="transaction"),
    path("scheduling/outage/", instructions.OutagePage.as_view(), name="outage"),
    path("scheduling/limits/", instructions.LimitList.as_view(), name="limits"),
    path("scheduling/limits/new/", instructions.LimitPage.as_view(), name="limit-new"),
    path("scheduling/limits/<int:pk>/end/", instructions.EndLimitPage.as_view(), name="limit-end"),
    path("scheduling/log/", log.SubmissionList.as_view(), name="submissions"),
    path("scheduling/log/<int:pk>/", log.SubmissionPage.as_view(), name="submission"),
    path("scheduling/capacity/", after_the_day.CapacityTestList.as_view(), name="capacity-tests"),
    path("scheduling/capacity/new/", after_the_day.CapacityTestPage.as_view(), name="capacity-test-new"),
    path("scheduling/capacity/misdeclared/", after_the_day.MisdeclarationList.as_view(), name="misdeclarations"),
    path("scheduling/capacity/misdeclared/new/", after_the_day.MisdeclarationPage.as_view(), name="misdeclaration-new"),
    path(
        "scheduling/capacity/misdeclared/<int:pk>/",
        after_the_day.WithdrawalPage.as_view(),
        name="misdeclaration-withdraw",
    ),
    path("schedules/", schedules.RevisionList.as_view(), name="schedules"),
    path("schedules/<schedule_day:day>/", schedules.SchedulePage.as_view(), name="schedule-latest"),
    path(_REVISION, schedules.SchedulePage.as_view(), name="schedule"),
    path(f"{_REVISION}compare/", schedules.ComparisonPage.as_view(), name="schedule-comparison"),
    path(f"{_REVISION}schedule.xlsx", schedules.ScheduleFile.as_view(), name="schedule-file"),
]
MENU = [
    MenuItem("Scheduling", "Timeline", "timeline", 10, staff=(Right.SCHEDULE,)),
    MenuItem("Scheduling", "Schedules", "schedules", 20),
    MenuItem(
        "Scheduling", "Transactions", "transactions", 30, staff=(Right.SCHEDULE,), entities=(*SCHEDULED, "trader")
    ),
    MenuItem("Scheduling", "Forced outage", "outage", 35, kinds=STATIONS, used_by=(Right.SUBMIT, Right.SCHEDULE)),
    MenuItem("Scheduling", "Limits", "limits", 40, used_by=(Right.SEE_ALL,), staff=(Right.SCHEDULE,)),
    MenuItem(
        "Scheduling",
        "Requests log",
        "submissions",
        60,
        staff=(Right.SCHEDULE, Right.SEE_AUDIT),
        entities=(*SCHEDULED, *AGENTS, "trader"),
    ),
    MenuItem(
        "Scheduling", "Capacity tests", "capacity-tests", 75, kinds=STATIONS, staff=(Right.SCHEDULE,), entities=()
    ),
]
TODOS = [board.scheduling_todos]
