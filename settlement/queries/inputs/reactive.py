"""Gathers a week's inputs for the State Reactive Account, and lists whatever is missing."""

from dataclasses import replace

from common.calc.blocks import Period
from common.calc.holes import Holes
from common.errors import MissingInput
from registry.calc.rulebook import Rulebook
from settlement.calc.reactive.week import ReactiveInputs, reserve_rule
from settlement.queries.reactive import reserve_weeks, week_inputs


def gather(period: Period, rulebook: Rulebook) -> ReactiveInputs:
    holes = Holes()
    inputs = week_inputs(period, rulebook, holes)
    if reserve_rule(rulebook, period.first):
        inputs = replace(inputs, brought_forward=reserve_weeks(period.first, holes)[1])
    holes.stop_if_any(f"The reactive account for {period}")
    if not inputs.names:
        raise MissingInput(f"No entity is in the reactive account for {period}. Import the entities first.")
    return inputs
