"""Routes for checking the region's published deviation account."""

from django.urls import path

from common.access import Right
from common.web.pages import MenuItem
from settlement.accounts.deviation import views

PAGES = [
    path("reconcile/", views.ReconcilePage.as_view(), name="reconcile"),
    path("reconcile/<int:pk>/", views.ReconciliationPage.as_view(), name="reconciliation"),
    path("reconcile/<int:pk>/blocks/", views.DifferenceList.as_view(), name="reconciliation-blocks"),
    path("reconcile/<int:pk>/reconciliation.xlsx", views.ReconciliationFile.as_view(), name="reconciliation-file"),
]
MENU = [MenuItem("Accounts", "Regional bill check", "reconcile", 80, needs="ui.mechanism", staff=(Right.SETTLE,))]
