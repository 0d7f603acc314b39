"""The pages that show and amend the rulebook."""

from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone

from common.access import Right
from common.errors import InputError, MissingInput
from common.tables.sheets import as_utf8
from common.web.forms import DayField, as_file
from common.web.pages import Page, RightsRequiredView, download
from registry.calc import describe
from registry.calc.rulebook import fingerprint
from registry.operations.amendments import Amendment, Preview
from registry.operations.rulebooks import confirm_figure
from registry.queries.rulebooks import rulebook_for, rulebook_source, rulebook_titles
from registry.views.amendments import PreviewedPage


class DayForm(forms.Form):
    day = DayField(label="In force on", required=False)


class RulebookPage(Page):
    rights = (Right.SIGNED_IN,)
    title = "Rulebook"
    template_name = "registry/rulebook.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        may_amend = self.actor.can(Right.EDIT_REGISTRY)
        return super().get_context_data(titles=rulebook_titles(), may_amend=may_amend, **kwargs)

    def page_context(self) -> dict[str, Any]:
        form = DayForm({"day": self.request.GET.get("day") or timezone.localdate()})
        day = form.cleaned_data["day"] if form.is_valid() else timezone.localdate()
        try:
            rulebook = rulebook_for(day)
        except MissingInput as error:
            return {"form": form, "lead": error.message}
        sections: dict[str, list[dict[str, Any]]] = {}
        for key, entry in rulebook.entries():
            if entry.from_date <= day <= (entry.to_date or date.max):
                row = {
                    "title": describe.title_of(key, entry),
                    "dates": describe.dates_of(entry),
                    "figures": describe.figures_of(entry),
                }
                sections.setdefault(key.split(".")[0], []).append(
                    {**row, "key": key, "entry": entry, "fingerprint": fingerprint(key, entry)}
                )
        return {
            "form": form,
            "lead": f"{rulebook.name}: {rulebook.title}",
            "rulebook": rulebook,
            "day": day,
            "sections": sections,
        }


class RulebookText(RightsRequiredView):
    rights = (Right.SIGNED_IN,)

    def get(self, request: HttpRequest, name: str) -> HttpResponse:
        if (text := rulebook_source(name)) is None:
            raise Http404
        return download(text.encode(), f"{name}.toml")


_OUTLINE = """format = 1
name = "amendment-{today}"
title = "Our code, as amended"
extends = "{followed}"

# Then copy each entry that changes from that rulebook's text, with its new date, clause and figures.
"""


class AmendmentForm(forms.Form):
    text = forms.CharField(
        label="Paste the amendment (TOML)",
        required=False,
        strip=False,
        widget=forms.Textarea({"rows": 14, "class": "font-monospace", "spellcheck": "false"}),
    )
    file = forms.FileField(label="Or upload it", required=False)
    follow_from = DayField(
        label="The State follows it from",
        required=False,
        help_text="Leave it blank for a new version of the rulebook in force, or to keep this one for trials.",
    )


class Amend(PreviewedPage):
    title = "Amend the rulebook"
    lead = "For a single figure, use Change from a date on the rulebook's page. Here, an amendment is given as TOML."
    form_class = AmendmentForm

    def get_form(self, form_class: Any = None) -> Any:
        form, today = super().get_form(form_class), timezone.localdate()
        try:
            followed = rulebook_for(today).name
        except MissingInput:
            followed = "the name of a shipped rulebook"
        form.fields["text"].widget.attrs["placeholder"] = _OUTLINE.format(today=today, followed=followed)
        return form

    def may_skip_preview(self) -> bool:
        """The page's own form always asks for a preview. A script that posts to this address is stored at once."""
        return "previews" not in self.request.POST

    def amendment(self, data: dict[str, Any]) -> Amendment:
        if bool(data["text"].strip()) == bool(data["file"]):
            raise InputError("Either paste the amendment or upload it.", field="text")
        text = as_utf8(as_file(data["file"])).decode() if data["file"] else data["text"]
        place = data["file"].name if data["file"] else "The amendment"
        return Amendment(text.replace("\r\n", "\n"), place, data["follow_from"])

    def field_of(self, error: InputError, data: dict[str, Any]) -> str | None:
        return error.field if error.field in ("follow_from", "text") else "file" if data["file"] else "text"

    def previewed(self, form: Any, amendment: Amendment, shown: Preview) -> dict[str, Any]:
        # A browser will not send a file again, so its text is put in the box.
        again = AmendmentForm({"text": amendment.text, "follow_from": amendment.follow_from})
        return super().previewed(again, amendment, shown)


class ConfirmFigure(RightsRequiredView):
    rights = (Right.EDIT_REGISTRY,)

    def post(self, request: HttpRequest) -> HttpResponse:
        confirm_figure(self.actor, rulebook=request.POST.get("rulebook", ""), entry=request.POST.get("entry", ""))
        messages.success(request, "The figure is confirmed. Statements computed from now on will not mark it.")
        return redirect("rulebook")
