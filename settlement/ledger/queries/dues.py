"""Who owes what and since when: dues, ageing and late payment."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from django.db.models import F, Q, QuerySet, Sum

from common.access import Actor
from common.errors import MissingInput
from registry.queries.pool_accounts import pool_titles
from registry.queries.scope import scoped
from settlement.ledger.calc.balances import withdrawn_parts
from settlement.ledger.calc.payments import total
from settlement.ledger.calc.terms import PrimeRates
from settlement.ledger.queries import books
from settlement.models.ledger import Due, Entry, Posting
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
    """Those among the dues that were paid late or are overdue, oldest first. Only what was finally due counts."""
    dues = dues.filter(amount__gt=0, entity__isnull=False, bill__due_date__lt=today)
    principal = books.standing_postings().filter(head=Posting.Head.PRINCIPAL, due__in=dues)
    paid_late = principal.filter(entry__date__gt=F("due__bill__due_date")).values("due")
    suspects = Due.objects.filter(Q(pk__in=paid_late) | Q(pk__in=books.unsettled(dues).values("pk")))
    moves: dict[int, list[tuple[bool, date, Decimal]]] = defaultdict(list)
    sums = principal.filter(due__in=suspects).exclude(entry__kind=Entry.Kind.DUES)
    for due_id, kind, day, amount in sums.values_list("due", "entry__kind", "entry__date").annotate(Sum("amount")):
        moves[due_id].append((kind == Entry.Kind.SET_OFF, day, -amount))
    same_periods = Due.objects.filter(entity__in=suspects.values("entity"))
    same_periods = same_periods.filter(bill__first_date__in=suspects.values("bill__first_date"))
    rows = same_periods.order_by("bill__issued_date", "pk").values_list(
        "pk", "amount", "entity", "bill__pool", "bill__account", "bill__first_date"
    )
    withdrawn = withdrawn_parts((pk, tuple(period), amount) for pk, amount, *period in rows)
    found = (_late(due, moves[due.pk], withdrawn.get(due.pk, NIL)) for due in suspects.select_related("bill", "entity"))
    late = [one for one in found if one.outstanding or one.payments]
    return sorted(late, key=lambda one: (one.due.bill.due_date, one.due.pk))


def _late(due: Due, moves: list[tuple[bool, date, Decimal]], withdrawn: Decimal) -> LateDue:
    """A set-off clears the part that a revision withdrew first, and a payment clears it last."""
    unpaid = due.amount - withdrawn
    by_day: dict[tuple[date, bool], Decimal] = defaultdict(lambda: NIL)
    for is_set_off, day, amount in moves:
        by_day[day, is_set_off] += amount
    late = LateDue(due)
    for (day, is_set_off), amount in sorted(by_day.items()):
        excused = min(amount, withdrawn) if is_set_off else NIL
        part = min(unpaid, amount - excused)
        withdrawn, unpaid = withdrawn - (amount - part), unpaid - part
        if part > 0 and day > due.bill.due_date:
            late.payments.append((day, part))
    late.outstanding = unpaid
    return late


def overdue_amounts(pool: str, entity_ids: Collection[int], today: date) -> dict[int, Decimal]:
    """What each entity would have to pay today to clear all that is overdue in a pool, with its interest."""
    found: dict[int, Decimal] = defaultdict(lambda: NIL)
    owed = books.with_balances(Due.objects.filter(bill__pool=pool, entity__in=entity_ids))
    rates = books.prime_rates()
    overdue: list[Any] = list(in_standing(owed, "overdue", today).select_related("bill"))
    for due in overdue:
        found[due.entity_id] += max(NIL, due.principal) + due.interest + (accruing(due, today, rates) or NIL)
    return found
