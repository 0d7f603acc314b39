"""Routes of the audit trail and the market audit pack."""

from django.urls import path

from common.web.pages import MenuItem
from settlement.oversight.api import TrailApi
from settlement.oversight.views import audit

PAGES = [
    path("audit/", audit.Trail.as_view(), name="audit-trail"),
    path("audit/pack/", audit.Pack.as_view(), name="audit-pack"),
    path("audit/pack/pack.<slug:suffix>", audit.Pack.as_view(), name="audit-pack-file"),
]
API = [path("audit/", TrailApi.as_view(), name="audit-trail")]
MENU = [
    MenuItem("Administration", "Audit trail", "audit-trail", 70),
    MenuItem("Administration", "Market audit pack", "audit-pack", 71),
]
TODOS = [audit.pack_to_review]
