"""The route that explains an entity's amount."""

from django.urls import path

from settlement.statements.api.explanations import ExplanationApi

API = [path("statements/<int:pk>/explanation/", ExplanationApi.as_view(), name="statement-explanation")]
