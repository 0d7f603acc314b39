"""The page of the certificates that sign statements, and the form that changes the one in use."""

from datetime import datetime, timedelta
from typing import Any

from django import forms
from django.urls import reverse
from django.utils import timezone

from common.access import Actor, Right
from common.calc.signatures import MOST_BYTES
from common.errors import SldcError
from common.web.pages import FormPage, Page, Todo
from registry.operations import signing

_WARN_BEFORE = timedelta(days=30)


class CertificatesPage(Page):
    rights = (Right.SIGNED_IN,)
    title = "Signing certificates"
    lead = "Each issued statement's PDF and evidence are signed with the certificate that is in use when they are made."
    template_name = "registry/certificates.html"

    def page_context(self) -> dict[str, Any]:
        return {"certificates": signing.published_certificates(), "may_change": self.actor.can(Right.ADMINISTER)}


class CertificateForm(forms.Form):
    file = forms.FileField(label="PKCS#12 file", help_text="A .p12 or .pfx file with the private key and certificate.")
    password = forms.CharField(
        label="Its password", required=False, strip=False, widget=forms.PasswordInput({"autocomplete": "off"})
    )


class LoadCertificatePage(FormPage):
    rights = (Right.ADMINISTER,)
    title = "Load the SLDC's own certificate"
    lead = "Statements will be signed with it from now on. Earlier ones still verify. The key is kept out of backups."
    form_class = CertificateForm
    button = "Sign with this certificate"
    success = "Statements are now signed with this certificate."

    def perform(self, data: dict[str, Any]) -> str:
        content = data["file"].read(MOST_BYTES + 1)
        signing.load_certificate(self.actor, pkcs12=content, password=data["password"], now=timezone.now())
        return reverse("certificates")


def certificate_to_renew(actor: Actor, now: datetime) -> list[Todo]:
    if not actor.can(Right.ADMINISTER):
        return []
    try:
        key = signing.stored_key()
    except SldcError as error:
        return [Todo(error.message, reverse("load-certificate"))]
    if key is None or (expires_at := key.certificate.not_valid_after_utc) > now + _WARN_BEFORE:
        return []
    return [Todo("Renew the certificate that signs statements", reverse("load-certificate"), expires_at)]
