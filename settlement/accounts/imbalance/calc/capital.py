"""Working capital for the weekly regional bills (9.2(h) to (j))."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from fractions import Fraction

from common.calc.blocks import Period
from common.calc.fixed import rounded
from common.calc.shares import split


def quarter_start(day: date) -> date:
    return date(day.year, (day.month - 1) // 3 * 3 + 1, 1)


def months_before(quarter: date) -> list[Period]:
    """The three months of the quarter before."""
    last = Period.containing("month", quarter).previous()
    return [last.previous().previous(), last.previous(), last]


def requirement(regional_ui: Decimal, days: int, weeks: int) -> Decimal:
    """Working capital is so many weeks of the region's UI charges, at their recent average (9.2(h)).

    A State that earned on balance needs none.
    """
    return rounded(max(Fraction(regional_ui), Fraction(0)) * 7 * weeks / days, 0)


def shares(total: Decimal, allocated_ui: Mapping[str, int], drawal_kwh: Mapping[str, int]) -> dict[str, Decimal]:
    """Participants provide it in proportion to the net UI that each paid (9.2(i)), or by drawal if nobody paid any."""
    for basis in (allocated_ui, drawal_kwh, dict.fromkeys(allocated_ui, 1)):
        if any(weight > 0 for weight in basis.values()):
            return split(total, {code: max(weight, 0) for code, weight in basis.items()}, 0)
    return {}
