"""What QCAs in default owe, week by week, and how it would fall on their members."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet, Value
from django.db.models.functions import Concat

from common.access import Actor
from common.calc.blocks import Period
from common.calc.shares import split
from common.errors import Conflict, MissingInput
from settlement.accounts.wind_solar.calc.inputs import WindSolarInputs, installed_mw
from settlement.ledger.calc.payments import total
from settlement.ledger.queries import books
from settlement.ledger.queries.dues import accruing, own_dues, status_of
from settlement.models.ledger import Bill
from settlement.models.statements import Statement
from settlement.statements.queries.runs import frozen
from settlement.statements.queries.statements import latest_statement

ACCOUNT = "wind_solar"
# Ends the reference of the bill that reverses a bill to members.
REVERSAL = "/reversal"


@dataclass(frozen=True)
class WeekInDefault:
    qca: str
    week: Period
    principal: Decimal
    # What paying it today would add. None if the prime rate for that has not been entered.
    interest: Decimal | None


def qca_defaults(actor: Actor, today: date) -> list[WeekInDefault]:
    """Each QCA's weeks in default, oldest first."""
    unpaid: dict[tuple[date, str], list[Any]] = defaultdict(list)
    owed: list[Any] = list(books.unsettled(own_dues(actor).filter(bill__account=ACCOUNT, entity__kind="qca")))
    for due in owed:
        if status_of(due, today) == "in default":
            unpaid[due.bill.first_date, due.entity.code].append(due)
    rates = books.prime_rates()
    return [
        WeekInDefault(
            qca,
            Period.containing("week", monday),
            total(due.principal for due in dues),
            None if None in (more := [accruing(due, today, rates) for due in dues]) else total(filter(None, more)),
        )
        for (monday, qca), dues in sorted(unpaid.items())
    ]


def capacities(inputs: WindSolarInputs, qca: str) -> dict[str, Decimal]:
    """Adds up the MW of each of a QCA's generators over its days. A station with no members stands for itself."""
    found: dict[str, Decimal] = defaultdict(Decimal)
    for day in inputs.days:
        own = day.of_stations({station.code for station in day.stations if station.qca == qca})
        for member in own.members:
            found[member.code] += member.installed_mw
        installed = installed_mw(own.stations, own.members)
        for code in (code for code, rows in own.member_rows().items() if not rows):
            if not (mw := installed[code]):
                raise MissingInput(f"{code} has no members and no installed capacity, so its part is not known.")
            found[code] += mw
    return found


def members_parts(default: WeekInDefault) -> dict[str, Decimal]:
    """If a QCA defaults, its generators pay in proportion to capacity (IEGC 2023, annexure 6), with the interest."""
    if default.interest is None:
        raise MissingInput("The interest cannot be worked out. Enter the prime rate first.")
    statement = latest_statement(ACCOUNT, default.week)
    if not (weights := statement and capacities(frozen(statement.run).inputs, default.qca)):
        raise Conflict(f"The latest statement of {default.week} gives {default.qca} no station.")
    return split(default.principal + default.interest, weights)


def members_bills() -> QuerySet[Bill]:
    """The bills by which dues have been passed to members, even if since reversed. They are those of no statement."""
    numbers = Statement.objects.filter(account=ACCOUNT).values("number")
    return Bill.objects.filter(account=ACCOUNT).exclude(reference__in=numbers).exclude(reference__endswith=REVERSAL)


def passed_on() -> QuerySet[Bill]:
    """The bills to members that stand."""
    reversals = Bill.objects.filter(account=ACCOUNT, reference=Concat(OuterRef("reference"), Value(REVERSAL)))
    return members_bills().exclude(Exists(reversals)).order_by("-pk")
