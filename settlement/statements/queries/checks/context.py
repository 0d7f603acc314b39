"""What a check is given: the account that was computed, and the periods before it to compare with."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any, Generic

from common.calc.blocks import Period
from registry.calc.provisions.checks import USUAL_LIMITS, CheckLimits
from registry.calc.rulebook import Rulebook
from registry.models.entities import Entity
from registry.queries.entities import entities_on
from settlement.models.runs import Run
from settlement.models.statements import Statement
from settlement.statements.calc.account import Account, Inputs, Result
from settlement.statements.calc.checks import loaded

RECENT_PERIODS = 8


@dataclass(frozen=True)
class CheckContext(Generic[Inputs, Result]):
    account: Account[Any, Any]
    period: Period
    rulebook: Rulebook
    inputs: Inputs
    result: Result

    @cached_property
    def limits(self) -> CheckLimits:
        return self.rulebook.find(CheckLimits, self.period.last) or USUAL_LIMITS

    @cached_property
    def entities(self) -> dict[str, Entity]:
        return entities_on(self.period.last)

    @cached_property
    def recent_runs(self) -> list[int]:
        """The run of each recent period: its latest statement's, or else its latest draft."""
        periods = [self.period.previous()]
        while len(periods) < RECENT_PERIODS:
            periods.append(periods[-1].previous())
        own = {"account": self.account.name, "first_date__in": [period.first for period in periods]}
        drafts = Run.objects.filter(**own, purpose=Run.Purpose.DRAFT).order_by("pk").values_list("first_date", "pk")
        issued = Statement.objects.filter(**own).order_by("revision").values_list("first_date", "run_id")
        latest: dict[date, int] = dict([*drafts, *issued])
        return list(latest.values())

    def recent_figures(self, name: str) -> list[Decimal]:
        """What the check of that name measured in recent periods."""
        trees = Run.objects.filter(pk__in=self.recent_runs).values_list("checks", flat=True)
        return [one.figure for tree in trees for one in loaded(tree) if one.name == name and one.figure is not None]
