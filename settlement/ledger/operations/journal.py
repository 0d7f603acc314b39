"""Posts journal entries. Every entry is made in a transaction that has called `lock_ledger`."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django.urls import reverse

from common import audit, locks
from common.access import Actor
from common.calc.wording import rupees
from common.errors import InputError
from registry.models.entities import Entity
from registry.operations.notices import announce_each, notify
from registry.queries.pool_accounts import pool_titles
from settlement.ledger.calc.payments import Debt, apply, total, unspent
from settlement.ledger.queries import books
from settlement.models.ledger import Bill, Due, Entry, Posting
from settlement.statements.calc.account import NIL

Head, Kind = Posting.Head, Entry.Kind
MOST_RUPEES = Decimal(10**12)
# An entity with more new entries than this gets one notice for them all.
MOST_NOTICES = 3


def lock_ledger(pool: str) -> None:
    """Checks that the pool exists, and locks the ledger until the transaction ends."""
    if pool not in (known := pool_titles()):
        raise InputError(f"There is no pool {pool[:40]!r}. Choose from {', '.join(known)}.", field="pool")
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


def post_all(actor: Actor, drafts: Sequence[tuple[Entry, Sequence[Posting]]]) -> None:
    """Saves entries with their postings, in a few queries however many there are."""
    for entry, postings in drafts:
        if difference := total(posting.amount for posting in postings):
            raise ValueError(f"An entry's debits and credits differ by {difference}")
        entry.user_id = actor.pk
    Entry.objects.bulk_create((entry for entry, _ in drafts), batch_size=500)
    for entry, postings in drafts:
        for posting in postings:
            posting.entry = entry
    Posting.objects.bulk_create((side for _, postings in drafts for side in postings if side.amount), batch_size=500)


def post(actor: Actor, postings: Sequence[Posting], **fields: Any) -> Entry:
    entry = Entry(**fields)
    post_all(actor, [(entry, postings)])
    return entry


def publish(actor: Actor, action: str, *entries: Entry) -> None:
    """Writes the audit trail, and tells the entities and their systems. Make it the transaction's last step."""
    publish_each(actor, [(action, entries)])


def publish_each(actor: Actor, groups: Sequence[tuple[str, Sequence[Entry]]]) -> None:
    """Publishes entries under several actions. The change feed, for which other writers wait, is locked last."""
    if not (entries := [entry for _, own in groups for entry in own]):
        return
    titles, entities = pool_titles(), Entity.objects.in_bulk({entry.entity_id for entry in entries} - {None})
    told: dict[int, list[tuple[str, str]]] = defaultdict(list)
    changes, records = [], []
    for action, entry in ((action, entry) for action, own in groups for entry in own):
        entry.entity = entities.get(entry.entity_id)
        about = {"entry": entry.pk, "pool": entry.pool, "amount": entry.amount, "date": entry.date}
        subject = ", ".join(filter(None, [titles[entry.pool], entry.party, rupees(entry.amount)]))
        records.append((action, subject, {"reference": entry.reference, "note": entry.note, **about}))
        if entry.entity_id:
            body = f"Dated {entry.date:%d %b %Y}. {entry.note}".strip()
            told[entry.entity_id].append((f"{Kind(entry.kind).label}: {subject}", body))
            changes.append((f"ledger.{entry.kind}", {**about, "entity": entry.party}, entry.entity_id))
    audit.record_each(actor, records)
    for entity_id, notices in told.items():
        if len(notices) > MOST_NOTICES:
            notices = [(f"{len(notices)} entries have been made in the account of {entities[entity_id].code}", "")]
        for subject, body in notices:
            notify(subject, body=body, url=reverse("statement-of-account", args=[entity_id]), entity_ids=[entity_id])
    announce_each(changes)


def _debts(pool: str, entity: Entity | None, by: date = date.max) -> list[Any]:
    """The dues on which a party has to pay, oldest first. A receiver's is among them if interest was taken back."""
    dues = Due.objects.filter(bill__pool=pool, bill__issued_date__lte=by, entity=entity)
    unsettled: list[Any] = list(books.unsettled(dues).select_related("bill"))
    return [due for due in unsettled if due.principal > 0 or due.interest > 0]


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
    """Sets money against the debts that are open on a party's books, and charges interest on what was late.

    This leaves earlier entries as they are, so it serves a party whose adjustment the accountant has not yet posted.
    """
    dues = _debts(pool, entity, day)
    debts = [
        Debt(due.bill.timeline, max(NIL, due.principal), due.interest, entity is not None, due.bill == bill)
        for due in dues
    ]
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
    entry = post(actor, postings, kind=kind, amount=amount, bill=bill, **shared, **fields)
    for due, part in parts:
        if late := part.charged:
            sides = [on_due(Head.INTEREST, due, late.amount), on_due(Head.INTEREST_HELD, due, -late.amount)]
            about = {"amount": late.amount, "reference": due.bill.reference, "note": late.working}
            post(actor, sides, kind=Kind.INTEREST_CHARGED, cause=entry, **shared, **about)
    return entry


def apply_advance(actor: Actor, pool: str, entity: Entity | None) -> None:
    """Uses what a party has paid ahead, each part as of the first day on which both it and the debt were there."""
    while (advance := books.advance_of(pool, entity)) > 0 and (dues := _debts(pool, entity)):
        ahead = books.standing_postings().filter(entry__pool=pool, entity=entity, head=Head.ADVANCE, amount__lt=0)
        parts = unspent(advance, [(day, -amount) for day, amount in ahead.values_list("entry__date", "amount")])
        day = max(min(due.bill.issued_date for due in dues), min(parts)[0])
        amount = total(part for paid_date, part in parts if paid_date <= day)
        take_payment(actor, pool=pool, entity=entity, day=day, amount=amount, kind=Kind.ADVANCE_APPLIED)
