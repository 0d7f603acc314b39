"""The monthly compensation statement."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from datetime import date
from decimal import Decimal

from common.calc.document import Cell, Grid, Heading, Section, money
from common.calc.fixed import rounded
from registry.calc.ppas import METHODS
from registry.calc.rulebook import Rulebook
from settlement.accounts.compensation.calc.format_f2 import ITEMS
from settlement.accounts.compensation.calc.inputs import CompensationInputs, Station
from settlement.accounts.compensation.calc.loading import loading_of, unit_hours
from settlement.accounts.compensation.calc.part_load import CompensationResult, StationResult
from settlement.accounts.compensation.calc.rates import Fuel
from settlement.accounts.compensation.calc.sharing import holder
from settlement.statements.calc.account import NIL
from settlement.statements.calc.statement import party, payers_and_receivers


def _mwh(title: str) -> Heading:
    return Heading(f"{title} (MWh)", 3)


def _span(result: StationResult) -> str:
    first, last = result.periods[0].month, result.periods[-1].month
    return f"{last:%B %Y}" if first == last else f"{first:%B %Y} to {last:%B %Y}"


def _net(result: StationResult, month: date) -> Decimal:
    return sum(result.nets[month].values(), NIL)


def _against_claims(inputs: CompensationInputs, results: Sequence[StationResult]) -> Grid:
    rows: list[list[Cell]] = []
    for station, result in zip(inputs.stations, results, strict=True):
        last, net = result.periods[-1], _net(result, inputs.month)
        claimed = station.months[-1].claimed if station.months[-1].first == inputs.month else None
        claim: list[Cell] = ["No claim", None] if claimed is None else [claimed, claimed - net]
        rows.append([party(station.code, inputs.names[station.code]), last.loading_percent, last.final, net, *claim])
    headings = ["Comp(F) to date", "Due for the month", "Station's claim", "Claim less due"]
    return Grid([Heading("Station"), Heading("Loading to date (%)", 2), *map(money, headings)], rows, "By station")


def _loading(station: Station, result: StationResult) -> list[Grid]:
    loading, last = loading_of(station, station.months), result.periods[-1]
    energies = {
        "Installed capacity": loading.installed,
        "Less outage": loading.outage,
        "Less reserve shutdown": loading.reserve,
        "Effective capacity": loading.effective_capacity,
        "Generated, ex-bus": loading.actual,
        "Scheduled": loading.scheduled,
        "Effective generation": loading.effective_generation,
        "Declared capacity": loading.declared,
    }
    percents = {
        "Normative auxiliary": rounded(loading.auxiliary_percent, 2),
        "Average unit loading": last.loading_percent,
        "Loading at declared capacity": last.declared_loading_percent,
        "NAPAF": last.napaf_percent,
        "Rise in heat rate": last.heat_rate_rise_percent,
        "Rise in auxiliary (points)": last.auxiliary_rise_points,
    }
    mwh = [rounded(value, 3) for value in energies.values()]
    return [
        Grid([Heading(name, 3) for name in energies], [mwh], f"MWh, {_span(result)}"),
        Grid([Heading(name, 2) for name in percents], [list(percents.values())], "Loading and degradation, %"),
    ]


def _fuel(station: Station) -> Grid:
    fuel, titles = Fuel.over(station.months), {item.name: item.title for item in ITEMS}
    names = [item.name for item in fields(fuel)]
    headings = [Heading(titles[name], 6 if name == "lpsfi" else 4) for name in names]
    row = [rounded(getattr(fuel, name), 6) for name in names]
    return Grid(headings, [row], "Format F-2, weighted by generation")


def rates_grid(result: StationResult) -> Grid:
    rows: list[list[Cell]] = [
        [
            ", ".join(holder(code, result.station) for code in ppa.beneficiaries),
            METHODS[ppa.method],
            ppa.scheduled_mwh,
            *(getattr(ppa.rates, name) for name in ("normative", "declared", "part_load", "compensation", "actual")),
        ]
        for ppa in result.periods[-1].ppas
    ]
    places = max((-int(ppa.rates.normative.as_tuple().exponent) for ppa in result.periods[-1].ppas), default=3)
    rates = [Heading(f"ECR({name})", places) for name in ("N", "DC", "SE", "Comp", "A")]
    return Grid([Heading("PPA with"), Heading("Tariff"), _mwh("Scheduled"), *rates], rows, "Energy charge rates, ₹/kWh")


def sharing_grid(result: StationResult, month: date) -> Grid:
    bearers = result.periods[-1].bearers
    figures = [
        [
            *(one.entitled_mwh, one.threshold_mwh, one.scheduled_mwh, one.unrequisitioned_mwh),
            *(one.share, one.share - one.billed, result.billed_before(one.beneficiary, month)),
            result.nets[month].get(one.beneficiary, NIL),
        ]
        for one in bearers
    ]
    return Grid(
        [
            Heading("Beneficiary"),
            *map(_mwh, ("Entitlement", "At NAPAF", "Requisitioned", "Un-requisitioned")),
            *map(money, ("Share to date", "Borne by the station", "Earlier months", "Net for the month")),
        ],
        [[holder(one.beneficiary, result.station), *row] for one, row in zip(bearers, figures, strict=True)],
        f"Sharing, {_span(result)}",
        ["Total", *(sum(column, NIL) for column in zip(*figures, strict=True))],
    )


def _by_month(station: Station, result: StationResult) -> Grid:
    rows: list[list[Cell]] = [
        [
            f"{one.month:%b %Y}",
            one.loading_percent,
            *(one.provisional, one.charges_at_actuals, one.charges_at_norms, one.final),
            one.ground,
            _net(result, one.month),
            month.claimed,
        ]
        for one, month in zip(result.periods, station.months, strict=True)
    ]
    amounts = map(money, ("Comp(P)", "EC(A)", "EC(N)", "Comp(F)"))
    return Grid(
        [
            Heading("To the end of"),
            Heading("Loading (%)", 2),
            *amounts,
            Heading("Clause"),
            money("Month's net"),
            money("Claimed"),
        ],
        rows,
        "Each calculation period of the year",
        strong=[len(rows) - 1],
    )


def station_section(station: Station, result: StationResult, month: date, names: Mapping[str, str]) -> Section:
    grids = [*_loading(station, result), _fuel(station), rates_grid(result), _by_month(station, result)]
    note = f"{names[station.code]}. Comp(P) is the schedule at ECR(Comp). Comp(F) is that, up to EC(A) less EC(N)."
    return Section(f"Station {station.code}", [*grids, sharing_grid(result, month)], [note])


def returns_section(stations: Sequence[Station]) -> Section:
    """Everything that the figures were worked from, month by month."""
    months = [(station, month) for station in stations for month in station.months]
    lead = [Heading("Station"), Heading("Month")]
    units: list[list[Cell]] = [
        [
            *(station.code, month.period.code, unit.unit),
            *(getattr(unit, item.name) for item in ITEMS),
            *(rounded(hours.outage, 2), rounded(hours.reserve, 2)),
        ]
        for station, month in months
        for unit in month.units
        for hours in [unit_hours(station, month, unit)]
    ]
    counted = [Heading("Outage as counted (Hrs)", 2), Heading("Reserve shutdown as counted (Hrs)", 2)]
    return Section(
        "Inputs",
        [
            Grid([*lead, Heading("Unit"), *(Heading(item.title) for item in ITEMS), *counted], units, "Format F-2"),
            Grid(
                [*lead, _mwh("Declared"), _mwh("Generated"), Heading("Source")],
                [
                    [one.code, month.period.code, month.declared_mwh, month.actual_mwh, month.source]
                    for one, month in months
                ],
                "Stations",
            ),
            Grid(
                [*lead, Heading("Beneficiary"), Heading("Share (%)", 4), _mwh("Entitlement"), _mwh("Scheduled")],
                [
                    [
                        one.code,
                        month.period.code,
                        holder(share.beneficiary, one.code),
                        share.percent,
                        share.entitled_mwh,
                        share.scheduled_mwh,
                    ]
                    for one, month in months
                    for share in month.shares
                ],
                "Beneficiaries",
            ),
        ],
        workbook_only=True,
    )


def sections(inputs: CompensationInputs, result: CompensationResult, rulebook: Rulebook) -> Iterator[Section]:
    note = (
        "Compensation is worked out from April to date. The month's amount is that, less what earlier months billed. "
        "Where it is negative, the station refunds it."
    )
    grids = [payers_and_receivers(result.lines, result.pool), _against_claims(inputs, result.stations)]
    yield Section("Summary", grids, [note])
    for station, own in zip(inputs.stations, result.stations, strict=True):
        yield station_section(station, own, inputs.month, inputs.names)
    yield returns_section(inputs.stations)
