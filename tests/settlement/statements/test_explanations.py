"""Why an amount is what it is: on the statement's page, in its PDF and through the API."""

from datetime import date, timedelta
from decimal import Decimal

import pytest
import time_machine
from playwright.sync_api import expect

from common.calc.fixed import Fixed
from common.calc.heat_map import SHADES, HeatMap, drawn
from settlement.statements.operations.statements import approve
from tests.support.browser import sign_in
from tests.support.people import client_of, person
from tests.support.statements import THURSDAY, amend, content, correct_meter, days_on, issued, pdf_text, submitted
from tests.support.states import MONDAY, WEEK, block_table, load, small_state

pytestmark = pytest.mark.django_db
BEFORE = [day - timedelta(weeks=1) for day in WEEK]


def spike(usual, then):
    return lambda day, block: then if (day, block) == (WEEK[2], 41) else usual


def load_bad_wednesday():
    """D1 over-draws 2 MWh at 155 paise in 671 blocks, and 50 MWh in one."""
    load(**small_state())
    load(readings=block_table("meter,date,block,kwh", {"M-D1": spike("102", "150")}))


def explained(statement, code="D1"):
    reply = client_of(person("entity_reader", code)).get(
        f"/api/v1/statements/{statement.pk}/explanation/?entity={code}"
    )
    return reply.json()


def test_penalty_is_what_was_charged_beyond_the_ui_rate_and_the_parts_add_up():
    load_bad_wednesday()
    load(frequency=block_table("date,block,hz", {"": spike("50.00", "49.00")}))
    amend(
        '[[ui.rates]]\nfrom = 2010-01-01\nclause = "r"\nzero_from_hz = 50.02\nband_hz = 0.02\n'
        "steps = [{ down_to_hz = 50.00, paise = 155 }]\ntop_paise = 400\n"
        '[[ui.additional.test]]\nfrom = 2010-01-01\nclause = "a"\nlabel = "Extra"\nwho = { side = "buyer" }\n'
        "paise = 400\nbands = [{ below_hz = 49.5, percent = 25 }]\n"
    )
    found = explained(issued())
    parts = found["breakdown"]
    low, usual = parts["bands"]
    assert (usual["band"], usual["blocks"], usual["amount"]) == ("50.00 to below 50.05", 671, "2080100.00")
    assert Decimal(usual["penalty"]) == 0
    # 50 MWh at 400 paise. The additional 25% is 50,000.
    assert (low["band"], low["base"], low["penalty"]) == ("Below 49.50", "200000.00", "50000.00")
    assert [(one["date"], one["block"], one["amount"]) for one in parts["costliest"][:2]] == [
        ("2010-06-09", 41, "250000.00"),
        ("2010-06-07", 1, "3100.00"),
    ]
    assert len(parts["costliest"]) == 10
    assert Decimal(parts["balancing"]) != 0
    assert sum(Decimal(parts[name]) for name in ("in_blocks", "outside_blocks", "balancing")) == Decimal(
        found["amount"]
    )


def test_under_dsm_the_base_rate_is_the_full_normal_rate():
    days = [date(2025, 7, 28) + timedelta(days=n) for n in range(7)]
    tables = small_state(days) | {
        "state": "name,rulebook,from\nTest State,cerc-dsm-2024,2024-09-16",
        "costs": "station,variable_paise_per_kwh,from\nG1,200,2024-09-16",
        "prices": block_table("date,block,normal_paise_per_kwh", {"": "500"}, days),
        "frequency": block_table("date,block,hz", {"": "49.80"}, days),
    }
    load(**tables)
    (band,) = explained(issued(period=days[0], now=THURSDAY.replace(year=2026)))["breakdown"]["bands"]
    # 2 MWh at 500 paise in 672 blocks. Below 49.90 Hz a buyer's over-drawal pays 150%.
    assert (band["base"], band["penalty"], band["amount"]) == ("6720000.00", "3360000.00", "10080000.00")


def test_the_change_is_from_the_statements_in_force_and_the_approver_sees_it_too():
    load(**small_state([*BEFORE, *WEEK, *(day + timedelta(weeks=1) for day in WEEK)]))
    issued(period=BEFORE[0])
    issued()
    correct_meter()
    issued(now=days_on(1))
    submission = submitted(period=MONDAY + timedelta(weeks=1), now=days_on(7))
    # The mean of 20,83,200 and the revised 20,80,100 is 20,81,650.
    rows = client_of(person("approver")).get(f"/accounts/{submission.run_id}/").text.partition('id="comparison"')[2]
    assert "1,550.00" in rows and "20,80,100.00" in rows
    latest = approve(person("approver"), submission=submission, now=days_on(7))
    page = client_of(person("entity_reader", "D1")).get(f"/statements/{latest.pk}/").text
    assert "₹1,550.00 worse than the mean of the 2 weeks before, which was ₹20,81,650.00 payable" in page
    assert "Rupees by day and block" in pdf_text(content(latest, "pdf", "D1"))
    assert f"Issued as {latest.number}" in client_of(person("auditor")).get("/accounts/?export=csv").text
    rival = client_of(person("entity_reader", "D2")).get(f"/statements/{latest.pk}/detail/?entity=D1").text
    assert "Cost by frequency band" in page and "Cost by frequency band" not in rival


def test_the_printed_map_shades_each_side_by_size_and_leaves_only_nothing_blank():
    picture = drawn(HeatMap("Map", [MONDAY], [Fixed.of(["-100", "0", "0.01", "100"])]))
    for shade, start in ((SHADES[0], 0), (SHADES[4], 360), (SHADES[5], 720), (SHADES[8], 1080)):
        assert f'fill="{shade}" d="M{start} 0h360v9h-360z"' in picture["svg"]


@pytest.mark.django_db(transaction=True)
def test_the_costliest_block_of_a_week_is_two_clicks_from_home(page, settings):
    # The browser keeps the true time, and would drop a cookie that expires by the moved clock.
    settings.SESSION_EXPIRE_AT_BROWSER_CLOSE, settings.CSRF_COOKIE_AGE = True, None
    with time_machine.travel(THURSDAY):
        load_bad_wednesday()
        issued()
        sign_in(page, person("entity_reader", "D1"))
        page.get_by_role("link", name="Deviation, payable").click()
        page.locator("#costliest").get_by_role("link").first.click()
        expect(page.get_by_role("heading", level=1)).to_contain_text("Wed 09 Jun 2010, Block 41", timeout=30_000)
        expect(page.get_by_role("main")).to_contain_text("77,500.00")

        page.go_back()
        page.locator(".heatmaplayer image").wait_for(state="attached")
        cells = page.locator(".nsewdrag").first
        box = cells.bounding_box()
        cells.click(position={"x": box["width"] * 40.5 / 96, "y": box["height"] * 2.5 / 7}, force=True, delay=100)
        page.wait_for_url("**date=2010-06-09&block=41")
