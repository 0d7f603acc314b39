"""Keeps the books equal to what the facts imply, by posting each difference as a new entry that says why."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import groupby

from django.db import transaction

from common import audit, locks
from common.access import Actor, Right, require
from common.calc.wording import counted, rupees
from common.errors import Conflict, MissingInput
from registry.models.entities import Entity
from settlement.ledger.calc.balances import Allocation, DatedAmounts
from settlement.ledger.calc.payments import total
from settlement.ledger.operations import journal
from settlement.ledger.queries import books
from settlement.ledger.queries.differences import (
    Party,
    PartyBooks,
    adjusted_key,
    awaits_adjustment,
    interest_to_take_back,
    party_books,
    pending_adjustments,
)
from settlement.models.ledger import Bill, Entry, Posting
from settlement.models.securities import MoneyReminder

Head, Kind = Posting.Head, Entry.Kind
# Interest that is taken back can make a receiver's own payment fall short, which bears a little interest in turn.
MOST_ROUNDS = 8


@dataclass
class LedgerChange:
    """New facts that are being entered in one pool, and the entries that follow from them."""

    actor: Actor
    pool: str
    # Completes the sentence "Worked out again because ...".
    reason: str = ""
    # The entry that the consequences are shown with, and reversed with.
    cause: Entry | None = None
    # The statement that is being issued, if that is the change.
    issued: Bill | None = None
    # Parties whose books await an adjustment that the accountant has not asked for. Theirs are not worked out again.
    unadjusted: set[Party] = field(default_factory=set)
    touched_bills: set[int] = field(default_factory=set)
    # The entries that changed what a party had been told, for the caller to publish.
    corrections: list[Entry] = field(default_factory=list)
    _payments: dict[Party, list[Entry]] = field(default_factory=lambda: defaultdict(list))

    def add_payments(self, entries: Iterable[Entry]) -> list[Entry]:
        """Saves money that came from a party, or went to it ahead. Its postings are made when the change ends."""
        saved, new = [], []
        for entry in entries:
            if entry.entity_id in self.unadjusted and entry.kind != Kind.REGION_PAID:
                about = {
                    name: getattr(entry, name) for name in ("entity", "amount", "kind", "bill", "reference", "note")
                }
                saved.append(journal.take_payment(self.actor, pool=self.pool, day=entry.date, **about))
            else:
                entry.pool, entry.user_id = self.pool, self.actor.pk
                self._payments[entry.entity_id].append(entry)
                saved.append(entry)
                new.append(entry)
        Entry.objects.bulk_create(new, batch_size=500)
        return saved

    def post_differences(self, parties: Collection[Party] | None) -> None:
        rates, postings = books.prime_rates(), []
        drafts: list[tuple[Entry, list[Posting]]] = []
        for party, own in sorted(party_books(self.pool, parties).items(), key=lambda pair: pair[0] or 0):
            payments = self._payments.pop(party, [])
            if party in self.unadjusted:
                postings += [side for entry in payments for side in _payment_sides(entry, {})]
                journal.apply_advance(self.actor, self.pool, Entity.objects.filter(pk=party or 0).first())
                continue
            try:
                wanted = own.allocation(rates)
            except MissingInput:
                # A missing prime rate must not stop a statement's issue. The adjustment waits for the accountant.
                if self.issued:
                    MoneyReminder.objects.filter(key=adjusted_key(self.pool)).delete()
                    continue
                raise
            causes: dict[tuple[date, int], Entry] = {}
            for entry in payments:
                postings += _payment_sides(entry, wanted.by_payment[entry.pk])
                for key, amount in wanted.by_payment[entry.pk].items():
                    own.posted.paid[key] += amount
                    causes[key[:2]] = entry
                    self.touched_bills.add(own.bills[key[1]].pk)
            drafts += self._drafts(own, own.differences(wanted), causes)
        Posting.objects.bulk_create((side for side in postings if side.amount), batch_size=500)
        journal.post_all(self.actor, drafts)

    def _drafts(
        self, own: PartyBooks, changes: Allocation, causes: dict[tuple[date, int], Entry]
    ) -> Iterator[tuple[Entry, list[Posting]]]:
        why = f"Worked out again because {self.reason}"

        def draft(kind: str, day: date, dues: Iterable[int], sides: list[Posting], note: str) -> Entry:
            bills = list(dict.fromkeys(own.bills[due] for due in dues))
            self.touched_bills.update(bill.pk for bill in bills)
            return Entry(
                pool=self.pool,
                kind=kind,
                date=day,
                entity_id=own.party,
                amount=total(side.amount for side in sides if side.amount > 0),
                reference=bills[0].reference if len(bills) == 1 else "",
                note=note,
                cause=self.cause,
                bill=self.issued,
            )

        for day, amounts in _by_day(changes.set_off):
            sides, dues = _on_dues(own.party, amounts), [due for _, due, _ in amounts]
            note = " and ".join(own.bills[due].reference for due in dues) + " are for the same period"
            is_new = self.issued is not None and any(own.bills[due] == self.issued for due in dues)
            yield draft(Kind.SET_OFF, day, dues, sides, note if is_new else f"{note}. {why}"), sides
        for day, amounts in _by_day(changes.paid):
            sides = _on_dues(own.party, amounts)
            sides.append(Posting(head=Head.ADVANCE, entity_id=own.party, amount=-total(amounts.values())))
            is_undoing = any(amount * own.posted.paid.get(key, 0) < 0 for key, amount in amounts.items())
            kind, note = (Kind.REAPPLIED, why) if is_undoing else (Kind.ADVANCE_APPLIED, "")
            entry = draft(kind, day, [due for _, due, _ in amounts], sides, note)
            self.corrections += [entry] if is_undoing else []
            yield entry, sides
        for (day, due, _), amount in changes.charged.items():
            sides, working = _interest_sides(own.party, due, amount), changes.workings.get((day, due), "None is owed")
            entry = draft(Kind.INTEREST_CHARGED if amount > 0 else Kind.INTEREST_REDUCED, day, [due], sides, working)
            if amount > 0 and (day, due) in causes:
                entry.cause = causes[day, due]
                if before := own.posted.charged.get((day, due, Head.INTEREST)):
                    entry.note += f", less {rupees(before)} charged before"
            else:
                entry.note = f"{why}. {working}"
                self.corrections.append(entry)
            yield entry, sides

    def take_back_interest(self, bills: Collection[int] | None) -> None:
        for _ in range(MOST_ROUNDS):
            if not (changes := interest_to_take_back(self.pool, bills)):
                return
            receivers: set[Party] = {one.due.entity_id for one in changes}
            self.unadjusted |= _unadjusted(self.pool, receivers)
            for one in changes:
                is_taken = one.amount > 0
                told = "Taken back: more interest was passed on than is due" if is_taken else "No longer taken back"
                entry = journal.post(
                    self.actor,
                    _interest_sides(one.due.entity_id, one.due.pk, one.amount),
                    pool=self.pool,
                    kind=Kind.INTEREST_CHARGED if is_taken else Kind.INTEREST_REDUCED,
                    date=one.day,
                    entity=one.due.entity,
                    amount=abs(one.amount),
                    reference=one.due.bill.reference,
                    note=f"{told} on {one.due.bill}",
                    cause=self.cause,
                    bill=self.issued,
                )
                self.corrections.append(entry)
            self.post_differences(receivers)


def _by_day(amounts: DatedAmounts) -> Iterator[tuple[date, DatedAmounts]]:
    return ((day, dict(own)) for day, own in groupby(amounts.items(), lambda pair: pair[0][0]))


def _on_dues(party: Party, amounts: DatedAmounts) -> list[Posting]:
    return [
        Posting(head=head, due_id=due, entity_id=party, amount=amount) for (_, due, head), amount in amounts.items()
    ]


def _interest_sides(party: Party, due: int, amount: Decimal) -> list[Posting]:
    sides = ((Head.INTEREST, amount), (Head.INTEREST_HELD, -amount))
    return [Posting(head=head, due_id=due, entity_id=party, amount=signed) for head, signed in sides]


def _payment_sides(entry: Entry, applied: DatedAmounts) -> list[Posting]:
    banked = -entry.amount if entry.kind == Kind.REGION_PAID else entry.amount
    sides = [*_on_dues(entry.entity_id, applied), Posting(head=Head.BANK, amount=banked)]
    sides.append(Posting(head=Head.ADVANCE, entity_id=entry.entity_id, amount=-total(side.amount for side in sides)))
    for side in sides:
        side.entry = entry
    return sides


def _unadjusted(pool: str, parties: Collection[Party] | None) -> set[Party]:
    rates = books.prime_rates()
    return {party for party, own in party_books(pool, parties).items() if not own.is_adjusted(rates)}


@contextmanager
def changing(actor: Actor, pool: str, parties: Collection[Party] | None, reason: str = "") -> Iterator[LedgerChange]:
    """Enter new facts about these parties, or about all, inside this. What follows from them is posted as it ends.

    The caller holds the ledger's lock, and publishes the change's `corrections` as its last step.
    """
    change = LedgerChange(actor, pool, reason)
    has_parties = parties is None or bool(parties)
    change.unadjusted = _unadjusted(pool, parties) if has_parties else set()
    yield change
    if has_parties:
        change.post_differences(parties)
    if bill := change.issued:
        # A revision may lower what a receiver was due on an earlier bill, and so the interest that it may keep.
        revised = Bill.objects.filter(pool=pool, account=bill.account, first_date=bill.first_date)
        change.touched_bills.update(revised.values_list("pk", flat=True))
    change.take_back_interest(change.touched_bills)


@transaction.atomic
def post_adjustments(actor: Actor, *, pool: str, expected: int | None = None) -> None:
    """Brings a pool's books into line with the facts. `expected` is the number of lines that the person reviewed."""
    require(actor, Right.KEEP_LEDGER)
    journal.lock_ledger(pool)
    if not (count := len(pending_adjustments(pool))):
        raise Conflict("The books already agree with the bills and payments.")
    if expected not in (None, count):
        raise Conflict("The adjustments have changed. Open this page again, and check them.")
    change = LedgerChange(actor, pool, "the books were brought into line with today's rules")
    change.post_differences(None)
    change.take_back_interest(None)
    MoneyReminder.objects.get_or_create(key=adjusted_key(pool))
    audit.record(actor, "posted adjustments", f"{pool}, {counted(count, 'line')}", pool=pool)
    journal.publish(actor, "corrected the books", *change.corrections)


def note_adjusted_pools() -> None:
    """Remembers each pool that needs no adjustment, so that pages need not work that out again."""
    for pool in Bill.objects.values_list("pool", flat=True).distinct():
        with transaction.atomic():
            locks.hold("ledger")
            if not awaits_adjustment(pool):
                MoneyReminder.objects.get_or_create(key=adjusted_key(pool))
