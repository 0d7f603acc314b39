"""A payment that is both typed and on the bank's statement counts once, whichever comes first."""

from decimal import Decimal

import pytest
from django.urls import reverse

from common.access import SYSTEM
from common.errors import Conflict, InputError
from settlement.ledger.operations.debits import record_debit
from settlement.ledger.operations.payments import assign_line, refund_advance
from settlement.ledger.operations.securities import encash_security
from settlement.ledger.queries import bank, books
from settlement.models.ledger import BankLine, Entry
from tests.settlement.ledger.test_bank_layouts import HEAD, load
from tests.support.money import TODAY, day, entity, issue, lodge, owed, pay, pool_state, receive


@pytest.fixture(autouse=True)
def bill(db):
    pool_state()
    return issue(D1=5000, D2=5000, G1=-10_000)


def credit(narration, reference="", amount=1000, on=6):
    return load(f"{HEAD}{day(on)},{narration},{reference},,{amount},")


def debit(narration, reference="", amount=59, on=6):
    load(f"{HEAD}{day(on)},{narration},{reference},{amount},,")
    return BankLine.objects.latest("pk")


def charge(on=6, amount=59, **more):
    about = {"pool": "ui", "kind": "bank_charge", "today": TODAY} | more
    return record_debit(SYSTEM, day=day(on), amount=Decimal(amount), **about)


def refund(amount, on, reference="", **more):
    about = {"pool": "ui", "entity": entity("D1"), "reference": reference, "today": TODAY}
    return refund_advance(SYSTEM, day=day(on), amount=Decimal(amount), **about, **more)


@pytest.mark.parametrize("is_typed_first", [True, False])
@pytest.mark.parametrize(
    ("code", "amount", "on", "reference", "payments"),
    [
        ("D1", 1000, 6, "Letter 44", 1),
        ("D1", 1000, 1, "Letter 44", 1),
        ("D1", 1000, 20, "utr00001", 1),
        ("D1", 100, 6, "UTR00001", 1),
        ("D2", 1000, 6, "UTR00001", 1),
        ("D1", 1000, 0, "Letter 44", 2),
        ("D1", 999, 6, "Letter 44", 2),
        ("D2", 1000, 6, "Letter 44", 2),
    ],
)
def test_the_same_receipts_are_taken_for_a_credit_in_either_order(
    is_typed_first, code, amount, on, reference, payments
):
    if is_typed_first:
        receive(code, amount, on, reference=reference)
    credit("NEFT*UTR00001*D1", "TRANSFER FROM 46001")
    if not is_typed_first and payments == 1:
        with pytest.raises(Conflict, match="already recorded"):
            receive(code, amount, on, reference=reference)
    elif not is_typed_first:
        receive(code, amount, on, reference=reference)
    assert Entry.objects.filter(kind="receipt").count() == payments


@pytest.mark.parametrize("is_typed_first", [True, False])
@pytest.mark.parametrize(("code", "reference", "waiting"), [("D1", "Letter 44", 0), ("D2", "UTR00001", 1)])
def test_a_credit_beyond_the_dues_is_matched_only_to_the_payer_that_it_names(is_typed_first, code, reference, waiting):
    steps = [lambda: receive(code, 7000, 6, reference=reference), lambda: credit("RTGS D1", "UTR00001", 7000)]
    for step in steps if is_typed_first else reversed(steps):
        step()
    assert (books.bank_balance("ui"), books.waiting_lines().count()) == (7000, waiting)


def test_a_receipt_goes_to_the_credit_with_its_reference_before_its_twin():
    typed = receive("D1", 1000, 6, reference="UTR00002")
    load(f"{HEAD}{day(6)},RTGS D1,UTR00001,,1000,\n{day(6)},RTGS,UTR00002,,1000,")
    assert (BankLine.objects.get(entry=typed).reference, owed("D1")) == ("UTR00002", 3000)


def test_a_second_payment_is_confirmed_on_the_form_and_its_own_credit_then_matches_it(signed_in):
    credit("RTGS D1", "UTR00001")
    client = signed_in("accountant")
    typed = {"pool": "ui", "payer": entity("D1").pk, "date": day(6), "amount": "1000", "reference": "UTR00002"}
    assert "already recorded" in client.post(reverse("receipt"), typed).context["form"].errors["is_another_payment"][0]
    client.post(reverse("receipt"), typed | {"is_another_payment": "on"})
    credit("RTGS D1", "UTR00002")
    assert (owed("D1"), bank.reconciliation("ui").only_in_books) == (3000, [])


def test_a_second_payment_is_confirmed_through_the_api_but_a_reference_is_still_taken_once(signed_in):
    credit("RTGS D1", "UTR00001")
    client = signed_in("accountant")
    typed = {"pool": "ui", "entity": "D1", "date": str(day(6)), "amount": "1000", "reference": "UTR00002"}
    bodies = (typed, *[typed | {"is_another_payment": True}] * 2)
    replies = [client.post("/api/v1/receipts/", body, content_type="application/json") for body in bodies]
    assert [reply.status_code for reply in replies] == [409, 201, 409]
    assert (replies[0].json()["error"]["problems"][0]["field"], owed("D1")) == ("is_another_payment", 3000)


def test_assigning_a_credit_asks_about_a_receipt_that_was_typed_a_day_earlier(signed_in):
    credit("NEFT UNKNOWN")
    typed = receive("D1", 1000, 5)
    client, url = signed_in("accountant"), reverse("bank-credit", args=[BankLine.objects.get().pk])
    assert f"entry {typed.pk}" in client.post(url, {"payer": entity("D1").pk}).text
    assert owed("D1") == 4000
    client.post(url, {"payer": entity("D1").pk, "is_another_payment": "on"})
    assert owed("D1") == 3000


@pytest.mark.parametrize("is_funding", [True, False])
def test_money_from_the_region_or_other_funds_is_not_doubled_either(is_funding):
    receive(None, 1000, 6, is_funding=is_funding)
    credit("RTGS UNKNOWN")
    assign_line(SYSTEM, books.waiting_lines().get(), entity=None, is_funding=is_funding)
    with pytest.raises(Conflict, match="already recorded"):
        receive(None, 1000, 6, is_funding=is_funding, reference="Letter 44")
    assert books.bank_balance("ui") == 1000


def test_an_encashment_whose_credit_was_taken_as_a_receipt_is_not_counted_again():
    security, about = lodge("D1", 5000), {"day": day(20), "amount": Decimal(1000), "today": TODAY}
    credit("LC PROCEEDS D1", on=20)
    with pytest.raises(Conflict, match="already recorded"):
        encash_security(SYSTEM, security, **about)
    encash_security(SYSTEM, security, is_another_payment=True, **about)
    assert owed("D1") == 3000


def test_a_debit_that_was_recorded_from_the_statement_is_not_typed_again_unless_it_is_another(signed_in):
    charge(line=debit("SMS CHARGES"), reference="")
    with pytest.raises(Conflict, match="already recorded"):
        charge(8, reference="Advice 7")
    charge(12)
    typed = {"pool": "ui", "kind": "bank_charge", "date": day(7), "amount": "59", "is_another_payment": "on"}
    signed_in("accountant").post(reverse("debit"), typed)
    assert books.bank_balance("ui") == -3 * 59


def test_a_second_debit_that_the_bank_shows_needs_no_confirming_but_one_typed_twice_does():
    charge(line=debit("SMS CHARGES", "C1"))
    debit("SMS CHARGES", "C2")
    charge()
    charge(30)
    with pytest.raises(Conflict, match="already recorded"):
        charge(30)
    assert (books.bank_balance("ui"), bank.waiting_debits().count()) == (-3 * 59, 0)


def test_a_refund_is_not_counted_twice():
    receive("D1", 6000, 5)
    charge(amount=300, kind="other_debit", note="Not known", line=debit("NEFT OUT", amount=300))
    with pytest.raises(Conflict, match="already recorded"):
        refund(300, 6)
    refund(200, 6, "R1")
    with pytest.raises(Conflict, match="already recorded"):
        refund(200, 6, "r1")
    refund(200, 6, "R1", is_another_payment=True)
    assert owed("D1", "advance") == -600


@pytest.mark.parametrize("is_late", [True, False])
def test_a_refund_stands_on_the_bank_balance_of_its_own_day(is_late):
    receive("D1", 6000, 5)
    steps = [lambda: refund(1000, 6), lambda: charge(6, 5500, kind="region_paid")]
    for step in reversed(steps) if is_late else steps:
        step()
    assert (owed("D1", "advance"), books.bank_balance("ui")) == (0, -500)


def test_a_refund_that_the_bank_never_had_money_for_is_refused_unless_its_statement_shows_it():
    receive("D1", 6000, 5)
    charge(6, 5500, kind="region_paid")
    with pytest.raises(Conflict, match=r"balance is only ₹500\.00"):
        refund(1000, 7)
    debit("NEFT D1", amount=1000, on=7)
    refund(1000, 7)
    assert (books.bank_balance("ui"), bank.waiting_debits().count()) == (-500, 0)


def test_a_returned_cheque_is_pointed_out_and_its_payer_owes_again(signed_in, bill):
    rows = [f"{day(9)},CLEARING D1,000451,,5000,5000", f"{day(10)},CHQ RETURN,000451,5000,,0"]
    report = load(HEAD + "\n".join(rows))
    receipt, line = Entry.objects.get(kind="receipt"), bank.waiting_debits().get()
    assert f"may be the return of entry {receipt.pk}" in report.warnings[-1]
    client, url = signed_in("accountant"), reverse("bank-debit", args=[line.pk])
    choices = client.get(url).context["form"].fields["kind"].choices
    (returned,) = (value for value, label in choices if label.startswith("The return of"))
    client.post(url, {"kind": returned})
    assert (owed("D1"), books.waiting_lines().count(), bank.waiting_debits().count()) == (5000, 0, 0)
    # It is presented again, and is five days late.
    load(HEAD + "\n".join([*rows, f"{day(15)},CLEARING D1,000451,,5000,5000"]))
    assert (owed("D1"), owed("D1", "interest"), bank.reconciliation("ui").unexplained) == (0, 10, 0)
    assert pay(bill, 16) == {"G1": 5000}


def test_a_negative_amount_is_the_banks_own_reversal_if_its_balance_says_so():
    rows = ["A,,,900,900", "REVERSED A,,,-900,0", "B,,,70,70", "FEE,,59,,11", "REVERSED FEE,,-59,,70"]
    load(HEAD + "\n".join(f"{day(6)},{row}" for row in rows))
    assert list(BankLine.objects.order_by("pk").values_list("amount", flat=True)) == [900, -900, 70, -59, 59]
    load(f"{HEAD}{day(7)},FEE,,-5,,65\n{day(7)},FEE,,-6,,59")
    assert [line.amount for line in BankLine.objects.filter(date=day(7)).order_by("pk")] == [-5, -6]
    with pytest.raises(InputError, match=r"column credit.*no balance"):
        credit("REVERSED", amount=-900)


def test_a_second_late_payment_of_one_day_explains_its_own_interest():
    for _ in range(2):
        receive("D1", 2500, 14)
    entry = Entry.objects.filter(kind="interest_charged").latest("pk")
    assert entry.amount == 4
    assert entry.note.startswith("₹5,000.00 for 4 days") and entry.note.endswith("less ₹4.00 charged before")


def test_the_api_gives_null_for_what_a_bank_line_does_not_say(signed_in):
    debit("SMS CHARGES")
    (line,) = signed_in("accountant").get("/api/v1/bank-reconciliation/ui/").json()["only_in_bank"]
    assert (line["narration"], line["reference"], line["set_aside"]) == ("SMS CHARGES", None, None)
