"""The checks of the part-load and secondary oil accounts."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

from common.calc.fixed import rounded
from common.calc.wording import counted, grouped, plain
from registry.queries.entities import costs
from settlement.accounts.compensation.calc.format_f2 import ITEMS, hours_in
from settlement.accounts.compensation.calc.inputs import CompensationInputs, OilInputs, Station, StationMonth
from settlement.accounts.compensation.calc.oil import OilResult
from settlement.accounts.compensation.calc.part_load import CompensationResult
from settlement.accounts.compensation.calc.rates import Fuel
from settlement.models.compensation import MonthTotal
from settlement.statements.calc.checks import Check, Doubt
from settlement.statements.queries.checks import meters, supply, units
from settlement.statements.queries.checks.context import CheckContext

# Schedules are rounded block by block, and may be deemed equal to generation.
MARGIN = Decimal("1.02")
# What a coal unit that ran reports on Format F-2. The form itself refuses only what is impossible.
USUAL: dict[str, tuple[Decimal | int, Decimal | int]] = {
    "normative_shr": (1800, 4000),
    "actual_shr": (1800, 4500),
    "actual_aux": (1, 30),
    "lppf": (Decimal("0.5"), 25),
    "lpsfi": (Decimal("0.01"), Decimal("0.2")),
}


def _energies(stations: Sequence[Station]) -> Check:
    """These hold for a month's imported totals too, which have no blocks to check."""
    doubts = []
    for station in stations:
        for month in station.months:
            place, most = (
                f"{station.code} in {month.period}",
                sum(one.installed_mw for one in month.units) * hours_in(month.period),
            )
            for what, mwh in (("declared", month.declared_mwh), ("generated", month.actual_mwh)):
                if mwh > most:
                    doubts.append(
                        Doubt(
                            f"{place} {what} {grouped(mwh, 3)} MWh, and its units give at most {grouped(most, 3)}.",
                            station.code,
                        )
                    )
            on_bar = sum((one.installed_mw * one.on_bar_hours for one in month.units), Decimal(0))
            if on_bar * MARGIN < month.actual_mwh <= most:
                text = f"{place} generated {grouped(month.actual_mwh, 3)} MWh, and its units' hours on bar give"
                doubts.append(Doubt(f"{text} at most {grouped(on_bar, 3)}.", station.code))
            doubts += [
                Doubt(
                    f"{share.beneficiary} was scheduled {grouped(share.scheduled_mwh, 3)} MWh from {place}, "
                    f"beyond its entitlement of {grouped(share.entitled_mwh, 3)} MWh.",
                    share.beneficiary,
                )
                for share in month.shares
                if share.scheduled_mwh > share.entitled_mwh * MARGIN
            ]
    return Check("entitlement", "Energy is within capacity and entitlement", doubts)


def _odd_energies(context: CheckContext[Any, Any], code: str, month: StationMonth) -> Iterator[Doubt]:
    place, scheduled = f"{code} in {month.period}", sum((one.scheduled_mwh for one in month.shares), Decimal(0))
    if 0 < month.declared_mwh * units.THOUSANDFOLD < sum(one.installed_mw * one.on_bar_hours for one in month.units):
        yield Doubt(
            f"{place} declared only {grouped(month.declared_mwh, 3)} MWh, which looks like million units.", code
        )
    if month.actual_mwh > 0 and units.are_far_apart(context, month.actual_mwh, scheduled):
        text = f"{place} generated {grouped(month.actual_mwh, 3)} MWh, against a schedule of {grouped(scheduled, 3)}."
        yield Doubt(text, code)
    for share in month.shares:
        if 0 < share.scheduled_mwh * units.THOUSANDFOLD < share.entitled_mwh:
            text = f"{share.beneficiary} was scheduled {grouped(share.scheduled_mwh, 3)} MWh from {place}"
            yield Doubt(f"{text}, which looks like million units.", share.beneficiary)


def _odd_returns(
    context: CheckContext[Any, Any], code: str, month: StationMonth, cost: Decimal | None
) -> Iterator[Doubt]:
    """A slip of ten can leave a price believable, so the rate that it gives is set against the variable `cost`."""
    place, ran = f"Format F-2 of {code} for {month.period}", [unit for unit in month.units if unit.on_bar_hours]
    odd = [
        f"{place} has {item.label} of {plain(value)} {item.measure}, where {least} to {most} is usual."
        for item in ITEMS
        if item.name in USUAL
        for least, most in [USUAL[item.name]]
        for unit in ran
        if not least <= (value := getattr(unit, item.name)) <= most
    ]
    yield from (Doubt(text, code) for text in dict.fromkeys(odd))
    if cost and ran and not odd:
        fuel = Fuel.over([month])
        paise = rounded(fuel.ecr(fuel.normative_shr, Fraction(month.auxiliary_percent)) * 100, 0)
        if units.are_far_apart(context, paise, cost):
            yield Doubt(f"{place} gives {paise} paise per kWh, against a variable cost of {plain(cost)}.", code)


def _slips(context: CheckContext[Any, Any], stations: Sequence[Station]) -> Iterator[Doubt]:
    eras = costs()
    yield from units.odd_units(context, [station.code for station in stations])
    for station in stations:
        for month in station.months:
            cost = eras.get(station.code, month.first)
            yield from _odd_returns(context, station.code, month, cost.variable_paise_per_kwh if cost else None)
            yield from _odd_energies(context, station.code, month)


def _shared(context: CheckContext[Any, Any], stations: Sequence[Station], days: Sequence[date]) -> Iterator[Check]:
    codes = [station.code for station in stations]
    # Generation enters through the loading of the whole year so far, so a finding can move all of a station's amount.
    amounts = {line.entity: line.amount for line in context.result.lines}
    findings = meters.open_findings(codes, days, lambda code, day, blocks: None)
    doubts = [Doubt(one.text, one.entity, abs(amounts.get(one.entity, Decimal(0)))) for one in findings.doubts]
    yield supply.supply_adds_up(context, codes, days, totals=MonthTotal.scheduled_in(days))
    yield supply.declarations(context, codes, days)
    yield _energies(stations)
    yield units.slips_of_units(_slips(context, stations))
    yield Check(
        findings.name, findings.title, doubts, detail="Each is worth the station's whole amount." if doubts else ""
    )


def part_load_checks(context: CheckContext[CompensationInputs, CompensationResult]) -> Iterator[Check]:
    return _shared(context, context.inputs.stations, context.period.days)


def oil_checks(context: CheckContext[OilInputs, OilResult]) -> Iterator[Check]:
    yield from _shared(context, context.inputs.stations, context.period.days)
    doubts = [
        Doubt(
            f"{one.station} earns nothing for {counted(count, 'start')} that nobody is held to have caused.",
            one.station,
        )
        for one in context.result.stations
        if (
            count := sum(start.number * one.units > one.free_starts and not start.attributed_to for start in one.starts)
        )
    ]
    yield Check("starts", "Each start that could earn oil is put down to somebody", doubts)
