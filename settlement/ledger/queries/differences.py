"""Compares the books with what the facts imply, for the ledger to post or for the accountant to review."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import Any, NamedTuple

from django.db.models import Q

from common.errors import MissingInput
from settlement.ledger.calc.balances import (
    INTEREST,
    PRINCIPAL,
    Allocation,
    BilledAmount,
    DatedAmounts,
    Payment,
    PaymentKind,
    allocate,
    difference,
)
from settlement.ledger.calc.payments import total
from settlement.ledger.calc.receivers_interest import earned, to_take_back, up_to
from settlement.ledger.calc.terms import PrimeRates
from settlement.ledger.queries import books
from settlement.models.ledger import Bill, Due, Entry, Posting
from settlement.models.securities import MoneyReminder
from settlement.statements.calc.account import NIL

Head, Kind = Posting.Head, Entry.Kind
# An entity's id, or None for the regional pool.
Party = int | None
_PAYMENTS: dict[str, PaymentKind] = {
    Kind.ENCASHMENT: PaymentKind.ENCASHMENT,
    Kind.RECEIPT: PaymentKind.RECEIPT,
    Kind.WITHHELD: PaymentKind.RECEIPT,
    Kind.REFUND: PaymentKind.REFUND,
    Kind.REGION_PAID: PaymentKind.PAID_AHEAD,
}
_CHARGING = (Kind.INTEREST_CHARGED, Kind.INTEREST_REDUCED)


@dataclass
class PartyBooks:
    """One party's facts in one pool, with what the books have made of them so far."""

    party: Party
    bills: dict[int, Bill] = field(default_factory=dict)
    dues: list[BilledAmount] = field(default_factory=list)
    payments: list[Payment] = field(default_factory=list)
    posted: Allocation = field(default_factory=Allocation)

    def allocation(self, prime_rates: PrimeRates) -> Allocation:
        return allocate(self.dues, self.payments, prime_rates, bears_interest=self.party is not None)

    def differences(self, wanted: Allocation) -> Allocation:
        return Allocation(
            difference(wanted.paid, self.posted.paid),
            difference(wanted.set_off, self.posted.set_off),
            difference(wanted.charged, self.posted.charged),
            wanted.workings,
        )

    def is_adjusted(self, prime_rates: PrimeRates) -> bool:
        """Whether the books already say what the facts imply."""
        try:
            found = self.differences(self.allocation(prime_rates))
        except MissingInput:
            return False
        return not (found.paid or found.set_off or found.charged)


def _of(parties: Collection[Party] | None) -> Q:
    if parties is None:
        return Q()
    entities = Q(entity__in=[party for party in parties if party])
    return entities | Q(entity=None) if None in parties else entities


def _named_before(rows: Iterable[Any], bills: dict[int, Bill]) -> dict[int, int]:
    """Finds the due that each receipt of format 1 named. That was not stored, but shows where dues were skipped."""
    left: dict[int, Decimal] = {}
    named = {}
    for entry, group in groupby(rows, lambda row: row.entry):
        sides = list(group)
        for side in sides:
            if side.head == PRINCIPAL and (rest := left.pop(side.due, NIL) + side.amount):
                left[side.due] = rest
        if sides[0].entry__kind != Kind.RECEIPT or sides[0].entry__format != 1:
            continue
        day = sides[0].entry__date
        skipped = [
            (bills[due].due_date, due) for due, rest in left.items() if rest > 0 and bills[due].issued_date <= day
        ]
        for side in sides if skipped else ():
            is_early = min(skipped)[0] <= day if side.head == INTEREST else False
            if is_early or min(skipped) < (bills[side.due].due_date, side.due):
                named[entry] = side.due
                break
    return named


def party_books(pool: str, parties: Collection[Party] | None = None) -> dict[Party, PartyBooks]:
    """Reads the facts and postings of some parties, or of all, in a fixed number of queries."""
    dues = Due.objects.filter(_of(parties), bill__pool=pool).exclude(amount=NIL)
    bills = Bill.objects.filter(pk__in=dues.values("bill")).in_bulk()
    billed: dict[Party, list[tuple[int, int, Decimal]]] = defaultdict(list)
    for party, due, bill, amount in dues.order_by("pk").values_list("entity", "pk", "bill", "amount"):
        billed[party].append((due, bill, amount))
    sides: dict[Party, list[Any]] = defaultdict(list)
    about = ("entry", "entry__kind", "entry__date", "entry__format", "entry__reversal")
    postings = Posting.objects.filter(_of(parties), entry__pool=pool, due__isnull=False, head__in=[PRINCIPAL, INTEREST])
    for row in postings.order_by("entry_id", "pk").values_list("entity", "due", "head", "amount", *about, named=True):
        sides[row.entity].append(row)
    paid: dict[Party, list[Any]] = defaultdict(list)
    entries = books.standing_entries().filter(_of(parties), pool=pool, kind__in=_PAYMENTS)
    for entry in entries.values_list("entity", "pk", "date", "kind", "amount", "bill", named=True):
        paid[entry.entity].append(entry)
    return {
        party: _gathered(party, bills, billed[party], sides[party], paid[party])
        for party in {*billed, *paid, *(parties or ())}
    }


def _gathered(
    party: Party, bills: dict[int, Bill], billed: list[tuple[int, int, Decimal]], sides: list[Any], paid: list[Any]
) -> PartyBooks:
    own = PartyBooks(party, {due: bills[bill] for due, bill, _ in billed})
    receivable = {due for due, _, amount in billed if amount < 0}
    more: dict[int, dict[str, Any]] = defaultdict(dict)

    def add(side: Any, name: str, amount: Decimal, date_name: str = "") -> None:
        more[side.due][name] = more[side.due].get(name, NIL) + amount
        if date_name:
            more[side.due][date_name] = min(more[side.due].get(date_name, date.max), side.entry__date)

    for side in sides:
        kind, key = side.entry__kind, (side.entry__date, side.due, side.head)
        if side.entry__reversal:
            continue
        if kind in books.APPLYING:
            own.posted.paid[key] += side.amount
        elif kind == Kind.SET_OFF:
            own.posted.set_off[key] += side.amount
        elif kind in _CHARGING and side.due in receivable:
            add(side, "taken_back", side.amount, "taken_back_date")
        elif kind in _CHARGING:
            own.posted.charged[key] += side.amount
        elif kind == Kind.INTEREST_WAIVED:
            add(side, "waived", -side.amount, "waived_date")
        elif kind in books.PAYING_OUT and side.head == PRINCIPAL:
            add(side, "paid_out", side.amount)
    for due, bill_id, amount in billed:
        bill = bills[bill_id]
        own.dues.append(BilledAmount(due, (bill.first_date, bill.account), bill.timeline, amount, **more[due]))
    named = _named_before(sides, own.bills) if any(side.entry__format == 1 for side in sides) else {}
    due_on = {bill: due for due, bill, _ in billed}
    own.payments = [
        Payment(one.pk, one.date, _PAYMENTS[one.kind], one.amount, due_on.get(one.bill, named.get(one.pk)))
        for one in paid
    ]
    return own


@dataclass(frozen=True)
class InterestTakenBack:
    """A change in the interest that a receiver has to give back. It is dated when the receiver last got any."""

    due: Due
    day: date
    amount: Decimal


class _Side(NamedTuple):
    """A posting, with what matters of its entry. A late receipt may touch too many to build a model of each."""

    due: Due
    head: str
    amount: Decimal
    kind: str
    day: date
    format: int


def interest_to_take_back(pool: str, bills: Collection[int] | None = None) -> list[InterestTakenBack]:
    """Finds what is still to be taken back, or to be restored, on the given bills or on all of the pool's.

    What an earlier release passed on beyond a receiver's own wait is taken back only on the accountant's word. So it
    is looked for only when all bills are reviewed, and on a bill where something was taken back already.
    """
    standing = books.standing_postings().filter(entry__pool=pool)
    passed_on = standing.filter(head=Head.INTEREST_HELD, due__amount__lt=0)
    passed_on = passed_on if bills is None else passed_on.filter(due__bill__in=bills)
    touched = Due.objects.filter(bill__in=passed_on.values("due__bill"), entity__isnull=False)
    if not (dues := touched.prefetch_related("bill", "entity").in_bulk()):
        return []
    by_bill: dict[int, list[_Side]] = defaultdict(list)
    about = ("head", "amount", "entry__kind", "entry__date", "entry__format")
    for row in standing.filter(due__in=touched).values_list("due", *about):
        by_bill[dues[row[0]].bill_id].append(_Side(dues[row[0]], *row[1:]))
    rates = books.prime_rates()
    final = books.finally_receivable({side.due for own in by_bill.values() for side in own if side.due.amount < 0})
    return [change for _, own in sorted(by_bill.items()) for change in _taken_back(own, rates, final, bills is None)]


def _taken_back(
    sides: list[Any], rates: PrimeRates, final: dict[int, Decimal], is_review: bool
) -> Iterator[InterestTakenBack]:
    payers = [side for side in sides if side.due.amount > 0]
    receivers: dict[str, list[Any]] = defaultdict(list)
    for side in sides:
        if side.due.amount < 0:
            receivers[side.due.party].append(side)

    def held(own: list[Any], *kinds: str) -> list[Any]:
        return [side for side in own if side.head == Head.INTEREST_HELD and side.kind in kinds]

    def summed(own: Iterable[Any]) -> Decimal:
        return total(side.amount for side in own)

    passed = {code: summed(held(own, Kind.INTEREST_PASSED_ON)) for code, own in receivers.items()}
    taken = {code: -summed(held(own, *_CHARGING)) for code, own in receivers.items()}
    is_current = all(side.format > 1 for side in held(sides, Kind.INTEREST_PASSED_ON))
    most = {}
    for code, own in receivers.items() if is_review or is_current or any(taken.values()) else ():
        principal = [side for side in own if side.head == PRINCIPAL]
        parts = [(side.day, side.amount) for side in principal if side.kind in books.PAYING_OUT]
        if not summed(principal):
            with suppress(MissingInput):
                most[code] = earned(own[0].due.bill.timeline, up_to(final[own[0].due.pk], parts), rates)
    borne = -summed(side for side in payers if side.head == Head.INTEREST_HELD)
    # While a payer still owes principal, that will bear interest which may cover the gap.
    if summed(side for side in payers if side.head == PRINCIPAL):
        borne = total(passed.values())
    for code, amount in to_take_back(borne, passed, most).items():
        if change := amount - taken[code]:
            own = receivers[code]
            day = max(side.day for side in held(own, Kind.INTEREST_PASSED_ON, *_CHARGING))
            yield InterestTakenBack(own[0].due, day, change)


@dataclass(frozen=True)
class PendingAdjustment:
    """One line of what posting a pool's adjustments would do. A positive amount adds to what the party owes."""

    party: Party
    bill: Bill | None
    day: date | None
    what: str
    amount: Decimal | None


def pending_adjustments(pool: str) -> list[PendingAdjustment]:
    """Lists where the books differ from the facts. Only books that an earlier release wrote should."""
    found, rates = [], books.prime_rates()
    for party, own in sorted(party_books(pool).items(), key=lambda pair: pair[0] or 0):
        try:
            changes = own.differences(own.allocation(rates))
        except MissingInput as missing:
            found.append(PendingAdjustment(party, None, None, missing.message, None))
            continue
        kinds: list[tuple[str, DatedAmounts]] = [
            ("Revision set off against {}", changes.set_off),
            ("Payment applied to {}", changes.paid),
            ("Late-payment {}", changes.charged),
        ]
        found += [
            PendingAdjustment(party, own.bills[due], day, what.format(head), amount)
            for what, amounts in kinds
            for (day, due, head), amount in amounts.items()
        ]
    return found + [
        PendingAdjustment(one.due.entity_id, one.due.bill, one.day, "Interest taken back", one.amount)
        for one in interest_to_take_back(pool)
    ]


def adjusted_key(pool: str) -> str:
    """The key of the `MoneyReminder` which says that a pool was found to need no adjustment."""
    return f"adjusted {pool}"


def awaits_adjustment(pool: str) -> bool:
    return bool(awaiting_adjustment([pool]))


def awaiting_adjustment(pools: Collection[str]) -> list[str]:
    """The pools that have adjustments to review. Working that out is slow, so it is spared where it can be.

    They arise only in books that have entries of format 1, or where a bill was issued without its prime rate.
    """
    noted = set(
        MoneyReminder.objects.filter(key__in=[adjusted_key(one) for one in pools]).values_list("key", flat=True)
    )
    unsure = [pool for pool in pools if adjusted_key(pool) not in noted]
    old = Entry.objects.filter(pool__in=unsure, format=1)
    on_prime = Bill.objects.filter(pool__in=unsure, terms__has_key="percent_over_prime")
    may_have = {pool for rows in (old, on_prime) for pool in rows.values_list("pool", flat=True).distinct()}
    return [pool for pool in unsure if pool in may_have and pending_adjustments(pool)]
