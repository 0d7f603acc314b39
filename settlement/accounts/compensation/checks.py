"""The checks of the part-load and secondary oil accounts."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from common.calc.wording import counted, grouped
from settlement.accounts.compensation.calc.format_f2 import hours_in
from settlement.accounts.compensation.calc.inputs import CompensationInputs, OilInputs, Station
from settlement.accounts.compensation.calc.oil import OilResult
from settlement.accounts.compensation.calc.part_load import CompensationResult
from settlement.statements.calc.checks import Check, Doubt
from settlement.statements.queries.checks import meters, supply
from settlement.statements.queries.checks.context import CheckContext

# Schedules are rounded block by block, and may be deemed equal to generation.
MARGIN = Decimal("1.02")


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


def _shared(context: CheckContext[Any, Any], stations: Sequence[Station], days: Sequence[date]) -> Iterator[Check]:
    codes = [station.code for station in stations]
    # Generation enters through the loading of the whole year so far, so a finding can move all of a station's amount.
    amounts = {line.entity: line.amount for line in context.result.lines}
    findings = meters.open_findings(codes, days, lambda code, day, blocks: None)
    doubts = [Doubt(one.text, one.entity, abs(amounts.get(one.entity, Decimal(0)))) for one in findings.doubts]
    yield supply.supply_adds_up(context, codes, days)
    yield supply.declarations(context, codes, days)
    yield _energies(stations)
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
