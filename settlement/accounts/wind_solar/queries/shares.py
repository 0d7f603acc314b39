"""The members' shares in issued statements, for those who may see them."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from common.access import Actor
from common.calc.blocks import Period
from registry.queries.scope import visible_codes
from settlement.accounts.wind_solar.calc.week import Total
from settlement.statements.queries.runs import frozen_result
from settlement.statements.queries.statements import visible_statements


@dataclass(frozen=True)
class MemberShare:
    statement: Any
    total: Total
    # Whose copy of the statement explains it to this person: the member's, or else the QCA's.
    reader: str


def member_shares(actor: Actor, day: date | None = None) -> list[MemberShare]:
    """The shares in the latest statement of the week that holds `day`, or of the latest week.

    A member sees its own, and a QCA those of its stations.
    """
    issued = visible_statements(actor).filter(account="wind_solar", revised_by=None).select_related("run")
    if day:
        issued = issued.filter(first_date=Period.containing("week", day).first)
    if not (statement := issued.order_by("first_date").last()):
        return []
    visible = visible_codes(actor)
    return [
        MemberShare(statement, one, one.entity if one.entity in visible else one.qca)
        for one in frozen_result(statement.run).members
        if {one.entity, one.qca} & visible
    ]
