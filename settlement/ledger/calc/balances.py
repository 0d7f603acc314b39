"""Works out where one party stands in one pool, from its bills and payments and their dates alone.

The order in which the facts were entered plays no part. The ledger posts whatever differs from this answer.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from enum import IntEnum

from settlement.ledger.calc.terms import PaymentTimeline, PrimeRates
from settlement.statements.calc.account import NIL

PRINCIPAL, INTEREST = "principal", "interest"
# A period's first day and its account, which a statement shares with its revisions.
BilledPeriod = tuple[date, str]
# Signed amounts by date, due and head.
DatedAmounts = dict[tuple[date, int, str], Decimal]


@dataclass(frozen=True)
class BilledAmount:
    """A party's amount on one statement or revision, positive when the party pays. `key` rises in order of issue."""

    key: int
    period: BilledPeriod
    timeline: PaymentTimeline
    amount: Decimal
    # The principal that has been paid out on a receivable amount.
    paid_out: Decimal = NIL
    waived: Decimal = NIL
    waived_date: date = date.min
    # Interest that the party was passed on this statement, and has to give back.
    taken_back: Decimal = NIL
    taken_back_date: date = date.min


class PaymentKind(IntEnum):
    """The payments of one day are applied in this order."""

    RECEIPT = 0
    # It meets whatever default the day's receipts have left.
    ENCASHMENT = 1
    REFUND = 2
    # Paid to the party before the money for it was collected, and perhaps before its statement was issued.
    PAID_AHEAD = 3


@dataclass(frozen=True)
class Payment:
    key: int
    day: date
    kind: PaymentKind
    amount: Decimal
    # The key of the due that the payment is said to be for.
    named: int | None = None


def _amounts() -> DatedAmounts:
    return defaultdict(lambda: NIL)


@dataclass
class Allocation:
    """What the facts imply. Each amount is signed as it changes what the party owes on that due."""

    paid: DatedAmounts = field(default_factory=_amounts)
    set_off: DatedAmounts = field(default_factory=_amounts)
    charged: DatedAmounts = field(default_factory=_amounts)
    # How the interest of each date and due was worked out.
    workings: dict[tuple[date, int], str] = field(default_factory=dict)
    # The part of `paid` that each payment made on its own day.
    by_payment: dict[int, DatedAmounts] = field(default_factory=lambda: defaultdict(_amounts))


def withdrawn_parts(dues: Iterable[tuple[int, object, Decimal]]) -> dict[int, Decimal]:
    """Finds how much of each payable amount later revisions withdrew, from each due's key, period and amount.

    The dues are given in order of issue. A revision that lowers a bill withdraws the latest increase first.
    """
    standing: dict[object, list[tuple[int, Decimal]]] = defaultdict(list)
    withdrawn: dict[int, Decimal] = {}
    for key, period, amount in dues:
        payable = standing[period]
        if amount > 0:
            payable.append((key, amount))
        while amount < 0 and payable:
            earlier, rest = payable.pop()
            part = min(rest, -amount)
            withdrawn[earlier] = withdrawn.get(earlier, NIL) + part
            amount += part
            if rest > part:
                payable.append((earlier, rest - part))
    return withdrawn


@dataclass
class _Balance:
    """What is left of one due, as the days pass. No figure is negative."""

    due: BilledAmount
    # The principal that was finally due, and the part that a later revision withdraws. Only the first bears interest.
    final: Decimal
    withdrawn: Decimal
    receivable: Decimal
    waiver: Decimal
    interest: Decimal = NIL

    @property
    def age(self) -> tuple[date, BilledPeriod, int]:
        return self.due.timeline.due_date, self.due.period, self.due.key


class _PartyAccount:
    def __init__(self, prime_rates: PrimeRates, bears_interest: bool) -> None:
        self.prime_rates, self.bears_interest = prime_rates, bears_interest
        self.allocation = Allocation()
        self.open: list[_Balance] = []
        # Positive when the party has paid beyond its dues, and negative when it has been paid beyond them.
        self.advance = NIL
        self._paid_late: dict[tuple[date, int], Decimal] = defaultdict(lambda: NIL)

    def add(self, balance: _Balance) -> None:
        if all(one is not balance for one in self.open):
            self.open = sorted([*self.open, balance], key=lambda one: one.age)

    def drop_settled(self) -> None:
        self.open = [one for one in self.open if one.final or one.withdrawn or one.receivable or one.interest]

    def _charge(self, balance: _Balance, principal: Decimal, day: date) -> None:
        """Principal that is paid late bears interest for its own days (MP 7.13), rounded once for each day's total."""
        due = balance.due
        if not self.bears_interest or day <= due.timeline.grace_date:
            return
        self._paid_late[day, due.key] += principal
        if interest := due.timeline.interest(self._paid_late[day, due.key], day, self.prime_rates):
            more = interest.amount - self.allocation.charged[day, due.key, INTEREST]
            self.allocation.charged[day, due.key, INTEREST] = interest.amount
            self.allocation.workings[day, due.key] = interest.working
            waived = min(more, balance.waiver)
            balance.waiver -= waived
            balance.interest += more - waived

    def _clear(self, balance: _Balance, part: str, most: Decimal, day: date) -> Decimal:
        taken: Decimal = min(most, getattr(balance, part))
        setattr(balance, part, getattr(balance, part) - taken)
        if taken and part == "final":
            self._charge(balance, taken, day)
        return taken

    def set_off(self, period: BilledPeriod, day: date) -> None:
        """What a party is owed for a period is set off against what it has not paid for that period."""
        own = [one for one in self.open if one.due.period == period]
        debts = [*((one, "withdrawn") for one in reversed(own)), *((one, "final") for one in own)]
        for credit in own:
            for debt, part in debts if credit.receivable else ():
                if taken := self._clear(debt, part, credit.receivable, day):
                    credit.receivable -= taken
                    self.allocation.set_off[day, debt.due.key, PRINCIPAL] -= taken
                    self.allocation.set_off[day, credit.due.key, PRINCIPAL] += taken

    def _order_of_debts(self, day: date, payment: Payment | None) -> Iterator[tuple[_Balance, str]]:
        """An encashment goes first to the default (MP 7.14), and a receipt to the statement that it names.

        Money then goes to principal that has fallen due, to interest, and to principal that is not yet due. What a
        revision later withdrew comes last, so that paying the corrected amounts in time is never late.
        """
        if payment and payment.kind is PaymentKind.ENCASHMENT:
            in_default = [one for one in self.open if one.due.amount > 0 and one.due.timeline.grace_date < day]
            yield from ((one, part) for part in ("final", "interest") for one in in_default)
        if payment and payment.named is not None:
            named = [one for one in self.open if one.due.key == payment.named]
            yield from ((one, part) for one in named for part in ("final", "interest", "withdrawn"))
        yield from ((one, "final") for one in self.open if one.due.timeline.due_date <= day)
        yield from ((one, part) for part in ("interest", "final", "withdrawn") for one in self.open)

    def _note(self, day: date, balance: _Balance, head: str, amount: Decimal, payment: Payment | None) -> None:
        self.allocation.paid[day, balance.due.key, head] += amount
        if payment:
            self.allocation.by_payment[payment.key][day, balance.due.key, head] += amount

    def _pay_debts(self, amount: Decimal, day: date, payment: Payment | None = None) -> Decimal:
        """Returns what is left over."""
        for balance, part in self._order_of_debts(day, payment):
            if not amount:
                break
            if taken := self._clear(balance, part, amount, day):
                self._note(day, balance, INTEREST if part == "interest" else PRINCIPAL, -taken, payment)
                amount -= taken
        return amount

    def _pay_receivables(self, amount: Decimal, day: date, payment: Payment | None = None) -> Decimal:
        """Returns what is left over."""
        for balance in sorted(self.open, key=lambda one: payment is None or one.due.key != payment.named):
            if taken := self._clear(balance, "receivable", amount, day):
                self._note(day, balance, PRINCIPAL, taken, payment)
                amount -= taken
        return amount

    def use_advance(self, day: date) -> None:
        if self.advance > 0:
            self.advance = self._pay_debts(self.advance, day)
        elif self.advance < 0:
            self.advance = -self._pay_receivables(-self.advance, day)

    def take(self, payment: Payment) -> None:
        if payment.kind is PaymentKind.REFUND:
            self.advance -= payment.amount
        elif payment.kind is PaymentKind.PAID_AHEAD:
            self.advance -= self._pay_receivables(payment.amount, payment.day, payment)
        else:
            self.advance += self._pay_debts(payment.amount, payment.day, payment)
        self.use_advance(payment.day)


def _less_refunds(payments: Iterable[Payment]) -> list[Payment]:
    """Money that was refunded pays nothing, so each refund is taken off the latest payments before it.

    If those fall short it is taken off the next ones, and any rest is left as a refund.
    """
    ordered = sorted(payments, key=lambda one: (one.day, one.kind, one.named is None, one.named or 0, one.key))
    left = [one.amount for one in ordered]
    for at in (at for at, one in enumerate(ordered) if one.kind is PaymentKind.REFUND):
        for other in (*reversed(range(at)), *range(at + 1, len(ordered))):
            if ordered[other].kind in (PaymentKind.RECEIPT, PaymentKind.ENCASHMENT):
                part = min(left[at], left[other])
                left[at], left[other] = left[at] - part, left[other] - part
    return [replace(one, amount=amount) for one, amount in zip(ordered, left, strict=True) if amount]


def allocate(
    dues: Sequence[BilledAmount], payments: Sequence[Payment], prime_rates: PrimeRates, *, bears_interest: bool = True
) -> Allocation:
    """Goes through one party's facts in date order. On each day its statements come first, and then its payments.

    Interest is owed only on what was finally due, however long after a payment the revision came.
    """
    dues = sorted(dues, key=lambda due: (due.timeline.issued_date, due.key))
    withdrawn = withdrawn_parts((due.key, due.period, due.amount) for due in dues)
    issued: dict[date, list[_Balance]] = defaultdict(list)
    taken_back: dict[date, list[_Balance]] = defaultdict(list)
    for due in dues:
        part, receivable = withdrawn.get(due.key, NIL), max(NIL, -due.amount - due.paid_out)
        balance = _Balance(due, max(NIL, due.amount) - part, part, receivable, due.waived)
        issued[due.timeline.issued_date].append(balance)
        if due.taken_back:
            taken_back[due.taken_back_date].append(balance)
    made: dict[date, list[Payment]] = defaultdict(list)
    for payment in _less_refunds(payments):
        made[payment.day].append(payment)

    account = _PartyAccount(prime_rates, bears_interest)
    for day in sorted({*issued, *taken_back, *made}):
        for balance in issued.get(day, ()):
            account.add(balance)
            account.set_off(balance.due.period, day)
        for balance in taken_back.get(day, ()):
            balance.interest += balance.due.taken_back
            account.add(balance)
        account.use_advance(day)
        for payment in made.get(day, ()):
            account.take(payment)
        account.drop_settled()

    for balance in (one for own in issued.values() for one in own if one.waiver):
        # A waiver cancels only interest that is owed, so any more than that is written back.
        when = (balance.due.waived_date, balance.due.key)
        account.allocation.charged[*when, INTEREST] += balance.waiver
        account.allocation.workings[when] = "More was waived than is now owed"
    return account.allocation


def difference(wanted: DatedAmounts, posted: DatedAmounts) -> DatedAmounts:
    found = ((key, wanted.get(key, NIL) - posted.get(key, NIL)) for key in {*wanted, *posted})
    return dict(sorted((key, amount) for key, amount in found if amount))
