"""One day's deviation charges as the inputs stand, which scheduling shows before a schedule is corrected."""

from datetime import date
from decimal import Decimal

from common.calc.blocks import Period
from common.errors import SldcError
from registry.queries.rulebooks import rulebook_for
from settlement.accounts.deviation.calc.week import calculate
from settlement.accounts.deviation.queries.inputs import gather


def day_charges(day: date) -> dict[str, Decimal] | None:
    """By entity, before pool matching. None if the account cannot be drawn up for that day yet."""
    rulebook = rulebook_for(day)
    try:
        result = calculate(gather(Period.containing("day", day), rulebook), rulebook)
    except SldcError:
        return None
    return {line.entity: line.unadjusted for line in result.lines}


DEVIATION_CHARGES = [day_charges]
