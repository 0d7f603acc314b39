"""Balances, read from the postings. These reads are not scoped: they feed operations and scoped queries."""

from collections.abc import Collection
from datetime import date, timedelta
from decimal import Decimal

from django.db.models import Max, OuterRef, Q, QuerySet, Subquery, Sum
from django.db.models.functions import Coalesce

from common.calc.blocks import Period
from common.errors import MissingInput
from common.fields import MoneyField
from registry.calc.provisions.payments import PaymentTerms, WorkingWeek
from registry.calc.rulebook import Rulebook
from registry.models.entities import Entity
from registry.queries.pool_accounts import pool_titles
from registry.queries.rulebooks import rulebook_for
from settlement.ledger.calc.balances import withdrawn_parts
from settlement.ledger.calc.terms import Calendar, PrimeRates
from settlement.models.ledger import BankLine, Bill, Due, Entry, Holiday, Posting, PrimeRate
from settlement.statements.calc.account import NIL

Head = Posting.Head
# What an entity owes or is owed.
ENTITY_HEADS = (Head.PRINCIPAL, Head.INTEREST, Head.ADVANCE)
# The entries by which payments are set against dues.
APPLYING = (
    Entry.Kind.RECEIPT,
    Entry.Kind.ENCASHMENT,
    Entry.Kind.REGION_PAID,
    Entry.Kind.ADVANCE_APPLIED,
    Entry.Kind.REAPPLIED,
)
# The entries by which a receiver gets its share, in cash or against what it owes.
PAYING_OUT = (Entry.Kind.PAY_OUT, Entry.Kind.WITHHELD)


def rules_on(day: date) -> Rulebook:
    """Returns the rulebook in force, or an empty one if the State has not been set up."""
    try:
        return rulebook_for(day)
    except MissingInput:
        return Rulebook("", "", {})


def pools_on(day: date) -> dict[str, str]:
    """The pools that the rulebook has, or that have books from an earlier one."""
    kept = {terms.pool for terms in rules_on(day).every(PaymentTerms, day).values()}
    used = set(Bill.objects.values_list("pool", flat=True).distinct())
    return {pool: title for pool, title in pool_titles().items() if pool in kept or pool in used}


def calendar_on(day: date) -> Calendar:
    week = rules_on(day).find(WorkingWeek, day)
    return Calendar(week.closed if week else (), set(Holiday.objects.values_list("date", flat=True)))


def prime_rates() -> PrimeRates:
    return list(PrimeRate.objects.order_by("from_date").values_list("from_date", "percent"))


def standing_entries() -> QuerySet[Entry]:
    """Returns the entries that still count: those that are neither reversed nor reversals."""
    return Entry.objects.filter(reverses=None, reversal=None)


def standing_postings() -> QuerySet[Posting]:
    return Posting.objects.filter(entry__reverses=None, entry__reversal=None)


def balance(postings: QuerySet[Posting]) -> Decimal:
    return postings.aggregate(total=Sum("amount"))["total"] or NIL


def balances_by_pool(postings: QuerySet[Posting]) -> dict[str, Decimal]:
    return dict(postings.values_list("entry__pool").annotate(Sum("amount")))


def bank_balance(pool: str) -> Decimal:
    return balance(Posting.objects.filter(entry__pool=pool, head=Head.BANK))


def available_on(pool: str, day: date) -> Decimal:
    """The bank balance that a refund could draw on during a day, which has no order of its own among its debits."""
    counted = Q(entry__date__lt=day) | Q(Q(amount__gt=0) | Q(entry__kind=Entry.Kind.REFUND), entry__date=day)
    return balance(standing_postings().filter(counted, entry__pool=pool, head=Head.BANK))


def advance_date(pool: str, entity: Entity | None) -> date:
    """When the party last paid beyond its dues."""
    paid = standing_postings().filter(entry__pool=pool, entity=entity, head=Head.ADVANCE, amount__lt=0)
    return paid.aggregate(last=Max("entry__date"))["last"] or date.min


def advance_of(pool: str, entity: Entity | None) -> Decimal:
    """What the party has paid beyond its dues."""
    return -balance(Posting.objects.filter(entry__pool=pool, entity=entity, head=Head.ADVANCE)) or NIL


def refundable_on(pool: str, entity: Entity | None, day: date) -> Decimal:
    """The advance that the party had at the end of a day, less whatever was refunded to it afterwards."""
    counted = Q(entry__date__lte=day) | Q(entry__kind=Entry.Kind.REFUND)
    return -balance(standing_postings().filter(counted, entry__pool=pool, entity=entity, head=Head.ADVANCE)) or NIL


def finally_receivable(dues: Collection[Due]) -> dict[int, Decimal]:
    """By receivable due, the part of it that no later revision of its period has withdrawn."""
    related = Due.objects.filter(bill__first_date__in={due.bill.first_date for due in dues})
    about = ("pk", "amount", "entity", "bill__pool", "bill__account", "bill__first_date")
    rows = related.order_by("bill__issued_date", "pk").values_list(*about)
    withdrawn = withdrawn_parts((row[0], row[2:], -row[1]) for row in rows)
    return {due.pk: -due.amount - withdrawn.get(due.pk, NIL) for due in dues}


def interest_borne(due: Due) -> Decimal:
    """The interest that a payer has been charged on a due and that was not waived, whether or not it has paid it."""
    return -balance(due.postings.filter(head=Head.INTEREST_HELD, due__amount__gt=0)) or NIL


def with_balances(dues: QuerySet[Due]) -> QuerySet[Due]:
    """Adds the `principal` and `interest` that are outstanding, positive when the party has to pay."""
    sums = {
        str(head): Sum("postings__amount", filter=Q(postings__head=head), default=NIL)
        for head in (Head.PRINCIPAL, Head.INTEREST)
    }
    return dues.annotate(**sums).order_by("bill__due_date", "bill_id", "pk")


def unsettled(dues: QuerySet[Due]) -> QuerySet[Due]:
    return with_balances(dues).exclude(principal=NIL, interest=NIL)  # type: ignore[misc]


def waiting_lines() -> QuerySet[BankLine]:
    """Bank credits that are not on the books."""
    unposted = Q(entry=None) | Q(entry__reversal__isnull=False)
    return BankLine.objects.filter(unposted, amount__gt=0, set_aside="").order_by("date", "pk")


def with_entity_balances(entities: QuerySet[Entity]) -> QuerySet[Entity]:
    """Adds `principal`, `interest`, `advance` and their `balance`, over all pools."""

    def summed(*heads: str) -> Coalesce:
        own = Posting.objects.filter(entity=OuterRef("pk"), head__in=heads).values("entity")
        return Coalesce(Subquery(own.annotate(rest=Sum("amount")).values("rest")), NIL, output_field=MoneyField())

    return entities.annotate(**{str(head): summed(head) for head in ENTITY_HEADS}, balance=summed(*ENTITY_HEADS))


def usual_span(today: date) -> tuple[date, date]:
    """The financial year so far; early in a year, the last one too."""
    return Period.containing("year", today - timedelta(days=90)).first, today
