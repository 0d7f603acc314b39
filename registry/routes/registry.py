"""Routes of the home page, entities and notices."""

from django.urls import path

from common.web.pages import MenuItem
from registry.api.allocations import AllocationsApi
from registry.api.entities import EntitiesApi, EntityChangesApi
from registry.api.notices import NoticesApi, ReadNoticeApi
from registry.api.rulebooks import AmendApi, RulebookApi, RulebookTextApi
from registry.views import home, rulebooks

PAGES = [
    path("", home.Home.as_view(), name="home"),
    path("rulebook/", rulebooks.RulebookPage.as_view(), name="rulebook"),
    path("rulebook/amend/", rulebooks.Amend.as_view(), name="rulebook-amend"),
    path("rulebook/text/<str:name>.toml", rulebooks.RulebookText.as_view(), name="rulebook-text"),
    path("rulebook/confirm/", rulebooks.ConfirmFigure.as_view(), name="confirm-figure"),
]
API = [
    path("entities/", EntitiesApi.as_view(), name="entities"),
    path("entity-changes/", EntityChangesApi.as_view(), name="entity-changes"),
    path("allocations/", AllocationsApi.as_view(), name="allocations"),
    path("rulebook/", RulebookApi.as_view(), name="rulebook"),
    path("rulebooks/", AmendApi.as_view(), name="rulebook-amend"),
    path("rulebooks/<str:name>/", RulebookTextApi.as_view(), name="rulebook-text"),
    path("notices/", NoticesApi.as_view(), name="notices"),
    path("notices/<int:pk>/read/", ReadNoticeApi.as_view(), name="notice-read"),
]
MENU = [MenuItem("Registry", "Rulebook", "rulebook", 40)]
