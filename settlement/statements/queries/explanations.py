"""Why an entity's amount is what it is, and how it stands beside the periods before."""

from collections.abc import Collection
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from common.calc.blocks import Period
from common.calc.fixed import rounded
from common.calc.heat_map import HeatMap
from settlement.models.statements import StatementLine
from settlement.statements.calc.breakdown import Explanation, explain, heat_map
from settlement.statements.calc.entity_copy import line_of
from settlement.statements.calc.revision import FrozenRun

PERIODS_COMPARED = 4


@dataclass(frozen=True)
class History:
    """An entity's amount, and its amounts in the statements in force for the periods just before, latest first."""

    amount: Decimal
    earlier: dict[Period, Decimal]

    @property
    def mean(self) -> Decimal | None:
        """A period with no statement is left out, and is not taken for zero."""
        return rounded(Fraction(sum(self.earlier.values())) / len(self.earlier), 2) if self.earlier else None

    @property
    def change(self) -> Decimal | None:
        return None if self.mean is None else self.amount - self.mean


def earlier_amounts(
    account: str, period: Period, codes: Collection[str] | None = None
) -> dict[str, dict[Period, Decimal]]:
    """By entity code and period, latest first."""
    first = period
    for _ in range(PERIODS_COMPARED):
        first = first.previous()
    lines = StatementLine.objects.filter(
        statement__account=account,
        statement__first_date__gte=first.first,
        statement__first_date__lt=period.first,
        statement__revised_by=None,
        **{} if codes is None else {"entity__code__in": codes},
    ).order_by("-statement__first_date")
    found: dict[str, dict[Period, Decimal]] = {}
    for code, day, amount in lines.values_list("entity__code", "statement__first_date", "amount"):
        found.setdefault(code, {})[Period.containing(period.kind, day)] = amount
    return found


def history_of(account: str, period: Period, code: str, amount: Decimal) -> History:
    return History(amount, earlier_amounts(account, period, [code]).get(code, {}))


def explanation_of(frozen_run: FrozenRun, code: str) -> Explanation | None:
    """None if the account has no breakdown, or the entity no blocks in it."""
    breakdown, line = frozen_run.account.breakdown, line_of(frozen_run, code)
    if not breakdown or not line or not (days := breakdown.days(frozen_run.inputs, frozen_run.result, code)):
        return None
    at_base_rate, rules = breakdown.at_base_rate, frozen_run.rulebook.fresh()
    bases = at_base_rate(frozen_run.inputs, frozen_run.result, rules, code) if at_base_rate else {}
    return explain(days, bases, unadjusted=line.unadjusted, amount=line.amount)


def heat_map_of(frozen_run: FrozenRun, code: str) -> HeatMap | None:
    breakdown = frozen_run.account.breakdown
    days = breakdown.days(frozen_run.inputs, frozen_run.result, code) if breakdown else []
    return heat_map(days) if days else None
