"""How money that comes in is applied, and how much of it can go out again and to whom."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from common.calc.shares import split
from settlement.ledger.calc.terms import Interest, PaymentTimeline, PrimeRates
from settlement.statements.calc.account import NIL


def total(amounts: Iterable[Decimal]) -> Decimal:
    return sum(amounts, NIL)


@dataclass(frozen=True)
class Debt:
    """What a payer still owes on one bill."""

    timeline: PaymentTimeline
    principal: Decimal
    interest: Decimal
    bears_interest: bool = True
    # The payer said that the money is for this bill.
    is_named: bool = False


@dataclass
class AppliedPayment:
    principal: Decimal = NIL
    interest: Decimal = NIL
    # What paying that principal on that day costs.
    charged: Interest | None = None


def apply(amount: Decimal, paid_date: date, debts: Sequence[Debt], prime_rates: PrimeRates) -> list[AppliedPayment]:
    """Divides a payment among an entity's debts, which are given oldest first.

    A bill that the payer names is cleared first, then principal that has fallen due, then interest, then the rest.
    """
    steps = []
    for index, debt in enumerate(debts):
        steps.append((0 if debt.is_named else 2 if debt.timeline.due_date <= paid_date else 4, index, True))
        steps.append((1 if debt.is_named else 3, index, False))
    applied = [AppliedPayment() for _ in debts]
    for _, index, is_principal in sorted(steps):
        debt, part = debts[index], applied[index]
        if is_principal:
            part.principal = taken = min(amount, debt.principal)
            part.charged = debt.timeline.interest(taken, paid_date, prime_rates) if debt.bears_interest else None
        else:
            part.interest = taken = min(amount, debt.interest + (part.charged.amount if part.charged else NIL))
        amount -= taken
    return applied


def unspent(balance: Decimal, payments: Iterable[tuple[date, Decimal]]) -> list[tuple[date, Decimal]]:
    """Finds which dated payments an advance is left from, taking the oldest payments to have been spent first."""
    parts = []
    for day, amount in sorted(payments, reverse=True):
        if part := min(balance, amount):
            parts.append((day, part))
        balance -= part
    return parts


def top_up(amount: Decimal, weights: Mapping[str, Decimal], paid: Mapping[str, Decimal]) -> dict[str, Decimal]:
    """Shares a further pay-out among receivers, so that their totals come as near as they can to pro rata."""
    if amount <= 0 or not any(weights.values()):
        return {}
    targets = split(amount + total(paid.get(code, NIL) for code in weights), weights)
    behind = {code: max(NIL, target - paid.get(code, NIL)) for code, target in targets.items()}
    return {code: part for code, part in split(amount, behind).items() if part}


@dataclass(frozen=True)
class BillCash:
    """One bill's principal. Every figure is positive."""

    payable: Decimal
    receivable: Decimal
    collected: Decimal
    paid_out: Decimal

    @property
    def held(self) -> Decimal:
        return self.collected - self.paid_out

    @property
    def owed(self) -> Decimal:
        return self.receivable - self.paid_out

    @property
    def earmarked(self) -> Decimal:
        return max(NIL, min(self.held, self.owed))


def ready_to_pay(bills: Sequence[BillCash], funding: Decimal) -> list[Decimal]:
    """What each bill of a pool, given oldest first, can pay out now.

    A bill pays what was collected against it. One that was issued with a deficit also draws that from the pool's
    surplus. Nothing draws on money that is held for another bill's receivers, or that the bank does not hold.
    """
    cash = max(NIL, funding + total(bill.held for bill in bills))
    surplus = max(NIL, cash - total(bill.earmarked for bill in bills))
    ready = []
    for bill in bills:
        deficit = max(NIL, bill.receivable - bill.payable)
        amount = max(NIL, min(bill.owed, bill.held + deficit, bill.earmarked + surplus, cash))
        surplus -= max(NIL, amount - bill.earmarked)
        cash -= amount
        ready.append(amount)
    return ready


def ready_by_period(periods: Sequence[Sequence[BillCash]], funding: Decimal) -> list[list[Decimal]]:
    """What each bill can pay out now, given each period's statement and revisions together.

    A set-off moves no cash, so only a period as a whole shows what the bank holds for it. Each of its bills first
    pays what was collected against that bill, and any rest goes to the oldest.
    """
    names = ("payable", "receivable", "collected", "paid_out")
    whole = [BillCash(*(total(getattr(bill, name) for bill in bills) for name in names)) for bills in periods]
    found = []
    for bills, rest in zip(periods, ready_to_pay(whole, funding), strict=True):
        ready = [NIL] * len(bills)
        for limit in ("earmarked", "owed"):
            for index, bill in enumerate(bills):
                more = max(NIL, min(rest, getattr(bill, limit) - ready[index]))
                ready[index] += more
                rest -= more
        found.append(ready)
    return found
