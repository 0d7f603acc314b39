"""The checks of the grid disturbance account."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal

import numpy as np

from common.calc.blocks import blocks_per_day
from common.calc.fixed import Fixed, power_of
from common.errors import MissingInput
from settlement.accounts.disturbance.calc.refund import DisturbanceInputs, DisturbanceResult, calculate
from settlement.statements.calc.account import NIL
from settlement.statements.calc.checks import Check, Doubt
from settlement.statements.queries.checks import meters, supply, units
from settlement.statements.queries.checks.context import CheckContext


def checks(context: CheckContext[DisturbanceInputs, DisturbanceResult]) -> Iterator[Check]:
    stations, days = context.inputs.stations, context.period.days
    disturbed = {one.station: np.isin(np.arange(blocks_per_day(one.minutes)) + 1, one.blocks) for one in stations}

    def worth(code: str, day: date, blocks: slice) -> Decimal:
        own = (cut for cut in context.result.cuts if cut.station == code and blocks.start < cut.block <= blocks.stop)
        return sum((cut.refund for cut in own), NIL)

    def price(code: str, day: date, mwh: Fixed) -> Decimal | None:
        one = next(one for one in stations if one.station == code)
        if len(mwh) != blocks_per_day(one.minutes):
            return None
        more = power_of(mwh[disturbed[code]], one.minutes).decimals()
        other = replace(one, actual_mw=[mw + extra for mw, extra in zip(one.actual_mw, more, strict=True)])
        try:
            refund = calculate(DisturbanceInputs([other]), context.rulebook.fresh()).lines[0].amount
        except MissingInput:
            return None
        return refund - worth(code, day, slice(0, len(mwh)))

    yield supply.supply_adds_up(context, list(disturbed), days, disturbed)
    if stations:
        yield meters.points_count_once(context, days, stations[0].minutes)
    yield meters.open_findings(disturbed, days, worth, price)
    free = {(cut.code, cut.station) for cut in context.result.cuts if cut.cut_mw and cut.paise_per_kwh == 0}
    yield units.slips_of_units(
        (
            Doubt(f"The price of {sale} is nil, so {code} refunds nothing for what is cut.", code)
            for sale, code in sorted(free)
        ),
        *(
            units.odd_rates(context, f"price of {sale.code}", one.station, sale.paise_per_kwh)
            for one in stations
            for sale in one.sales
        ),
    )
