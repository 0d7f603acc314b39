"""Writes the books. Every entry goes through `post`, inside a transaction that holds `open_books`."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from common import locks
from common.access import Actor
from common.calc.wording import rupees
from common.errors import InputError
from registry.models.entities import Entity
from settlement.calc.account import NIL
from settlement.calc.money.shares import Debt, apply, total
from settlement.calc.money.terms import POOLS
from settlement.models.ledger import Bill, Due, Entry, Posting
from settlement.queries.money import books

Head, Kind = Posting.Head, Entry.Kind
MOST_RUPEES = Decimal(10**12)


def open_books(pool: str) -> None:
    if pool not in POOLS:
        raise InputError(f"There is no pool {pool[:40]!r}. Choose from {', '.join(POOLS)}.", field="pool")
    # One lock for all pools, so that a bank statement and an issue cannot wait for each other.
    locks.hold("ledger")


def check_amount(amount: Decimal) -> None:
    if not amount.is_finite() or not 0 < amount <= MOST_RUPEES:
        raise InputError(f"The amount must be more than nothing, and at most {rupees(MOST_RUPEES)}.", field="amount")
    if amount != round(amount, 2):
        raise InputError("The amount must be a whole number of paise.", field="amount")


def check_date(day: date, today: date, earliest: date = date.min, since: str = "") -> None:
    if day > today:
        raise InputError(f"{day:%d %b %Y} is in the future. Record this once it has happened.", field="date")
    if day < earliest:
        raise InputError(f"The date cannot be before {earliest:%d %b %Y}, when {since}.", field="date")


def on_due(head: str, due: Due, amount: Decimal) -> Posting:
    return Posting(head=head, due=due, entity_id=due.entity_id, amount=amount)


def post(actor: Actor, postings: Sequence[Posting], **fields: Any) -> Entry:
    if difference := total(posting.amount for posting in postings):
        raise ValueError(f"An entry's debits and credits differ by {difference}")
    entry = Entry.objects.create(user_id=actor.pk, **fields)
    for posting in postings:
        posting.entry = entry
    Posting.objects.bulk_create(posting for posting in postings if posting.amount)
    return entry


def take_payment(
    actor: Actor,
    *,
    pool: str,
    entity: Entity | None,
    day: date,
    amount: Decimal,
    kind: str,
    bill: Bill | None = None,
    **fields: Any,
) -> Entry:
    """Sets money against a party's debts as they stood that day, and charges interest on what was late."""
    owed = Due.objects.filter(bill__pool=pool, bill__issued_date__lte=day, entity=entity, amount__gt=0)
    dues: list[Any] = list(books.unsettled(owed).select_related("bill"))
    debts = [Debt(due.bill.clock, due.principal, due.interest, entity is not None, due.bill == bill) for due in dues]
    parts = list(zip(dues, apply(amount, day, debts, books.prime_rates()), strict=True))
    postings = [on_due(Head.PRINCIPAL, due, -part.principal) for due, part in parts]
    postings += [on_due(Head.INTEREST, due, -part.interest) for due, part in parts]
    used = -total(posting.amount for posting in postings)
    if kind == Kind.ADVANCE_APPLIED:
        amount, banked = used, NIL
    else:
        banked = amount
    postings.append(Posting(head=Head.BANK, amount=banked))
    postings.append(Posting(head=Head.ADVANCE, entity=entity, amount=used - banked))
    shared = {"pool": pool, "entity": entity, "date": day}
    entry = post(actor, postings, kind=kind, amount=amount, **shared, **fields)
    for due, part in parts:
        if late := part.charged:
            sides = [on_due(Head.INTEREST, due, late.amount), on_due(Head.INTEREST_HELD, due, -late.amount)]
            about = {"amount": late.amount, "reference": due.bill.reference, "note": late.working}
            post(actor, sides, kind=Kind.INTEREST_CHARGED, cause=entry, **shared, **about)
    return entry


def apply_advance(actor: Actor, pool: str, entity: Entity | None) -> None:
    """Uses what a party has paid ahead, as of the first day on which both the money and the debt were there."""
    while (advance := books.advance_of(pool, entity)) > 0:
        owed = books.unsettled(Due.objects.filter(bill__pool=pool, entity=entity, amount__gt=0))
        issued_dates = [due.bill.issued_date for due in owed.select_related("bill")]
        if not issued_dates:
            return
        day = max(min(issued_dates), books.advance_date(pool, entity))
        take_payment(actor, pool=pool, entity=entity, day=day, amount=advance, kind=Kind.ADVANCE_APPLIED)
