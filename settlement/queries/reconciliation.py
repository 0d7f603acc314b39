from settlement.calc.deviation.reconciliation import Reconciliation, reconcile
from settlement.models.runs import Run
from settlement.queries.published import published_amounts
from settlement.queries.runs import frozen


def reconciliation_of(run: Run) -> Reconciliation:
    kept = frozen(run)
    amounts = {day.date: published_amounts(day.codes, day.date, day.minutes) for day in kept.inputs.days}
    return reconcile(kept.inputs, kept.result, amounts)
