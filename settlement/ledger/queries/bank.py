"""What is on a pool's bank statement and not on its books, and the other way round."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal

from django.db.models import F, Q, QuerySet

from settlement.ledger.calc.payments import total
from settlement.ledger.queries import books
from settlement.models.ledger import BankLine, Entry

Kind = Entry.Kind
MONEY_IN = (Kind.RECEIPT, Kind.ENCASHMENT, Kind.FUNDING)
MONEY_OUT = (Kind.PAY_OUT, Kind.REFUND, Kind.REGION_PAID, Kind.CAPITAL_RETURNED, Kind.BANK_CHARGE, Kind.OTHER_DEBIT)
# How long after a credit the bank may be taken to have returned it.
RETURNED_WITHIN = timedelta(days=30)


def _not_on_books() -> QuerySet[BankLine]:
    """A debit for a whole pay-out run stops matching it when any payment of the run is reversed."""
    broken = Entry.objects.filter(reversal__isnull=False, run__isnull=False).values("run")
    unposted = Q(entry=None, run=None) | Q(entry__reversal__isnull=False) | Q(run__in=broken)
    return BankLine.objects.filter(unposted).order_by("date", "pk")


def waiting_debits() -> QuerySet[BankLine]:
    return _not_on_books().filter(amount__lt=0, set_aside="")


def _not_in_bank(pool: str) -> QuerySet[Entry]:
    matched_runs = BankLine.objects.filter(run__isnull=False).exclude(pk__in=_not_on_books()).values("run")
    entries = books.standing_entries().filter(pool=pool, bank_line=None).exclude(run__in=matched_runs)
    return entries.select_related("entity").order_by("date", "pk")


def unmatched_payments(pool: str) -> QuerySet[Entry]:
    return _not_in_bank(pool).filter(kind__in=MONEY_OUT)


def unmatched_receipts(pool: str) -> QuerySet[Entry]:
    return _not_in_bank(pool).filter(kind__in=MONEY_IN)


def returnable_receipts(line: BankLine) -> QuerySet[Entry]:
    """The receipts that a debit could be the return of, as when a cheque bounces, the latest first.

    One whose credit has not been loaded is left out, since that credit would later be taken as a new receipt.
    """
    days = (line.date - RETURNED_WITHIN, line.date)
    receipts = books.standing_entries().filter(pool=line.pool, kind=Kind.RECEIPT, amount=-line.amount, date__range=days)
    return receipts.exclude(bank_line=None).select_related("entity").order_by("-date", "-pk")


def file_reference(entry: Entry) -> str:
    """The reference that a payment file gives a pay-out, which the bank may quote in its statement."""
    return f"PAYOUT{entry.pk:08d}"


def banked(entry: Entry) -> Decimal:
    """What an entry adds to the bank balance."""
    return entry.amount if entry.kind in MONEY_IN else -entry.amount


@dataclass(frozen=True)
class Reconciliation:
    book_balance: Decimal
    # The last balance that a statement gave, with any later lines added. None if no statement gave one.
    bank_balance: Decimal | None
    last_date: date | None
    only_in_bank: list[BankLine]
    only_in_books: list[Entry]
    # The lines after which the bank's running balance does not carry on into any other line.
    gaps: list[BankLine]
    # The credits whose receipt has another date than the bank's, so that its interest may be wrong.
    misdated: list[BankLine] = field(default_factory=list)

    @property
    def unexplained(self) -> Decimal | None:
        """What the bank holds beyond the books, once the lines that are in only one of them are allowed for."""
        if self.bank_balance is None:
            return None
        in_bank, in_books = total(line.amount for line in self.only_in_bank), total(map(banked, self.only_in_books))
        return self.bank_balance - in_bank + in_books - self.book_balance


def reconciliation(pool: str) -> Reconciliation:
    """Entries from before the first line of the bank's statements are taken to be in its opening balance."""
    lines = list(BankLine.objects.filter(pool=pool).order_by("date", "pk"))
    stated = [line for line in lines if line.balance is not None]
    openings = Counter(line.balance - line.amount for line in lines if line.balance is not None)
    ends = []
    for line in stated:
        if openings[line.balance] > 0:  # type: ignore[index]
            openings[line.balance] -= 1  # type: ignore[index]
        else:
            ends.append(line)
    balance = None
    if stated:
        last = (ends or stated)[-1]
        later = [line for line in lines[lines.index(last) :] if line.balance is None]
        balance = total([last.balance or Decimal(0), *(line.amount for line in later)])
    entries = _not_in_bank(pool).filter(
        kind__in=[*MONEY_IN, *MONEY_OUT], date__gte=lines[0].date if lines else date.min
    )
    received = BankLine.objects.filter(pool=pool, entry__kind=Kind.RECEIPT, entry__reversal=None)
    return Reconciliation(
        book_balance=books.bank_balance(pool),
        bank_balance=balance,
        last_date=lines[-1].date if lines else None,
        only_in_bank=list(_not_on_books().filter(pool=pool)),
        only_in_books=list(entries),
        gaps=ends[:-1] if len(stated) == len(lines) else [],
        misdated=list(received.exclude(date=F("entry__date")).select_related("entry").order_by("date", "pk")),
    )
