"""The administrator's pages for people."""

from collections.abc import Iterator
from datetime import datetime
from functools import cached_property
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.conf import settings
from django.contrib import messages
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.decorators import method_decorator
from django.views.decorators.cache import never_cache

from common.access import Actor, Right
from common.calc.wording import counted
from common.web.lists import ListPage, Search
from common.web.pages import FormPage, RightsRequiredView, Todo
from registry.models.entities import Entity
from registry.models.people import Role, User
from registry.operations import codes, mail, people
from registry.queries import people as found
from registry.views.shown_links import keep_link, kept_link


class PersonTable(tables.Table):
    username = tables.Column(linkify=("person", [tables.A("pk")]))
    first_name = tables.Column("Name")
    role = tables.Column()
    entities = tables.ManyToManyColumn(verbose_name="Entities")
    email = tables.Column("Email")
    standing = tables.Column()
    has_codes = tables.Column("One-time codes")
    last_login = tables.DateTimeColumn(verbose_name="Last signed in (IST)")

    def render_has_codes(self, value: bool) -> str:
        return "On" if value else "Off"

    def value_entities(self, record: User) -> str:
        return ", ".join(entity.code for entity in record.entities.all())


class PersonFilter(django_filters.FilterSet):
    q = Search("username", "first_name", "email")
    role = django_filters.ChoiceFilter(label="Role", choices=Role.choices)
    standing = django_filters.ChoiceFilter(label="Standing", choices=[(one, one) for one in found.STANDINGS])


class PersonList(ListPage):
    rights = (Right.ADMINISTER,)
    title = "People"
    table_class, filterset_class = PersonTable, PersonFilter

    def rows(self) -> QuerySet[User]:
        return found.people(timezone.now())

    def actions(self) -> list[tuple[str, str]]:
        return [("Invite a person", reverse("person-invite")), ("Sign-in and email", reverse("sign-in-policy"))]


class EntitiesField(forms.ModelMultipleChoiceField):
    def label_from_instance(self, obj: Any) -> str:
        return f"{obj.code}: {obj.name}"

    def clean(self, value: Any) -> Any:
        return [entity.code for entity in super().clean(value)]


class PersonForm(forms.Form):
    name = forms.CharField(label="Full name", max_length=150, required=False)
    email = forms.EmailField(
        label="Email address", max_length=254, required=False, help_text="Notices and password links go here."
    )
    role = forms.ChoiceField(choices=[("", "Choose a role"), *Role.choices])
    entities = EntitiesField(
        Entity.objects.all(),
        to_field_name="code",
        required=False,
        widget=forms.CheckboxSelectMultiple({"class": "long"}),
        help_text="Those that the person works or trades for. SLDC staff have none.",
    )


class InviteForm(PersonForm):
    username = forms.CharField(max_length=150, validators=[User.username_validator])
    field_order = ["username"]


def _show_link_once(request: HttpRequest, user: User) -> str:
    keep_link(request, f"link for person {user.pk}", user)
    return reverse("person", args=[user.pk])


class Invite(FormPage):
    rights = (Right.ADMINISTER,)
    title, button = "Invite a person", "Invite"
    lead = "They get a link with which to choose their own password."
    form_class = InviteForm

    def perform(self, data: dict[str, Any]) -> str:
        return _show_link_once(self.request, people.invite(self.actor, timezone.now(), **data))


@method_decorator(never_cache, "dispatch")
class PersonPage(FormPage):
    rights = (Right.ADMINISTER,)
    template_name = "registry/person.html"
    form_class, success = PersonForm, "Saved."

    @cached_property
    def person(self) -> User:
        return get_object_or_404(found.people(timezone.now()), pk=self.kwargs["pk"])

    def get_initial(self) -> dict[str, Any]:
        user = self.person
        return {"name": user.first_name, "email": user.email, "role": user.role, "entities": list(user.entities.all())}

    def page_context(self) -> dict[str, Any]:
        context = {"title": self.person.username, "person": self.person}
        return context | kept_link(self.request, f"link for person {self.person.pk}")

    def perform(self, data: dict[str, Any]) -> str:
        people.edit_person(self.actor, self.person, **data)
        # Someone who has just given up the role could not open the list.
        return reverse("home" if self.person.pk == self.actor.pk and data["role"] != Role.ADMINISTRATOR else "people")


class PersonAction(RightsRequiredView):
    rights = (Right.ADMINISTER,)

    def post(self, request: HttpRequest, pk: int, action: str) -> HttpResponse:
        person, now = get_object_or_404(User, pk=pk), timezone.now()
        match action:
            case "link":
                return redirect(_show_link_once(request, people.renew_link(self.actor, person, now)))
            case "reinstate":
                return redirect(_show_link_once(request, people.reinstate(self.actor, person, now)))
            case "retire":
                people.retire(self.actor, person, now)
                outcome = "is retired, and signed out everywhere."
            case "unlock":
                people.unlock(self.actor, person)
                outcome = "can try to sign in again."
            case "reset-codes":
                codes.reset_codes(self.actor, person)
                outcome = "no longer has one-time codes, and can set them up afresh."
            case _:
                raise Http404
        messages.success(request, f"{person.username} {outcome}")
        return redirect("person", pk)


class PolicyForm(forms.Form):
    required = forms.BooleanField(
        label="Approvers must use one-time codes",
        required=False,
        help_text="An approver who has none must set them up before opening any other page.",
    )
    roles = forms.MultipleChoiceField(
        label="Other roles that must use them",
        choices=[choice for choice in Role.choices if choice[0] != Role.APPROVER],
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )


class PolicyPage(FormPage):
    rights = (Right.ADMINISTER,)
    title = "Sign-in and email"
    template_name = "registry/sign_in_policy.html"
    form_class, success = PolicyForm, "Saved."

    def get_initial(self) -> dict[str, Any]:
        return {
            "required": found.approvers_need_codes(),
            "roles": sorted(found.roles_needing_codes() - {Role.APPROVER}),
        }

    def page_context(self) -> dict[str, Any]:
        unsent = mail.unsent(timezone.now())
        return {
            "idle_minutes": settings.IDLE_MINUTES,
            "session_hours": settings.SESSION_HOURS,
            "provider": settings.OPENID_PROVIDER,
            "failure_limit": settings.AXES_FAILURE_LIMIT,
            "mail_server": settings.EMAIL_HOST,
            "sender": settings.DEFAULT_FROM_EMAIL,
            "unsent": unsent.count(),
            "faults": unsent.exclude(email_error="").values_list("email_error", flat=True).distinct()[:10],
        }

    def perform(self, data: dict[str, Any]) -> str:
        codes.require_of_roles(self.actor, [*data["roles"], *([Role.APPROVER.value] if data["required"] else [])])
        return reverse("sign-in-policy")


def people_to_help(actor: Actor, now: datetime) -> Iterator[Todo]:
    if not actor.can(Right.ADMINISTER):
        return
    if count := found.people(now).filter(standing="Locked out").count():
        url = reverse("people", query={"standing": "Locked out"})
        yield Todo(f"Look into {counted(count, 'person', 'people')} locked out", url)
    if settings.EMAIL_HOST and (count := mail.unsent(now).exclude(email_error="").count()):
        yield Todo(f"Find out why {counted(count, 'email')} could not be sent", reverse("sign-in-policy"))
