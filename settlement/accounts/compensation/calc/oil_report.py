"""The yearly secondary oil statement, and the quarterly review."""

from collections.abc import Iterator, Mapping, Sequence

from common.calc.document import Cell, Grid, Heading, Section, money
from registry.calc.rulebook import Rulebook
from settlement.accounts.compensation.calc.inputs import Finding, OilInputs
from settlement.accounts.compensation.calc.oil import OilResult, OilUse, StationOil, quarter_name, quarter_of
from settlement.accounts.compensation.calc.part_load_report import returns_section
from settlement.accounts.compensation.calc.sharing import holder
from settlement.statements.calc.account import NIL
from settlement.statements.calc.statement import party, payers_and_receivers


def _kl(title: str) -> Heading:
    return Heading(f"{title} (kL)", 3)


def amounts_grid(stations: Sequence[StationOil], names: Mapping[str, str]) -> Grid:
    return Grid(
        [
            *(Heading("Station"), Heading("Starts", 0), Heading("Free starts", 0)),
            *map(_kl, ("For the rest", "Norm", "Burnt", "Payable")),
            *(Heading("Price (₹/kL)", 2), money("Compensation"), Heading("Clause")),
        ],
        [
            [
                *(party(one.station, names[one.station]), len(one.starts), one.free_starts),
                *(one.allowed_kl, one.use.normative_kl, one.use.actual_kl, one.payable_kl),
                *(one.use.rupees_per_kl, one.amount, one.ground),
            ]
            for one in stations
        ],
        "By station",
    )


def station_section(result: StationOil) -> Section:
    shares = result.shares
    sharing = Grid(
        [
            *(Heading("Beneficiary"), Heading("Starts caused", 0), Heading("Share (%)", 4)),
            *map(money, ("Share of the compensation", "Borne by the station", "Payable")),
        ],
        [
            [
                holder(one.beneficiary, result.station),
                one.starts,
                one.percent,
                one.share,
                one.share - one.billed,
                one.billed,
            ]
            for one in shares
        ],
        "Sharing, by starts times share",
        [
            "Total",
            None,
            None,
            result.amount,
            *(result.amount - (billed := sum((s.billed for s in shares), NIL)), billed),
        ],
    )
    starts = Grid(
        [
            *(Heading("Unit"), Heading("No.", 0), Heading("Off bar (IST)"), Heading("On bar (IST)")),
            *(Heading("Hours", 2), Heading("Start"), Heading("Put down to"), _kl("Oil allowed")),
        ],
        [
            [
                *(one.unit, one.number, one.stopped_at, one.started_at, one.hours, one.kind.capitalize()),
                ", ".join(holder(code, result.station) for code in one.attributed_to) or "Nobody",
                one.kl,
            ]
            for one in result.starts
        ],
        "Starts after reserve shutdown",
    )
    return Section(f"Station {result.station}", [sharing, starts])


def review_grid(uses: Sequence[tuple[str, OilUse]], findings: Sequence[Finding]) -> Grid:
    """`uses` has each station's quarters."""
    found = {(one.station, one.quarter): f"{one.reasons} {one.measures}".strip() for one in findings}
    rows: list[list[Cell]] = [
        [
            *(code, quarter_name(quarter_of(use.first)), use.generated_mwh, use.ml_per_kwh),
            *(use.normative_kl, use.actual_kl, use.excess_kl),
            found.get((code, quarter_of(use.first)), "Above the norm, not yet reviewed" if use.excess_kl > 0 else ""),
        ]
        for code, use in uses
    ]
    figures = [Heading("Gross (MWh)", 0), Heading("ml/kWh", 3), *map(_kl, ("Norm", "Burnt", "Excess"))]
    return Grid([Heading("Station"), Heading("Quarter"), *figures, Heading("Finding")], rows)


def review_section(stations: Sequence[StationOil], findings: Sequence[Finding]) -> Section:
    uses = [(one.station, use) for one in stations for use in one.quarters]
    return Section("Quarterly review", [review_grid(uses, findings)])


def sections(inputs: OilInputs, result: OilResult, rulebook: Rulebook) -> Iterator[Section]:
    note = "Oil is allowed for each unit's starts beyond the free number, up to what was burnt above the norm."
    grids = [payers_and_receivers(result.lines, result.pool), amounts_grid(result.stations, inputs.names)]
    yield Section("Summary", grids, [note])
    yield from (station_section(one) for one in result.stations if one.starts)
    yield review_section(result.stations, inputs.findings)
    yield returns_section(inputs.stations)
