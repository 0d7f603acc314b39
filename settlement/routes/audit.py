from django.urls import path

from common.web.pages import MenuItem
from settlement.api.audit import TrailApi
from settlement.views import audit

PAGES = [path("audit/", audit.Trail.as_view(), name="audit-trail")]
API = [path("audit/", TrailApi.as_view(), name="audit-trail")]
MENU = [MenuItem("Administration", "Audit trail", "audit-trail", 70)]
