"""A day in the browser, with the clock moved."""

import time_machine
from playwright.sync_api import expect

from scheduling.operations.timeline import advance
from tests.support.browser import sign_in
from tests.support.people import person
from tests.support.scheduling import DAY, EVE, at, enter, line, registry
from tests.support.states import load

PASTE = """(cell, text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    cell.focus();
    cell.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
}"""


def cell(page, column, block):
    return page.get_by_label(f"{column}, block {block}", exact=True)


def submit(page, outcome):
    page.get_by_role("button", name="Submit", exact=True).click()
    expect(page.get_by_role("status").first).to_contain_text(outcome)


def test_a_day_goes_from_declaration_to_final_schedule_to_a_forced_outage(page, settings):
    # The browser keeps the true time, and would drop a cookie that expires by the moved clock.
    settings.SESSION_EXPIRE_AT_BROWSER_CLOSE, settings.CSRF_COOKIE_AGE = True, None
    expect.set_options(timeout=30_000)
    load(**registry())
    station, discom = person("entity_submitter", "CHEAP"), person("entity_submitter", "D1")
    with time_machine.travel(at("09:00", EVE), tick=True) as clock:
        enter("declaration", "DEAR", at("08:00", EVE), mw=500)
        enter("demand", "D2", at("08:00", EVE), mw=288)

        sign_in(page, station)
        page.get_by_role("link", name="Declared capacity and forecasts for 10 Jun").click()
        expect(page.locator(".chart .main-svg").first).to_be_visible()
        cell(page, "Declared capacity (MW)", 2).evaluate(PASTE, "1\r\n" * 96)
        expect(page.get_by_text("Nothing was pasted")).to_be_visible()
        cell(page, "Declared capacity (MW)", 1).evaluate(PASTE, "1,500.0\t0\t2\r\n" * 96)
        expect(page.locator("tfoot .figure").first).to_have_text("36,000.00")
        page.get_by_role("button", name="Submit", exact=True).click()
        expect(page.get_by_role("alert")).to_contain_text("above the installed capacity of 600 MW")
        cell(page, "Declared capacity (MW)", 1).fill("500")
        page.keyboard.press("Control+d")
        expect(cell(page, "Units on bar", 96)).to_have_value("2")
        submit(page, "accepted")

        clock.move_to(at("11:00", EVE))
        sign_in(page, discom)
        page.goto("/scheduling/timeline/")
        page.get_by_role("link", name="Demand", exact=True).click()
        page.get_by_label("With").fill("480")
        page.get_by_role("button", name="Fill", exact=True).click()
        cell(page, "Demand (MW)", 1).fill("384")
        for key in ("Shift+ArrowDown", "Shift+ArrowDown", "Control+d"):
            page.keyboard.press(key)
        page.wait_for_function("() => document.querySelector('.chart').data?.[0].y.slice(2, 4).join() === '384,480'")
        submit(page, "accepted")

        for moment in (at("18:00", EVE), at("23:30", EVE)):
            clock.move_to(moment)
            advance(moment)
        sign_in(page, discom)
        page.goto(f"/scheduling/timeline/{DAY}/")
        expect(page.locator(".tiles")).to_contain_text("Final schedule")
        assert line("D1") == {1: 384, 4: 480}

        clock.move_to(at("10:05"))
        sign_in(page, station)
        page.goto("/scheduling/outage/")
        page.get_by_label("Capacity left on bar").fill("250")
        page.get_by_label("Units left on bar").fill("1")
        page.get_by_label("What happened").fill("Unit 2 tripped")
        page.get_by_role("button", name="Report the outage").click()
        expect(page.get_by_role("heading", name="Revision 2 against revision 1")).to_be_visible()
        expect(page.get_by_role("row", name="D1 blocks 44-96 -48.00").first).to_be_visible()
        assert line("CHEAP") == {1: 500, 44: 250}
