"""The pages that a stranger can reach: signing in, and the links that set a password."""

import re
from typing import Any

from django import forms
from django.conf import settings
from django.contrib import auth, messages
from django.contrib.auth.password_validation import NumericPasswordValidator, validate_password
from django.contrib.auth.views import LoginView, LogoutView
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.decorators import method_decorator
from django.views.decorators.cache import never_cache
from django.views.generic import FormView

from common import audit
from common.access import STRANGER
from common.errors import SldcError
from common.web.clients import client_address
from common.web.pages import TitleMixin
from registry.models.people import User
from registry.operations import passwords, people
from registry.queries.people import locked_usernames
from registry.views.sessions import begin_session


class SignIn(LoginView):
    template_name = "registry/sign_in.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        is_new, provider = not User.objects.exists(), settings.OPENID_PROVIDER
        return super().get_context_data(title="Sign in", is_new=is_new, provider=provider, **kwargs)

    def form_valid(self, form: Any) -> HttpResponse:
        reply = super().form_valid(form)
        begin_session(self.request, form.get_user())
        return reply

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        self.locked_before = locked_usernames(timezone.now())
        return super().post(request, *args, **kwargs)

    def form_invalid(self, form: Any) -> HttpResponse:
        user = User.objects.filter(username=form.cleaned_data.get("username")).first()
        is_locked = bool(getattr(self.request, "axes_locked_out", False))
        if form.non_field_errors() and not (is_locked and form.cleaned_data.get("username") in self.locked_before):
            # An unknown name is not written down, since it may be a password typed in the wrong box.
            actor, subject = (user, user.username) if user else (STRANGER, "an unknown username")
            action = "locked out" if is_locked else "failed sign-in"
            audit.record_refusal(actor, action, subject, address=client_address(self.request))
        return super().form_invalid(form)


class SignOut(LogoutView):
    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if isinstance(request.user, User):
            audit.record(request.user, "signed out", request.user.username)
        return super().post(request, *args, **kwargs)


def password_field(label: str, autocomplete: str = "new-password", **options: Any) -> forms.CharField:
    widget = forms.PasswordInput({"autocomplete": autocomplete})
    return forms.CharField(label=label, strip=False, max_length=200, widget=widget, **options)


class NewPasswordForm(forms.Form):
    password = password_field(
        "New password", help_text="At least 10 characters. Not all digits, not common, and not one you have used."
    )
    again = password_field("Type it again")

    def __init__(self, *args: Any, user: User | None = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.user = user

    def clean_password(self) -> str:
        data = self.cleaned_data
        validate_password(data["password"], self.user or User(username=data.get("username", "")))
        # A telephone number or a date is no harder to guess for being written with spaces or dashes.
        NumericPasswordValidator().validate(re.sub(r"[\s+()./-]", "", data["password"]))
        return str(data["password"])

    def clean_again(self) -> str:
        if self.cleaned_data["again"] != self.cleaned_data.get("password", self.cleaned_data["again"]):
            raise forms.ValidationError("The two passwords differ.")
        return ""


@method_decorator(never_cache, "dispatch")
class _OpenForm(TitleMixin, FormView):
    template_name = "common/form_page.html"

    def dead_end(self) -> str:
        """Why the form cannot be used, if it cannot."""
        return ""

    def perform(self, data: dict[str, Any]) -> str:
        raise NotImplementedError

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if reason := self.dead_end():
            audit.record_refusal(STRANGER, "refused link", request.path)
            return render(request, "common/refusal.html", {"title": self.title, "message": reason}, status=400)
        return super().dispatch(request, *args, **kwargs)

    def form_valid(self, form: forms.BaseForm) -> HttpResponse:
        try:
            return redirect(self.perform(form.cleaned_data))
        except SldcError as error:
            form.add_error(error.field if error.field in form.fields else None, error.message)
            return self.form_invalid(form)


class EmailForm(forms.Form):
    email = forms.EmailField(label="Email address", max_length=254)


class ForgottenPassword(_OpenForm):
    title, button = "Reset your password", "Send the link"
    form_class = EmailForm
    template_name = "registry/forgotten_password.html"

    def page_context(self) -> dict[str, Any]:
        return {"sends_email": bool(settings.EMAIL_HOST)}

    def perform(self, data: dict[str, Any]) -> str:
        passwords.ask_for_reset(data["email"], timezone.now())
        messages.info(self.request, "If that address belongs to someone here, a link will reach it in a few minutes.")
        return "sign-in"


class SetPassword(_OpenForm):
    title, button = "Choose your password", "Save the password"
    form_class = NewPasswordForm

    def dead_end(self) -> str:
        self.link = self.request.GET.get("person", ""), self.request.GET.get("token", "")
        self.person = passwords.holder_of_link(*self.link)
        return "" if self.person else "This link has been used, or has expired. Ask an administrator for another."

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"user": self.person}

    def page_context(self) -> dict[str, Any]:
        return {"lead": f"Your username is {self.person}."}

    def perform(self, data: dict[str, Any]) -> str:
        passwords.set_password_by_link(*self.link, data["password"])
        messages.success(self.request, "Your password is saved. Sign in with it.")
        return "sign-in"


class FirstAdministratorForm(NewPasswordForm):
    username = forms.CharField(max_length=150, validators=[User.username_validator])
    name = forms.CharField(label="Full name", max_length=150, required=False)
    email = forms.EmailField(label="Email address", max_length=254, required=False)
    field_order = ["username", "name", "email"]


class FirstAdministrator(_OpenForm):
    title, button = "Become the first administrator", "Begin the set-up"
    lead = "You will then set up the State, and invite everyone else."
    form_class = FirstAdministratorForm

    def dead_end(self) -> str:
        if people.opens_first_administrator(self.request.GET.get("token", "")):
            return ""
        return "This link has been used, or has expired. While nobody exists, restarting the server prints a new one."

    def perform(self, data: dict[str, Any]) -> str:
        del data["again"]
        user = people.add_first_administrator(self.request.GET["token"], **data)
        auth.login(self.request, user, "django.contrib.auth.backends.ModelBackend")
        begin_session(self.request, user)
        return "set-up"
