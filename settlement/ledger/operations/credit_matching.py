"""Pairs the credits on a pool's bank statement with the receipts on its books, by one rule whichever came first."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from decimal import Decimal
from enum import IntEnum
from functools import cache

from django.db.models import Q

from registry.queries.entities import entities_by_code
from settlement.ledger.calc.bank_lines import has_reference, name_index, named_in, search_word, search_words
from settlement.ledger.operations.bank_matching import MOST_DAYS_APART, already_recorded
from settlement.ledger.queries import books
from settlement.models.ledger import BankLine, Entry


class Match(IntEnum):
    """How surely a credit and a receipt are one payment, the surest first."""

    REFERENCE_AND_DATE = 0
    REFERENCE = 1
    PAYER_AND_DATE = 2
    # Only a person can say.
    DOUBTFUL = 3


def compare(line: BankLine, payer: str | None, entry: Entry) -> Match | None:
    """`payer` is the credit's, as `Entry.party` would give it, or None if that is not known.

    Banks repeat references and people mistype amounts, so a reference with another payer or amount settles nothing.
    """
    is_quoted = has_reference(line.reference, line.narration, entry.reference)
    apart = abs((line.date - entry.date).days)
    if line.amount != entry.amount or payer not in (None, entry.party):
        return Match.DOUBTFUL if is_quoted else None
    if is_quoted:
        return Match.REFERENCE if apart else Match.REFERENCE_AND_DATE
    if payer is None or apart > MOST_DAYS_APART:
        return None
    return Match.DOUBTFUL if apart else Match.PAYER_AND_DATE


def payer_finder() -> Callable[[str], str | None]:
    """Gives the code of the one entity that a narration names."""
    names = name_index((name, code) for code, entity in entities_by_code().items() for name in (code, entity.name))
    return cache(lambda narration: named_in(narration, names))


class TypedReceipts:
    """Receipts that no credit has matched. They are indexed, so that a long statement need not try every pair."""

    def __init__(self, entries: Iterable[Entry]) -> None:
        self._by_amount: dict[tuple[str | None, Decimal], list[Entry]] = defaultdict(list)
        self._by_word: dict[str, list[Entry]] = defaultdict(list)
        for entry in entries:
            self._by_amount[entry.party, entry.amount].append(entry)
            self._by_word[search_word(entry.reference)].append(entry)

    def like(self, line: BankLine, payer: str | None) -> list[tuple[Match, Entry]]:
        """Those that the credit is or may be, the surest first."""
        own = self._by_amount.get((payer, line.amount), ())
        entries = {entry for entry in own if abs((entry.date - line.date).days) <= MOST_DAYS_APART}
        for word in search_words(f"{line.reference} {line.narration}"):
            entries.update(self._by_word.get(word, ()))
        found = [(match, entry) for entry in entries if (match := compare(line, payer, entry)) is not None]
        return sorted(found, key=lambda pair: (pair[0], pair[1].pk))


def credit_for(receipt: Entry, *, is_another_payment: bool) -> BankLine | None:
    """Finds the waiting credit of a receipt that is about to be recorded, and refuses one that may be on the books."""
    alike = Q(amount=receipt.amount)
    if word := search_word(receipt.reference):
        alike |= Q(reference__icontains=word) | Q(narration__icontains=word)
    lines = BankLine.objects.filter(alike, pool=receipt.pool, amount__gt=0, set_aside="")
    waiting, payer_in = set(books.waiting_lines().filter(alike).values_list("pk", flat=True)), payer_finder()
    found: list[tuple[Match, int, int, BankLine, Entry | None]] = []
    for line in lines.select_related("entry__entity"):
        entry = None if line.pk in waiting else line.entry
        match = compare(line, entry.party if entry else payer_in(line.narration), receipt)
        # A doubtful credit that is still waiting is asked about when it is assigned.
        if match is not None and (not is_another_payment if entry else match is not Match.DOUBTFUL):
            found.append((match, entry is not None, line.pk, line, entry))
    if not found:
        return None
    *_, line, entry = min(found)
    if entry:
        raise already_recorded(entry)
    return line
