"""The pages that make, list and revoke API tokens."""

from datetime import datetime, timedelta
from typing import Any, cast

import django_filters
import django_tables2 as tables
from django import forms
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils import timezone
from django.utils.cache import add_never_cache_headers
from django.utils.functional import cached_property

from common.access import Actor, Right
from common.web.lists import ListPage, Search
from common.web.pages import FormPage, Todo
from registry.models.entities import Entity
from registry.models.people import User
from registry.models.tokens import Token
from registry.operations.tokens import MAKERS, MOST_DAYS, USUAL_DAYS, make_token, revoke_token, scopes_for
from registry.queries.tokens import visible_tokens

WARNING = timedelta(days=14)


class TokenTable(tables.Table):
    name = tables.Column("Used by")
    ending = tables.Column("Ends in", orderable=False)
    entity = tables.Column("For", "entity__code", default="Whole State")
    scope = tables.Column("Access")
    maker = tables.Column("Made by", "maker__username")
    expires_at = tables.DateTimeColumn(verbose_name="Expires (IST)")
    used_at = tables.DateTimeColumn(verbose_name="Last used (IST)", default="Never")
    state = tables.Column(orderable=False, empty_values=())
    revoke = tables.Column(
        "Action",
        orderable=False,
        empty_values=(),
        exclude_from_export=True,
        linkify=lambda record: reverse("token-revoke", args=[record.pk]) if _is_revocable(record) else None,
    )

    def render_state(self, record: Token) -> str:
        return record.standing(timezone.now()).capitalize()

    def render_revoke(self, record: Token) -> str:
        return "Revoke" if _is_revocable(record) else ""


def _is_revocable(token: Token) -> bool:
    return token.standing(timezone.now()) in ("live", "lapsed")


class TokenFilter(django_filters.FilterSet):
    q = Search("name", "entity__code", "maker__username", "ending")
    scope = django_filters.ChoiceFilter(label="Access", choices=Token.Scope.choices)


class TokenList(ListPage):
    rights = MAKERS
    template_name = "registry/tokens.html"
    title = "API tokens"
    lead = "A token lets one of your systems submit and fetch without a person signing in."
    table_class, filterset_class = TokenTable, TokenFilter
    empty = "There are no tokens. Make one for each system that will call the API."

    def rows(self) -> Any:
        return visible_tokens(cast(User, self.actor)).prefetch_related("maker__entities")

    def actions(self) -> list[tuple[str, str]]:
        return [("Make a token", reverse("token-new")), ("API guide", reverse("api-docs"))]


class TokenForm(forms.Form):
    name = forms.CharField(label="Used by", max_length=100, help_text="The system that will hold it.")
    entity = forms.ModelChoiceField(Entity.objects.none(), label="For", to_field_name="code", empty_label=None)
    scope = forms.ChoiceField(label="Access", help_text="It can never do more than you can.")
    days = forms.IntegerField(label="Lasts (days)", initial=USUAL_DAYS, min_value=1, max_value=MOST_DAYS)


class NewToken(FormPage):
    rights = MAKERS
    title = "Make an API token"
    form_class = TokenForm
    button = "Make the token"
    secret = ""

    def get_form(self, form_class: Any = None) -> Any:
        form, maker = super().get_form(), cast(User, self.actor)
        form.fields["scope"].choices = [(scope.value, scope.label) for scope in scopes_for(maker)]
        if maker.can(Right.SUBMIT):
            form.fields["entity"].queryset = maker.entities.all()
        else:
            del form.fields["entity"]
        return form

    def perform(self, data: dict[str, Any]) -> str:
        terms = {"entity": None, **data, "maker": self.actor, "now": timezone.now()}
        self.token, self.secret = make_token(self.actor, **terms)
        return reverse("tokens")

    def form_valid(self, form: forms.BaseForm) -> HttpResponse:
        reply = super().form_valid(form)
        if self.secret:
            # Not a redirect, which would have to keep the secret in the session or a cookie.
            context = {"title": "Your new API token", "token": self.token, "secret": self.secret}
            context["site"] = self.request.build_absolute_uri("/")
            reply = render(self.request, "registry/token_made.html", context)
            add_never_cache_headers(reply)
        return reply


class RevokeToken(FormPage):
    rights = MAKERS
    form_class = forms.Form
    button = "Revoke it"
    success = "The token is revoked."

    @cached_property
    def token(self) -> Token:
        return get_object_or_404(visible_tokens(cast(User, self.actor)), pk=self.kwargs["pk"])

    def page_context(self) -> dict[str, Any]:
        lead = f"The token that ends in {self.token.ending} stops working at once. This cannot be undone."
        return {"title": f"Revoke the token of {self.token.name}", "lead": lead}

    def perform(self, data: dict[str, Any]) -> str:
        revoke_token(cast(User, self.actor), self.token, timezone.now())
        return reverse("tokens")


def expiring_tokens(actor: Actor, now: datetime) -> list[Todo]:
    if not any(map(actor.can, MAKERS)):
        return []
    soon = Token.objects.filter(maker=actor.pk, revoked_at=None, expires_at__range=(now, now + WARNING))
    return [Todo(f"Replace the API token of {token.name}", reverse("tokens"), token.expires_at) for token in soon]
