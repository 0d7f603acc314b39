"""Routes for mapping the names in other systems' schedules."""

from django.urls import path

from common.access import Right
from common.web.pages import MenuItem
from scheduling.views import sources

PAGES = [
    path("sources/", sources.SourceList.as_view(), name="sources"),
    path("sources/names/", sources.NamesPage.as_view(), name="source-names"),
    path("sources/<int:pk>/", sources.SourcePage.as_view(), name="source"),
]
MENU = [MenuItem("Scheduling", "From other systems", "sources", 95, staff=(Right.SCHEDULE,))]
