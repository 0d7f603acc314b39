"""Bank details as they stood on a day, and the payment file that is made from them."""

from datetime import date, datetime

from django.db.models import Q, QuerySet

from common.access import Actor, Right
from common.calc.document import Document, Grid, Heading, Section
from common.documents.delimited import render_csv
from common.errors import Conflict, MissingInput
from settlement.ledger.calc.payments import total
from settlement.ledger.queries import books
from settlement.ledger.queries.bank import file_reference
from settlement.models.bank_accounts import BankAccount, Letterhead
from settlement.models.ledger import PayOutRun

# The Reserve Bank's least amount for RTGS. A smaller payment goes by NEFT.
LEAST_RTGS_RUPEES = 200_000
# An account's pool, its entity's id, and whether it is the region's.
Owner = tuple[str, int | None, bool]


def _standing(as_at: datetime | None = None) -> Q:
    """The rows that are not withdrawn, or were not yet at some moment."""
    return Q(withdrawn_at=None) | Q(withdrawn_at__gt=as_at) if as_at else Q(withdrawn_at=None)


def visible_accounts(actor: Actor) -> QuerySet[BankAccount]:
    """An entity sees its own, and the pools' accounts that it pays into."""
    accounts = BankAccount.objects.filter(_standing()).select_related("entity", "user").order_by("-from_date", "-pk")
    if actor.can(Right.SEE_ALL):
        return accounts
    return accounts.filter(Q(entity__in=actor.entity_ids()) | Q(entity=None, is_region=False))


def accounts_on(day: date, among: Q | None = None, as_at: datetime | None = None) -> dict[Owner, BankAccount]:
    rows = BankAccount.objects.filter(among or Q(), _standing(as_at), from_date__lte=day).order_by("from_date", "pk")
    return {(row.pool, row.entity_id, row.is_region): row for row in rows}


def letterhead_on(day: date, as_at: datetime | None = None) -> Letterhead | None:
    return Letterhead.objects.filter(_standing(as_at), from_date__lte=day).order_by("from_date", "pk").last()


def payment_grid(run: PayOutRun) -> Grid:
    """A row for each payment of a run that has not been reversed, with the accounts in force on the run's date."""
    entries = list(books.standing_entries().filter(run=run).select_related("entity").order_by("pk"))
    if not entries:
        raise Conflict("This pay-out has no payment for the bank: each was set off, or has been reversed.")
    pool, accounts = run.bill.pool, accounts_on(run.date)
    own = accounts.get((pool, None, False))
    payees = [accounts.get(("", one.entity_id, False) if one.entity_id else (pool, None, True)) for one in entries]
    lacking = [one.party for one, payee in zip(entries, payees, strict=True) if payee is None]
    if lacking or own is None:
        raise MissingInput(
            f"The payment file needs bank details in force on {run.date:%d %b %Y}. Enter them under Bank accounts.",
            [f"None for {name}" for name in ([] if own else [run.bill.get_pool_display()]) + lacking],
        )
    rows = [
        (
            *("RTGS" if entry.amount >= LEAST_RTGS_RUPEES else "NEFT", own.number, run.date),
            *(payee.holder, payee.number, payee.ifsc, payee.bank, entry.amount),
            *(file_reference(entry), f"{run.bill.reference} {entry.party}"),
        )
        for entry, payee in zip(entries, payees, strict=True)
        if payee
    ]
    names = ("Mode", "Debit account", "Value date", "Beneficiary", "Beneficiary account", "IFSC", "Bank")
    return Grid([*map(Heading, names), Heading("Amount", 2), Heading("Reference"), Heading("Narration")], rows)


def payment_file(run: PayOutRun, suffix: str) -> tuple[bytes, str]:
    """Returns the file, as `csv` or `xlsx`, and its name."""
    grid, name = payment_grid(run), f"payments-{run.bill.pool}-{run.date}-{run.pk}.{suffix}"
    if suffix == "csv":
        return render_csv([heading.title for heading in grid.headings], grid.rows), name
    # Every import loads this module, and openpyxl takes a while to load.
    from common.documents.workbook import render_workbook

    whole = total(entry.amount for entry in books.standing_entries().filter(run=run))
    facts = [("Payments", str(len(grid.rows))), ("Total", f"{whole:f}")]
    document = Document(f"Pay-out {run.pk}", run.bill.reference, facts, [Section("Payments", [grid])])
    return render_workbook(document), name
