import hashlib
import html
import re
from datetime import timedelta
from urllib.parse import urljoin

import pytest
import time_machine
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from registry.models.entities import Entity
from settlement.statements.operations.input_checks import check_accounts
from settlement.statements.operations.objections import answer_objection, raise_objection
from settlement.statements.queries.statements import statements
from tests.support.browser import sign_in
from tests.support.money import owed
from tests.support.people import person
from tests.support.statements import CORRECTED, THURSDAY, content, correct_meter, days_on, issued
from tests.support.states import MONDAY, WEEK, load, small_state


@pytest.fixture
def statement(db):
    load(**small_state())
    with time_machine.travel(THURSDAY):
        yield issued()


def follow(client, reply, text):
    address = html.unescape(re.search(rf'<a [^>]*href="([^"]+)">{re.escape(text)}</a>', reply.text)[1])
    return client.get(urljoin(reply.wsgi_request.path, address))


def test_an_amount_leads_down_to_its_readings_schedule_rate_and_scaling(statement, signed_in):
    correct_meter()
    client = signed_in("entity_reader", "D1")
    reply = client.get(f"/statements/{statement.pk}/")
    for amount in ("20,83,200.00", "2,97,600.00", "3,100.00"):
        reply = follow(client, reply, amount)
    for words in (
        "From 00:00 to 00:15, D1 drew 102 MWh against a schedule of 100 MWh: an over-drawal of 2 MWh",
        "M-D1",
        "The formula (P-D1) then gives 102 MWh",
        "The schedule was 400 MW",
        "version 1",
        "the UI rate is 155 paise/kWh, under MP 3.1(33), 7.6",
        "₹2,97,600.00 × 2,97,600.00 ÷ 2,97,600.00",
    ):
        assert words in reply.text


def test_a_long_table_is_cut_short_and_has_its_own_page(db, signed_in, monkeypatch):
    for module in ("settlement.statements.calc.statement_body", "settlement.statements.views.links"):
        monkeypatch.setattr(f"{module}.SHOWN_ROWS", 10)
    load(**small_state())
    with time_machine.travel(THURSDAY):
        client = signed_in("auditor")
        page = client.get(f"/statements/{issued().pk}/")
        # Three entities have seven days and a total each.
        whole = follow(client, page, "Show all 24 rows of Day by day")
    last_row = f"?entity=G1&amp;date={WEEK[-1]}"
    assert (last_row in page.text, last_row in whole.text) == (False, True)


def test_another_participant_sees_energies_and_amounts_but_no_meter_or_rate(statement, signed_in):
    client = signed_in("entity_reader", "D2")
    day = client.get(f"/statements/{statement.pk}/detail/", {"entity": "D1", "date": MONDAY}).text
    assert "3,100.00" in day
    assert "paise" not in day
    url = f"/api/v1/statements/{statement.pk}/blocks/"
    theirs, own = (client.get(url, {"entity": code, "date": MONDAY}).json()["blocks"] for code in ("D1", "D2"))
    assert (len(theirs), theirs[0]["amount"], theirs[0]["detail"]["actual_mwh"]) == (96, "3100.00", "102.00")
    assert "pricing" not in theirs[0]["detail"]
    assert "receives 155 paise/kWh" in own[0]["detail"]["pricing"]


def test_an_entity_outside_the_pool_sees_no_statement(statement, signed_in):
    load(entities="code,name,kind\nT1,Trader,trader")
    client = signed_in("entity_reader", "T1")
    assert client.get(f"/statements/{statement.pk}/").status_code == 404
    assert client.get("/api/v1/statements/").json()["count"] == 0


def test_a_hash_is_looked_up_by_those_whose_copy_it_is(statement, signed_in):
    asked = {"sha256": hashlib.sha256(content(statement, "zip", "D1")).hexdigest().upper()}
    assert statement.number in signed_in("entity_reader", "D1").get("/statements/evidence/", asked).text
    assert "No issued file" in signed_in("entity_reader", "D2").get("/statements/evidence/", asked).text


def test_making_final_warns_of_an_upheld_objection_and_still_goes_ahead(statement, signed_in):
    client, url = signed_in("approver"), reverse("finalise-statement", args=[statement.pk])
    for code, outcome in (("D2", "rejected"), ("D1", "upheld")):
        assert "not been revised" not in client.get(url).text
        about = {"statement": statement, "entity": Entity.objects.get(code=code), "grounds": "Too high."}
        objection = raise_objection(person("entity_submitter", code), now=THURSDAY, **about)
        answer_objection(person("accountant"), objection=objection, outcome=outcome, text="Checked.", now=THURSDAY)
    page = client.get(url).text
    assert "An objection to this statement was upheld, but it has not been revised." in page
    assert "D1: The whole statement" in page and "D2: The whole statement" not in page
    client.post(url)
    assert statements().get(pk=statement.pk).standing == "final"


def test_the_api_says_the_same_of_what_is_hidden_and_what_does_not_exist(statement, signed_in):
    load(entities="code,name,kind\nT1,Trader,trader")
    client = signed_in("entity_reader", "T1")
    paths = (f"statements/{statement.pk}/", "statements/999/", f"demand/{MONDAY}/D1/", f"demand/{MONDAY}/NONE/")
    assert {client.get(f"/api/v1/{path}").json()["error"]["message"] for path in paths} == {
        "There is no such thing, or it is not yours to see."
    }


def test_a_discoms_system_reads_a_revision_downloads_it_and_objects(statement, signed_in):
    correct_meter()
    revision, client = issued(), signed_in("entity_submitter", "D1")
    (listed,) = client.get("/api/v1/statements/?standing=provisional").json()["results"]
    url = f"/api/v1/statements/{listed['id']}/"
    pdf = client.get(f"{url}files/pdf/?entity=D1", HTTP_ACCEPT="application/pdf").content
    detail = client.get(url).json()
    assert {"entity": "D1", "suffix": "pdf", "sha256": hashlib.sha256(pdf).hexdigest()} in detail["files"]
    assert detail["lines"][0] == {
        "entity": "D1",
        "amount": "2080100.00",
        "billed": "-3100.00",
        "note": "UI/2010-11/0002/CN1",
        "causes": {"meters": "-3100.00"},
    }
    given = {"statement": revision.pk, "entity": "D1", "grounds": "<b>Still</b> high", "first_date": MONDAY}
    raised = client.post(
        "/api/v1/objections/", {**given, "blocks": "5-6", "attachments": SimpleUploadedFile("a.txt", b"log")}
    )
    body = raised.json()
    assert (raised.status_code, body["blocks"], body["answer"]) == (201, [5, 6], None)
    assert client.get(f"/api/v1/objections/attachments/{body['attachments'][0]['id']}/").content == b"log"
    assert "&lt;b&gt;Still" in client.get(f"/objections/{body['id']}/").text
    answer = {"outcome": "upheld", "text": "We agree with ourselves."}
    assert client.post(f"/objections/{body['id']}/", answer).status_code == 403


def test_the_lists_take_no_more_queries_as_statements_are_added(statement, signed_in):
    client = signed_in("approver")

    def queries():
        check_accounts(days_on(30))
        with CaptureQueriesContext(connection) as captured:
            for url in ("/statements/", "/calendar/", "/api/v1/statements/", f"/statements/{statement.pk}/"):
                assert client.get(url).status_code == 200
        return len(captured)

    queries()
    before = queries()
    load(**small_state([day - timedelta(weeks=1) for day in WEEK]))
    issued(period=MONDAY - timedelta(weeks=1))
    assert queries() == before


def test_a_week_goes_from_draft_through_objection_revision_and_a_late_part_payment_to_final(page):
    def click(name, role="link"):
        page.get_by_role(role, name=name, exact=True).first.click()

    def seen(text):
        page.get_by_text(text).first.wait_for()

    def approved(number):
        sign_in(page, person("approver"))
        page.get_by_role("link", name="Approve: Weekly deviation").click()
        click("Approve")
        # The small State's readings never change, which is a finding at each point.
        page.get_by_label("All 3 doubts").check()
        page.get_by_label("Why they are accepted").fill("The load is steady.")
        click("Accept and approve", "button")
        seen(f"Statement {number} has been issued")

    def opened(user, number):
        sign_in(page, user)
        page.goto("/statements/")
        click(number)

    load(**small_state())
    accountant, discom = person("accountant"), person("entity_submitter", "D1")
    first, second = "UI/2010-11/0001", "UI/2010-11/0002"
    with time_machine.travel(THURSDAY) as clock:
        sign_in(page, accountant)
        page.goto("/calendar/")
        click("Check the inputs now", "button")
        page.get_by_role("row", name=re.compile("deviation.*Draft Submit")).get_by_role("link").click()
        click("Submit for approval")
        click("Submit for approval", "button")
        seen("Awaiting approval")
        approved(first)

        clock.move_to(days_on(1))
        opened(discom, first)
        for amount in ("₹20,83,200.00 payable", "2,97,600.00", "3,100.00", "Object to this block"):
            click(amount)
        page.get_by_label("Blocks").fill("1-4")
        page.get_by_label("What is wrong").fill("Our log shows 101 MWh.")
        page.get_by_label("Attachments").set_input_files(
            {"name": "log.txt", "mimeType": "text/plain", "buffer": b"101"}
        )
        click("Raise the objection", "button")
        seen("07 Jun 2010, blocks 1-4")

        sign_in(page, person("meter_operator"))
        page.goto(reverse("import"))
        upload = {"name": "readings.csv", "mimeType": "text/csv", "buffer": CORRECTED.encode()}
        page.locator("input[type=file]").set_input_files(upload)
        click("Preview", "button")
        click("Load the files", "button")
        seen(re.compile("Done|Loaded"))

        sign_in(page, accountant)
        page.get_by_role("link", name="Answer the objection of D1").click()
        page.get_by_label("Upheld").check()
        page.get_by_label("Answer").fill("The meter has been read again.")
        click("Put the answer on record", "button")
        page.goto("/calendar/")
        click("Check the inputs now", "button")
        page.get_by_role("row", name=re.compile("inputs changed Revise")).get_by_role("link").click()
        click("See the draft of its revision")
        click("Submit for approval")
        page.get_by_label("Why it is revised").fill("D1's meter was read again.")
        click("Submit for approval", "button")
        seen("Awaiting approval")
        approved(second)
        opened(discom, second)
        seen(f"Credit note {second}/CN1: ₹3,100.00 receivable")

        clock.move_to(days_on(13))
        sign_in(page, accountant)
        page.goto(reverse("receipt"))
        page.get_by_label("Pool").select_option("ui")
        page.get_by_label("Payer").select_option(str(Entity.objects.get(code="D1").pk))
        page.get_by_label("Amount").fill("1000000")
        page.get_by_label("Bank reference").fill("UTR1")
        click("Record", "button")
        seen("The receipt is recorded")

        opened(person("approver"), second)
        click("Make final")
        click("Make final", "button")
        seen("The statement is final")
    assert list(statements().values_list("standing", flat=True)) == ["final", "revised"]
    # Paid on day 13, the ten lakh bear three days at 0.04%.
    assert owed("D1") + owed("D1", "interest") == 2083200 - 3100 - 1000000 + 1200
