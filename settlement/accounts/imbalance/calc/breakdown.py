"""The imbalance account's figures for explaining a month, and for trends."""

from itertools import groupby

from common.calc.blocks import MINUTES_PER_DAY
from common.calc.fixed import Fixed
from settlement.accounts.imbalance.calc.inputs import PoolInputs
from settlement.accounts.imbalance.calc.month import ImbalanceResult
from settlement.accounts.imbalance.calc.period import Entry
from settlement.statements.calc.breakdown import Breakdown, DayFigures


def days(inputs: PoolInputs, result: ImbalanceResult, entity: str | None) -> list[DayFigures]:
    """Drawal is set against the contracted supply less its share of losses, so the gap is the pool's imbalance."""
    found, absent = [], Entry()
    for day, group in groupby(result.periods, lambda period: period.date):
        periods = list(group)
        if codes := sorted({code for period in periods for code in period.entries if entity in (None, code)}):
            rows = [[period.entries.get(code, absent) for period in periods] for code in codes]
            found.append(
                DayFigures(
                    date=day,
                    minutes=MINUTES_PER_DAY // len(periods),
                    codes=codes,
                    amount=Fixed([[one.amount for one in row] for row in rows]).round(2),
                    scheduled_mwh=Fixed([[one.drawal_kwh + one.imbalance_kwh for one in row] for row in rows], 3),
                    actual_mwh=Fixed([[one.drawal_kwh for one in row] for row in rows], 3),
                )
            )
    return found


BREAKDOWN = Breakdown(days=days, scheduled_name="Contracted supply, less losses")
