"""Forms in the portal's look."""

from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.forms.renderers import TemplatesSetting

from common.calc.blocks import FIRST_YEAR, LAST_YEAR
from common.tables.sources import File, check_size


class _StyledField(forms.BoundField):
    def build_widget_attrs(self, attrs: dict[str, Any], widget: Any = None) -> dict[str, Any]:
        widget = widget or self.field.widget
        if isinstance(widget, forms.CheckboxInput | forms.RadioSelect):
            style = "form-check-input" if isinstance(widget, forms.CheckboxInput) else "choices"
        else:
            style = "form-select" if isinstance(widget, forms.Select) else "form-control"
        classes = f"{widget.attrs.get('class', '')} {style}{' is-invalid' if self.errors else ''}"
        return {**super().build_widget_attrs(attrs, widget), "class": classes.strip()}


class Renderer(TemplatesSetting):
    form_template_name = "common/form.html"
    field_template_name = "common/field.html"
    bound_field_class = _StyledField


class DayField(forms.DateField):
    widget = forms.DateInput(attrs={"type": "date"}, format="%Y-%m-%d")
    input_formats = ["%Y-%m-%d", "%d-%m-%Y", "%d/%m/%Y", "%d %b %Y"]

    def validate(self, value: Any) -> None:
        super().validate(value)
        if value and not FIRST_YEAR <= value.year <= LAST_YEAR:
            raise forms.ValidationError(f"Enter a date from the years {FIRST_YEAR} to {LAST_YEAR}.")


class _ManyFiles(forms.ClearableFileInput):
    allow_multiple_selected = True


class FilesField(forms.FileField):
    """Several files at once. Its value is a list."""

    widget = _ManyFiles

    def clean(self, data: Any, initial: Any = None) -> list[UploadedFile]:
        clean_one = super().clean
        return [file for one in data or [None] if (file := clean_one(one, initial))]


def as_file(upload: UploadedFile) -> File:
    check_size(upload.name or "", upload.size or 0)
    return File(upload.name or "upload", upload.read())
