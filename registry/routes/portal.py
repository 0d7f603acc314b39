"""Routes of the search, and of changing a rule by form."""

from django.urls import path

from registry.views import amendments, search

PAGES = [
    path("search/", search.SearchPage.as_view(), name="search"),
    path("rulebook/change/<path:key>/", amendments.ChangeFigure.as_view(), name="rulebook-change"),
]
SEARCHES = [search.find_entities]
