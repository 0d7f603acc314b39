"""Revisions, set-offs, waivers and debits, each with figures worked from the clauses."""

from decimal import Decimal

import pytest

from common.access import SYSTEM
from common.errors import Conflict, InputError
from settlement.ledger.operations import journal
from settlement.ledger.operations.adjustments import note_adjusted_pools, post_adjustments
from settlement.ledger.operations.debits import record_debit, waive_interest
from settlement.ledger.operations.payment_calendar import set_prime_rate
from settlement.ledger.operations.payments import refund_advance
from settlement.ledger.operations.securities import encash_security, encashable
from settlement.ledger.queries import books
from settlement.ledger.queries.differences import awaits_adjustment, pending_adjustments
from settlement.ledger.queries.pay_outs import pay_out_plans
from settlement.ledger.queries.securities import defaults
from settlement.models.ledger import Due, Entry, Posting
from tests.support.money import TODAY, day, entity, issue, lodge, owed, pay, pool_state, receive, undo
from tests.support.statements import amend
from tests.support.states import load

pytestmark = pytest.mark.django_db
LAKH = 100_000


def revise(bill, on, reference="UI/R", **amounts):
    return issue(reference, day(on), period=bill.period, account=bill.account, **amounts)


def unsettled():
    return [(due.bill.reference, due.party, due.principal, due.interest) for due in books.unsettled(Due.objects.all())]


def unpaid_in_time():
    return [(one.entity.code, one.reference, one.amount) for one in defaults(SYSTEM, day(60)) if "paid" in one.what]


def debit(kind, amount, on, **more):
    return record_debit(SYSTEM, pool="ui", kind=kind, day=day(on), amount=Decimal(amount), today=TODAY, **more)


def encash(security, amount, on):
    return encash_security(SYSTEM, security, day=day(on), amount=Decimal(amount), today=TODAY)


@pytest.fixture
def bill():
    pool_state()
    return issue(D1=10 * LAKH, D2=-10 * LAKH)


@pytest.mark.parametrize("revised_on", [5, 25])
def test_an_entity_that_pays_the_corrected_amount_in_time_is_settled(bill, revised_on):
    securities = [lodge(code, 10 * LAKH) for code in ("D1", "D2")]
    receive("D1", 6 * LAKH, 9)
    assert pay(bill, 9) == {"D2": 6 * LAKH}
    revise(bill, revised_on, D1=-4 * LAKH, D2=4 * LAKH)
    assert (unsettled(), unpaid_in_time(), pay_out_plans("ui", TODAY)) == ([], [], [])
    assert [encashable(one, day(40)) for one in securities] == [0, 0]


def test_money_for_the_next_week_is_not_lost_to_a_part_that_is_later_withdrawn(bill):
    issue("UI/2", day(7), D1=5 * LAKH, D2=-5 * LAKH)
    receive("D1", 6 * LAKH, 9)
    receive("D1", 5 * LAKH, 16)
    revise(bill, 30, D1=-4 * LAKH, D2=4 * LAKH)
    assert (owed("D1"), owed("D1", "interest"), owed("D1", "advance"), unpaid_in_time()) == (0, 0, 0, [])


def test_a_defaulters_credit_note_lowers_its_debt_and_is_not_paid_to_it():
    pool_state("haryana-2010")
    bill = issue(D1=10 * LAKH, D2=-10 * LAKH)
    encash(lodge("D1", 3 * LAKH), LAKH, 13)
    revise(bill, 17, D1=-4 * LAKH, D2=4 * LAKH)
    receive("D2", 4 * LAKH, 17)
    assert [pay(plan.bill, 17) for plan in pay_out_plans("ui", TODAY)] == [{"D2": LAKH}]
    assert (owed("D1"), owed("D2", "advance"), unpaid_in_time()) == (5 * LAKH, -4 * LAKH, [("D1", "UI/1", 6 * LAKH)])


def test_a_set_off_on_one_side_alone_pays_out_no_money_that_is_not_there():
    pool_state()
    bill = issue(D1=1000, G1=1000, D2=-2000)
    issue("UI/2", day(7), G2=700, D2=-700)
    receive("G1", 1000, 5)
    receive("G2", 700, 8)
    pay(bill, 8)
    revise(bill, 9, D1=-400, G1=400)
    assert [(plan.bill.reference, plan.amount) for plan in pay_out_plans("ui", day(9))] == [("UI/2", 700)]


@pytest.mark.parametrize(("sets_off", "paid", "left"), [("true", 298_800, 0), ("false", 500_000, 200_000)])
def test_a_pay_out_is_set_off_against_what_is_overdue_unless_the_rulebook_says_not(sets_off, paid, left):
    pool_state()
    terms = 'pool = "ui"\ndue_days = 10\ngrace_days = 2\npercent_per_day = 0.04\npay_out_days = 3'
    amend(f'[[payments.terms.ui]]\nfrom = 2025-01-01\nclause = "Ours"\n{terms}\nset_off_overdue = {sets_off}')
    load(state="name,rulebook,from\nTest State,amended,2024-09-16")
    first, second = issue(D1=2 * LAKH, D2=-2 * LAKH), issue("UI/2", day(20), G1=5 * LAKH, D1=-5 * LAKH)
    receive("G1", 5 * LAKH, 25)
    # D1's 2,00,000 is fifteen days late, and bears 1,200.
    assert pay(second, 25, today=day(25)) == {"D1": paid}
    assert (owed("D1"), owed("D1", "interest")) == (left, 0)
    assert [plan.amount for plan in pay_out_plans("ui", day(25)) if plan.bill == first] == ([] if left else [201_200])


def test_receipts_that_are_entered_out_of_order_bear_no_interest(bill):
    issue("UI/2", day(7), D1=10 * LAKH, D2=-10 * LAKH)
    receive("D1", 10 * LAKH, 16)
    assert owed("D1", "interest") == 2400
    earlier = receive("D1", 10 * LAKH, 9)
    assert (owed("D1"), owed("D1", "interest"), owed("D1", "interest_held"), unpaid_in_time()) == (0, 0, 0, [])
    assert f"because entry {earlier.pk} records" in Entry.objects.get(kind="interest_reduced", amount=2400).note


def test_an_encashment_clears_the_default_that_justified_it_and_cannot_be_repeated(bill):
    security = lodge("D1", 10 * LAKH)
    issue("UI/2", day(10), D1=5 * LAKH, D2=-5 * LAKH)
    receive("D1", 10 * LAKH, 20)
    encash(security, 4000, 20)
    assert (owed("D1"), owed("D1", "interest")) == (5 * LAKH, 0)
    with pytest.raises(Conflict, match="extent of the default"):
        encash(security, 4000, 20)


def test_interest_is_owed_only_on_what_was_finally_due_and_the_rest_goes_back():
    pool_state()
    bill = issue(D1=10 * LAKH, D2=-6 * LAKH, G1=-4 * LAKH)
    receive("D1", 1_001_600, 14)
    assert pay(bill, 14) == {"D2": 600_960, "G1": 400_640}
    revision = revise(bill, 21, D1=-8 * LAKH, D2=480_000, G1=320_000)
    assert (owed("D1", "interest_held"), owed("D1", "advance")) == (-320, -1280)
    assert (owed("D2", "interest"), owed("G1", "interest")) == (768, 512)
    receive("D2", 480_768, 25)
    receive("G1", 320_512, 25)
    assert pay(revision, 25) == {"D1": 8 * LAKH}
    refund_advance(SYSTEM, pool="ui", entity=entity("D1"), day=day(25), amount=Decimal(1280), reference="", today=TODAY)
    assert (unsettled(), books.bank_balance("ui")) == ([], 0)


def test_every_debit_can_be_recorded_and_a_receiver_gets_only_the_interest_of_its_own_wait():
    pool_state()
    bill = issue(D1=10 * LAKH, D2=-4000, pool={"regional": 996_000})
    receive(None, 996_000, 10, is_funding=True)
    debit("region_paid", 996_000, 10, statement="UI/1")
    debit("bank_charge", 590, 10)
    assert (owed(None), books.bank_balance("ui")) == (0, -590)
    receive("D1", 1_012_000, 40)
    with pytest.raises(Conflict, match=r"only ₹9,96,000.00"):
        debit("capital_returned", 996_001, 40)
    debit("capital_returned", 996_000, 40)
    # 4,000 for thirty days at 0.04%.
    assert pay(bill, 40) == {"D2": 4048}
    assert (unsettled(), books.bank_balance("ui")) == ([], 12_000 - 48 - 590)


def test_the_region_is_paid_weekly_before_the_months_statement():
    pool_state()
    first = debit("region_paid", 700, -20)
    debit("region_paid", 500, -13)
    receive(None, 200, -6)
    issue(D1=1000, pool={"regional": 1000})
    assert (owed(None), owed(None, "advance")) == (0, 0)
    undo(first)
    assert (owed(None), owed(None, "advance")) == (-700, 0)


@pytest.mark.parametrize(
    ("kind", "more", "cause"),
    [
        ("pay_out", {}, "kind is one of"),
        ("other_debit", {}, "what this"),
        ("region_paid", {"statement": "UI/1"}, "nothing"),
    ],
)
def test_a_bad_debit_is_refused_with_its_cause(bill, kind, more, cause):
    with pytest.raises(InputError, match=cause):
        debit(kind, 5, 1, **more)


def test_waived_interest_that_was_paid_becomes_an_advance_and_never_more_than_was_owed(bill):
    receive("D1", 1_004_000, 20)
    due = Due.objects.get(amount__gt=0)
    with pytest.raises(Conflict, match=r"only ₹4,000.00"):
        waive_interest(SYSTEM, due, day=day(30), amount=Decimal(4001), order="Order 7", today=TODAY)
    waive_interest(SYSTEM, due, day=day(30), amount=Decimal(3000), order="Order 7", today=TODAY)
    assert (owed("D1", "interest"), owed("D1", "advance"), pay(bill, 30)) == (0, -3000, {"D2": 1_001_000})
    # Half the bill bears 2,000, all of which is waived.
    revise(bill, 31, D1=-5 * LAKH, D2=5 * LAKH)
    assert (owed("D1", "interest_held"), owed("D1", "advance"), owed("D2", "interest")) == (0, -4000, 1000)


def test_an_advance_that_was_refunded_does_not_pay_a_statement_of_the_same_day(bill):
    receive("D1", 1_000_500, 9)
    refund_advance(SYSTEM, pool="ui", entity=entity("D1"), day=day(14), amount=Decimal(500), reference="", today=TODAY)
    issue("UI/2", day(14), D1=300, D2=-300)
    assert (owed("D1"), owed("D1", "advance")) == (300, 0)


def test_a_refund_that_is_entered_late_takes_the_advance_of_its_own_day_and_only_once(bill):
    def refund(amount, on):
        about = {"pool": "ui", "entity": entity("D1"), "reference": "", "today": TODAY}
        return refund_advance(SYSTEM, day=day(on), amount=Decimal(amount), **about)

    receive("D1", 15 * LAKH, 9)
    issue("UI/2", day(14), D1=5 * LAKH, D2=-5 * LAKH)
    entry = refund(3 * LAKH, 11)
    for amount, on in ((3 * LAKH, 10), (3 * LAKH, 12), (1, 8), (1, 15)):
        with pytest.raises(Conflict, match="advance held"):
            refund(amount, on)
    assert (owed("D1"), owed("D1", "advance"), books.bank_balance("ui")) == (3 * LAKH, 0, 12 * LAKH)
    # 3,00,000 is ten days late.
    receive("D1", 3 * LAKH, 34)
    assert owed("D1", "interest") == 1200
    undo(entry)
    assert (owed("D1"), owed("D1", "interest"), owed("D1", "advance")) == (0, 0, -3 * LAKH)


@pytest.mark.parametrize("is_paid_first", [True, False])
def test_a_receiver_keeps_interest_only_on_what_was_finally_due_to_it(is_paid_first):
    pool_state()
    bill = issue(D1=10 * LAKH, D2=-6 * LAKH, G1=-4 * LAKH)
    receive("D1", 1_012_000, 40)
    if is_paid_first:
        pay(bill, 40)
    revise(bill, 45, D2=5 * LAKH, G1=-5 * LAKH)
    if is_paid_first:
        receive("D2", 506_000, 46)
    for plan in pay_out_plans("ui", TODAY):
        pay(plan.bill, 46)
    # D2 waited thirty days for 1,00,000. Paid out after the revision, it gets the same.
    assert (owed("D2", "interest_held"), owed("G1", "interest_held"), owed("D2", "advance")) == (1200, 4800, 0)
    assert (unsettled(), books.bank_balance("ui"), pending_adjustments("ui")) == ([], 6000, [])


def test_a_corrected_prime_rate_corrects_the_interest():
    pool_state("maharashtra-2006")
    set_prime_rate(SYSTEM, from_date=day(-9), percent=Decimal(21))
    issue(account="imbalance", D1=365_000, D2=-365_000)
    receive("D1", 365_000, 17, "imbalance")
    set_prime_rate(SYSTEM, from_date=day(-9), percent=Decimal(12))
    assert owed("D1", "interest") == 10 * 16 * 10


def as_released(amount, on, bill=None):
    """Posts a receipt as the release did: against what is open, and without keeping the bill that it names."""
    entry = Entry(kind="receipt", format=1, pool="ui", entity=entity("D1"), date=day(on), amount=amount)
    if bill:
        sides = [journal.on_due("principal", bill.dues.get(amount__gt=0), -amount), Posting(head="bank", amount=amount)]
        return journal.post_all(SYSTEM, [(entry, sides)])
    return journal.take_payment(
        SYSTEM, pool="ui", entity=entry.entity, day=day(on), amount=amount, kind="receipt", format=1
    )


def test_a_releases_books_change_only_when_the_accountant_posts_the_adjustment(bill):
    issue("UI/2", day(7), D1=10 * LAKH, D2=-10 * LAKH)
    as_released(Decimal(10 * LAKH), 16)
    as_released(Decimal(10 * LAKH), 9)
    assert encashable(lodge("D1", LAKH), day(40)) == 0
    receive("D1", 400, 17)
    assert (owed("D1"), owed("D1", "interest")) == (2000, 0)
    note_adjusted_pools()
    assert awaits_adjustment("ui")
    assert ("Late-payment interest", -2400) in [(one.what, one.amount) for one in pending_adjustments("ui")]
    with pytest.raises(Conflict, match="have changed"):
        post_adjustments(SYSTEM, pool="ui", expected=1)
    post_adjustments(SYSTEM, pool="ui")
    assert (owed("D1"), owed("D1", "interest"), owed("D1", "advance"), pending_adjustments("ui")) == (0, 0, -400, [])


def test_a_releases_receipt_for_a_named_statement_needs_no_adjustment(bill):
    as_released(Decimal(500), 9, issue("UI/2", day(7), D1=500, D2=-500))
    assert pending_adjustments("ui") == []
