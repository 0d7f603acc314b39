"""The charge for a deviation that keeps its sign for too many blocks."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from common.calc.fixed import energy_of
from common.calc.missing_inputs import MissingInputs
from common.calc.wording import plain
from registry.calc.provisions.state_codes import SignChange
from registry.calc.rulebook import Rulebook
from scheduling.calc.events import Span
from settlement.accounts.deviation.calc.blocks import DayPricing


def violations(signs: Sequence[int], most_blocks: int) -> list[int]:
    """The numbers of the blocks that are violations. Each starts the count again, and so does each day."""
    found: list[int] = []
    start = 1
    for sign, run in groupby(signs):
        end = start + len(list(run))
        found += range(start + most_blocks, end, most_blocks) if sign else ()
        start = end
    return found


def add_sign_change_charges(
    blocks: DayPricing, events: Sequence[Span], rulebook: Rulebook, missing_inputs: MissingInputs
) -> None:
    """A deviation that keeps its sign beyond the band for more than the rulebook's blocks is a violation.

    Each costs a percentage of the size of that block's charge, or of the day's net charge, and is always payable.
    """
    day = blocks.day
    if not (rule := rulebook.find(SignChange, day.date)):
        return
    band, amounts = energy_of(rule.band_mw, day.minutes), blocks.amounts()
    signs = (blocks.surplus > band).astype(int) - (blocks.surplus < -band)
    for row in np.flatnonzero(day.rows_that_fit(rule.who)).tolist():
        for count, block in enumerate(violations(signs[row].tolist(), rule.most_blocks), 1):
            percent = next(rate.percent for rate in reversed(rule.rates) if rate.from_violation <= count)
            label = f"Sign change, violation {count} in block {block}: {plain(percent)}% of the {rule.of}'s charge"
            if rule.of == "block":
                rupees = abs(amounts[row, block - 1].decimal()) * percent / 100
                blocks.charge_block(label, rule.clause, row=row, block=block, rupees=rupees)
            else:
                blocks.charge_day(label, rule.clause, row=row, rupees=abs(amounts[row].total()) * percent / 100)
