"""The first page of an issued statement. The small State bills D1 ₹20,83,200, and owes D2 ₹10,41,600.00."""

import io
from datetime import date
from decimal import Decimal

import pytest
import time_machine
from django.urls import reverse
from pypdf import PdfReader

from common.access import SYSTEM
from common.calc.blocks import Period
from common.calc.wording import rupees_in_words
from common.withdrawing.operations import Entry, withdraw
from registry.calc import rulebook_text
from settlement.ledger.operations.bank_accounts import set_bank_account, set_letterhead
from settlement.ledger.operations.payments import record_receipt
from settlement.ledger.queries.payment_advice import bill_details
from settlement.statements.calc.account import account_named
from settlement.statements.calc.bill import BillFacts, Issuer, first_page
from settlement.statements.calc.statement import title_of
from settlement.statements.queries.downloads import statement_document
from tests.support.money import entity
from tests.support.statements import content, correct_meter, days_on, issued
from tests.support.states import load, small_state


@pytest.mark.parametrize(
    ("amount", "words"),
    [
        ("0.01", "Zero and One Paisa"),
        ("100019", "One Lakh Nineteen"),
        ("2172800.50", "Twenty-One Lakh Seventy-Two Thousand Eight Hundred and Fifty Paise"),
        ("12340000090", "One Thousand Two Hundred Thirty-Four Crore Ninety"),
    ],
)
def test_an_amount_is_worded_in_lakhs_and_crores(amount, words):
    assert rupees_in_words(Decimal(amount)) == f"Rupees {words} only"


def test_an_accounts_officer_can_pay_from_the_first_page(db, signed_in):
    load(**small_state())
    since, bank = date(2010, 1, 1), {"holder": "Pool fund", "bank": "Test Bank", "ifsc": "TEST0000001"}
    set_letterhead(SYSTEM, from_date=since, office="Test Load Despatch Centre", signatory="#Sig", designation="CE")
    set_bank_account(SYSTEM, from_date=since, pool="ui", number="00012345", **bank)
    set_bank_account(SYSTEM, from_date=days_on(1).date(), pool="ui", number="00099999", **bank)
    first = issued()
    pages = [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(content(first, "pdf", "D1"))).pages]
    due = days_on(10).date()
    order = (
        f"Pay ₹20,83,200.00 by {due.day} {due:%B %Y} to account 00012345 (IFSC TEST0000001), quoting {first.number} D1"
    )
    for words in (order, "Test Load Despatch Centre", "Twenty Lakh Eighty-Three", "0.04% for each day", "#Sig CE"):
        assert words in pages[0]
    assert "SHA-256" not in pages[0] and "SHA-256" in " ".join(pages[1:])
    assert "will pay you ₹10,41,600.00 by" in statement_document(first, "provisional", "D2").letter.headline

    correct_meter()
    revision = issued(now=days_on(2))
    day = days_on(3).date()
    about = {"pool": "ui", "entity": entity("D1"), "day": day, "today": day, "reference": "N1"}
    receipt = record_receipt(SYSTEM, amount=Decimal(1000), **about)
    # The page shows the books as they stood at the issue, though it is made after a payment.
    letter = statement_document(revision, "provisional", "D1").letter
    assert letter.headline == "Nothing is to be paid on this statement. ₹20,80,100.00 is still payable on earlier ones."
    assert dict(letter.figures)["Set off within the period"] == "₹3,100.00"
    assert dict(letter.figures)["Earlier dues, not included above"] == "₹20,80,100.00 payable"
    client, link = signed_in("entity_reader", "D1"), reverse("statement", args=[first.pk])
    assert link in client.get(reverse("ledger-entry", args=[receipt.pk])).text and link in client.get("/ledger/").text


def test_a_withdrawn_account_and_letterhead_stay_on_what_was_issued_and_leave_what_follows(db):
    load(**small_state())
    since, bank = date(2010, 1, 1), {"holder": "Pool fund", "bank": "Test Bank", "ifsc": "TEST0000001"}
    for office, number in (("Right office", "00012345"), ("Wrong office", "00099999")):
        head = set_letterhead(SYSTEM, from_date=since, office=office, signatory="S", designation="CE")
        account = set_bank_account(SYSTEM, from_date=since, pool="ui", number=number, **bank)
    first = issued()
    with time_machine.travel(days_on(1)):
        for table, row in (("letterheads", head), ("bank_accounts", account)):
            withdraw(SYSTEM, Entry(table, row.pk), reason="Mistyped")
    correct_meter()
    printed = [bill_details(statement, "D1") for statement in (first, issued(now=days_on(2)))]
    assert [(issuer.office, dict(advice.pool_account)["Account number"]) for issuer, advice in printed] == [
        ("Wrong office", "00099999"),
        ("Right office", "00012345"),
    ]


def test_a_statement_that_moves_no_money_through_a_pool_says_who_bills_it():
    about = {"issuer": Issuer("O", "S", "D"), "number": "E/1", "issued_date": date(2025, 7, 8), "subject": "Energy"}
    billed_by, amount = account_named("energy").billed_by, Decimal(5)
    letter = first_page(BillFacts(**about, code="D1", amount=amount, billed=amount, advice=None, billed_by=billed_by))
    assert letter.headline.startswith("No money moves") and "generating station bills" in letter.paragraphs[0]


@pytest.mark.parametrize(("rulebook", "name"), [("mp-2009", "(UI)"), ("cerc-dsm-2024", "(DSM)")])
def test_a_deviation_statement_is_titled_by_its_mechanism(rulebook, name):
    week = Period.containing("week", date(2025, 7, 8))
    assert name in title_of(account_named("ui"), rulebook_text.resolve(rulebook), week)
