"""Routes of the home page, entities and notices."""

from django.urls import path

from common.web.pages import MenuItem
from registry.api.entities import EntitiesApi
from registry.views import home, rulebooks

PAGES = [
    path("", home.Home.as_view(), name="home"),
    path("rulebook/", rulebooks.RulebookPage.as_view(), name="rulebook"),
    path("rulebook/amend/", rulebooks.Amend.as_view(), name="rulebook-amend"),
    path("rulebook/text/<str:name>.toml", rulebooks.RulebookText.as_view(), name="rulebook-text"),
    path("rulebook/confirm/", rulebooks.ConfirmFigure.as_view(), name="confirm-figure"),
]
API = [path("entities/", EntitiesApi.as_view(), name="entities")]
MENU = [MenuItem("Registry", "Rulebook", "rulebook", 40)]
