"""Pairs the debits on a pool's bank statement with the payments on its books, whichever was entered first."""

from collections import defaultdict
from decimal import Decimal

from django.db.models import Q

from common.calc.wording import rupees
from common.errors import Conflict
from settlement.ledger.calc.bank_lines import has_reference
from settlement.ledger.calc.payments import total
from settlement.ledger.queries import bank, books
from settlement.models.ledger import BankLine, Entry

# A payment may reach the bank this many days before or after the date on which it is recorded.
MOST_DAYS_APART = 5


def already_recorded(entry: Entry) -> Conflict:
    """The refusal of a payment that may be on the books, which the person can overrule."""
    about = ", ".join(filter(None, [entry.get_kind_display(), entry.party, rupees(entry.amount), entry.reference]))
    return Conflict(
        f"This seems to be already recorded, as entry {entry.pk} of {entry.date:%d %b %Y} ({about}). If that entry is "
        "wrong, reverse it first. If this is another payment, say so.",
        field="is_another_payment",
    )


def _match(line: BankLine, entry: Entry) -> tuple[bool, int] | None:
    """Ranks a debit against a payment of its amount, the surest lowest. None if they are not one payment."""
    references = [entry.reference, bank.file_reference(entry)] if entry.pk else [entry.reference]
    is_quoted = any(has_reference(line.reference, line.narration, one) for one in references)
    apart = abs((line.date - entry.date).days)
    return (not is_quoted, apart) if is_quoted or apart <= MOST_DAYS_APART else None


def is_debited(payment: Entry) -> bool:
    """Whether a waiting debit shows a payment that is about to be recorded."""
    return any(
        _match(line, payment) for line in bank.waiting_debits().filter(pool=payment.pool, amount=-payment.amount)
    )


def refuse_repeated_payment(payment: Entry) -> None:
    """Refuses a payment that is about to be recorded, if the debit that it would have matched is on the books."""
    lines = BankLine.objects.filter(pool=payment.pool, amount=-payment.amount, set_aside="")
    waiting = set(bank.waiting_debits().filter(pk__in=lines).values_list("pk", flat=True))
    found = []
    for line in lines.select_related("entry"):
        entry = None if line.pk in waiting else line.entry
        if (entry or line.pk in waiting) and (rank := _match(line, payment)):
            found.append((rank, entry is not None, line.pk, entry))
    if found and (entry := min(found)[-1]):
        raise already_recorded(entry)
    # A bank's charge seldom has a reference, so one that is typed twice is known by its date.
    same = Q(reference__iexact=payment.reference) & Q(kind=payment.kind, entity=payment.entity, amount=payment.amount)
    same &= Q() if payment.reference else Q(date=payment.date, entity=None) & ~Q(kind=Entry.Kind.REFUND)
    if not found and (entry := books.standing_entries().filter(same, pool=payment.pool).first()):
        raise already_recorded(entry)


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
            if rank := _match(line, own[0]):
                pairs.append(((*rank, line.pk, own[0].pk), line, own))
    matched: dict[int, BankLine] = {}
    used: set[int] = set()
    for _, line, own in sorted(pairs, key=lambda pair: pair[0]):
        if line.pk not in matched and used.isdisjoint(entry.pk for entry in own):
            line.entry, line.run_id = (own[0], None) if len(own) == 1 else (None, own[0].run_id)
            matched[line.pk] = line
            used.update(entry.pk for entry in own)
    BankLine.objects.bulk_update(matched.values(), ["entry", "run"], batch_size=200)
