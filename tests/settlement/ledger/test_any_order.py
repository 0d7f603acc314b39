"""The books stay balanced under any run of events, pay-outs and refunds included. The cash is tallied here."""

import re
import sys
from collections import Counter
from datetime import datetime, time, timedelta
from decimal import Decimal

import pytest
from django.db import transaction
from django.db.models import Q
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from common.access import SYSTEM
from common.calc.blocks import INDIA
from common.errors import Conflict
from settlement.ledger.operations import payments
from settlement.ledger.queries import books
from settlement.ledger.queries.differences import pending_adjustments
from settlement.ledger.queries.pay_outs import pay_out_plans
from settlement.models.ledger import Bill, Due, Entry, Posting
from settlement.statements.operations.objections import answer_objection, raise_objection
from tests.support.money import entity, issue
from tests.support.people import person
from tests.support.statements import THURSDAY, issued
from tests.support.states import MONDAY, WEEK, block_table, load, small_state

CODES = ("D1", "D2", "G1")
PAISA = Decimal("0.01")
PARTY = st.sampled_from([*CODES, None])
PICK = st.integers(0, 50)
RUPEES = st.integers(-(10**8), 10**8).map(lambda paise: paise * PAISA)


class Books(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.scratch = transaction.atomic()
        self.scratch.__enter__()
        self.today = THURSDAY.date()
        # By party: what its statements ask of it, and the cash that it has put in.
        self.billed, self.paid_in = Counter(), Counter()
        self.standing = {}

    def teardown(self):
        try:
            # After a failure the books may be in any state, and settling them would only hide it.
            if sys.exception() is None:
                self.settle_everything()
        finally:
            transaction.set_rollback(True)
            self.scratch.__exit__(None, None, None)

    def moved(self, entry, code, amount):
        self.paid_in[code] += amount
        self.standing[entry] = (code, amount)

    def receive(self, code, amount, days_ago=0):
        about = {"pool": "ui", "entity": entity(code), "day": self.today - timedelta(days_ago), "reference": ""}
        self.moved(payments.record_receipt(SYSTEM, amount=amount, today=self.today, **about), code, amount)

    def to_pay(self, code):
        owed = Q(head="principal", due__amount__gt=0) | Q(head="interest")
        return books.balance(Posting.objects.filter(owed, entity__code=code))

    def pass_on(self, bill):
        for entry in payments.pay_out(SYSTEM, bill, day=self.today, today=self.today):
            self.moved(entry, entry.entity and entry.entity.code, -entry.amount)
        assert sum(self.paid_in.values()) >= 0

    @rule(
        days=st.sampled_from([0, 1, 6, 13]),
        pick=PICK,
        percent=st.sampled_from([1, 33, 70, 100, 140]),
        days_ago=st.sampled_from([0, 0, 4]),
    )
    def part_payment(self, days, pick, percent, days_ago):
        self.today += timedelta(days)
        payers = [code for code in (*CODES, None) if self.to_pay(code)] or CODES
        code = payers[pick % len(payers)]
        self.receive(code, (self.to_pay(code) * percent / 100).quantize(PAISA) + PAISA, days_ago)

    @rule(pick=PICK)
    def pay_out(self, pick):
        if plans := pay_out_plans("ui", self.today):
            self.pass_on(plans[pick % len(plans)].bill)

    def undo(self, entry):
        """Does as each refusal says, which must lead to the entry's reversal and never round in a circle."""
        waiting = [entry]
        for _ in range(200):
            try:
                payments.reverse_entry(SYSTEM, waiting[-1], reason="A mistake", today=self.today)
            except Conflict as refusal:
                first = Entry.objects.get(pk=re.search(r"Reverse entry (\d+) first", str(refusal))[1])
                assert first not in waiting
                waiting.append(first)
                continue
            code, amount = self.standing.pop(waiting.pop())
            self.paid_in[code] -= amount
            if not waiting:
                return
        pytest.fail(f"Entry {entry.pk} could not be reversed")

    @precondition(lambda self: self.standing)
    @rule(pick=PICK)
    def reversal(self, pick):
        self.undo(list(self.standing)[pick % len(self.standing)])

    @rule(pick=PICK, days_ago=st.sampled_from([1, 30]))
    def late_payment_is_passed_on_and_proves_misdated(self, pick, days_ago):
        """One step, because chance seldom lines the four up."""
        self.today += timedelta(14)
        if payers := [code for code in CODES if self.to_pay(code)]:
            code = payers[pick % len(payers)]
            self.receive(code, amount := self.to_pay(code) * 2)
            receipt = list(self.standing)[-1]
            self.pay_out(pick)
            self.undo(receipt)
            self.receive(code, amount, days_ago)

    @invariant()
    def the_books_agree_with_the_tally(self):
        entries, heads, dues = Counter(), Counter(), Counter()
        for side in Posting.objects.select_related("entity", "due__bill"):
            entries[side.entry_id] += side.amount
            heads[side.head, side.entity and side.entity.code] += side.amount
            if side.due:
                dues[side.due, side.head] += side.amount
        assert not any(entries.values())
        assert heads["bank", None] == sum(self.paid_in.values())
        for code in (*CODES, None):
            balance = sum(heads[head, code] for head in books.ENTITY_HEADS)
            assert balance == self.billed[code] - self.paid_in[code] - heads["interest_held", code]
            assert heads["advance", code] <= 0 or code is None
        unpaid, held = Counter(), Counter()
        for due in {due for due, _ in dues}:
            assert 0 <= dues[due, "principal"] / due.amount <= 1
            held[due.bill] -= dues[due, "interest_held"]
            if due.amount > 0:
                assert 0 <= dues[due, "interest"] <= -dues[due, "interest_held"]
                unpaid[due.bill] += dues[due, "principal"] if due.entity_id else 0
            else:
                assert min(dues[due, "interest"], dues[due, "interest_held"]) >= 0
        # MP 7.13: once a statement can bear no more interest, its receivers are left with no more than it has borne.
        assert all(held[bill] >= 0 for bill in held if not unpaid[bill])
        assert pending_adjustments("ui") == []

    def settle_everything(self):
        """Whatever went before, once everyone has paid, everyone is paid, with no money from outside."""
        while owing := [code for code in (*CODES, None) if self.to_pay(code)]:
            self.receive(owing[0], self.to_pay(owing[0]))
        if (overpaid := -books.advance_of("ui", None)) > 0:
            self.receive(None, overpaid)
        while plans := pay_out_plans("ui", self.today):
            self.pass_on(plans[0].bill)
        self.the_books_agree_with_the_tally()
        assert not books.unsettled(Due.objects.all()).exists()
        # No receiver keeps more interest than 0.04% a day on what it was paid, with a paisa for each rounding.
        for due in Due.objects.filter(amount__lt=0):
            parts = books.standing_postings().filter(due=due, head="principal", entry__kind__in=books.PAYING_OUT)
            most = sum(
                one.amount * max(0, (one.entry.date - due.bill.due_date).days) * Decimal("0.0004") + PAISA
                for one in parts
            )
            assert books.balance(due.postings.filter(head="interest_held")) <= most


class LifeCycle(Books):
    """Real statements of one week, through approval, objection and revision."""

    @property
    def now(self):
        return datetime.combine(self.today, time(11), INDIA)

    def bill_latest(self):
        self.statement = issued(now=self.now)
        self.billed = Counter(dict(self.statement.lines.values_list("entity__code", "amount")))
        self.billed[None] = -sum(self.regional)

    @initialize()
    def first_issue(self):
        self.regional, self.schedule = [74_400] * 7, 200
        self.bill_latest()

    @rule(code=st.sampled_from(CODES), outcome=st.sampled_from(["upheld", "rejected", None]))
    def objection(self, code, outcome):
        if self.today <= self.statement.objection_date:
            staff = person("entity_submitter", code)
            raised = raise_objection(
                staff, statement=self.statement, entity=entity(code), grounds="Wrong", now=self.now
            )
            if outcome:
                answer_objection(person("accountant"), objection=raised, outcome=outcome, text="Seen", now=self.now)

    @rule(more_mw=st.sampled_from([-7, -1, 2, 5]), more_regional=st.sampled_from([-999, 1, 12_345]))
    def revision(self, more_mw, more_regional):
        self.schedule += more_mw
        self.regional[0] += more_regional
        load(
            schedules=block_table("entity,date,block,mw", {"D2": str(self.schedule)}, WEEK[:1]),
            regional=f"account,date,amount\nui,{MONDAY},{self.regional[0]}",
        )
        self.bill_latest()


class ManyBills(Books):
    """Amounts put straight on the books, which is quick enough to try many more orders."""

    @initialize(amounts=st.tuples(RUPEES, RUPEES, RUPEES))
    def first_issue(self, amounts):
        self.statement_or_revision(amounts, 0)

    @rule(amounts=st.tuples(RUPEES, RUPEES, RUPEES), kept=st.sampled_from([0, 0, 7]))
    def statement_or_revision(self, amounts, kept):
        lines, regional = dict(zip(CODES, amounts, strict=True)), sum(amounts) - kept
        issue(f"UI/{Bill.objects.count()}", self.today, pool={"regional": regional, "reserve": kept}, **lines)
        self.billed.update({**lines, None: -regional})

    @rule(code=PARTY)
    def refund(self, code):
        if amount := min(books.advance_of("ui", entity(code)), max(0, books.bank_balance("ui"))):
            about = {"pool": "ui", "entity": entity(code), "day": self.today, "reference": ""}
            self.moved(payments.refund_advance(SYSTEM, amount=amount, today=self.today, **about), code, -amount)


@pytest.mark.slow
@pytest.mark.parametrize(("machine", "examples", "steps"), [(LifeCycle, 4, 14), (ManyBills, 15, 20)])
def test_the_ledger_stays_balanced_under_any_order_of_events(db, machine, examples, steps):
    load(**small_state())
    run_state_machine_as_test(machine, settings=settings(max_examples=examples, stateful_step_count=steps))
    assert not Entry.objects.exists()
