"""Gathers the region's reactive charge for a week, and finds who bears it."""

from common.calc.blocks import Period
from common.calc.missing_inputs import MissingInputs
from registry.calc.provisions.imbalance import RegionalReactive
from registry.calc.rulebook import Rulebook
from registry.queries.entities import entities_by_code
from settlement.accounts.imbalance.calc.regional_reactive import RegionalCharge
from settlement.models.regional import RegionalAmount


def gather(period: Period, rulebook: Rulebook) -> RegionalCharge:
    rule, missing_inputs = rulebook.get(RegionalReactive, period.last), MissingInputs()
    payers = [
        one
        for one in entities_by_code().values()
        if (one.code == rule.entity if rule.entity else one.kind == rule.payer) and one.is_member_on(period.last)
    ]
    if not payers:
        missing_inputs.add(f"No entity {rule.entity or 'of kind ' + rule.payer} is registered")
    elif len(payers) > 1:
        missing_inputs.add(
            f"No choice among {', '.join(map(str, payers))}: give `entity` under {rule.key} in the rulebook"
        )
    amounts = list(RegionalAmount.objects.filter(account="reactive", date=period.first))
    if not amounts:
        missing_inputs.add(f"No regional reactive amount for the week of {period.first}")
    missing_inputs.stop_if_any(f"The regional reactive charge for {period}")
    return RegionalCharge(payers[0].code, payers[0].name, amounts[0].amount)
