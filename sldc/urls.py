"""Collects the routes of every app and feature."""

from django.urls import include, path
from drf_spectacular.views import SpectacularSwaggerSplitView

import sldc.celery  # noqa: F401  Pages queue jobs through this app's broker.
from common import discovery
from common.views.api_schema import SchemaView

urlpatterns = [
    path("api/v1/", include((discovery.collect("routes", "API"), "api"))),
    *discovery.collect("routes", "PAGES"),
    path("api/schema/", SchemaView.as_view(), name="api-schema"),
    path("api/docs/", SpectacularSwaggerSplitView.as_view(url_name="api-schema"), name="api-docs"),
]

handler404 = "common.web.errors.not_found"
handler403 = "common.web.errors.forbidden"
handler400 = "common.web.errors.bad_request"
handler500 = "common.web.errors.server_error"
