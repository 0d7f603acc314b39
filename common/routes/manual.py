"""The route of the manual."""

from django.urls import path

from common.views.manual import HelpPage

PAGES = [path("help/<slug:name>/", HelpPage.as_view(), name="help")]
