"""Routes for the certificates that sign statements."""

from django.urls import path

from common.access import Right
from common.web.pages import MenuItem
from registry.api import certificates as api
from registry.views import certificates

PAGES = [
    path("certificates/", certificates.CertificatesPage.as_view(), name="certificates"),
    path("certificates/load/", certificates.LoadCertificatePage.as_view(), name="load-certificate"),
]
API = [
    path("public/certificates/", api.CertificatesApi.as_view(), name="certificates"),
    path("public/certificates.pem", api.CertificatesFileApi.as_view(), name="certificates-file"),
]
MENU = [MenuItem("Registry", "Signing certificates", "certificates", 90, staff=(Right.ADMINISTER,), entities=())]
TODOS = [certificates.certificate_to_renew]
