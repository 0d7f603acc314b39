"""The checks of the monthly imbalance account and of the yearly fixed cost reconciliation."""

from collections.abc import Callable, Iterator
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import Any

import numpy as np

from common.calc.blocks import MINUTES_PER_DAY
from common.calc.fixed import Fixed, rounded
from common.calc.wording import counted, grouped, plain, rupees
from settlement.accounts.imbalance.calc.fcr import FcrResult
from settlement.accounts.imbalance.calc.inputs import PoolDay, PoolInputs, Station
from settlement.accounts.imbalance.calc.month import ImbalanceResult
from settlement.accounts.imbalance.queries.days import UNDECLARED
from settlement.statements.calc.account import NIL
from settlement.statements.calc.checks import Check, Doubt
from settlement.statements.queries.checks import amounts, balance, meters, supply, units
from settlement.statements.queries.checks.context import CheckContext

Context = CheckContext[PoolInputs, ImbalanceResult]
# A station's output wanders about its schedule, so a little beyond the contracted capacity is no cause for doubt.
UNCONTRACTED_PERCENT = 2


def _balances(context: Context) -> Iterator[balance.DayBalance]:
    """The region's blocks give the State's import, so every period counts as metered."""
    for day, group in groupby(context.result.periods, lambda one: one.date):
        periods = list(group)
        entered = Fixed(np.array([one.injected_kwh for one in periods]), 3)
        left = entered - Fixed(np.array([one.loss_kwh for one in periods]), 3)
        yield balance.DayBalance(day, entered, left, np.ones(len(periods), dtype=bool))


def _regional(context: Context) -> Check:
    """The region's blocks are what is shared, so they must also agree with its bill for the day (7.10(c))."""
    by_day = {day.date: sum(day.ui_amount, NIL) for day in context.inputs.days}
    doubts = [
        Doubt(
            f"The region billed {rupees(bill)} for {day}, and its blocks add up to {rupees(by_day[day])}.",
            worth=abs(bill - by_day[day]),
        )
        for day, bill in sorted(context.inputs.regional_bills.items())
        # Each period may have been rounded to the rupee.
        if abs(bill - by_day[day]) > len(context.inputs.days[0].periods)
    ]
    pairs = [pair for day in context.inputs.days for pair in zip(day.ui_kwh.tolist(), day.ui_amount, strict=True)]
    charged = [(kwh, amount) for kwh, amount in pairs if kwh and amount]
    # A period's two halves may have had different rates, so a few such periods are no cause for doubt.
    if len(opposed := [amount for kwh, amount in charged if kwh * amount < 0]) * 2 > len(charged):
        text = f"The region's energy and its charge have opposite signs in {counted(len(opposed), 'period')}."
        doubts.append(
            Doubt(f"{text} Over-drawal and what is payable are both positive.", worth=sum(map(abs, opposed), NIL))
        )
    if charged:
        paise = sum((abs(amount) for _, amount in charged), NIL) * 100 / sum(abs(kwh) for kwh, _ in charged)
        if not context.limits.least_paise_per_kwh <= paise <= context.limits.most_paise_per_kwh:
            text = f"The region's mean rate is {plain(rounded(paise, 3))} paise per kWh."
            doubts.append(Doubt(f"{text} Its blocks should be in MWh and rupees."))
    return amounts.regional_charge(context, sum(by_day.values(), NIL), *doubts)


def _uncontracted(context: Context) -> Check:
    """Participants hold a station's energy only as far as their contracted capacity goes (7.7(b))."""
    totals: dict[str, tuple[int, int, Decimal]] = {}
    for day in context.inputs.days:
        for one in day.stations:
            is_held = one.weights and one.entitled is None
            if not (is_held or one.infirm or one.interstate):
                unsold = one.injection - sum(trade.kwh for trade in day.trades if trade.seller == one.code)
                kwh = int(np.maximum(unsold - (0 if one.entitled is None else one.entitled), 0).sum())
                beyond, injected, worth = totals.get(one.code, (0, 0, NIL))
                totals[one.code] = beyond + kwh, injected + int(one.injection.sum()), worth + kwh * one.paise / 100
    doubts = [
        Doubt(
            f"{code} injected {grouped(kwh)} kWh that nobody has contracted for, so nobody holds it.",
            code,
            rounded(worth, 2) or None,
        )
        for code, (kwh, injected, worth) in totals.items()
        if kwh and kwh * 100 > injected * UNCONTRACTED_PERCENT
    ]
    return Check("entitlement", "All that stations injected is held under a contract", doubts)


def _energies(day: PoolDay) -> tuple[date, list[str], Fixed, Fixed]:
    pairs = {one.code: (one.drawal, one.target) for one in day.buyers}
    pairs |= {one.code: (one.injection, one.target) for one in day.stations}
    totals = Fixed(np.array(list(pairs.values())), 3).sum(2)
    return day.date, list(pairs), totals[:, 0], totals[:, 1]


def _parties(context: CheckContext[PoolInputs, Any]) -> tuple[list[date], list[str], list[str]]:
    """The account's days, stations and buyers."""
    days = context.inputs.days
    stations, buyers = ({one.code for day in days for one in getattr(day, side)} for side in ("stations", "buyers"))
    return [day.date for day in days], sorted(stations), sorted(buyers)


def _odd_rates(context: Context) -> Iterator[Doubt]:
    """The rates that the pool used, whether they came from the costs table, a filing or a transaction."""
    rates: dict[tuple[str, str], set[Decimal]] = {}
    for day in context.inputs.days:
        for one in day.stations:
            rates.setdefault((f"cost of {one.code}", one.code), set()).update([one.paise, *one.billed.values()])
        for trade in day.trades:
            rates.setdefault((f"price of {trade.code}", trade.seller or trade.buyer), set()).update(trade.paise)
    for (what, code), paise in rates.items():
        yield from units.odd_rates(context, what, code, paise)


def _price_of_error(day: PoolDay, mwh: Fixed, paise: Callable[[int], Decimal | None]) -> Decimal | None:
    """`paise` gives the rate in a period, counted from 0. Nothing is settled while the market is suspended."""
    if len(mwh) != len(day.periods):
        return None
    total = NIL
    for at, energy in enumerate(mwh.decimals()):
        if energy and at + 1 not in day.suspended:
            if (rate := paise(at)) is None:
                return None
            # A MWh at one paisa per kWh is ten rupees.
            total += energy * rate * 10
    return rounded(total, 2)


def _dearest_running(day: PoolDay, at: int) -> Station | None:
    """Its cost stands in for the price of a period in which nothing changed hands."""
    return max((one for one in day.stations if one.injection[at] > 0), key=lambda one: one.paise, default=None)


def month_checks(context: Context) -> Iterator[Check]:
    (dates, stations, buyers), balances = _parties(context), list(_balances(context))
    settled = {day: list(own) for day, own in groupby(context.result.periods, lambda one: one.date)}
    days = {day.date: day for day in context.inputs.days}

    def worth(code: str, day: date, periods: slice) -> Decimal | None:
        # A station has no amount of its own here, so its energy is valued at its cost.
        if station := next((one for one in days[day].stations if one.code == code and not one.merchant), None):
            return rounded(int(station.injection[periods].sum()) * station.paise / 100, 2)
        party = days[day].hosts.get(code, code)
        return NIL + sum(one.entries[party].amount for one in settled[day][periods] if party in one.entries)

    def price(code: str, day: date, mwh: Fixed) -> Decimal | None:
        own = next((one for one in days[day].stations if one.code == code and not one.merchant), None)

        def paise(at: int) -> Decimal | None:
            if not own and (rupees_per_kwh := settled[day][at].price) is not None:
                return rupees_per_kwh * 100
            station = own or _dearest_running(days[day], at)
            return station.paise if station else None

        return _price_of_error(days[day], mwh, paise)

    yield balance.energy_balance(context, balances)
    yield balance.usual_loss(context, balances)
    yield meters.points_count_once(context, dates, MINUTES_PER_DAY // len(context.inputs.days[0].periods))
    yield meters.open_findings({*stations, *buyers}, dates, worth, price)
    yield supply.supply_adds_up(context, [code for code in stations if context.entities[code].kind == "isgs"], dates)
    yield supply.declarations(context, stations, dates)
    yield _uncontracted(context)
    yield _regional(context)
    yield units.slips_of_units(
        _odd_rates(context),
        units.odd_energies(context, map(_energies, context.inputs.days)),
        units.odd_demand(context, buyers),
    )


def fcr_checks(context: CheckContext[PoolInputs, FcrResult]) -> Iterator[Check]:
    """The balance and the metering points were checked with each month's imbalance account."""
    dates, stations, buyers = _parties(context)
    exchanges = {day: list(own) for day, own in groupby(context.result.periods, lambda one: one.date)}

    def worth(code: str, day: date, periods: slice) -> Decimal | None:
        own = (one for one in exchanges.get(day, ()) if periods.start < one.period <= periods.stop)
        return NIL + sum(one.entries[code].amount for one in own if code in one.entries) if code in buyers else None

    def price(code: str, day: date, mwh: Fixed) -> Decimal | None:
        given, prices = context.inputs.days[dates.index(day)], {one.period: one.price for one in exchanges.get(day, ())}

        def paise(at: int) -> Decimal | None:
            if (rupees_per_kwh := prices.get(at + 1)) is not None:
                return rupees_per_kwh * 100
            station = _dearest_running(given, at)
            return station.fixed_paise if station else None

        return _price_of_error(given, mwh, paise) if code in buyers else None

    yield meters.open_findings({*stations, *buyers}, set(dates), worth, price)
    yield supply.declarations(context, stations, dates, is_billed_on=True)
    undeclared = [Doubt(note) for note in context.inputs.notes if note.startswith(UNDECLARED)]
    yield Check("declared", "Each station has declared the capacity that is reconciled", undeclared)
    held = {
        (one.code, *one.shares.items()): one
        for day in context.inputs.days
        for one in day.stations
        if not one.interstate
    }
    yield units.slips_of_units(
        units.odd_costs(context, stations, dates), *(units.odd_shares(one.code, one.shares) for one in held.values())
    )


def regional_reactive_checks(context: CheckContext[Any, Any]) -> Iterator[Check]:
    yield amounts.regional_charge(context, context.inputs.amount)
