"""A pool's trial balance, and what it can pay out."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Max, Q, Sum

from common.calc.document import Grid, Heading, money
from settlement.ledger.calc.payments import BillCash, ready_by_period, top_up, total
from settlement.ledger.calc.receivers_interest import earned, to_pass_on, up_to
from settlement.ledger.calc.terms import Calendar, PrimeRates
from settlement.ledger.queries import books
from settlement.ledger.queries.dues import overdue_amounts
from settlement.models.ledger import Bill, Due, Entry, Posting
from settlement.statements.calc.account import NIL
from settlement.statements.calc.statement import FUND_TITLES

Head = Posting.Head


def trial_balance(pool: str) -> Grid:
    return trial_balances([pool])[pool]


def trial_balances(pools: Collection[str]) -> dict[str, Grid]:
    sums = Posting.objects.filter(entry__pool__in=pools).values_list("entry__pool", "head", "fund")
    sums = sums.annotate(whole=Sum("amount"), payers=Sum("amount", filter=Q(due__amount__gt=0), default=NIL))
    found: list[Any] = sorted(sums, key=lambda row: (Head.values.index(row[1]), row[2]))
    return {pool: _trial_balance([row[1:] for row in found if row[0] == pool]) for pool in pools}


def _trial_balance(sums: list[Any]) -> Grid:
    rows: list[tuple[str, Decimal]] = []
    for head, fund, whole, payers in sums:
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
    # By due, the part of its share that is set off because the receiver is overdue in the pool.
    withheld: dict[int, Decimal] = field(default_factory=dict)

    @property
    def amount(self) -> Decimal:
        return total(principal + interest for _, principal, interest in self.shares)


def _sum(*conditions: Q, of: str = "amount", **named: Any) -> Sum:
    return Sum(of, filter=Q(*conditions, **named), default=NIL)


def pay_out_plans(pool: str, today: date) -> list[PayOutPlan]:
    """The bills that have money to pass on, oldest first."""
    return _plans([pool], today)


def _plans(pools: Collection[str], today: date) -> list[PayOutPlan]:
    postings = Posting.objects.filter(entry__pool__in=pools)
    issued, moved = Q(entry__kind=Entry.Kind.DUES), Q(head=Head.PRINCIPAL) & ~Q(entry__kind=Entry.Kind.DUES)
    sums = list(
        postings.exclude(due=None)
        .values("entry__pool", "due__bill", "due__bill__account", "due__bill__first_date")
        .annotate(
            payable=_sum(issued, amount__gt=0),
            receivable=_sum(issued, amount__lt=0),
            collected=_sum(moved, due__amount__gt=0),
            paid_out=_sum(moved, due__amount__lt=0),
            interest=_sum(head__in=[Head.INTEREST, Head.INTEREST_HELD]),
        )
        .order_by("due__bill")
    )
    funds = books.balances_by_pool(postings.filter(~issued, head=Head.FUND))
    by_pool = {pool: [row for row in sums if row["entry__pool"] == pool] for pool in pools}
    return [plan for pool, own in by_pool.items() for plan in _pool_plans(pool, own, -funds.get(pool, NIL), today)]


def _pool_plans(pool: str, sums: list[Any], funding: Decimal, today: date) -> list[PayOutPlan]:
    periods: dict[tuple[str, date], dict[int, BillCash]] = defaultdict(dict)
    for row in sums:
        cash = BillCash(row["payable"], -row["receivable"], -row["collected"], row["paid_out"])
        periods[row["due__bill__account"], row["due__bill__first_date"]][row["due__bill"]] = cash
    interest = {row["due__bill"]: max(NIL, -row["interest"]) for row in sums}
    if funding < 0:
        # Charges that the pool's own funds cannot meet fall on the interest that it holds, before any principal.
        funding = min(NIL, funding + total(interest.values()))
    amounts = ready_by_period([list(bills.values()) for bills in periods.values()], funding)
    ready = {
        bill: _Ready(cash, principal, interest[bill], tuple(bills))
        for bills, principals in zip(periods.values(), amounts, strict=True)
        for (bill, cash), principal in zip(bills.items(), principals, strict=True)
        if principal or interest[bill]
    }
    return _shared(pool, ready, today) if ready else []


@dataclass(frozen=True)
class _Ready:
    cash: BillCash
    principal: Decimal
    interest: Decimal
    # The ids of all the bills of its period.
    period_bills: tuple[int, ...]


def _shared(pool: str, ready: dict[int, _Ready], today: date) -> list[PayOutPlan]:
    receivers: dict[int, list[Due]] = defaultdict(list)
    for due in Due.objects.filter(bill__in=ready, amount__lt=0).select_related("bill", "entity").order_by("pk"):
        receivers[due.bill_id].append(due)
    bills = {bill for one in ready.values() for bill in one.period_bills}
    moves = books.standing_postings().filter(due__bill__in=bills).exclude(entry__kind=Entry.Kind.DUES)
    paid: dict[int, list[Any]] = defaultdict(list)
    about = ("due", "head", "entry", "entry__kind", "entry__date", "amount")
    for move in moves.filter(due__amount__lt=0).values_list(*about, named=True):
        paid[move.due].append(move)
    collected: dict[int, list[Any]] = defaultdict(list)
    payments = moves.filter(due__amount__gt=0, entry__kind__in=books.APPLYING)
    by_day = payments.values("due__bill", "entry__date", "head").annotate(last=Max("entry"), net=Sum("amount"))
    for row in by_day.filter(net__lt=0):
        collected[row["due__bill"]].append(row)

    # After a reversed receipt or a debit, the bank may hold less than the bills do between them.
    bank, calendar, rates, plans = books.bank_balance(pool), books.calendar_on(today), books.prime_rates(), []
    final = books.finally_receivable([due for bill, dues in receivers.items() if ready[bill].interest for due in dues])
    for bill_id, dues in sorted(receivers.items()):
        # A bill that pays out more than the cash collected against it draws on the other bills of its period.
        own = -total(row["net"] for row in collected[bill_id] if row["head"] == Head.PRINCIPAL)
        out = total(move.amount for due in dues for move in paid[due.pk] if _is_principal_paid(move))
        sources = ready[bill_id].period_bills if out + ready[bill_id].principal > own else (bill_id,)
        receipts = [row for bill in sources for row in collected[bill]]
        plan = _plan(dues, ready[bill_id], paid, receipts, max(NIL, bank), calendar, rates, final)
        bank -= plan.amount
        plans += [plan] if plan.shares else []
    overdue = overdue_amounts(pool, {due.entity_id or 0 for plan in plans for due, _, _ in plan.shares}, today)
    for plan in plans:
        plan.withheld = {
            due.pk: min(principal + interest, overdue[due.entity_id])
            for due, principal, interest in plan.shares
            if due.entity_id and overdue.get(due.entity_id) and plan.bill.timeline.terms.set_off_overdue
        }
    return plans


def _is_principal_paid(move: Any) -> bool:
    return bool(move.head == Head.PRINCIPAL and move.entry__kind != Entry.Kind.SET_OFF)


def _plan(
    dues: list[Due],
    ready: _Ready,
    paid: dict[int, list[Any]],
    receipts: list[Any],
    bank: Decimal,
    calendar: Calendar,
    rates: PrimeRates,
    final: dict[int, Decimal],
) -> PayOutPlan:
    bill = dues[0].bill
    # The region has no code, and a blank one cannot be an entity's.
    by_code = {due.entity.code if due.entity else "": due for due in dues}
    weights, parts, passed = {}, {}, {}
    for code, due in by_code.items():
        principal = [move for move in paid[due.pk] if move.head == Head.PRINCIPAL]
        weights[code] = -due.amount - total(move.amount for move in principal if move.entry__kind == Entry.Kind.SET_OFF)
        parts[code] = [(move.entry__date, move.amount) for move in principal if _is_principal_paid(move)]
        passed[code] = total(move.amount for move in paid[due.pk] if move.head == Head.INTEREST_HELD)
    so_far = {code: total(amount for _, amount in own) for code, own in parts.items()}
    principals = top_up(min(ready.principal, bank), weights, so_far)

    last = max([bill.issued_date, *(row["entry__date"] for row in receipts)])
    arrivals = [row["entry__date"] for row in receipts if row["head"] == Head.PRINCIPAL]
    interests: dict[str, Decimal] = {}
    if ready.interest:
        earnings = {}
        for code in filter(None, by_code):
            # A receiver's wait ends when the money that paid it came in. Payers do not answer for any delay after that.
            waits = [
                (max((one for one in arrivals if one <= day), default=day), amount)
                for day, amount in [*parts[code], (last, principals.get(code, NIL))]
            ]
            earnings[code] = earned(bill.timeline, up_to(final[by_code[code].pk], waits), rates)
        interests = to_pass_on(min(ready.interest, bank - total(principals.values())), earnings, passed)

    shares = [(due, principals.get(code, NIL), interests.get(code, NIL)) for code, due in by_code.items()]
    pay_outs = (move.entry for due in dues for move in paid[due.pk] if move.entry__kind in books.PAYING_OUT)
    last_paid = max(pay_outs, default=0)
    waiting_since = min((row["entry__date"] for row in receipts if row["last"] > last_paid), default=last)
    pay_by = bill.timeline.pay_out_by(max(waiting_since, bill.issued_date), calendar)
    return PayOutPlan(bill, ready.cash, [share for share in shares if any(share[1:])], last, pay_by)


def all_plans(today: date) -> list[PayOutPlan]:
    """Of every pool, the most pressing first."""
    plans = _plans(books.pools_on(today), today)
    return sorted(plans, key=lambda plan: plan.pay_by)
