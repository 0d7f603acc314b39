"""Serves the manual."""

from typing import Any

from django.http import Http404

from common.access import Right
from common.web import manual
from common.web.pages import Page


class HelpPage(Page):
    rights = (Right.SIGNED_IN,)
    template_name = "common/help.html"

    def page_context(self) -> dict[str, Any]:
        if self.kwargs["name"] not in manual.sources():
            raise Http404
        shown = manual.page(self.kwargs["name"])
        contents = sorted((manual.page(name).title, name) for name in manual.sources())
        return {"title": shown.title, "html": shown.html, "contents": contents}
