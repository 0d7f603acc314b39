from datetime import timedelta

from axe_playwright_python.sync_playwright import Axe
from django.utils import timezone
from playwright.sync_api import expect

from tests.support.browser import sign_in
from tests.support.money import issue, pool_state
from tests.support.people import person


def test_an_accountant_takes_a_late_part_payment_and_the_receiver_sees_its_share_with_interest(page):
    pool_state()
    today = timezone.localdate()
    issue(issued=today - timedelta(days=20), D1=1_000_000, D2=-750_000, G1=-250_000)
    sign_in(page, person("accountant"))
    for amount, reference in (("4,00,000", "N1"), ("6,04,000", "N2")):
        page.goto("/dues/")
        page.get_by_role("link", name="Record payment").click()
        page.get_by_label("Credited on").fill(str(today))
        page.get_by_label("Amount").fill(amount)
        page.get_by_label("Bank reference").fill(reference)
        page.get_by_role("button", name="Record").click()
        expect(page.get_by_text("for 10 days at 0.04% a day")).to_be_visible()
    page.goto("/pay-outs/")
    page.get_by_role("link", name="UI/1").click()
    page.get_by_role("button", name="Record the pay-out").click()
    expect(page.get_by_text("Nothing is waiting to be paid out")).to_be_visible()

    sign_in(page, person("entity_reader", "D2"))
    page.goto("/balances/")
    expect(page.get_by_role("row").filter(has_text="Interest passed on")).to_contain_text("3,000.00")
    assert [
        one["id"] for one in Axe().run(page).response["violations"] if one["impact"] in ("serious", "critical")
    ] == []
