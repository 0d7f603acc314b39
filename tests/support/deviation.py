"""One member's day, priced by the pure calculation."""

from dataclasses import fields, replace
from datetime import date
from decimal import Decimal

from common.calc.fixed import Fixed, energy_of
from common.calc.series import Series
from registry.calc.rulebook_text import resolve
from settlement.accounts.deviation.calc.inputs import Day, DeviationInputs, Member, Prices
from settlement.accounts.deviation.calc.week import calculate

JUNE_2010 = date(2010, 6, 7)


def member(kind="discom", fuel="", installed=None, **others):
    return Member("X", "X", kind, fuel, None if installed is None else Decimal(installed), **others)


def day_of(who, scheduled, actual, hz, *, day=JUNE_2010, declared=None, minutes=15, **prices):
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
    return Day(day, minutes, [who], *arrays, energy(declared), Decimal(0), rates)


def priced(rulebook, *figures, events=(), **more):
    """Takes the arguments of `day_of`."""
    inputs = DeviationInputs([day_of(*figures, **more)], list(events))
    return calculate(inputs, resolve(rulebook) if isinstance(rulebook, str) else rulebook)


def together(*days):
    """The members of several such days, in one."""

    def rows(parts):
        return Series.stack([part[0] if isinstance(part, Series) else Series.of(part[0]) for part in parts])

    return replace(
        days[0],
        members=[replace(day.members[0], code=f"X{number}") for number, day in enumerate(days)],
        **{
            name: rows(getattr(day, name) for day in days).values
            for name in ("scheduled_mwh", "actual_mwh", "estimated_mwh")
        },
        declared_mwh=rows(day.declared_mwh for day in days),
        prices=Prices(*(rows(getattr(day.prices, one.name) for day in days) for one in fields(Prices))),
    )


def rupees(result):
    """Each block's amount as text, positive when payable."""
    return result.days[0].amount.texts()
