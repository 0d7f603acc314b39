"""The consumers' months in issued statements: a passbook for each consumer, and the units for each Discom."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any

from common.access import Actor
from common.calc.blocks import Period, PeriodKind
from registry.queries.scope import visible_codes
from settlement.accounts.open_access.calc.month import ConsumerMonth
from settlement.statements.queries.runs import frozen_result
from settlement.statements.queries.statements import STANDINGS, visible_statements


@dataclass(frozen=True)
class PassbookLine:
    # The month's latest statement.
    statement: Any
    month: ConsumerMonth
    # Whose copy of the statement this person may open: the consumer's, or else the Discom's.
    reader: str

    @cached_property
    def figures(self) -> dict[str, Decimal]:
        return self.month.figures()

    @property
    def standing(self) -> str:
        return STANDINGS[self.statement.standing] + ("; inputs changed" if self.statement.is_flagged else "")


def passbook_lines(actor: Actor, kind: PeriodKind, day: date | None = None, consumer: str = "") -> list[PassbookLine]:
    """The lines of the "month" or financial "year" that holds `day`, or of the latest one that has a statement.

    A consumer sees its own, and a Discom those of its consumers.
    """
    issued = visible_statements(actor).filter(account="open_access", revised_by=None).order_by("first_date")
    if not (day := day or issued.values_list("first_date", flat=True).last()):
        return []
    span, visible = Period.containing(kind, day), visible_codes(actor)
    lines = [
        PassbookLine(statement, one, one.entity if one.entity in visible else one.discom)
        for statement in issued.filter(first_date__range=(span.first, span.last)).select_related("run")
        for one in frozen_result(statement.run).consumers
        if consumer in ("", one.entity) and {one.entity, one.discom} & visible
    ]
    return sorted(lines, key=lambda line: line.month.entity)
