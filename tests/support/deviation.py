"""One member's day, priced by the pure calculation."""

from datetime import date
from decimal import Decimal

from common.calc.fixed import Fixed, energy_of
from common.calc.series import Series
from registry.calc.rulebook_text import resolve
from settlement.calc.deviation.inputs import Day, DeviationInputs, Member, Prices
from settlement.calc.deviation.week import calculate

JUNE_2010 = date(2010, 6, 7)


def member(kind="discom", fuel="", installed=None, **others):
    return Member("X", "X", kind, fuel, None if installed is None else Decimal(installed), **others)


def priced(rulebook, who, scheduled, actual, hz, *, day=JUNE_2010, declared=None, events=(), minutes=15, **prices):
    """MW and Hz are one value, or a list from block 1 on. The day is only as long as the longest list."""
    count = max(len(given) if isinstance(given, list) else 1 for given in (scheduled, actual, hz))

    def row(given):
        return Series.of([given if isinstance(given, list) else [given] * count])

    def energy(given):
        return Series(energy_of(row(given).values, minutes), row(given).present)

    sold = energy(prices.get("high_price_mw"))
    names = ("contract", "normal", "day_ahead", "real_time", "ancillary", "high_price")
    rates = Prices(high_price_mwh=sold, **{name: row(prices.get(name)) for name in names})
    arrays = (row(hz).values[0], energy(scheduled).values, energy(actual).values, Fixed.zeros((1, count)))
    inputs = DeviationInputs([Day(day, minutes, [who], *arrays, energy(declared), Decimal(0), rates)], list(events))
    return calculate(inputs, resolve(rulebook) if isinstance(rulebook, str) else rulebook)


def rupees(result):
    """Each block's amount as text, positive when payable."""
    return result.days[0].amount.texts()
