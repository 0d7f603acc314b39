from typing import Any

from django import forms
from django.urls import reverse

from common.access import Right
from common.uploads import start_import
from common.web.forms import FilesField, as_file
from common.web.pages import FormPage


class UploadForm(forms.Form):
    uploads = FilesField(
        label="Files", help_text="Tables as CSV or Excel, rulebooks, the region's published account, or a zip of these."
    )


class UploadPage(FormPage):
    rights = (Right.UPLOAD,)
    title = "Import files"
    lead = "The files are taken together, or not at all. Loading the same again changes nothing."
    form_class = UploadForm
    button = "Import"

    def perform(self, data: dict[str, Any]) -> str:
        return reverse("job", args=[start_import(self.actor, list(map(as_file, data["uploads"]))).pk])
