"""Routes of the trends, and of today's estimate."""

from django.urls import path

from common.web.pages import MenuItem
from settlement.oversight.views import today, trends, trends_api

PAGES = [
    path("today/", today.TodayPage.as_view(), name="today"),
    path("trends/", trends.TrendsPage.as_view(), name="trends"),
]
API = [
    path("today/", trends_api.TodayApi.as_view(), name="today"),
    path("trends/", trends_api.TrendsApi.as_view(), name="trends"),
]
MENU = [MenuItem("Accounts", "Trends", "trends", 12)]
FIGURES = [today.today_panel]
