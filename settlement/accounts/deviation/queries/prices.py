"""The rates that DSM 2024 prices a deviation at, each from the first source that has it."""

from collections.abc import Callable, Sequence
from datetime import date

import numpy as np

from common import series
from common.calc.fixed import energy_of, where
from common.calc.series import Series
from metering.queries import prices as market
from registry.queries.entities import costs
from scheduling.queries.implemented import scheduled_transactions
from settlement.accounts.deviation.calc.inputs import Prices

# A weighted average of contract prices is taken to a hundredth of a paisa, as tariffs are.
_RATE_PLACES = 2


def _sale_prices(codes: Sequence[str], days: Sequence[date], minutes: int, blank: Series) -> Series:
    """The weighted average price of each seller's transactions."""
    sales: dict[str, list[tuple[Series, Series]]] = {}
    for sale in scheduled_transactions(days, minutes):
        if sale.seller in codes:
            sales.setdefault(sale.seller, []).append((sale.mw.only(sale.paise_per_kwh.present), sale.paise_per_kwh))
    for code, own in sales.items():
        mw, price = (Series.stack(column).values for column in zip(*own, strict=True))
        sold = mw.sum(0)
        average = (mw * price).sum(0).divide(where(sold > 0, sold, 1), _RATE_PLACES)
        blank = blank.replaced(codes.index(code), Series.of(average).only(sold > 0))
    return blank


def dsm_prices(codes: Sequence[str], days: Sequence[date], minutes: int, published: Callable[[str], Series]) -> Prices:
    """As `[entities, days, blocks]`."""
    stored = series.latest("rates", days, codes)

    def own(name: str) -> Series:
        return series.channel(stored, name, codes, days, minutes=minutes, measure="mean")

    contract = own("reference_paise_per_kwh").filled(published("contract"))
    shape = contract.present.shape

    def spread(prices: Series) -> Series:
        return Series(prices.values.broadcast(shape), np.broadcast_to(prices.present, shape))

    def last_known(name: str) -> Series:
        return spread(Series.stack([market.last_known_price(name, day, minutes) for day in days]))

    eras = costs()
    tariffs = [[row.variable_paise_per_kwh if (row := eras.get(code, day)) else None for day in days] for code in codes]
    contract = contract.filled(spread(Series.of(tariffs).reshape(*shape[:2], 1)))
    high_price_mw = own("hp_dam_mw")
    return Prices(
        contract=contract.filled(_sale_prices(codes, days, minutes, Series.missing(shape))),
        normal=own(market.NORMAL)
        .filled(published("normal"))
        .filled(spread(market.market_price(market.NORMAL, days, minutes))),
        day_ahead=own(market.DAY_AHEAD).filled(published("day_ahead")).filled(last_known(market.DAY_AHEAD)),
        real_time=last_known(market.REAL_TIME),
        ancillary=last_known(market.ANCILLARY),
        high_price_mwh=Series(energy_of(high_price_mw.values, minutes), high_price_mw.present),
        high_price=own("hp_dam_paise_per_kwh"),
    )
