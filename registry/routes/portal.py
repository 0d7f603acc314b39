"""Routes of the search, of the list of all pages, and of changing a rule by form."""

from django.urls import path

from registry.views import amendments, menu, search

PAGES = [
    path("pages/", menu.AllPages.as_view(), name="all-pages"),
    path("search/", search.SearchPage.as_view(), name="search"),
    path("rulebook/change/<path:key>/", amendments.ChangeFigure.as_view(), name="rulebook-change"),
]
SEARCHES = [search.find_entities, menu.find_pages]
