"""Routes for withdrawing what was entered."""

from django.urls import path

from common.access import Right
from common.views import withdrawals, withdrawals_api
from common.web.pages import MenuItem

PAGES = [
    path("withdrawals/", withdrawals.WithdrawalList.as_view(), name="withdrawals"),
    path("withdrawals/<int:pk>/", withdrawals.WithdrawalPage.as_view(), name="withdrawal"),
    path("withdrawals/new/", withdrawals.ChoicePage.as_view(), name="withdraw"),
    path("withdrawals/new/upload/<int:pk>/", withdrawals.WithdrawUpload.as_view(), name="withdraw-upload"),
    path("withdrawals/new/blocks/<slug:table>/", withdrawals.WithdrawRun.as_view(), name="withdraw-run"),
    path("withdrawals/new/rows/<slug:table>/", withdrawals.RowList.as_view(), name="withdraw-rows"),
    path("withdrawals/new/rows/<slug:table>/<int:pk>/", withdrawals.WithdrawRow.as_view(), name="withdraw-row"),
]
API = [
    path("withdrawals/", withdrawals_api.WithdrawalsApi.as_view(), name="withdrawals"),
    path("stored-rows/<slug:table>/", withdrawals_api.StoredRowsApi.as_view(), name="stored-rows"),
]
MENU = [MenuItem("Registry", "Withdrawals", "withdrawals", 7, staff=(Right.UPLOAD,))]
