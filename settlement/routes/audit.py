from django.urls import path

from common.web.pages import MenuItem
from settlement.api.audit import TrailApi
from settlement.views import audit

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
