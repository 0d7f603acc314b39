"""Routes for the calendar, approvals, statements and objections."""

from django.urls import path

from common.access import Right
from common.web.pages import MenuItem
from settlement.statements.api import statements as api
from settlement.statements.views import approvals, calendar, detail, objections, statements

PAGES = [
    path("calendar/", calendar.CalendarPage.as_view(), name="calendar"),
    path("accounts/<int:pk>/detail/", detail.RunDetail.as_view(), name="run-detail"),
    path("accounts/<int:pk>/submit/", approvals.SubmitPage.as_view(), name="submit-run"),
    path("submissions/<int:pk>/approve/", approvals.ApprovePage.as_view(), name="approve-submission"),
    path("submissions/<int:pk>/reject/", approvals.RejectPage.as_view(), name="reject-submission"),
    path("submissions/<int:pk>/committee/", approvals.CommitteePage.as_view(), name="committee-decision"),
    path("statements/", statements.StatementList.as_view(), name="statements"),
    path("statements/evidence/", statements.EvidencePage.as_view(), name="evidence"),
    path("statements/<int:pk>/", statements.StatementPage.as_view(), name="statement"),
    path("statements/<int:pk>/detail/", detail.StatementDetail.as_view(), name="statement-detail"),
    path("statements/<int:pk>/statement.<slug:suffix>", statements.StatementDownload.as_view(), name="statement-file"),
    path("statements/<int:pk>/finalise/", approvals.FinalisePage.as_view(), name="finalise-statement"),
    path("statements/<int:pk>/object/", objections.ObjectPage.as_view(), name="object"),
    path("objections/", objections.ObjectionList.as_view(), name="objections"),
    path("objections/<int:pk>/", objections.ObjectionPage.as_view(), name="objection"),
    path("objections/attachments/<int:pk>/", objections.AttachmentDownload.as_view(), name="attachment"),
]
API = [
    path("statements/", api.StatementsApi.as_view(), name="statements"),
    path("statements/<int:pk>/", api.StatementApi.as_view(), name="statement"),
    path("statements/<int:pk>/blocks/", api.StatementBlocksApi.as_view(), name="statement-blocks"),
    path("statements/<int:pk>/files/<slug:suffix>/", api.StatementFileApi.as_view(), name="statement-file"),
    path("objections/", api.ObjectionsApi.as_view(), name="objections"),
    path("objections/<int:pk>/", api.ObjectionApi.as_view(), name="objection"),
    path("objections/<int:pk>/answer/", api.AnswerObjectionApi.as_view(), name="objection-answer"),
    path("objections/attachments/<int:pk>/", api.AttachmentApi.as_view(), name="attachment"),
]
MENU = [
    MenuItem("Accounts", "Calendar", "calendar", 5, staff=(Right.SETTLE, Right.SEE_AUDIT)),
    MenuItem("Accounts", "Statements", "statements", 10),
    MenuItem("Accounts", "Objections", "objections", 15, staff=(Right.SETTLE, Right.SEE_AUDIT)),
]
TODOS = [
    calendar.accounts_to_move_on,
    calendar.objections_to_answer,
    calendar.upheld_objections_to_act_on,
    calendar.statements_to_check,
]
