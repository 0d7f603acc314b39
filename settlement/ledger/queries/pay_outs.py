"""A pool's trial balance, and what it can pay out."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Max, Q, Sum

from common.calc.document import Grid, Heading, money
from settlement.ledger.calc.payments import BillCash, ready_to_pay, top_up, total
from settlement.ledger.queries import books
from settlement.models.ledger import Bill, Due, Entry, Posting
from settlement.statements.calc.account import NIL
from settlement.statements.calc.statement import FUND_TITLES

Head = Posting.Head


def trial_balance(pool: str) -> Grid:
    sums = Posting.objects.filter(entry__pool=pool).values_list("head", "fund")
    sums = sums.annotate(whole=Sum("amount"), payers=Sum("amount", filter=Q(due__amount__gt=0), default=NIL))
    rows: list[tuple[str, Decimal]] = []
    found: list[Any] = sorted(sums, key=lambda row: (Head.values.index(row[0]), row[1]))
    for head, fund, whole, payers in found:
        if head == Head.PRINCIPAL:
            rows += [("Principal to collect", payers), ("Principal to pay out", whole - payers)]
        elif head == Head.FUND:
            rows.append((FUND_TITLES.get(fund, fund.replace("_", " ").capitalize()), whole))
        else:
            rows.append(("Interest to collect" if head == Head.INTEREST else Head(head).label, whole))
    debits, credits = (total(abs(amount) for _, amount in rows if amount * sign > 0) for sign in (1, -1))
    return Grid(
        [Heading("Account"), money("Debit"), money("Credit")],
        [(name, amount, None) if amount >= 0 else (name, None, -amount) for name, amount in rows],
        total=["Total", debits, credits],
        empty="No statement has been issued in this pool.",
    )


@dataclass
class PayOutPlan:
    """What one bill can pay out now."""

    bill: Bill
    cash: BillCash
    # Each receiver with its principal and its interest.
    shares: list[tuple[Due, Decimal, Decimal]] = field(default_factory=list)
    last_collected_date: date = date.min
    pay_by: date = date.min

    @property
    def amount(self) -> Decimal:
        return total(principal + interest for _, principal, interest in self.shares)


def _sum(*conditions: Q, of: str = "amount", **named: Any) -> Sum:
    return Sum(of, filter=Q(*conditions, **named), default=NIL)


def pay_out_plans(pool: str, today: date) -> list[PayOutPlan]:
    """The bills that have money to pass on, oldest first."""
    postings = Posting.objects.filter(entry__pool=pool)
    issued, moved = Q(entry__kind=Entry.Kind.DUES), Q(head=Head.PRINCIPAL) & ~Q(entry__kind=Entry.Kind.DUES)
    sums = list(
        postings.exclude(due=None)
        .values("due__bill")
        .annotate(
            payable=_sum(issued, amount__gt=0),
            receivable=_sum(issued, amount__lt=0),
            collected=_sum(moved, due__amount__gt=0),
            paid_out=_sum(moved, due__amount__lt=0),
            interest=_sum(head__in=[Head.INTEREST, Head.INTEREST_HELD]),
        )
        .order_by("due__bill")
    )
    cash = [BillCash(row["payable"], -row["receivable"], -row["collected"], row["paid_out"]) for row in sums]
    funding = -books.balance(postings.filter(~issued, head=Head.FUND))
    bank = books.bank_balance(pool)
    ready = {}
    for row, own, principal in zip(sums, cash, ready_to_pay(cash, funding), strict=True):
        # After a reversed receipt, the bank may hold less than the bills do between them.
        principal = max(NIL, min(principal, bank))
        interest = max(NIL, min(-row["interest"], bank - principal))
        bank -= principal + interest
        if principal or interest:
            ready[row["due__bill"]] = (own, principal, interest)
    return _shared(ready, today) if ready else []


def _shared(ready: dict[int, tuple[BillCash, Decimal, Decimal]], today: date) -> list[PayOutPlan]:
    receivers: dict[int, list[Due]] = defaultdict(list)
    for due in Due.objects.filter(bill__in=ready, amount__lt=0).select_related("bill", "entity").order_by("pk"):
        receivers[due.bill_id].append(due)
    moves = books.standing_postings().filter(due__bill__in=ready).exclude(entry__kind=Entry.Kind.DUES)
    paid: dict[tuple[int, str], list[tuple[date, Decimal]]] = defaultdict(list)
    last_paid: dict[int, int] = defaultdict(int)
    for bill_id, due_id, head, entry_id, day, amount in moves.filter(due__amount__lt=0).values_list(
        "due__bill", "due", "head", "entry", "entry__date", "amount"
    ):
        paid[due_id, head].append((day, amount))
        last_paid[bill_id] = max(last_paid[bill_id], entry_id)
    receipts: dict[int, list[tuple[int, date]]] = defaultdict(list)
    collections = moves.filter(due__amount__gt=0).values_list("due__bill", "entry__date").annotate(last=Max("entry"))
    for bill_id, day, entry_id in collections:
        receipts[bill_id].append((entry_id, day))

    def paid_to(due: Due, head: str, by: date = date.max) -> Decimal:
        return total(amount for day, amount in paid[due.pk, head] if day <= by)

    calendar, plans = books.calendar_on(today), []
    for bill_id, dues in sorted(receivers.items()):
        bill, (cash, principal, interest) = dues[0].bill, ready[bill_id]
        # The region has no code, and a blank one cannot be an entity's.
        by_code = {due.entity.code if due.entity else "": due for due in dues}
        principals = top_up(
            principal,
            {code: -due.amount for code, due in by_code.items()},
            {code: paid_to(due, Head.PRINCIPAL) for code, due in by_code.items()},
        )
        kept_waiting = {
            code: -due.amount - paid_to(due, Head.PRINCIPAL, bill.timeline.grace_date)
            for code, due in by_code.items()
            if code
        }
        passed = {code: paid_to(due, Head.INTEREST_HELD) for code, due in by_code.items()}
        interests = top_up(interest, kept_waiting, passed)
        shares = [(due, principals.get(code, NIL), interests.get(code, NIL)) for code, due in by_code.items()]
        last = max((day for _, day in receipts[bill_id]), default=bill.issued_date)
        waiting_since = min((day for pk, day in receipts[bill_id] if pk > last_paid[bill_id]), default=last)
        pay_by = bill.timeline.pay_out_by(waiting_since, calendar)
        plans.append(PayOutPlan(bill, cash, [share for share in shares if any(share[1:])], last, pay_by))
    return [plan for plan in plans if plan.shares]


def all_plans(today: date) -> list[PayOutPlan]:
    """Of every pool, the most pressing first."""
    plans = [plan for pool in books.pools_on(today) for plan in pay_out_plans(pool, today)]
    return sorted(plans, key=lambda plan: plan.pay_by)
