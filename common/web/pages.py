"""The base of every portal page."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any, TypeVar, cast

from django.contrib import messages
from django.contrib.auth.views import redirect_to_login
from django.forms import BaseForm
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.template import Context, Engine
from django.utils.http import content_disposition_header
from django.utils.safestring import SafeString
from django.utils.text import slugify
from django.views.generic import FormView, TemplateView, View

from common.access import Actor, Right, require
from common.documents import pdf, workbook
from common.errors import ConfirmationNeeded, Forbidden, InputError, SldcError
from common.templatetags.formatting import chart

T = TypeVar("T")
_CONTENT_TYPES = {
    "xlsx": workbook.CONTENT_TYPE,
    "pdf": pdf.CONTENT_TYPE,
    "csv": "text/csv; charset=utf-8",
    "zip": "application/zip",
}
GROUPS = ("Scheduling", "Metering", "Accounts", "Money", "Registry", "Administration")


@dataclass(frozen=True)
class MenuItem:
    """A page, listed as `MENU` in a routes module.

    `needs`, `kinds` and `used_by` say who finds it under All pages and by the search, among those who may open it.
    `staff`, `entities` and `fuels` say which of them have it on their menu as well.
    """

    group: str
    label: str
    url_name: str
    order: int = 50
    # A provision's key. The item is left out in a State whose rulebook has no such provision.
    needs: str = ""
    # If given, people outside the SLDC see it only if they work for an entity of one of these kinds.
    kinds: tuple[str, ...] | None = None
    # If given, it is shown only to people who hold one of these rights. Others could open it, but have no use for it.
    used_by: tuple[Right, ...] = ()
    # If given, SLDC staff have it on their menu only with one of these rights.
    staff: tuple[Right, ...] | None = None
    # If given, the others have it only if they work for an entity of one of these kinds.
    entities: tuple[str, ...] | None = None
    # If given, a station counts for that only if it has one of these fuels.
    fuels: tuple[str, ...] | None = None


@dataclass(frozen=True)
class Found:
    """A result of the search. A routes module lists `SEARCHES`: functions of the person, the words and a limit."""

    kind: str
    name: str
    about: str
    url: str


@dataclass(frozen=True)
class Todo:
    """A task on the home page. A routes module lists the functions that yield them as `TODOS`."""

    text: str
    url: str
    due_at: datetime | None = None


@dataclass(frozen=True)
class Tile:
    """A figure on the home page. A routes module lists `FIGURES`: functions of the person and the time."""

    label: str
    value: str
    note: str = ""
    url: str = ""
    # "bad" draws the eye.
    tone: str = ""
    order: int = 50


@dataclass(frozen=True)
class Chart:
    """A Plotly figure on the home page. `FIGURES` give these beside tiles."""

    title: str
    figure: dict[str, Any]
    url: str = ""
    order: int = 50

    @cached_property
    def drawn(self) -> SafeString:
        return chart(f"chart-{slugify(self.title)}", self.figure, self.title)


@dataclass(frozen=True)
class Panel:
    """A part of the home page that is slow to work out, and so is fetched from `url` once the page is showing."""

    title: str
    url: str
    order: int = 50


@dataclass(frozen=True)
class SetUpStep:
    """A line of the set-up checklist. A routes module lists `SET_UP`: functions of the date."""

    order: int
    title: str
    # What is there, and what is still wanted. A step with nothing wanted is done.
    present: str
    wanted: list[str]
    url_name: str
    # The input tables that fill it.
    tables: tuple[str, ...] = ()
    is_optional: bool = False
    # It is done by using the State once it is set up, and not by adding to its records.
    is_trial_run: bool = False


def fragment(template_name: str, request: HttpRequest, **values: Any) -> SafeString:
    """Renders part of a page without the context processors. It has no CSRF token, so it is safe to cache."""
    context = Context({"request": request, **values})
    context.request = request  # type: ignore[attr-defined]
    return Engine.get_default().get_template(template_name).render(context)


def status_of(error: SldcError) -> int:
    return 403 if isinstance(error, Forbidden) else 400 if isinstance(error, InputError) else 409


class RightsRequiredView(View):
    """Requires a signed-in person with at least one of `rights`, and shows any `SldcError` as a page."""

    rights: tuple[Right, ...]

    @property
    def actor(self) -> Actor:
        return cast(Actor, self.request.user)

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if not request.user.is_authenticated:
            return redirect_to_login(request.get_full_path())
        try:
            require(self.actor, *self.rights)
            return super().dispatch(request, *args, **kwargs)
        except ConfirmationNeeded as needed:
            waiting = needed.propose()
            messages.warning(request, waiting.message)
            return redirect(waiting.url)
        except SldcError as error:
            title = "Not allowed" if isinstance(error, Forbidden) else "That cannot be done"
            context = {"title": title, "message": error.message, "problems": error.problems}
            return render(request, "common/refusal.html", context, status=status_of(error))


class TitleMixin:
    title = ""
    lead = ""

    def page_context(self) -> dict[str, Any]:
        """What the template needs. It may replace `title` and `lead`."""
        return {}

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        base = super().get_context_data(**kwargs)  # type: ignore[misc]
        return {**base, "title": self.title, "lead": self.lead, **self.page_context()}


class Page(TitleMixin, RightsRequiredView, TemplateView):
    pass


class FormPage(TitleMixin, RightsRequiredView, FormView):
    """A form that calls one operation. A refusal is shown beside its field, with what was typed kept."""

    template_name = "common/form_page.html"
    button = "Save"
    success = ""

    def perform(self, data: dict[str, Any]) -> str:
        """Does the work, and returns the URL to go to."""
        raise NotImplementedError

    def form_valid(self, form: BaseForm) -> HttpResponse:
        try:
            url = self.perform(form.cleaned_data)
        except (Forbidden, ConfirmationNeeded):
            raise
        except SldcError as error:
            form.add_error(error.field if error.field in form.fields else None, [error.message, *error.problems[:50]])
            return self.form_invalid(form)
        if self.success:
            messages.success(self.request, self.success)
        return redirect(url)


def download(content: bytes, filename: str) -> HttpResponse:
    name = "".join(letter if letter.isprintable() and letter not in '\\/:*?"<>|' else "_" for letter in filename)
    response = HttpResponse(
        content, content_type=_CONTENT_TYPES.get(name.rpartition(".")[2], "application/octet-stream")
    )
    response["Content-Disposition"] = content_disposition_header(True, name) or "attachment"
    return response
