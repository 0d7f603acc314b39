"""Estimates what a day's deviation has cost so far. It is never billed."""

from collections.abc import Collection
from dataclasses import replace
from datetime import date
from decimal import Decimal

from common.calc.fixed import Mask, where
from registry.calc.provisions.ui import Mechanism
from registry.queries.rulebooks import rulebook_for
from scheduling.queries.implemented import event_spans
from settlement.accounts.deviation.calc import week
from settlement.accounts.deviation.calc.inputs import DeviationInputs
from settlement.accounts.deviation.queries.inputs import day_so_far

_NOMINAL_HZ = 50


def estimated_cost(day: date, codes: Collection[str], known: Mask) -> Decimal | None:
    """Prices the `known` blocks by the account's own rules, before matching, and without any whole-day charge.

    None if the rulebook has no deviation account, or none of the entities is in it. Raises MissingInput for a rate.
    """
    rulebook = rulebook_for(day)
    if not rulebook.find(Mechanism, day) or not (given := day_so_far(day, codes, rulebook)):
        return None
    given = replace(
        given,
        # The other blocks are given no deviation, so that they need no rate and add nothing.
        actual_mwh=where(known, given.actual_mwh, given.scheduled_mwh),
        hz=where(known, given.hz, _NOMINAL_HZ),
        # The region's amount comes only after the day. It changes no block's own amount.
        regional=Decimal("0.00"),
    )
    result = week.calculate(DeviationInputs([given], event_spans([day])), rulebook)
    return result.days[0].amount[:, known].total()
