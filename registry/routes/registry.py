from django.urls import path

from common.web.pages import MenuItem
from registry.api.entities import EntitiesApi
from registry.views import entities, home, rulebooks

PAGES = [
    path("", home.Home.as_view(), name="home"),
    path("entities/", entities.EntityList.as_view(), name="entities"),
    path("rulebook/", rulebooks.RulebookPage.as_view(), name="rulebook"),
    path("rulebook/confirm/", rulebooks.ConfirmFigure.as_view(), name="confirm-figure"),
]
API = [path("entities/", EntitiesApi.as_view(), name="entities")]
MENU = [MenuItem("Registry", "Entities", "entities", 10), MenuItem("Registry", "Rulebook", "rulebook", 40)]
