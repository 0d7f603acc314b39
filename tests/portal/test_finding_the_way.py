"""The menu, the search, and the small things that spare a person work."""

import io
import re
from decimal import Decimal

import pytest
import time_machine
from django.db import connection
from django.test.utils import CaptureQueriesContext
from openpyxl import load_workbook
from playwright.sync_api import expect

from common.calc.document import Document, Grid, Heading, Section
from common.documents.workbook import render_workbook
from metering.models.findings import Finding
from registry.models.entities import Entity
from scheduling.calc.plausibility import implausible
from settlement.statements.operations.objections import answer_objection, raise_objection
from settlement.statements.operations.statements import finalise
from tests.support.browser import sign_in
from tests.support.people import person
from tests.support.scheduling import DAY, EVE, at, enter, registry
from tests.support.statements import THURSDAY, correct_meter, days_on, issued
from tests.support.states import MONDAY, load, load_small_registry, small_state


def test_a_menu_and_a_list_of_accounts_hold_only_what_can_be_used(signed_in):
    load_small_registry()
    discom, station = (signed_in("entity_submitter", code).get("/pages/").text for code in ("D1", "G1"))
    for entry in ("Forced outage", "Oil review", "Format F-1"):
        assert entry in station and entry not in discom
    offered = dict(signed_in("accountant").get("/accounts/compute/").context["form"].fields["account"].choices)
    assert {"ui", "energy"} <= set(offered) and not {"imbalance", "fcr"} & set(offered)


def menu_of(client, url="/"):
    groups = re.findall(r'<details name="menu".*?</details>', client.get(url).text, re.DOTALL)
    return re.findall(r">([^<>]+)</a>", "".join(groups))


def test_a_menu_is_short_and_the_other_pages_are_listed_and_found_by_name(signed_in):
    load_small_registry()
    discom = signed_in("entity_submitter", "D1")
    assert menu_of(discom) == [
        *("Timeline", "Schedules", "Transactions", "Requests log", "Meter data", "Actual energy"),
        *("Statements", "Trends", "Objections", "Dues", "Statements of account", "Securities", "Rulebook"),
    ]
    listed = {label for pages in discom.get("/pages/").context["groups"].values() for label, _ in pages}
    assert {"Upload files", "API tokens", "Bank accounts", "State loss", "Reserve shutdown"} <= listed
    assert discom.get("/search/", {"q": "tokens"}).url == "/tokens/"
    assert discom.get("/search/", {"q": "bank credits"}).context["found"] == []
    assert "API tokens" in menu_of(discom, "/tokens/")
    scheduler, accountant = menu_of(signed_in("scheduler")), menu_of(signed_in("accountant"))
    assert "Limits" in scheduler and "Limits" not in accountant
    assert "Bank credits" in accountant and "Bank credits" not in scheduler


def test_a_stations_menu_follows_its_fuel(signed_in):
    load_small_registry()
    load(entities="code,name,kind,fuel,installed_mw\nSUN,Sun,ipp,solar,10\nCOAL,Coal,ipp,coal,500")
    thermal = {"Reserve shutdown", "Format F-1", "Format F-2"}
    assert thermal <= set(menu_of(signed_in("entity_submitter", "COAL")))
    assert thermal.isdisjoint(menu_of(signed_in("entity_submitter", "SUN")))


def test_home_reads_the_rules_once_for_itself_and_once_for_its_menu(signed_in):
    load(**small_state())
    issued()
    client = signed_in("accountant")
    with CaptureQueriesContext(connection) as made:
        client.get("/")
    assert sum("registry_ownrulebook" in query["sql"] for query in made) == 2


def test_the_search_finds_only_what_the_person_may_see_and_an_upheld_objection_stays_a_task(signed_in):
    load(**small_state())
    statement, own, sldc = issued(), signed_in("entity_reader", "D1"), signed_in("accountant")
    assert own.get("/search/", {"q": statement.number.lower()}).url == f"/statements/{statement.pk}/"
    assert "point=P-D1" in own.get("/search/", {"q": "m-d1"}).url
    assert own.get("/search/", {"q": "D2"}).context["found"] == []
    assert [one.name for one in sldc.get("/search/", {"q": "D2"}).context["found"]] == ["D2", "M-D2"]

    objection = raise_objection(
        person("entity_submitter", "D1"),
        statement=statement,
        entity=Entity.objects.get(code="D1"),
        grounds="Slow.",
        now=THURSDAY,
    )
    answer_objection(person("accountant"), objection=objection, outcome="upheld", text="It was.", now=THURSDAY)
    finalise(person("approver"), statement=statement, now=days_on(30))
    assert "objection was upheld" in sldc.get("/").text
    correct_meter()
    issued(now=days_on(31))
    assert "objection was upheld" not in sldc.get("/").text


def test_findings_are_accepted_together_but_never_a_gap(signed_in):
    load_small_registry()
    other = next(kind for kind in Finding.Kind.values if kind != "gap")
    rows = [
        Finding.objects.create(date=MONDAY, point=point, kind=kind, first_block=1, last_block=2, found_at=THURSDAY)
        for point, kind in (("P-D1", other), ("P-D2", other), ("P-G1", "gap"))
    ]
    client, ids = signed_in("meter_operator"), [row.pk for row in rows]
    assert client.post("/metering/findings/accept/", {"findings": ids, "reason": "Seen."}).status_code == 200
    assert client.post("/metering/findings/accept/", {"findings": ids[:2], "reason": "Seen."}).status_code == 302
    assert list(Finding.objects.order_by("pk").values_list("state", flat=True)) == ["accepted", "accepted", "open"]


@pytest.mark.parametrize(
    ("figures", "usual", "doubted"),
    [
        ("480 4800 480", None, "block 2"),
        ("480 48 480", None, "block 2"),
        ("4800 4800 4800", 500, "blocks 1-3"),
        ("48 48 48", 500, "all day"),
        ("125 120 110", 500, "all day"),
        ("250 250 250", 500, ""),
        ("480 -5 480", 500, ""),
        ("480 0 0", 500, ""),
        ("0 5 40 300 900", 500, ""),
    ],
)
def test_a_slipped_digit_is_doubted_but_not_a_trip_or_a_sunrise(figures, usual, doubted):
    said = " ".join(implausible("MW", list(map(Decimal, figures.split())), usual))
    assert doubted in said and bool(said) == bool(doubted)


def test_a_workbooks_wrapped_headings_get_a_row_tall_enough():
    grid = Grid([Heading("A"), Heading("Deviation either way, at the base rate (MWh)", 1)], [["x", 1]])
    sheet = load_workbook(io.BytesIO(render_workbook(Document("T", sections=[Section("S", [grid])])))).active
    assert sheet["A4"].value == "A" and sheet.row_dimensions[4].height >= 3 * 15


@pytest.fixture
def clock(settings):
    # The browser keeps the true time, and would drop a cookie that expires by the moved clock.
    settings.SESSION_EXPIRE_AT_BROWSER_CLOSE, settings.CSRF_COOKIE_AGE = True, None
    expect.set_options(timeout=30_000)
    with time_machine.travel(THURSDAY) as moved:
        yield moved


PASTE = """(cell, text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    cell.focus();
    cell.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
}"""


def test_block_and_mw_columns_are_pasted_and_an_implausible_figure_is_asked_about(page, clock):
    load(**registry())
    enter("declaration", "CHEAP", at("08:00", EVE), mw=500)
    clock.move_to(at("09:00", EVE))
    sign_in(page, person("entity_submitter", "D1"))
    page.get_by_role("link", name="Demand for 10 Jun").click()
    cells = page.locator(".cell input")
    page.wait_for_load_state("load")
    cells.nth(5).evaluate(PASTE, "Block\tMW\n" + "".join(f"{n}\t{4800 if n == 7 else 480}\n" for n in range(1, 97)))
    assert [cells.nth(n).input_value() for n in (0, 6, 95)] == ["480", "4800", "480"]
    cells.nth(95).evaluate(PASTE, "1\n2\n")
    expect(page.get_by_text("Nothing was pasted")).to_be_in_viewport()
    page.get_by_role("button", name="Submit", exact=True).click()
    expect(page.get_by_role("alert")).to_contain_text("block 7: 4,800, between 480 and 480")
    page.get_by_role("button", name="They are right").click()
    expect(page.get_by_role("status").first).to_contain_text("accepted")


def test_an_untidy_sheet_is_pasted_by_its_blocks_or_refused_with_the_cause(page, clock):
    load(**registry())
    enter("declaration", "CHEAP", at("08:00", EVE), mw=500)
    clock.move_to(at("09:00", EVE))
    day = range(1, 97)

    def sheet(line, blocks=day):
        return "".join(
            line.format(n=n, mw=400 + n, time=f"{(n - 1) // 4}:{(n - 1) % 4 * 15:02}") + "\r\n" for n in blocks
        )

    def pasted(text):
        page.reload()
        columns = page.locator("th[data-name]").count()
        page.locator(".cell input").nth(5 * columns).evaluate(PASTE, text)
        values = page.locator(".cell input").evaluate_all("cells => cells.map(cell => cell.value)")
        return values[::columns], page.locator("[data-status]").inner_text()

    sign_in(page, person("entity_submitter", "D1"))
    page.get_by_role("link", name="Demand for 10 Jun").click()
    page.locator(".cell input").first.wait_for()
    for text in (
        "Demand of D1\t\t\nBlock\tTime\tMW\n" + sheet("{n}\t{time}\t{mw}") + "Total\t\t43056\n",
        sheet("{n}\t{mw}", reversed(day)),
        sheet("10-06-2025\t{n}\t{mw}"),
        "Time block\tMW\n" + sheet("{time}\t{mw}"),
    ):
        assert pasted(text)[0] == [str(400 + n) for n in day], text[:30]
    for text, cause in (
        ("1\t400\n2\t400\n2\t410\n", "block 2 is given twice"),
        (sheet("{n}\t{mw}", range(96)), '"0" is not a block'),
        (sheet("{time}\t{mw}", range(5, 9)), "give the whole day"),
        (sheet("{n}\t{mw}\t{mw}"), "2 columns of figures"),
    ):
        values, said = pasted(text)
        assert cause in said and not any(values)
    assert pasted("NA\n410\n")[0][5:7] == ["NA", "410"]

    # This grid has room for the numbers as well, which must still not be taken for MW.
    sign_in(page, person("entity_submitter", "CHEAP"))
    page.goto(f"/scheduling/timeline/{DAY}/declaration/{Entity.objects.get(code='CHEAP').pk}/")
    values, said = pasted(sheet("{n}\t{mw}", [n for n in day if n != 2]))
    assert list(map(Decimal, values[:3])) == [401, 500, 403] and "left as they were: 2." in said


def test_on_a_phone_dues_days_and_blocks_show_their_rupees_without_scrolling(page, clock):
    load(**small_state())
    detail = f"/statements/{issued().pk}/detail/?entity=D1"
    page.set_viewport_size({"width": 375, "height": 740})
    sign_in(page, person("entity_reader", "D1"))
    for url, amount in (("/dues/", "20,83,200.00"), (detail, "2,97,600.00"), (f"{detail}&date={MONDAY}", "3,100.00")):
        page.goto(url)
        box = page.get_by_role("cell", name=amount, exact=True).last.bounding_box()
        assert box["x"] + box["width"] <= 375, url
    # A phone that is turned upright fits the page that it already shows.
    page.set_viewport_size({"width": 740, "height": 375})
    page.goto("/dues/")
    page.set_viewport_size({"width": 375, "height": 740})
    expect(page.get_by_role("button", name="Show all columns")).to_be_visible()
    page.goto(f"/rulebook/?day={MONDAY}")
    assert page.locator(".scroller").evaluate_all(
        "all => all.length && all.every(s => s.scrollWidth <= s.clientWidth + 1)"
    )
    page.goto(detail)
    expect(page.locator("abbr", has_text="UI")).to_have_attribute("title", re.compile("Unscheduled interchange"))


def test_a_list_offers_an_action_only_to_those_who_may_take_it(signed_in):
    load(**small_state())
    issued()
    for url, link, role in (("/dues/", "Record payment", "accountant"), ("/entities/", "Edit", "administrator")):
        assert f">{link}</a>" in signed_in(role).get(url).text
        assert f">{link}</a>" not in signed_in("entity_submitter", "D1").get(url).text
