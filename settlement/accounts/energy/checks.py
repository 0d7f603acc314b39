"""The checks of the monthly State Energy Account and of the weekly energy account."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal

import numpy as np

from common.calc.fixed import Fixed, energy_of, rounded, where
from common.calc.wording import counted, grouped, plain, rupees
from registry.queries.entities import costs
from scheduling.queries.implemented import scheduled_transactions
from settlement.accounts.energy.calc.inputs import EnergyInputs, Station
from settlement.accounts.energy.calc.month import EnergyResult
from settlement.accounts.energy.calc.week import WeekInputs, WeekResult
from settlement.models.compensation import MonthTotal
from settlement.statements.calc.checks import Check, Doubt
from settlement.statements.queries.checks import meters, supply, units
from settlement.statements.queries.checks.context import CheckContext
from settlement.supply.queries.capacity import OVERLOAD
from settlement.supply.queries.requisitions import requisitions
from settlement.supply.queries.supply import shortest_block

Context = CheckContext[EnergyInputs, EnergyResult]
# A schedule that is deemed equal to generation, or grossed up for the inter-State loss, may pass entitlement a little.
ENTITLEMENT_MARGIN = Decimal("1.02")
# An annual fixed cost outside these rupees per MW was probably given in lakhs, crores or paise.
LEAST_AFC_PER_MW, MOST_AFC_PER_MW = 10_000, 200_000_000
# No Commission sets a normative availability below this percentage.
LEAST_NAPAF = 20


def _entitlement(context: Context) -> Check:
    """A beneficiary is entitled to its share of the station's declared capacity (MP 5.5, Haryana 6.5)."""
    beyond: dict[tuple[str, str], list[tuple[date, Decimal, Decimal]]] = defaultdict(list)
    contradictions = []
    for station in context.inputs.stations:
        for day in (day for day in station.days if day.date >= context.period.first):
            terms = station.terms_on(day.date)
            most, billed = terms.installed_mw * 24, sum(day.scheduled_mwh.values(), Decimal(0))
            if billed > most * OVERLOAD:
                contradictions.append(
                    f"{station.code} is scheduled {grouped(billed, 3)} MWh on {day.date}, and its installed "
                    f"{plain(terms.installed_mw)} MW give at most {grouped(most, 3)}"
                )
            for buyer, mwh in day.scheduled_mwh.items():
                entitled = (most if day.declared_mwh is None else day.declared_mwh) * terms.shares.get(buyer, 0) / 100
                if mwh > entitled * ENTITLEMENT_MARGIN:
                    # A MWh at one paisa per kWh is ten rupees.
                    worth = (mwh - entitled) * (terms.energy_paise_per_kwh or 0) * 10
                    beyond[station.code, buyer].append((day.date, mwh - entitled, worth))
    doubts = [
        Doubt(
            f"{buyer} is billed {grouped(sum((mwh for _, mwh, _ in days), Decimal(0)), 3)} MWh beyond its entitlement "
            f"in {code}, on {counted(len(days), 'day')} from {days[0][0]}.",
            buyer,
            rounded(sum(worth for _, _, worth in days), 2),
        )
        for (code, buyer), days in beyond.items()
    ]
    return Check("entitlement", "Billed energy is within entitlement", doubts, contradictions)


def _odd_terms(context: Context, station: Station) -> Iterator[Doubt]:
    code = station.code
    for terms in station.terms:
        if terms.afc and not LEAST_AFC_PER_MW <= terms.afc / terms.installed_mw <= MOST_AFC_PER_MW:
            text = f"The annual fixed cost of {code} is {rupees(terms.afc)} for {plain(terms.installed_mw)} MW."
            yield Doubt(f"{text} It should be in rupees.", code)
        percents = {
            "target PLF": (terms.target_plf_percent, Decimal(1)),
            "auxiliary consumption": (terms.auxiliary_percent, Decimal("0.15")),
        }
        for what, (percent, fraction) in percents.items():
            if percent and percent <= fraction:
                yield Doubt(f"The {what} of {code} is {plain(percent)}%, which looks like a fraction of 1.", code)
        if station.kind != "isgs":
            yield from units.odd_shares(code, terms.shares)
        if terms.afc and terms.napaf_percent < LEAST_NAPAF:
            yield Doubt(f"The NAPAF of {code} is {plain(terms.napaf_percent)}%, which is too low to be a norm.", code)
        if (rate := terms.incentive_paise_per_kwh) and rate <= 2:
            yield Doubt(f"The incentive of {code} is {plain(rate)} paise per kWh, which looks like rupees.", code)


def _odd_energies(context: Context, station: Station) -> Iterator[Doubt]:
    """A station that runs at all is far above a thousandth of its capacity on its best day."""
    code, days = station.code, [day for day in station.days if day.date >= context.period.first]
    terms = station.terms_on(context.period.last)
    most, declared = terms.installed_mw * 24, max(day.declared_mwh or Decimal(0) for day in days)
    if 0 < declared * units.THOUSANDFOLD < most:
        text = f"{code} declared at most {grouped(declared, 3)} MWh a day, and {plain(terms.installed_mw)} MW"
        yield Doubt(f"{text} are installed. One of them looks like a slip of units.", code)
        return
    for buyer, percent in terms.shares.items():
        daily = [day.scheduled_mwh.get(buyer, Decimal(0)) for day in days]
        if all(daily) and 0 < max(daily) * units.THOUSANDFOLD < most * percent / 100:
            text = f"{buyer} is scheduled at most {grouped(max(daily), 3)} MWh a day from {code}"
            yield Doubt(f"{text}, which looks like a figure in million units.", buyer)


def _left_out(context: Context) -> Check:
    """The account has a station only on its commercial days with a tariff. Before commissioning its power is infirm."""
    days, billed = context.period.days, {(one.code, day.date) for one in context.inputs.stations for day in one.days}
    others = {
        code: np.array([[(code, day) not in billed and (one.commissioned_date or day) <= day] for day in days])
        for code, one in context.entities.items()
        if one.is_station
    }
    codes, minutes = sorted(code for code, own in others.items() if own.any()), shortest_block(days, context.rulebook)
    table = requisitions(codes, days, minutes, scheduled_transactions(days, minutes)) if codes else {}
    doubts = []
    for code, own in table.items():
        mw = sum((mw for buyer, mw in own.mw.items() if buyer), Fixed.zeros(own.known.shape))
        mwh = energy_of(where(others[code], mw, 0).sum(1), minutes)
        if numbers := np.flatnonzero(mwh > 0).tolist():
            text = (
                f"{code} is scheduled {grouped(mwh.total(), 3)} MWh to beneficiaries on {counted(len(numbers), 'day')} "
                f"from {days[numbers[0]]}, and nobody is billed. It has no tariff then, or is not in service."
            )
            doubts.append(Doubt(text, code))
    return Check("billed", "All that beneficiaries were scheduled is billed", doubts)


def _odd_adjustment(context: Context, station: Station) -> Iterator[Doubt]:
    """A fuel price adjustment is a paisa or more, and less than the rate that it adjusts."""
    if fpa := station.fpa_paise_per_kwh:
        rate = max(terms.energy_paise_per_kwh or 0 for terms in station.terms)
        if not 1 <= abs(fpa) <= (rate or context.limits.most_paise_per_kwh):
            unit = "rupees per kWh" if abs(fpa) < 1 else "rupees per MWh"
            text = f"The fuel price adjustment of {station.code} is {plain(fpa)} paise per kWh"
            yield Doubt(f"{text}, which looks like a figure in {unit}.", station.code)


def _adjusted_twice(context: Context) -> Check:
    """A billed cost is what the station billed in the end, so it may hold the fuel price adjustment already."""
    eras = costs()
    doubts = [
        Doubt(
            f"{station.code} has both a billed cost and a fuel price adjustment, and both are charged.",
            station.code,
            sum((bill.fpa for bill in month.bills), Decimal(0)),
        )
        for station, month in zip(context.inputs.stations, context.result.stations, strict=True)
        if station.fpa_paise_per_kwh
        and any((cost := eras.get(station.code, day)) and cost.billed_paise_per_kwh for day in context.period.days)
    ]
    return Check("adjustment", "No fuel price adjustment is charged twice", doubts)


def month_checks(context: Context) -> Iterator[Check]:
    stations, days = context.inputs.stations, context.period.days
    codes = [station.code for station in stations]
    yield supply.supply_adds_up(context, codes, days, totals=MonthTotal.scheduled_in(days))
    yield _left_out(context)
    # Where a capacity charge rests on such a declaration, the run has stopped before this.
    yield supply.declarations(context, codes, days)
    yield _entitlement(context)
    yield _adjusted_twice(context)
    yield units.slips_of_units(
        units.odd_costs(context, codes, days),
        *(_odd_terms(context, station) for station in stations),
        units.odd_units(context, codes, dated_only=True),
        *(_odd_energies(context, station) for station in stations),
        *(_odd_adjustment(context, station) for station in stations),
        units.odd_demand(
            context, [line.entity for line in context.result.lines if context.entities[line.entity].is_buyer]
        ),
    )


def week_checks(context: CheckContext[WeekInputs, WeekResult]) -> Iterator[Check]:
    days, names = context.inputs.days, context.inputs.names
    stations = [code for code in names if context.entities[code].is_station]
    yield supply.supply_adds_up(context, stations, days)
    yield supply.declarations(context, stations, days)
    yield meters.points_count_once(context, days, context.inputs.minutes)
    # This account moves no money, so a finding has no worth in it.
    yield meters.open_findings(names.keys() - stations, days, lambda code, day, blocks: None)
