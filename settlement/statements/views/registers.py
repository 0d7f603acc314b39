"""What the pages of an account's own registers and lists have in common."""

from collections.abc import Callable, Sequence
from typing import Any

from django.contrib import messages
from django.forms import BaseForm
from django.urls import reverse

from common.web.pages import FormPage
from registry.models.entities import Entity
from settlement.statements.views.input_lists import SAVED_MESSAGE


def entity_choices(kinds: Sequence[str], blank: str = "") -> Callable[[], list[tuple[str, str]]]:
    """The choices of a form's field, read when it is shown. `blank` is the label of choosing none."""

    def choices() -> list[tuple[str, str]]:
        rows = Entity.objects.filter(kind__in=kinds).values_list("code", "name")
        return [("", blank or "Choose"), *((code, f"{name} ({code})") for code, name in rows)]

    return choices


class RegisterForm(FormPage):
    success = SAVED_MESSAGE
    list_url_name: str

    def enter(self, data: dict[str, Any]) -> list[str]:
        """Calls the operation, and returns its warnings."""
        raise NotImplementedError

    def perform(self, data: dict[str, Any]) -> str:
        for warning in self.enter(data):
            messages.warning(self.request, warning)
        return reverse(self.list_url_name)


class FormFilter:
    """The filter of a list whose rows are read from issued statements. `read` is given the form's values."""

    def __init__(self, form: BaseForm, read: Callable[..., Sequence[Any]]) -> None:
        self.form = form
        self.qs = read(**form.cleaned_data) if form.is_valid() else [] if form.is_bound else read()
