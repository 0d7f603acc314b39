"""The rules that price a day's deviation, in the order in which they apply.

A rule adds charges to the day's `DayPricing`. It may price energy at a rate with `charge`, or charge plain rupees with
`charge_block` or `charge_day`. To add a rule, write its function and give it a place in `RULES`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from common.calc.missing_inputs import MissingInputs
from registry.calc.provisions.ui import Mechanism
from registry.calc.rulebook import Rulebook
from scheduling.calc.events import Span
from settlement.accounts.deviation.calc import dsm, frequency, sign_change
from settlement.accounts.deviation.calc.blocks import DayPricing


@dataclass(frozen=True)
class PricingRule:
    apply: Callable[[DayPricing, Sequence[Span], Rulebook, MissingInputs], None]
    # The `pricing` of the rulebook's `ui.mechanism` that it belongs to. None is for every mechanism.
    pricing: str | None = None


RULES = [
    PricingRule(frequency.price_at_ui_rate, "frequency"),
    PricingRule(frequency.add_additional_charges, "frequency"),
    # Each of these prices only the blocks that the ones before it have left.
    PricingRule(dsm.price_forced_outages, "dsm"),
    PricingRule(dsm.price_infirm_power, "dsm"),
    PricingRule(dsm.price_by_tables, "dsm"),
    # This is a percentage of what the rules above have charged.
    PricingRule(sign_change.add_sign_change_charges),
]


def apply_rules(blocks: DayPricing, events: Sequence[Span], rulebook: Rulebook, missing_inputs: MissingInputs) -> None:
    pricing = rulebook.get(Mechanism, blocks.day.date).pricing
    for rule in RULES:
        if rule.pricing in (None, pricing):
            rule.apply(blocks, events, rulebook, missing_inputs)
