"""What one member's charge for a day would be on other metered energy."""

from dataclasses import fields, replace
from decimal import Decimal

from common.calc.fixed import Fixed
from registry.calc.rulebook import Rulebook
from settlement.accounts.deviation.calc.inputs import Day, DeviationInputs, Prices
from settlement.accounts.deviation.calc.week import calculate
from settlement.statements.calc.account import NIL


def repriced(inputs: DeviationInputs, day: Day, row: int, more_mwh: Fixed, rulebook: Rulebook) -> Decimal:
    """The rupees before matching, which depend on no other member. Raises `MissingInput` if a rate is missing."""
    own = slice(row, row + 1)
    alone = replace(
        day,
        members=day.members[own],
        scheduled_mwh=day.scheduled_mwh[own],
        actual_mwh=day.actual_mwh[own] + more_mwh,
        estimated_mwh=day.estimated_mwh[own],
        declared_mwh=day.declared_mwh[own],
        regional=NIL,
        prices=day.prices and Prices(**{one.name: getattr(day.prices, one.name)[own] for one in fields(Prices)}),
    )
    return calculate(DeviationInputs([alone], inputs.events), rulebook.fresh()).lines[0].unadjusted
