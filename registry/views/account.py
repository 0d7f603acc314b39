"""A person's own password and one-time codes."""

from base64 import b32encode
from textwrap import wrap
from typing import Any, cast

import django_otp
import segno
from django import forms
from django.conf import settings
from django.contrib import auth, messages
from django.urls import reverse
from django.utils.decorators import method_decorator
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.cache import never_cache
from django_otp.util import random_hex

from common import audit
from common.access import Right
from common.errors import Conflict, InputError
from common.web.pages import FormPage, Page
from registry.models.people import User
from registry.operations import codes, passwords
from registry.queries.people import device_of, must_use_codes
from registry.views.signing_in import NewPasswordForm, password_field

_OFFERED_KEY = "offered_code_key"


class Account(Page):
    rights = (Right.SIGNED_IN,)
    title = "Your account"
    template_name = "registry/account.html"

    def page_context(self) -> dict[str, Any]:
        user = cast(User, self.actor)
        return {
            "has_codes": bool(device_of(user)),
            "must_use_codes": must_use_codes(user),
            "idle_minutes": settings.IDLE_MINUTES,
        }


class _OwnForm(FormPage):
    rights = (Right.SIGNED_IN,)

    @property
    def user(self) -> User:
        return cast(User, self.actor)

    def let_in(self, device: Any, otherwise: str) -> str:
        """Marks the session as having given a code, and returns where the person was going."""
        self.request.session.cycle_key()
        django_otp.login(self.request, device)
        wanted = self.request.GET.get("next", "")
        return (
            wanted if wanted.startswith("/") and url_has_allowed_host_and_scheme(wanted, None) else reverse(otherwise)
        )


class ChangePasswordForm(NewPasswordForm):
    present = password_field("Present password", "current-password")
    field_order = ["present"]


class ChangePassword(_OwnForm):
    title = "Change your password"
    form_class = ChangePasswordForm

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"user": self.user}

    def perform(self, data: dict[str, Any]) -> str:
        # This counts a wrong password towards the same lock-out as the sign-in page does.
        if not auth.authenticate(self.request, username=self.user.username, password=data["present"]):
            is_locked = getattr(self.request, "axes_locked_out", False)
            audit.record_refusal(self.user, "locked out" if is_locked else "gave wrong password", self.user.username)
            if is_locked:
                # Whoever is guessing may have found the session open, so it ends.
                auth.logout(self.request)
                return reverse("sign-in")
            raise InputError("That is not your present password.", field="present")
        passwords.change_password(self.user, data["password"])
        auth.update_session_auth_hash(self.request, self.user)
        messages.success(self.request, "Your password is changed, and your other sessions have ended.")
        return reverse("account")


class CodeForm(forms.Form):
    code = forms.RegexField(
        r"^\s*[0-9]{3} ?[0-9]{3}\s*$",
        label="Code",
        help_text="The six digits that your authenticator app shows.",
        error_messages={"invalid": "A code is six digits."},
        widget=forms.TextInput({"autocomplete": "one-time-code", "inputmode": "numeric", "autofocus": True}),
    )

    def clean_code(self) -> str:
        return "".join(self.cleaned_data["code"].split())


class GiveCode(_OwnForm):
    title, button = "Enter your one-time code", "Continue"
    lead = "If you have lost your phone, ask an administrator to reset your codes."
    form_class = CodeForm

    def perform(self, data: dict[str, Any]) -> str:
        return self.let_in(codes.check_code(self.user, data["code"]), "home")


@method_decorator(never_cache, "dispatch")
class TurnOnCodes(_OwnForm):
    title, button = "Set up one-time codes", "Turn on"
    template_name = "registry/turn_on_codes.html"
    form_class = CodeForm
    success = "One-time codes are on. You will be asked for one each time you sign in."

    def key(self) -> str:
        if device_of(self.user):
            raise Conflict("One-time codes are already on.")
        return str(self.request.session.setdefault(_OFFERED_KEY, random_hex(20)))

    def page_context(self) -> dict[str, Any]:
        device = codes.unsaved_device(self.user, self.key())
        return {
            "lead": "The SLDC requires them of your role." if must_use_codes(self.user) else "",
            "picture": segno.make(device.config_url).svg_data_uri(scale=4, light="#fff"),
            "secret": " ".join(wrap(b32encode(device.bin_key).decode(), 4)),
        }

    def perform(self, data: dict[str, Any]) -> str:
        device = codes.turn_on(self.user, self.key(), data["code"])
        del self.request.session[_OFFERED_KEY]
        return self.let_in(device, "account")


class TurnOffCodes(_OwnForm):
    title, button = "Turn off one-time codes", "Turn off"
    form_class = CodeForm
    success = "One-time codes are off."

    def perform(self, data: dict[str, Any]) -> str:
        codes.turn_off(self.user, data["code"])
        self.request.session.pop(django_otp.DEVICE_ID_SESSION_KEY, None)
        return reverse("account")
