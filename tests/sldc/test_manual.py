"""The manual's links lead somewhere, both on a git host and in the portal's help."""

import re
from base64 import b64decode

import pytest
from django.urls import get_resolver
from markdown_it import MarkdownIt

from common.web import manual
from tests.support.processes import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
MARKDOWN = MarkdownIt("js-default")


def links(text):
    return re.findall(r'(?:<a href|<img src)="([^"]+)"', MARKDOWN.render(text))


def anchors(path):
    """As a git host makes them."""
    headings = re.findall(r"<h\d>(.*?)</h\d>", MARKDOWN.render(path.read_text()))
    return {re.sub(r"<.*?>|&\w+;|[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def broken_links(page):
    for link in links(page.read_text()):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if "://" not in link and not (target.exists() and (not anchor or anchor in anchors(target))):
            yield link


def test_a_missing_file_picture_or_heading_is_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# A `b`, c\n\n[1](#a-b-c) [2](page.md#a-b-c) [3](#d) [4](gone.md) ![5](gone.png)\n")
    assert list(broken_links(page)) == ["#d", "gone.md", "gone.png"]


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_every_link_leads_to_a_file_and_a_heading(path):
    assert list(broken_links(path)) == []


def test_every_clause_names_its_code_and_its_test():
    lines = (ROOT / "docs/clauses.md").read_text().splitlines()
    rows = [line.strip("|").split("|") for line in lines if line.startswith("| ") and not line.startswith("| Clause")]
    assert len(rows) > 100
    for clause, _, code, tests in rows:
        assert links(code) and not any(link.startswith("../tests/") for link in links(code)), clause
        assert links(tests) and all(re.fullmatch(r"\.\./tests/.*/test_\w+\.py", link) for link in links(tests)), clause


def test_every_link_within_the_help_and_to_it_leads_to_a_heading():
    found = {manual.help_url(path, is_sldc=is_sldc) for path in (*manual.PARTS, "/") for is_sldc in (True, False)}
    for name in manual.sources():
        html = manual.page(name).html
        found |= {*re.findall(r'href="(/help/[^"]+)"', html)}
        found |= {f"/help/{name}/{anchor}" for anchor in re.findall(r'href="(#[^"]+)"', html)}
    for link in found:
        name, anchor = re.fullmatch(r"/help/([^/]+)/#?(.*)", link).groups()
        assert name in manual.sources(), link
        assert not anchor or f'id="{anchor}"' in manual.page(name).html, link


def test_help_is_set_only_for_addresses_that_exist():
    routes = {"/" + entry[0][0][0] for _, entries in get_resolver().reverse_dict.lists() for entry in entries}
    assert [start for start in manual.PARTS if not any(route.startswith(start) for route in routes)] == []


def test_the_help_holds_the_diagram_that_a_git_host_shows():
    embedded = re.search(r'<img src="data:image/svg\+xml;base64,([^"]+)"', manual.page("overview").html)[1]
    assert b64decode(embedded) == (ROOT / "docs/images/bill.svg").read_bytes()


def test_the_portal_explains_every_abbreviation_of_the_glossary():
    table = (ROOT / "docs/glossary.md").read_text().partition("## Abbreviations")[2]
    meanings = manual.abbreviations()
    assert len(meanings) == table.count("\n| ") - 1
    assert {"UI", "ABT", "QCA"} <= meanings.keys() and meanings["NAPAF"].startswith("Normative annual")
