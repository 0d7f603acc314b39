import html
import io
import re
from decimal import Decimal

import openpyxl
import pypdf
import pytest
import time_machine
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from common import jobs
from common.access import SYSTEM
from common.errors import InputError
from settlement.ledger.operations.bank_accounts import set_bank_account
from settlement.ledger.queries.statement_of_account import statement_of_account
from settlement.models.ledger import Entry
from tests.support.money import TODAY, day, entity, issue, lodge, owed, pay, pool_state, receive


@pytest.fixture(autouse=True)
def bill(db):
    pool_state()
    with time_machine.travel(f"{day(25)} 06:00Z"):
        yield issue(D1=1_000_000, D2=-777_777, G1=-222_223)


def test_an_accountant_records_a_late_part_payment_and_passes_it_on(signed_in, bill):
    client = signed_in("accountant")
    typed = {"pool": "ui", "payer": entity("D1").pk, "date": day(13), "amount": "5,00,000", "reference": "<b>N1"}
    page = client.post(reverse("receipt"), typed, follow=True).text
    assert "₹5,00,000.00 for 3 days at 0.04% a day" in page and "&lt;b&gt;N1" in page
    again = client.post(reverse("receipt"), typed)
    assert "already recorded" in again.context["form"].errors["reference"][0]
    assert "Pay out ₹5,00,000.00 collected on 1 statement" in client.get("/").text
    assert "3,88,888.50" in client.get(reverse("pay-out", args=[bill.pk])).text
    client.post(reverse("pay-out", args=[bill.pk]), {"date": day(14), "expected": "500000.00"})
    assert owed("D2") == Decimal("-388888.50")


def test_a_due_fills_in_its_own_receipt_and_a_blank_form_chooses_no_pool(signed_in):
    client = signed_in("accountant")
    (link,) = re.findall(r'href="([^"]+)">Record payment', client.get(reverse("dues")).text)
    # Ten lakh, with fifteen days' interest.
    filled = {"pool": "ui", "statement": "UI/1", "payer": str(entity("D1").pk), "amount": "1006000.00"}
    assert client.get(html.unescape(link)).context["form"].initial == filled
    assert next(iter(client.get(reverse("receipt")).context["form"].fields["pool"].choices)) == ("", "Choose")


def test_a_payment_file_has_each_receivers_account_of_that_day_and_is_refused_while_one_is_lacking(signed_in, bill):
    def account(number, on=0, **owner):
        set_bank_account(SYSTEM, from_date=day(on), holder="=H", bank="B", number=number, ifsc="test0000001", **owner)

    receive("D1", 500_000, 5)
    pay(bill, 6)
    account("00011111", pool="ui")
    account("00022222", entity=entity("D2"))
    account("00099999", 7, entity=entity("D2"))
    client, run = signed_in("accountant"), bill.runs.get().pk
    assert "None for G1" in client.get(reverse("payment-file", args=[run, "csv"])).text
    account("00033333", entity=entity("G1"))
    rows = [line.split(",")[:8] for line in client.get(reverse("payment-file", args=[run, "csv"])).text.splitlines()]
    assert rows[1:] == [
        ["RTGS", "00011111", "2025-07-14", "'=H", "00022222", "TEST0000001", "B", "388888.50"],
        ["NEFT", "00011111", "2025-07-14", "'=H", "00033333", "TEST0000001", "B", "111111.50"],
    ]
    book = openpyxl.load_workbook(io.BytesIO(client.get(reverse("payment-file", args=[run, "xlsx"])).content))
    assert ("00022222", 388888.5) in [(row[4], row[7]) for row in book["Payments"].values]
    shown = signed_in("entity_reader", "D2").get(reverse("bank-accounts")).text
    assert ["00011111" in shown, "00022222" in shown, "00033333" in shown] == [True, True, False]
    with pytest.raises(InputError, match="account number"):
        account("1.2E+11", pool="ui")


def test_a_bank_statement_is_loaded_for_the_pool_that_was_chosen(signed_in):
    file = SimpleUploadedFile("download.csv", b"Value Date,Particulars,Deposit\n10-Jul-2025,RTGS D1,250")
    signed_in("accountant").post(reverse("bank-statement"), {"pool": "ui", "uploads": file})
    jobs.run_queued()
    assert owed("D1") == 999_750


def test_a_statement_of_account_brings_forward_and_keeps_interest_apart():
    receive("D1", 400_000, 5)
    receive("D1", 600_500, 15)
    grid = statement_of_account(SYSTEM, entity("D1"), day(6), day(20), TODAY).sections[0].grids[0]
    assert [row[4:] for row in grid.rows] == [
        [600_000, 0, 0, 600_000],
        [-600_000, -500, None, -500],
        [None, 1200, None, 700],
    ]
    assert grid.total[4:] == [0, 700, 0, 700]


def test_an_entity_downloads_its_statement_of_account_and_a_typed_formula_stays_text(signed_in):
    receive("D1", 400_000, 5, reference="=1+1")
    client = signed_in("entity_reader", "D1")
    book = client.get(reverse("statement-of-account-file", args=[entity("D1").pk, "xlsx"])).content
    cells = [cell for row in openpyxl.load_workbook(io.BytesIO(book))["Deviation pool"].iter_rows() for cell in row]
    assert 600_000 in [cell.value for cell in cells] and not [cell for cell in cells if cell.data_type == "f"]
    paper = client.get(reverse("api:statement-of-account"), {"entity": "D1", "file": "pdf"}).content
    assert "6,00,000.00 payable" in pypdf.PdfReader(io.BytesIO(paper)).pages[0].extract_text()


def test_the_api_gives_an_entity_its_own_dues_as_strings(signed_in):
    receive("D1", 400_000, 15)
    client = signed_in("entity_reader", "D1")
    (due,) = client.get(reverse("api:dues"), {"standing": "overdue"}).json()["results"]
    assert {name: due[name] for name in due if name not in ("id", "account", "pool")} == {
        "entity": "D1",
        "period": "2025-06-30",
        "statement": "UI/1",
        "issued_date": "2025-07-08",
        "due_date": "2025-07-18",
        "grace_date": "2025-07-20",
        "amount": "1000000.00",
        "outstanding": "600000.00",
        "interest_due": "800.00",
        "interest_accruing": "3600.00",
        "status": "in default",
    }
    assert client.get(reverse("api:dues"), {"entity": "D2"}).json()["results"] == []
    assert "Pay ₹6,00,800.00 into the Deviation pool on UI/1" in client.get("/").text


LISTS = ["dues", "ageing", "defaults", "balances", "ledger", "securities", "security-cover"]
API_LISTS = ["api:dues", "api:ledger", "api:securities", "api:security-cover"]


@pytest.mark.parametrize("name", LISTS + API_LISTS)
def test_no_list_or_export_shows_an_entity_anothers_money(signed_in, bill, name):
    receive("D1", 400_000, 15)
    pay(bill, 16)
    lodge("D1", 5000)
    asked = {"export": "csv"} if name in LISTS else {}
    assert "D1" in signed_in("auditor").get(reverse(name), asked).text
    for query in ({}, asked):
        assert "D1" not in signed_in("trader", "D2", "G1").get(reverse(name), query).text.split("<main")[-1]


def test_queries_do_not_grow_with_the_books(signed_in, bill):
    client = signed_in("accountant")

    def counts():
        found = {}
        for name in [*LISTS, *API_LISTS, "pools", "pay-outs", "bank-credits", "bank-reconciliation"]:
            with CaptureQueriesContext(connection) as queries:
                assert client.get(reverse(name)).status_code == 200
            found[name] = len(queries)
        return found

    def grow(number):
        issue(f"UI/{number}", D1=100, G2=50, D2=-150)
        receive("G2", 50, 20)
        lodge("D1", 5000)

    grow(2)
    counts()
    before = counts()
    for number in range(3, 7):
        grow(number)
    assert counts() == before


@pytest.mark.parametrize("name", [*LISTS, "pay-outs", "bank-credits", "holidays", "prime-rates", "audit-trail"])
def test_every_list_sorts_by_each_of_its_columns(signed_in, name):
    receive("D1", 400_000, 15)
    lodge("D1", 5000)
    lodge("D2", 5000)
    client = signed_in("auditor")
    columns = [column.name for column in client.get(reverse(name)).context["table"].columns if column.orderable]
    for column in columns:
        assert client.get(reverse(name), {"sort": f"-{column}", "export": "csv"}).status_code == 200


def test_the_home_pages_link_to_expiring_securities_shows_only_those(signed_in):
    lodge("D1", 5000, expires=26)
    lodge("D2", 5000)
    client, url = signed_in("accountant"), f"{reverse('securities')}?search=expiring"
    assert url in client.get("/").text
    assert [row.record["entity"] for row in client.get(url).context["table"].rows] == ["D1"]


def test_the_audit_trail_is_searched_by_words_person_and_date(signed_in):
    typed = {"pool": "ui", "payer": entity("D1").pk, "date": day(1), "amount": "7", "reference": "FINDME"}
    signed_in("accountant").post(reverse("receipt"), typed)
    auditor = signed_in("auditor")

    def found(**query):
        return [
            (row.record.actor, row.record.action)
            for row in auditor.get(reverse("audit-trail"), query).context["table"].rows
        ]

    receipt = [("accountant", "recorded receipt")]
    assert found(search="findme") == found(actor="Accountant", action="recorded receipt", first=day(25)) == receipt
    assert found(search="findme", last=day(24)) == []
    (entry,) = auditor.get(reverse("api:audit-trail"), {"search": "findme"}).json()["results"]
    assert entry["detail"]["entry"] == Entry.objects.last().pk
