"""What a letter of credit or bank guarantee must cover, and what it is still good for."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

from common.calc.blocks import Period
from common.calc.fixed import rounded
from common.calc.wording import counted, plain, rupees
from registry.calc.provisions.payments import SecurityRule
from settlement.ledger.calc.payments import total
from settlement.statements.calc.account import NIL

MONTHS_AVERAGED = 12


def review_start(rule: SecurityRule, day: date) -> date:
    """The first day of the quarter or financial year."""
    if rule.review == "year":
        return Period.containing("year", day).first
    return date(day.year, day.month - (day.month - 1) % 3, 1)


def span_reviewed(rule: SecurityRule, day: date) -> tuple[date, date]:
    """The quarter or year before, whose figures set the amount."""
    last = review_start(rule, day) - timedelta(days=1)
    return review_start(rule, last), last


@dataclass(frozen=True)
class RequiredSecurity:
    """The amount that a security must cover. If it cannot be worked out, `working` says what is missing."""

    amount: Decimal | None
    working: str


def required(rule: SecurityRule, figures: Sequence[Decimal], first: date, last: date) -> RequiredSecurity:
    """A security must cover the rulebook's percentage of the entity's average payable week, or average monthly bill.

    `figures` are its net amount for each week billed in the span, or its bill for each month.
    """
    span = f"{first:%d %b %Y} to {last:%d %b %Y}"
    if rule.basis == "monthly_energy_bill":
        if len(figures) < MONTHS_AVERAGED:
            lacking = counted(MONTHS_AVERAGED - len(figures), "month")
            return RequiredSecurity(None, f"The energy bills of {span} lack {lacking}. Import the energy_bills table.")
        unit = "monthly bill"
    elif not figures:
        if rule.initial_rupees is not None:
            return RequiredSecurity(
                rounded(rule.initial_rupees, 2), f"The initial amount: nothing was billed from {span}."
            )
        return RequiredSecurity(None, f"Nothing was billed from {span}, so there is no average yet.")
    else:
        unit = "week"
    payable = total(max(NIL, figure) for figure in figures)
    amount = rounded(Fraction(payable) / len(figures) * Fraction(rule.percent) / 100, 2)
    average = f"the average of {rupees(payable)} over {counted(len(figures), unit)}"
    return RequiredSecurity(amount, f"{plain(rule.percent)}% of {average}, {span}.")


def required_by_capacity(rule: SecurityRule, mw: Decimal | None) -> RequiredSecurity:
    """A security must cover the rulebook's rupees for each MW that the entity has, or answers for."""
    if mw is None or rule.rupees_per_mw is None:
        return RequiredSecurity(None, "Some of its installed capacity is not on record.")
    rate = rule.rupees_per_mw * rule.percent / 100
    return RequiredSecurity(rounded(mw * rate, 2), f"{rupees(rate)} for each of {plain(mw)} MW.")


def oldest_unrecouped(encashments: Sequence[tuple[date, Decimal]], recouped: Decimal) -> date | None:
    """Returns the date of the oldest encashment not yet made good. Recoupments go to the oldest first."""
    for day, amount in sorted(encashments):
        recouped -= amount
        if recouped < 0:
            return day
    return None
