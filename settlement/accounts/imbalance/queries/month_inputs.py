"""Gathers a month's inputs for the imbalance account, and lists whatever is missing."""

from collections.abc import Sequence
from decimal import Decimal

from common.calc.blocks import Period
from common.calc.missing_inputs import MissingInputs
from metering.queries.reactive import entity_reactive
from registry.calc.provisions.imbalance import PoolMembers, PoolPrices, ReactiveReport
from registry.calc.rulebook import Rulebook
from settlement.accounts.imbalance.calc.inputs import Islanded, PoolDay, PoolInputs, ReactiveEnergy
from settlement.accounts.imbalance.queries.days import pool_days
from settlement.models.imbalance import IslandedSettlement
from settlement.models.regional import RegionalAmount


def gather(period: Period, rulebook: Rulebook) -> PoolInputs:
    missing_inputs = MissingInputs()
    dates = [day for day in period.days if rulebook.find(PoolPrices, day) and rulebook.find(PoolMembers, day)]
    found = pool_days(dates, rulebook, missing_inputs, "imbalance")
    rows = IslandedSettlement.objects.filter(date__in=dates, amount__gt=0).select_related("payer", "receiver")
    islanded = [
        Islanded(row.date, row.payer.code, row.receiver.code, row.kwh, row.amount, row.reference) for row in rows
    ]
    islanded.sort(key=lambda one: (one.date, one.payer, one.receiver, one.reference))
    suspended = {day.date for day in found.days if day.suspended}
    missing_inputs.add(
        *(
            f"No market suspension on {one.date}, for the islanded settlement {one.reference}"
            for one in islanded
            if one.date not in suspended
        )
    )
    missing_inputs.stop_if_any(f"The imbalance account for {period}")
    part = [] if dates == period.days else [f"The pool's rules apply on only {len(dates)} days of the month."]
    bills = dict(RegionalAmount.objects.filter(account="ui", date__in=dates).values_list("date", "amount"))
    return PoolInputs(found.days, found.names, part + found.notes, islanded, bills, _reactive(found.days, rulebook))


def _reactive(days: Sequence[PoolDay], rulebook: Rulebook) -> list[ReactiveEnergy]:
    """It decides no money, so a gap in it stops nothing."""
    rule = rulebook.find(ReactiveReport, days[-1].date) if days else None
    if rule is None:
        return []
    report = []
    for code in sorted({buyer.code for day in days for buyer in day.buyers if not buyer.host}):
        gaps, dates = MissingInputs(), [day.date for day in days if any(buyer.code == code for buyer in day.buyers)]
        points = entity_reactive(
            [code], dates, low_pct=rule.low_percent, high_pct=rule.high_percent, missing_inputs=gaps
        )
        low = sum((one.low_kvarh for one in points), Decimal(0))
        high = sum((one.high_kvarh for one in points), Decimal(0))
        report.append(ReactiveEnergy(code, None, None) if gaps.found else ReactiveEnergy(code, low, high))
    return report
