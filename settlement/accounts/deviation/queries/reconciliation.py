"""Sets a run's block amounts beside those that the region published."""

from settlement.accounts.deviation.calc.reconciliation import Reconciliation, reconcile
from settlement.accounts.deviation.queries.published import published_amounts
from settlement.models.runs import Run
from settlement.statements.queries.runs import frozen


def reconciliation_of(run: Run) -> Reconciliation:
    kept = frozen(run)
    amounts = {day.date: published_amounts(day.codes, day.date, day.minutes) for day in kept.inputs.days}
    return reconcile(kept.inputs, kept.result, amounts)
