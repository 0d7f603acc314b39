from common.calc.blocks import Period
from common.calc.holes import Holes
from registry.calc.provisions.imbalance import RegionalReactive
from registry.calc.rulebook import Rulebook
from registry.queries.entities import entities_by_code
from settlement.calc.accounts.regional_reactive import RegionalCharge
from settlement.models.regional import RegionalAmount


def gather(period: Period, rulebook: Rulebook) -> RegionalCharge:
    rule, holes = rulebook.get(RegionalReactive, period.last), Holes()
    payers = [
        one
        for one in entities_by_code().values()
        if (one.code == rule.entity if rule.entity else one.kind == rule.payer) and one.is_member_on(period.last)
    ]
    if not payers:
        holes.add(f"No entity {rule.entity or 'of kind ' + rule.payer} is registered")
    elif len(payers) > 1:
        holes.add(f"No choice among {', '.join(map(str, payers))}: give `entity` under {rule.key} in the rulebook")
    amounts = list(RegionalAmount.objects.filter(account="reactive", date=period.first))
    if not amounts:
        holes.add(f"No regional reactive amount for the week of {period.first}")
    holes.stop_if_any(f"The regional reactive charge for {period}")
    return RegionalCharge(payers[0].code, payers[0].name, amounts[0].amount)
