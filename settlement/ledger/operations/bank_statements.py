"""Stores the lines of bank statements, and puts on the books the credits whose payer is clear."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Any

from common import audit
from common.access import Actor, Right, require
from common.calc.wording import counted
from common.errors import InputError, SldcError
from common.models import Upload
from registry.models.entities import Entity
from registry.queries.entities import entities_by_code
from settlement.ledger.calc.bank_lines import StatementLine, compare_with_earlier, has_reference, name_index, named_in
from settlement.ledger.calc.payments import total
from settlement.ledger.operations import journal
from settlement.ledger.operations.adjustments import changing
from settlement.ledger.operations.bank_matching import match_debits
from settlement.ledger.operations.credit_matching import Match, TypedReceipts, payer_finder
from settlement.ledger.operations.payments import named_bill
from settlement.ledger.queries import bank, books
from settlement.ledger.queries.dues import accruing
from settlement.models.ledger import BankLine, Bill, Due, Entry
from settlement.statements.calc.account import NIL


@dataclass(frozen=True)
class GivenLine:
    """A line as a file gives it."""

    place: str
    line: StatementLine
    # The statement that a column of the file says it pays.
    statement: str = ""
    # A doubtful line is stored, but only a person puts it on the books.
    is_doubtful: bool = False


@dataclass
class StoredLines:
    added: int = 0
    unchanged: int = 0
    waiting_credits: int = 0
    waiting_debits: int = 0
    # The places of the lines that may be repeats of ones that were loaded before.
    possible_repeats: list[str] = field(default_factory=list)
    # Warnings about credits that disagree with a receipt which was typed, and debits that may return a receipt.
    disagreements: list[str] = field(default_factory=list)


def store_statements(actor: Actor, upload: Upload, files: Sequence[Sequence[GivenLine]]) -> StoredLines:
    """Two lines that are alike are two if one file has both, and one if two files each have it."""
    require(actor, Right.KEEP_LEDGER)
    pools = sorted({given.line.pool for file in files for given in file})
    for pool in pools:
        journal.lock_ledger(pool)
    known, payer_in, result = entities_by_code(), payer_finder(), StoredLines()
    days = [day for file in files for given in file for day in (given.line.day, given.line.other_day) if day]
    stored = (
        BankLine.objects.filter(pool__in=pools, date__range=(min(days), max(days))) if days else BankLine.objects.none()
    )
    columns = ("pool", "date", "amount", "reference", "narration", "balance", "entry__entity__code")
    earlier = [
        StatementLine(pool, day, amount, reference, narration, balance, payer_in(narration), payer)
        for pool, day, amount, reference, narration, balance, payer in stored.values_list(*columns)
    ]
    new: list[GivenLine] = []
    for file in files:
        lines = [replace(given.line, named=payer_in(given.line.narration)) for given in file]
        for given, line, likeness in zip(file, lines, compare_with_earlier(lines, earlier), strict=True):
            if likeness == "same":
                result.unchanged += 1
                continue
            result.possible_repeats += [given.place] if likeness == "doubtful" else []
            new.append(replace(given, line=line, is_doubtful=given.is_doubtful or likeness == "doubtful"))
            earlier.append(line)
    new.sort(key=lambda given: given.line.day)
    rows = [(given, _bank_line(given.line, upload, number)) for number, given in enumerate(new)]
    receipts: list[Entry] = []
    corrections: list[Entry] = []
    for pool in pools:
        credits = [(given, row) for given, row in rows if row.pool == pool and row.amount > 0]
        made, corrected = _receive(actor, pool, credits, known, result.disagreements)
        receipts, corrections = receipts + made, corrections + corrected
    BankLine.objects.bulk_create((row for _, row in rows), batch_size=500)
    for pool in pools:
        match_debits(pool)
    result.added = len(rows)
    result.waiting_credits = books.waiting_lines().filter(upload=upload).count()
    waiting = set(bank.waiting_debits().filter(upload=upload).values_list("pk", flat=True))
    result.waiting_debits = len(waiting)
    result.disagreements += _possible_returns([(given, row) for given, row in rows if row.pk in waiting])
    journal.publish_each(actor, [("recorded receipt", receipts), ("corrected the books", corrections)])
    return result


def _possible_returns(debits: Sequence[tuple[GivenLine, BankLine]]) -> Iterator[str]:
    """A cheque that has bounced leaves its payer shown as having paid, until a person deals with the debit."""
    if not debits:
        return
    receipts = books.standing_entries().filter(kind=Entry.Kind.RECEIPT)
    earliest = min(row.date for _, row in debits) - bank.RETURNED_WITHIN
    received = set(receipts.filter(date__gte=earliest).values_list("amount", flat=True))
    for given, row in debits:
        for entry in bank.returnable_receipts(row) if -row.amount in received else ():
            if given.line.named == entry.party or has_reference(row.reference, row.narration, entry.reference):
                yield (
                    f"{given.place}: this debit may be the return of entry {entry.pk}, from {entry.party}. That counts "
                    "as paid until you say so under Bank reconciliation."
                )
                break


def _bank_line(line: StatementLine, upload: Upload, number: int) -> BankLine:
    about = {"reference": line.reference, "narration": line.narration, "balance": line.balance}
    fingerprint = hashlib.sha256(f"{upload.pk} {number}".encode()).hexdigest()
    return BankLine(pool=line.pool, date=line.day, amount=line.amount, upload=upload, fingerprint=fingerprint, **about)


class _Debts:
    """What each entity owes a pool, less the credits of this import that have been taken as its receipts."""

    def __init__(self, pool: str) -> None:
        self._dues: dict[int, list[Any]] = defaultdict(list)
        for due in books.unsettled(Due.objects.filter(bill__pool=pool, amount__gt=0)).select_related("bill"):
            self._dues[due.entity_id or 0].append(due)
        self._rates = books.prime_rates()
        self._owed, self._bills = cache(self._owed_on), cache(self._bill_index)
        self.taken: dict[int, Decimal] = defaultdict(lambda: NIL)

    def _owed_on(self, entity_id: int, day: date) -> Decimal:
        dues = self._dues[entity_id]
        return total(due.principal + due.interest + (accruing(due, day, self._rates) or NIL) for due in dues)

    def _bill_index(self, entity_id: int) -> dict[str, set[Bill]]:
        return name_index((due.bill.reference, due.bill) for due in self._dues[entity_id])

    def covers(self, entity: Entity, row: BankLine) -> bool:
        """A narration can name an entity by chance, as "Central Bank" does, so the entity must owe this much."""
        return row.amount <= self._owed(entity.pk, row.date) - self.taken[entity.pk]

    def bill_in(self, entity: Entity, narration: str) -> Bill | None:
        return named_in(narration, self._bills(entity.pk))


def _match_typed(pool: str, credits: Sequence[tuple[GivenLine, BankLine]], warnings: list[str]) -> set[int]:
    """Sets the entry of each credit that was typed before. Returns the indexes of those that may have been."""
    typed = TypedReceipts(bank.unmatched_receipts(pool))
    pairs = [
        (match, index, entry)
        for index, (given, row) in enumerate(credits)
        for match, entry in typed.like(row, given.line.payer or given.line.named)
    ]
    used: set[int] = set()
    doubtful: set[int] = set()
    for match, index, entry in sorted(pairs, key=lambda pair: pair[:2]):
        given, row = credits[index]
        if row.entry or entry.pk in used or index in doubtful:
            continue
        if match is Match.DOUBTFUL:
            doubtful.add(index)
            warnings.append(
                f"{given.place}: this may be the payment that entry {entry.pk} records on {entry.date:%d %b %Y}. "
                "If it is, reverse that entry before you assign this credit."
            )
            continue
        row.entry = entry
        used.add(entry.pk)
        if entry.date != row.date:
            warnings.append(
                f"{given.place}: the bank dates this credit {row.date:%d %b %Y}, but entry {entry.pk} has "
                f"{entry.date:%d %b %Y}, and interest follows the entry. Reverse it, and assign this credit."
            )
    return doubtful


def _receive(
    actor: Actor,
    pool: str,
    credits: Sequence[tuple[GivenLine, BankLine]],
    known: dict[str, Entity],
    warnings: list[str],
) -> tuple[list[Entry], list[Entry]]:
    """Sets each credit's entry. Returns the new receipts, and the corrections that they brought about."""
    if not credits:
        return [], []
    doubtful = _match_typed(pool, credits, warnings)
    if matched := [row.entry_id for _, row in credits if row.entry]:
        audit.record(actor, "matched bank credits", f"{pool}, {counted(len(matched), 'receipt')}", entries=matched)
    debts, bill_named, drafts = _Debts(pool), cache(named_bill), []
    for index, (given, row) in enumerate(credits):
        entity = known.get(given.line.payer or given.line.named or "")
        if row.entry or entity is None or given.is_doubtful or index in doubtful:
            continue
        if not (given.line.payer or debts.covers(entity, row)):
            continue
        debts.taken[entity.pk] += row.amount
        try:
            bill = bill_named(pool, entity, given.statement) or debts.bill_in(entity, row.narration)
        except SldcError as error:
            raise InputError(f"{given.place}: {error.message}") from error
        about = {"date": row.date, "amount": row.amount, "reference": row.reference, "note": row.narration}
        drafts.append((row, Entry(kind=Entry.Kind.RECEIPT, entity=entity, bill=bill, **about)))
    with changing(actor, pool, {entry.entity_id for _, entry in drafts}, "a bank statement was loaded") as change:
        receipts = change.add_payments(entry for _, entry in drafts)
    for (row, _), entry in zip(drafts, receipts, strict=True):
        row.entry = entry
    return receipts, change.corrections
