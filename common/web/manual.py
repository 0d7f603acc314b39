"""The manual as the portal serves it: its pages, the part that is about each address, and its abbreviations."""

import re
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from pathlib import Path

from django.conf import settings
from django.urls import reverse
from django.utils.safestring import SafeString
from markdown_it import MarkdownIt

# By the start of an address. The longest that fits is used. Any other page leads to the person's own guide.
PARTS = {
    "/account/": "administration#sign-in-security",
    "/accounts/": "statements#life-cycle",
    "/audit/": "audit",
    "/balances/": "payments",
    "/bank-credits/": "payments#bank-statements",
    "/calendar/": "statements#calendar",
    "/compensation-terms/": "compensation",
    "/defaults/": "payments#interest",
    "/dues/": "payments#terms",
    "/entities/": "administration#setting-up-a-new-state",
    "/events/": "scheduling#during-the-day",
    "/format-f1/": "reserve-shutdown",
    "/format-f2/": "compensation",
    "/fuel-price-adjustments/": "energy",
    "/import/": "inputs",
    "/ledger/": "payments#receipts",
    "/metering/": "metering",
    "/metering/findings/": "metering#validation",
    "/metering/losses/": "metering#the-state-loss",
    "/metering/substitutions/": "metering#substitution",
    "/notices/": "administration#notices-and-email",
    "/objections/": "statements#objections",
    "/oil-review/": "compensation",
    "/pay-outs/": "payments#pay-outs",
    "/people/": "administration#people",
    "/pool/": "maharashtra",
    "/pools/": "payments",
    "/proposals/": "second-person",
    "/reactive-reserve/": "reactive",
    "/readiness/": "portal#is-the-period-ready",
    "/reconcile/": "deviation#checking-the-regional-bill",
    "/regional-amounts/": "deviation#matching",
    "/reserve-shutdown/": "reserve-shutdown",
    "/rulebook/": "rulebooks",
    "/schedules/": "scheduling#how-a-schedule-is-worked-out",
    "/scheduling/": "scheduling",
    "/search/": "portal#finding-your-way",
    "/securities/": "payments#securities",
    "/set-up/": "administration#setting-up-a-new-state",
    "/sources/": "schedule-files",
    "/statements/": "portal#why-an-amount-is-what-it-is",
    "/statements/evidence/": "evidence",
    "/submissions/": "statements#life-cycle",
    "/tariffs/": "energy",
    "/today/": "portal#today",
    "/tokens/": "api#tokens",
    "/trends/": "portal#trends",
    "/uploads/": "inputs",
}
_LINK = re.compile(r"([a-z-]+)\.md(#.*)?")


@dataclass(frozen=True)
class ManualPage:
    title: str
    html: SafeString


@cache
def sources() -> dict[str, Path]:
    return {path.stem: path for path in sorted(settings.MANUAL_DIR.glob("*.md"))}


def _anchor(heading: str) -> str:
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


@cache
def page(name: str) -> ManualPage:
    markdown = MarkdownIt("js-default")
    tokens = markdown.parse(sources()[name].read_text(encoding="utf-8"))
    for token, following in pairwise(tokens):
        if token.type == "heading_open":
            token.attrSet("id", _anchor(following.content))
        for link in (one for one in token.children or () if one.type == "link_open"):
            address = str(link.attrGet("href"))
            if found := _LINK.fullmatch(address):
                link.attrSet("href", reverse("help", args=[found[1]]) + (found[2] or ""))
            elif not address.startswith(("#", "https://")):
                # It is a file of the source code, which the portal does not serve.
                del link.attrs["href"]
    # The first three tokens are the page's own heading.
    html = markdown.renderer.render(tokens[3:], markdown.options, {})
    html = html.replace("<table>", '<div class="scroller" tabindex="0"><table class="table figures">')
    return ManualPage(tokens[1].content, SafeString(html.replace("</table>", "</table></div>")))


def help_url(path: str, *, is_sldc: bool) -> str:
    start = max((one for one in PARTS if path.startswith(one)), key=len, default="")
    name, mark, anchor = PARTS.get(start, "guide-sldc" if is_sldc else "guide-entities").partition("#")
    return reverse("help", args=[name]) + mark + anchor


@cache
def abbreviations() -> dict[str, str]:
    """From the glossary's table, so that there is one list."""
    return dict(re.findall(r"^\| \*\*(.+?)\*\* \| (.+?) \|$", sources()["glossary"].read_text(encoding="utf-8"), re.M))
