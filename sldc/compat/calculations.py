"""Calculations of release ad037a9 that have since been divided or moved into the rulebook. They need no Django."""

from collections.abc import Sequence

from common.calc.missing_inputs import MissingInputs
from registry.calc.rulebook import Rulebook
from scheduling.calc.events import Span
from settlement.accounts.deviation.calc import dsm, frequency
from settlement.accounts.deviation.calc.blocks import DayPricing

POOLS = {"ui": "Deviation pool", "reactive": "Reactive pool", "imbalance": "Imbalance pool", "fcr": "FCR pool"}


def price_by_frequency(blocks: DayPricing, rulebook: Rulebook, holes: MissingInputs) -> None:
    for rule in (frequency.price_at_ui_rate, frequency.add_additional_charges):
        rule(blocks, [], rulebook, holes)


def price_by_dsm(blocks: DayPricing, events: Sequence[Span], rulebook: Rulebook, holes: MissingInputs) -> None:
    for rule in (dsm.price_forced_outages, dsm.price_infirm_power, dsm.price_by_tables):
        rule(blocks, events, rulebook, holes)
