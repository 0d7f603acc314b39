from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone

from common.access import Right
from common.errors import MissingInput
from common.web.forms import DayField
from common.web.pages import Guarded, Page
from registry.calc import describe
from registry.calc.rulebook import fingerprint
from registry.operations.rulebooks import confirm_figure
from registry.queries.rulebooks import rulebook_for


class DayForm(forms.Form):
    day = DayField(label="In force on", required=False)


class RulebookPage(Page):
    rights = (Right.SIGNED_IN,)
    title = "Rulebook"
    template_name = "registry/rulebook.html"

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
            "sections": sections,
            "may_confirm": self.actor.can(Right.EDIT_REGISTRY),
        }


class ConfirmFigure(Guarded):
    rights = (Right.EDIT_REGISTRY,)

    def post(self, request: HttpRequest) -> HttpResponse:
        confirm_figure(self.actor, rulebook=request.POST.get("rulebook", ""), entry=request.POST.get("entry", ""))
        messages.success(request, "The figure is confirmed. Statements computed from now on will not mark it.")
        return redirect("rulebook")
