"""Pairs the debits on a pool's bank statement with the payments on its books, whichever was entered first."""

from collections import defaultdict
from decimal import Decimal

from settlement.ledger.calc.bank_lines import has_reference
from settlement.ledger.calc.payments import total
from settlement.ledger.queries import bank
from settlement.models.ledger import BankLine, Entry

# A payment may reach the bank this many days before or after the date on which it is recorded.
MOST_DAYS_APART = 5


def match_debits(pool: str) -> None:
    """A debit matches a payment, or a whole pay-out run, of its amount that has its reference or is near its date."""
    if not (lines := list(bank.waiting_debits().filter(pool=pool))):
        return
    entries = list(bank.unmatched_payments(pool))
    runs: dict[int, list[Entry]] = defaultdict(list)
    by_amount: dict[Decimal, list[list[Entry]]] = defaultdict(list)
    for entry in entries:
        by_amount[entry.amount].append([entry])
        if entry.run_id:
            runs[entry.run_id].append(entry)
    for own in runs.values():
        if len(own) > 1:
            by_amount[total(entry.amount for entry in own)].append(own)
    pairs = []
    for line in lines:
        for own in by_amount.get(-line.amount, ()):
            references = (own[0].reference, bank.file_reference(own[0]))
            is_quoted = any(has_reference(line.reference, line.narration, one) for one in references)
            if (apart := abs((line.date - own[0].date).days)) <= MOST_DAYS_APART or is_quoted:
                pairs.append(((not is_quoted, apart, line.pk, own[0].pk), line, own))
    matched: dict[int, BankLine] = {}
    used: set[int] = set()
    for _, line, own in sorted(pairs, key=lambda pair: pair[0]):
        if line.pk not in matched and used.isdisjoint(entry.pk for entry in own):
            line.entry, line.run_id = (own[0], None) if len(own) == 1 else (None, own[0].run_id)
            matched[line.pk] = line
            used.update(entry.pk for entry in own)
    BankLine.objects.bulk_update(matched.values(), ["entry", "run"], batch_size=200)
