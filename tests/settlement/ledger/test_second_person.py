from decimal import Decimal

import pytest
import time_machine
from django.urls import reverse

from common.access import SYSTEM
from common.errors import ConfirmationNeeded
from registry.models.notices import Notice
from registry.models.proposals import Proposal
from settlement.ledger.operations.bank_accounts import set_bank_account
from settlement.ledger.queries import books
from settlement.ledger.queries.bank_accounts import payment_grid
from settlement.models.bank_accounts import BankAccount
from settlement.models.ledger import Entry, PayOutRun
from tests.support.api import System
from tests.support.money import day, entity, issue, owed, pool_state, receive, undo
from tests.support.people import client_of, person
from tests.support.second_person import decide
from tests.support.states import load


@pytest.fixture
def accountant(second_person):
    with time_machine.travel(day(5)):
        pool_state()
        yield client_of(person("accountant"))


def enter_receipt(amount, reference="UTR1"):
    body = {"pool": "ui", "entity": "D1", "date": day(2), "amount": amount, "reference": reference}
    assert System("accountant").send("POST", "receipts", body).status_code == 201


def refund(client, amount):
    form = {"pool": "ui", "payer": entity("D1").pk, "date": day(3), "amount": amount, "reference": "OUT1"}
    return client.post("/ledger/refund/", form)


def pay_out(client, bill, expected):
    return client.post(f"/pay-outs/{bill.pk}/", {"date": day(4), "expected": expected})


def test_an_invented_receipt_cannot_be_refunded_by_one_person(accountant):
    enter_receipt("90000000")
    assert "entered by hand could be funding this" in refund(accountant, "50000000").text
    assert decide(person("accountant")).status_code == 403
    assert decide(person("approver")).status_code == 200

    assert refund(accountant, "50000000").url.startswith("/proposals/")
    assert books.bank_balance("ui") == 90_000_000
    assert decide(person("accountant")).status_code == 403
    assert decide(person("accountant", username="another")).status_code == 200
    assert books.bank_balance("ui") == 40_000_000
    assert decide(person("approver")).status_code == 409 and Entry.objects.filter(kind="refund").count() == 1


def test_a_receipt_clears_dues_at_once_and_a_bank_line_stands_in_for_the_second_person(accountant):
    bill = issue(D1="1000", G1="-1000")
    enter_receipt("1000")
    assert owed("D1") == 0 and "entered by hand" in pay_out(accountant, bill, "1000").text
    load(bank_statement=f"date,pool,narration,reference,credit\n{day(2)},ui,RTGS/D1,UTR1,1000")
    assert accountant.get("/api/v1/proposals/").json()["results"][0]["standing"] == "not_needed"
    assert pay_out(accountant, bill, "1000").status_code == 302 and owed("G1") == -1000
    assert "G1: ₹1,000.00" in decide(person("approver")).json()["effects"][1]
    assert owed("G1") == 0


def test_a_rejected_receipt_holds_the_pool_until_it_is_reversed(accountant):
    receive("D1", "500", 1)
    enter_receipt("700", "MADE-UP")
    decide(person("approver"), "reject", remark="Not in the bank.")
    assert "MADE-UP" in refund(accountant, "100").text
    undo(Entry.objects.get(reference="MADE-UP"))
    assert refund(accountant, "100").status_code == 302


def test_a_pay_out_that_has_grown_since_it_was_shown_is_not_made(accountant):
    bill = issue(D1="1000", G1="-1000")
    receive("D1", "400", 1)
    pay_out(accountant, bill, "400")
    receive("D1", "600", 2)
    assert decide(person("approver")).status_code == 409
    assert (books.bank_balance("ui"), Proposal.objects.get().state) == (Decimal(1000), "waiting")


def test_a_debit_waits(accountant):
    receive("D1", "500", 1)
    body = {"pool": "ui", "kind": "other_debit", "date": day(2), "amount": "400", "note": "Consultancy"}
    assert System("accountant").send("POST", "debits", body).status_code == 202
    assert books.bank_balance("ui") == 500
    assert decide(person("approver")).status_code == 200
    assert books.bank_balance("ui") == 100


def test_bank_details_wait_and_a_pay_out_is_confirmed_only_to_the_account_that_was_shown(accountant):
    bill = issue(D1="1000", G1="-1000")
    receive("D1", "1000", 1)
    pay_out(accountant, bill, "1000")
    paying = Proposal.objects.get().pk
    details = {"holder": "Station One", "bank": "Test Bank", "number": "123456789", "ifsc": "TEST0000001"}
    with pytest.raises(ConfirmationNeeded) as needed:
        set_bank_account(person("accountant"), entity=entity("G1"), from_date=day(0), **details)
    needed.value.propose()
    assert not BankAccount.objects.exists()
    assert "account 123456789" in decide(person("approver")).json()["effects"][0]
    assert BankAccount.objects.get().number == "123456789"
    assert decide(person("approver"), proposal=paying).status_code == 409 and owed("G1") == -1000


def test_withdrawing_bank_details_waits_and_then_money_goes_to_the_account_before(accountant):
    def recorded(number, since, **owner):
        details = {"holder": "Station One", "bank": "Test Bank", "number": number, "ifsc": "TEST0000001"}
        return set_bank_account(SYSTEM, from_date=day(since), **details, **owner)

    def payee():
        return payment_grid(PayOutRun.objects.get()).rows[0][4]

    person("entity_submitter", "G1")
    recorded("555555", 0, pool="ui")
    recorded("111111", 0, entity=entity("G1"))
    wrong = recorded("999999", 1, entity=entity("G1"))
    bill = issue(D1="1000", G1="-1000")
    receive("D1", "1000", 1)
    pay_out(accountant, bill, "1000")
    decide(person("approver"))
    url, form = reverse("withdraw-row", args=["bank_accounts", wrong.pk]), {"reason": "Mistyped"}
    preview = accountant.post(url, form)
    assert f"no longer will: {PayOutRun.objects.get().pk}." in preview.text
    accountant.post(url, form | {"digest": preview.context["outcome"].digest})
    assert payee() == "999999"
    assert decide(person("accountant")).status_code != 200
    assert "is then Station One, account 111111" in decide(person("approver")).json()["effects"][1]
    assert payee() == "111111"
    assert "999999" not in accountant.get(reverse("bank-accounts")).text
    assert Notice.objects.filter(subject="A bank account of G1 has been withdrawn").count() == 1
