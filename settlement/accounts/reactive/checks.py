"""The checks of the weekly reactive account."""

from collections.abc import Iterator

from settlement.accounts.reactive.calc.week import ReactiveInputs, ReactiveResult
from settlement.statements.calc.checks import Check
from settlement.statements.queries.checks import amounts, meters
from settlement.statements.queries.checks.context import CheckContext
from settlement.supply.queries.supply import shortest_block


def checks(context: CheckContext[ReactiveInputs, ReactiveResult]) -> Iterator[Check]:
    days = context.period.days
    # Reactive energy is priced by the day, so a finding's worth is that of its whole day.
    priced = {(one.entity, one.date): one.amount for one in context.result.days}
    yield meters.points_count_once(context, days, shortest_block(days, context.rulebook))
    yield meters.open_findings(context.inputs.names, days, lambda code, day, blocks: priced.get((code, day)))
    yield amounts.regional_charge(context, context.inputs.regional)
