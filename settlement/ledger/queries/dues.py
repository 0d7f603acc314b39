"""Who owes what and since when: dues, ageing and late payment."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from django.db.models import F, Q, QuerySet

from common.access import Actor
from common.errors import MissingInput
from registry.queries.pool_accounts import pool_titles
from registry.queries.scope import scoped
from settlement.ledger.calc.payments import total
from settlement.ledger.calc.terms import PrimeRates
from settlement.ledger.queries import books
from settlement.models.ledger import Due, Posting
from settlement.statements.calc.account import NIL

# Each band's title, and the most days overdue that it holds.
AGES = {"not_due": 0, "days_30": 30, "days_60": 60, "days_90": 90, "older": None}
STANDINGS = {"open": "Not settled", "overdue": "Overdue", "settled": "Settled"}


def own_dues(actor: Actor) -> QuerySet[Due]:
    return scoped(actor, Due.objects.exclude(amount=NIL)).select_related("bill", "entity")


def visible_dues(actor: Actor) -> QuerySet[Due]:
    """With their balances, newest first."""
    return books.with_balances(own_dues(actor)).order_by("-bill__issued_date", "-bill_id", "pk")


def in_standing(dues: QuerySet[Due], standing: str, today: date) -> QuerySet[Due]:
    settled = Q(principal=NIL, interest=NIL)
    overdue = Q(principal__gt=0, bill__due_date__lt=today) | Q(interest__gt=0)
    return dues.filter({"open": ~settled, "overdue": overdue, "settled": settled}[standing])


def days_overdue(due: Any, today: date) -> int:
    return max(0, (today - due.bill.due_date).days) if due.principal > 0 else 0


def status_of(due: Any, today: date) -> str:
    if due.principal < 0:
        return "awaiting pay-out"
    if not due.principal:
        return "interest due" if due.interest else "settled"
    if today >= due.bill.timeline.default_date and due.entity_id:
        return "in default"
    return "overdue" if days_overdue(due, today) else "to pay"


def accruing(due: Any, today: date, prime_rates: PrimeRates) -> Decimal | None:
    """The interest that paying the rest today would bring. None if the prime rate for it has not been entered."""
    if due.principal <= 0 or not due.entity_id:
        return NIL
    try:
        interest = due.bill.timeline.interest(due.principal, today, prime_rates)
    except MissingInput:
        return None
    return interest.amount if interest else NIL


def ageing(actor: Actor, today: date) -> list[dict[str, Any]]:
    """A row for each party and pool that has something outstanding."""
    rows: dict[tuple[str, str], dict[str, Any]] = {}
    rates, titles = books.prime_rates(), pool_titles()
    dues: list[Any] = list(books.unsettled(own_dues(actor)))
    for due in dues:
        blank = dict.fromkeys([*AGES, "payable", "interest", "accruing", "receivable"], NIL)
        about = {"party": due.party, "entity_id": due.entity_id, "pool": titles[due.bill.pool]}
        row = rows.setdefault((due.party, due.bill.pool), {**about, **blank})
        if due.principal < 0:
            row["receivable"] -= due.principal
            continue
        late, more = days_overdue(due, today), accruing(due, today, rates)
        row[next(band for band, most in AGES.items() if most is None or late <= most)] += due.principal
        row["payable"] += due.principal
        row["interest"] += due.interest
        row["accruing"] = None if more is None or row["accruing"] is None else row["accruing"] + more
    return [rows[key] for key in sorted(rows)]


@dataclass
class LateDue:
    """An entity's due that was not paid in full by its due date."""

    due: Due
    outstanding: Decimal = NIL
    payments: list[tuple[date, Decimal]] = field(default_factory=list)

    def unpaid_on(self, day: date) -> Decimal:
        """As that day began, which must be after the due date."""
        return self.outstanding + total(amount for paid_date, amount in self.payments if paid_date >= day)

    @property
    def late_amount(self) -> Decimal:
        return self.unpaid_on(self.due.bill.due_date + timedelta(days=1))

    @property
    def cleared_date(self) -> date | None:
        return None if self.outstanding else max(self.payments)[0]


def late_dues(dues: QuerySet[Due], today: date) -> list[LateDue]:
    """Those among the dues that were paid late or are overdue, oldest first."""
    dues = dues.filter(amount__gt=0, entity__isnull=False, bill__due_date__lt=today)
    unpaid: list[Any] = list(books.unsettled(dues).select_related("bill", "entity"))
    found = {due.pk: LateDue(due, due.principal) for due in unpaid if due.principal}
    payments = books.standing_postings().filter(
        head=Posting.Head.PRINCIPAL, due__in=dues, amount__lt=0, entry__date__gt=F("due__bill__due_date")
    )
    for posting in payments.select_related("entry", "due__bill", "due__entity"):
        if due := posting.due:
            found.setdefault(due.pk, LateDue(due)).payments.append((posting.entry.date, -posting.amount))
    return sorted(found.values(), key=lambda late: (late.due.bill.due_date, late.due.pk))
