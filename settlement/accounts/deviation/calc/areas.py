"""Finds the market price for a published seller whose own rate is given as zero."""

import numpy as np

from common.calc.series import Series


def market_prices(normal: Series, daily: Series, day_ahead: Series) -> Series:
    """The day-ahead price that applies to each row of one day's `[entities, blocks]`.

    Wind and solar rows print theirs. A general seller with no tariff is priced at its bid area's price for the day,
    which only the rows of other such sellers print. Rows with the same normal rates all day share a bid area. Failing
    that, the area's block price is taken, and then any area's.
    """
    areas: dict[tuple[int, ...], list[int]] = {}
    for row, rates in enumerate(normal.values.units.tolist()):
        areas.setdefault(tuple(rates), []).append(row)
    found = day_ahead
    for rows in areas.values():
        everywhere = list(range(len(normal.present)))
        lenders = (
            prices[row]
            for prices, among in ((daily, rows), (day_ahead, rows), (day_ahead, everywhere))
            for row in among
            if prices.present[row].all()
        )
        lacking = [row for row in rows if not np.any(day_ahead.present[row])]
        if lacking and (lent := next(lenders, None)):
            found = found.replaced(lacking, lent)
    return found
