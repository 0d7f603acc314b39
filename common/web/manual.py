"""The manual as the portal serves it: its pages, the part that is about each address, and its abbreviations."""

import re
from base64 import b64encode
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from mimetypes import guess_type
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
    "/bank-accounts/": "payments#the-bill",
    "/bank-credits/": "payments#bank-statements",
    "/bank-debits/": "payments#bank-statements",
    "/bank-reconciliation/": "payments#bank-statements",
    "/calendar/": "statements#calendar",
    "/cap-openings/": "wind-solar#charges",
    "/certificates/": "operations#the-signing-key",
    "/compensation-terms/": "compensation",
    "/defaults/": "payments#interest",
    "/dues/": "payments#terms",
    "/entities/": "administration#setting-up-a-new-state",
    "/events/": "scheduling#during-the-day",
    "/format-f1/": "reserve-shutdown",
    "/format-f2/": "compensation",
    "/fuel-price-adjustments/": "energy",
    "/help/": "overview",
    "/import/": "inputs",
    "/ledger/": "payments#receipts",
    "/letterhead/": "payments#the-bill",
    "/metering/": "metering",
    "/metering/findings/": "metering#validation",
    "/metering/losses/": "metering#the-state-loss",
    "/metering/substitutions/": "metering#substitution",
    "/notices/": "administration#notices-and-email",
    "/objections/": "statements#objections",
    "/oil-review/": "compensation",
    "/open-access-passbook/": "open-access",
    "/open-access-units/": "open-access",
    "/opening-bank/": "open-access#inputs",
    "/pay-outs/": "payments#pay-outs",
    "/people/": "administration#people",
    "/pool/": "maharashtra",
    "/pooling-members/": "wind-solar#inputs",
    "/pooling-stations/": "wind-solar#inputs",
    "/pools/": "payments",
    "/proposals/": "second-person",
    "/qca-defaults/": "wind-solar#statements-and-payment",
    "/reactive-reserve/": "reactive",
    "/readiness/": "portal#is-the-period-ready",
    "/reconcile/": "deviation#checking-the-regional-bill",
    "/regional-amounts/": "deviation#matching",
    "/reserve-shutdown/": "reserve-shutdown",
    "/rulebook/": "rulebooks",
    "/schedules/": "scheduling#how-a-schedule-is-worked-out",
    "/scheduling/": "scheduling",
    "/pages/": "portal#finding-your-way",
    "/search/": "portal#finding-your-way",
    "/securities/": "payments#securities",
    "/set-up/": "administration#setting-up-a-new-state",
    "/sources/": "schedule-files",
    "/statements/": "portal#why-an-amount-is-what-it-is",
    "/statements/evidence/": "evidence",
    "/station-forecasts/": "wind-solar#forecasts-and-revisions",
    "/submissions/": "statements#life-cycle",
    "/supply/": "supply",
    "/tariffs/": "energy",
    "/today/": "portal#today",
    "/tokens/": "api#tokens",
    "/trends/": "portal#trends",
    "/uploads/": "inputs",
    "/wheeling/": "open-access#inputs",
    "/wind-solar-shares/": "wind-solar#statements-and-payment",
    "/withdrawals/": "withdrawals",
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


def _embedded(address: str) -> str:
    """A picture goes inside its page, so the manual's folder needs no route of its own."""
    path = settings.MANUAL_DIR / address
    return f"data:{guess_type(path)[0]};base64,{b64encode(path.read_bytes()).decode()}"


@cache
def page(name: str) -> ManualPage:
    markdown = MarkdownIt("js-default")
    tokens = markdown.parse(sources()[name].read_text(encoding="utf-8"))
    for token, following in pairwise(tokens):
        if token.type == "heading_open":
            token.attrSet("id", _anchor(following.content))
        for image in (one for one in token.children or () if one.type == "image"):
            image.attrSet("src", _embedded(str(image.attrGet("src"))))
        for link in (one for one in token.children or () if one.type == "link_open"):
            address = str(link.attrGet("href"))
            if found := _LINK.fullmatch(address):
                link.attrSet("href", reverse("help", args=[found[1]]) + (found[2] or ""))
            elif not address.startswith(("#", "https://", "http://")):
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
