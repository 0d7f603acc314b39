"""Deviation cost and dues, for the home page. Only what has been issued counts."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Sum

from common.access import Actor, Right
from settlement.ledger.calc.payments import total
from settlement.ledger.queries import books, dues
from settlement.models.statements import Statement
from settlement.statements.queries.statements import own_lines, visible_statements

DEVIATION_ACCOUNTS = ("ui", "imbalance")
PERIODS_SHOWN = 8


def deviation_costs(actor: Actor) -> list[tuple[Statement, Decimal]]:
    """Recent statements in force, oldest first, with an entity's net amount or for the SLDC all that is payable."""
    in_force = visible_statements(actor).filter(account__in=DEVIATION_ACCOUNTS, revised_by=None)
    recent = list(in_force.order_by("-first_date")[:PERIODS_SHOWN])
    lines = own_lines(actor).filter(statement__in=recent)
    if actor.can(Right.SEE_ALL):
        lines = lines.filter(amount__gt=0)
    sums = dict(lines.values("statement").annotate(net=Sum("amount")).values_list("statement", "net"))
    return [(statement, sums.get(statement.pk, Decimal(0))) for statement in reversed(recent)]


@dataclass(frozen=True)
class Outstanding:
    """Principal and charged interest, as entities stand to the pools. None is negative."""

    payable: Decimal
    overdue: Decimal
    receivable: Decimal


def outstanding(actor: Actor, today: date) -> Outstanding:
    unsettled = books.unsettled(dues.own_dues(actor).exclude(entity=None))
    rows = list(unsettled.values_list("pk", "principal", "interest", "bill__due_date"))  # type: ignore[misc]
    owed = [(principal + interest, due_date) for _, principal, interest, due_date in rows]
    return Outstanding(
        total(amount for amount, _ in owed if amount > 0),
        total(amount for amount, due_date in owed if amount > 0 and due_date < today),
        total(-amount for amount, _ in owed if amount < 0),
    )
