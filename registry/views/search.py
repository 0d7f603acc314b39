"""One search for an entity, a meter or a statement. Routes modules list what can be found as `SEARCHES`."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from common import discovery
from common.access import Actor, Right
from common.web.pages import Found, Page
from registry.calc.kinds import KIND_NAMES
from registry.queries.scope import visible_entities

# Of each kind.
MOST_FOUND = 20


def find_entities(actor: Actor, words: str, most: int) -> Iterator[Found]:
    for one in (
        visible_entities(actor).filter(Q(code__icontains=words) | Q(name__icontains=words)).order_by("code")[:most]
    ):
        about = f"{one.name} ({KIND_NAMES.get(one.kind, one.kind)})"
        yield Found("Entity", one.code, about, reverse("entities", query={"q": one.code}))


class SearchForm(forms.Form):
    q = forms.CharField(label="An entity, meter, point, statement number or page", max_length=100, required=False)


class SearchPage(Page):
    rights = (Right.SIGNED_IN,)
    title = "Search"
    template_name = "registry/search.html"

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        form = SearchForm(request.GET, auto_id="search_%s")
        words = form.cleaned_data["q"] if form.is_valid() else ""
        sources = discovery.collect("routes", "SEARCHES") if words else []
        each = [list(source(self.actor, words, MOST_FOUND + 1)) for source in sources]
        found = [one for own in each for one in own[:MOST_FOUND]]
        if len(found) == 1:
            return redirect(found[0].url)
        found.sort(key=lambda one: one.name.casefold() != words.casefold())
        is_cut = any(len(own) > MOST_FOUND for own in each)
        return self.render_to_response(self.get_context_data(form=form, words=words, found=found, is_cut=is_cut))
