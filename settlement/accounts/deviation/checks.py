"""The checks of the weekly deviation account."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

import numpy as np

from common.calc.fixed import Fixed, energy_of, maximum, where
from common.calc.wording import counted, grouped, rupees
from common.errors import MissingInput
from metering.queries import prices as market
from metering.queries.actuals import entity_actuals
from registry.calc.provisions.disturbance import DisturbanceCut
from registry.queries.agents import behind_stations
from scheduling.queries.implemented import implemented_schedules, scheduled_transactions
from settlement.accounts.deviation.calc.inputs import Day, DeviationInputs
from settlement.accounts.deviation.calc.repricing import repriced
from settlement.accounts.deviation.calc.result import DeviationResult
from settlement.statements.calc.account import NIL
from settlement.statements.calc.checks import Check, Doubt
from settlement.statements.queries.checks import amounts, balance, meters, supply, units
from settlement.statements.queries.checks.context import CheckContext

Context = CheckContext[DeviationInputs, DeviationResult]


def _balances(context: Context, days: list[Day]) -> Iterator[balance.DayBalance]:
    """Those who are exempt from the account still inject and draw, so their energy is read as well."""
    dates, minutes = [day.date for day in days], days[0].minutes
    # An inter-State station's power arrives over the boundary.
    inside = {
        code: one for code, one in context.entities.items() if one.is_buyer or (one.is_station and one.kind != "isgs")
    }
    always = set.intersection(*(set(day.codes) for day in days))
    behind = behind_stations(context.entities.values(), dates)
    others = [code for code in inside if code not in always and any((code, day) not in behind for day in dates)]
    theirs, planned = entity_actuals(others, dates, minutes).mwh, implemented_schedules(others, dates, minutes)
    for at, (day, boundary) in enumerate(zip(days, balance.boundary_mwh(dates, minutes), strict=True)):
        members = set(day.codes)
        rows = [row for row, code in enumerate(others) if code not in members and inside[code].is_member_on(day.date)]
        rows = [row for row in rows if (others[row], day.date) not in behind]
        codes = [*day.codes, *(others[row] for row in rows)]
        draws = np.array([code in inside and inside[code].is_buyer for code in codes])
        injects = np.array([code in inside for code in codes]) & ~draws
        if not draws.any() or not (injects.any() or boundary):
            continue
        # Where an exempt entity has no readings its schedule stands in, and where it has no schedule its readings do.
        own, its_plan = theirs[rows, at], energy_of(planned.values[rows, at], minutes)
        actual = Fixed.concatenate([day.actual_mwh, where(own.present, own.values, its_plan)])
        scheduled = Fixed.concatenate([day.scheduled_mwh, where(planned.present[rows, at], its_plan, own.values)])
        imported = scheduled[draws].sum(0) - scheduled[injects].sum(0)
        is_metered = np.zeros(imported.shape, dtype=bool)
        if boundary:
            imported = where(boundary.present, boundary.values, imported)
            is_metered = boundary.present & np.asarray(own.present.all(axis=0))
        yield balance.DayBalance(day.date, actual[injects].sum(0) + imported, actual[draws].sum(0), is_metered)


def _regional(context: Context) -> Check:
    matched = [
        (day, own.matched) for day, own in zip(context.inputs.days, context.result.days, strict=True) if own.matched
    ]
    doubts = [
        Doubt(
            f"On {day.date} the region's amount of {rupees(pool.regional)} "
            "cannot all be matched with payers or receivers, so part of it is nobody's.",
            worth=abs(pool.unallocated),
        )
        for day, pool in matched
        if pool.unallocated
    ]
    charged = sum((day.regional or NIL for day, _ in matched), NIL) if matched else None
    return amounts.regional_charge(context, charged, *doubts)


def _waived_sales(context: Context) -> Check:
    """A station whose deviation is waived keeps the price of sales that it did not generate, unless it refunds it."""
    doubts = []
    for day, own in zip(context.inputs.days, context.result.days, strict=True):
        for span in own.suspended:
            if span.kind != "disturbance" or not span.entity or context.rulebook.find(DisturbanceCut, day.date):
                continue
            row, blocks = day.codes.index(span.entity), slice(span.first_block - 1, span.last_block)
            sells = any(
                one.seller == span.entity and (one.mw.values[0, blocks] > 0).any()
                for one in scheduled_transactions([day.date], day.minutes)
            )
            if sells and (short := maximum(day.scheduled_mwh[row, blocks] - day.actual_mwh[row, blocks], 0).total()):
                text = (
                    f"On {day.date} {span.entity} had sales. Its shortfall of {grouped(short, 3)} MWh is waived for "
                    "a grid disturbance. The rulebook has no disturbance account, so it refunds nothing."
                )
                doubts.append(Doubt(text, span.entity))
    return Check("waivers", "No waived sale goes unrefunded", doubts)


def _odd_prices(context: Context) -> Iterator[Doubt]:
    """Market prices can be very low for some blocks, so only a day's highest is judged."""
    for day in context.inputs.days:
        for name, what in (
            ("normal", "normal rate"),
            ("day_ahead", "day-ahead price"),
            ("real_time", "real-time price"),
        ):
            if day.prices:
                paise: Fixed = getattr(day.prices, name).values
                highest = Fixed(paise.units.max(), paise.scale).decimal()
                yield from units.odd_rates(context, f"highest {what} on {day.date}", "", [highest])


def _carried_prices(context: Context) -> Check:
    """A block with no price takes that of the last day that has one (DSM 2024). That is meant for a
    market that did not clear, but a file that has not been loaded looks the same."""
    doubts = []
    for name, what in (
        (market.DAY_AHEAD, "day-ahead price"),
        (market.REAL_TIME, "real-time price"),
        (market.ANCILLARY, "ancillary charge"),
    ):
        carried = {}
        for day in context.inputs.days:
            if not day.prices:
                continue
            needed = ~day.prices.normal.present
            if name == market.DAY_AHEAD:
                needed |= ~day.prices.contract.present & np.array([[not one.is_buyer] for one in day.members])
            absent = needed.any(axis=0) & ~market.market_price(name, [day.date], day.minutes).present[0]
            if absent.any() and (
                count := (absent & market.last_known_price(name, day.date, day.minutes).present).sum()
            ):
                carried[day.date] = int(count)
        if carried:
            when = f"from {min(carried)} to {max(carried)}" if len(carried) > 1 else f"on {min(carried)}"
            blocks = counted(sum(carried.values()), "block")
            doubts.append(Doubt(f"The {what} is not loaded for {blocks} {when}, so an earlier day's is taken."))
    return Check("prices", "Each block has its own market prices", doubts)


def checks(context: Context) -> Iterator[Check]:
    days, dates = context.inputs.days, [day.date for day in context.inputs.days]
    members = {member.code: member for day in days for member in day.members}
    stations = [code for code, member in members.items() if not member.is_buyer]
    priced = {day.date: (day, own) for day, own in zip(days, context.result.days, strict=True)}

    def worth(code: str, day: date, blocks: slice) -> Decimal | None:
        given, own = priced[day]
        return own.amount[given.codes.index(code), blocks].total() if code in given.codes else None

    def price(code: str, day: date, mwh: Fixed) -> Decimal | None:
        given, own = priced[day]
        if code not in given.codes or len(mwh) != len(given.hz):
            return None
        row = given.codes.index(code)
        try:
            return repriced(context.inputs, given, row, mwh, context.rulebook) - own.totals()[row].decimal()
        except MissingInput:
            return None

    lengths = sorted({day.minutes for day in days})
    balances = [
        one for minutes in lengths for one in _balances(context, [day for day in days if day.minutes == minutes])
    ]
    yield balance.energy_balance(context, balances)
    yield balance.usual_loss(context, balances)
    yield meters.points_count_once(context, dates, lengths[-1])
    yield meters.open_findings(members, dates, worth, price)
    yield supply.declarations(context, stations, dates)
    yield _regional(context)
    yield _waived_sales(context)
    if any(day.prices for day in days):
        yield _carried_prices(context)
    yield units.slips_of_units(
        units.odd_energies(
            context, ((day.date, day.codes, day.actual_mwh.sum(1), day.scheduled_mwh.sum(1)) for day in days)
        ),
        units.odd_demand(context, [code for code, member in members.items() if member.is_buyer]),
        units.odd_costs(context, stations, dates),
        _odd_prices(context),
    )
