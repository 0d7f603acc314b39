"""In the browser, the main task of each role that no area's own tests take through it."""

from pathlib import Path

import pytest
import time_machine
from playwright.sync_api import expect

from common import series
from settlement.statements.operations.statements import approve
from tests.support.browser import sign_in
from tests.support.people import person
from tests.support.scheduling import EVE, at, enter, registry
from tests.support.statements import CORRECTED, THURSDAY, amend, issued, pdf_text, submitted
from tests.support.states import MONDAY, load, small_state


@pytest.fixture(autouse=True)
def clock(settings):
    # The browser keeps the true time, and would drop a cookie that expires by the moved clock.
    settings.SESSION_EXPIRE_AT_BROWSER_CLOSE, settings.CSRF_COOKIE_AGE = True, None
    expect.set_options(timeout=30_000)
    with time_machine.travel(THURSDAY) as moved:
        yield moved


def click(page, name, role="link"):
    page.get_by_role("main").get_by_role(role, name=name, exact=True).first.click()


def from_menu(page, group, item):
    menu = page.get_by_role("navigation", name="Main")
    menu.locator("summary", has_text=group).click()
    menu.get_by_role("link", name=item, exact=True).click()


def downloaded(page, name):
    with page.expect_download() as download:
        click(page, name)
    return Path(download.value.path()).read_bytes()


def test_a_trader_gives_tomorrows_demand_for_each_of_its_discoms(page, clock):
    load(**registry())
    enter("declaration", "CHEAP", at("08:00", EVE), mw=500)
    clock.move_to(at("09:00", EVE))
    sign_in(page, person("trader", "D1", "D2"))
    for code, mw in (("D1", "480"), ("D2", "288")):
        page.get_by_role("link", name=f"Demand for 10 Jun: submit {code}'s").click()
        page.get_by_label("With").fill(mw)
        click(page, "Fill", "button")
        click(page, "Submit", "button")
        expect(page.get_by_role("status").first).to_contain_text("accepted")
        page.goto("/")
    expect(page.get_by_role("link", name="Demand for 10 Jun")).to_have_count(0)


def test_read_only_staff_follow_their_amount_to_a_block_and_download_the_statement(page):
    load(**small_state())
    number = issued().number
    sign_in(page, person("entity_reader", "D1"))
    from_menu(page, "Accounts", "Statements")
    for link in (number, "₹20,83,200.00 payable", "2,97,600.00", "3,100.00"):
        click(page, link)
    expect(page.get_by_role("row", name="M-D1")).to_contain_text("102")
    expect(page.get_by_role("link", name="Object to")).to_have_count(0)
    assert "20,83,200.00" in pdf_text(downloaded(page, "PDF"))


def test_transmission_staff_send_a_correction_and_the_operator_confirms_it(page):
    def stored():
        return series.read("readings", "kwh", ["M-D1"], [MONDAY], minutes=15, measure="sum").values.decimals()[3:5]

    load(**small_state())
    sign_in(page, person("transmission"))
    page.goto("/import/")
    upload = {"name": "readings.csv", "mimeType": "text/csv", "buffer": CORRECTED.encode()}
    page.locator("input[type=file]").set_input_files(upload)
    click(page, "Preview", "button")
    click(page, "Load the files", "button")
    expect(page.get_by_role("button", name="Withdraw")).to_be_visible()
    assert stored() == [102, 102]
    sign_in(page, person("meter_operator"))
    page.get_by_role("link", name="Confirm or reject: The transmission utility changes").click()
    click(page, "Confirm", "button")
    expect(page.get_by_text("Confirmed", exact=True)).to_be_visible()
    assert stored() == [101, 102]


def test_a_committee_members_approval_issues_the_statement_as_final(page):
    load(**small_state())
    amend('[parts]\nstatements = "maharashtra-2006"')
    approve(person("approver"), submission=submitted(), now=THURSDAY)
    sign_in(page, person("committee"))
    page.get_by_role("link", name="Decide: Weekly deviation").click()
    click(page, "Record the committee's decision")
    page.get_by_label("Approve", exact=True).check()
    click(page, "Record the decision", "button")
    expect(page.get_by_role("heading", name="Statement UI/2010-11/0001")).to_be_visible()
    expect(page.locator(".facts .tag")).to_have_text("Final")


def test_an_auditor_finds_who_approved_a_statement_and_exports_the_trail(page):
    load(**small_state())
    number = issued().number
    sign_in(page, person("auditor"))
    from_menu(page, "Administration", "Audit trail")
    page.get_by_label("Who").fill("approver")
    click(page, "Filter", "button")
    page.wait_for_url("**/*actor=approver*")
    expect(page.locator("tbody")).to_contain_text(number)
    rows = downloaded(page, "CSV").decode().splitlines()[1:]
    assert rows
    assert all(",approver," in row for row in rows)
