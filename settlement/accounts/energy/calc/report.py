"""The monthly State Energy Account's statement (MP 7.1, Haryana 11.2)."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal

from common.calc.blocks import Period
from common.calc.document import Cell, Grid, Heading, Section, money
from common.calc.wording import plain
from registry.calc.rulebook import Rulebook
from settlement.accounts.energy.calc.inputs import EnergyInputs, Station
from settlement.accounts.energy.calc.month import Bill, EnergyResult, StationMonth
from settlement.statements.calc.account import NIL
from settlement.statements.calc.statement import party
from settlement.supply.calc.transactions import OUTSIDE, SALE_KINDS, TradedEnergy

CHARGES = {
    "capacity": "Capacity charge",
    "penalty": "Penalty",
    "energy": "Energy charge",
    "fpa": "Fuel price adjustment",
    "incentive": "Incentive",
    "total": "Total",
}
Pairs = Sequence[tuple[Station, StationMonth]]


def mwh(title: str) -> Heading:
    return Heading(f"{title} (MWh)", 3)


def _percent(title: str) -> Heading:
    return Heading(f"{title} (%)", 4)


def _sums(bills: Sequence[Bill], names: Sequence[str] = ("scheduled_mwh", *CHARGES)) -> list[Cell]:
    return [sum((getattr(bill, name) for bill in bills), NIL) for name in names]


def transactions_section(transactions: Sequence[TradedEnergy]) -> Section:
    rows = [
        (one.code, SALE_KINDS[one.kind], one.seller or OUTSIDE, one.buyer or OUTSIDE, one.mwh) for one in transactions
    ]
    headings = [*(Heading(title) for title in ("Transaction", "Kind", "Seller", "Buyer")), mwh("Scheduled")]
    return Section("Transactions", [Grid(headings, rows, empty="No transaction was scheduled.")])


def energy_by_buyer(energy: Mapping[tuple[str, str], Decimal]) -> Grid:
    """From MWh by station and beneficiary: a column to each beneficiary, unless there are too many for a page."""
    stations, buyers = (sorted({key[index] for key in energy}) for index in (0, 1))
    if len(buyers) > 8:
        pairs = [(*key, energy[key]) for key in sorted(energy)]
        return Grid([Heading("Station"), Heading("Beneficiary"), mwh("Energy")], pairs)
    figures = [[energy.get((station, buyer), NIL) for buyer in buyers] for station in stations]
    totals = [sum(column, NIL) for column in zip(*figures, strict=True)]
    return Grid(
        [Heading("Station"), *map(mwh, buyers), mwh("Total")],
        [[station, *row, sum(row, NIL)] for station, row in zip(stations, figures, strict=True)],
        total=["Total", *totals, sum(totals, NIL)],
    )


def _summary(bills: Mapping[str, list[Bill]], names: Mapping[str, str]) -> Section:
    paying: dict[str, list[Bill]] = {}
    for bill in (bill for own in bills.values() for bill in own):
        paying.setdefault(bill.beneficiary, []).append(bill)
    figures = [mwh("Scheduled"), *map(money, CHARGES.values())]
    total: list[Cell] = ["Total", *_sums([bill for own in bills.values() for bill in own])]
    grids = [
        Grid(
            [Heading(role), *figures],
            [[party(code, names[code]), *_sums(own)] for code, own in sorted(groups.items()) if own],
            title,
            total,
        )
        for role, title, groups in (
            ("Beneficiary", "Payable by each beneficiary", paying),
            ("Station", "Receivable by each station", bills),
        )
    ]
    return Section("Summary", grids, ["The stations bill these amounts. They do not pass through the SLDC's pools."])


def _availability(pairs: Pairs, month: Period) -> Section:
    rows = []
    for station, result in pairs:
        terms = station.terms_on(month.last)
        declared = [day.available_mwh for day in station.days if day.date >= month.first]
        total = None if result.pafm_percent is None else sum(filter(None, declared), NIL)
        norms = (terms.installed_mw, terms.auxiliary_percent, terms.napaf_percent)
        factors = (result.pafm_percent, result.paf_to_date_percent, result.plf_percent, result.plf_to_date_percent)
        rows.append((station.code, *norms, total, *factors))
    headings = [
        Heading("Station"),
        Heading("Installed (MW)", 1),
        Heading("Auxiliary (%)", 2),
        Heading("NAPAF (%)", 2),
        mwh("Declared"),
        *map(_percent, ("PAFM", "PAF, year to date", "PLF", "PLF, year to date")),
    ]
    note = "Availability is declared, and PLF scheduled, energy as a share of installed capacity net of auxiliaries."
    peaking = [station.code for station, _ in pairs if any(day.peak_mw is not None for day in station.days)]
    hydro = f"For {', '.join(peaking)}, each day counts in full at the MW that was declared for its peak hours."
    return Section("Availability", [Grid(headings, rows)], [note, hydro] if peaking else [note])


def _capacity(pairs: Pairs, month: Period) -> Section:
    rows = [
        (
            station.code,
            result.capacity_rule.replace("_", " ").capitalize(),
            station.terms_on(month.last).afc,
            result.capacity_to_date,
            result.capacity_earlier,
            result.capacity_to_date - result.capacity_earlier,
            *_sums(result.bills, ["capacity"]),
        )
        for station, result in pairs
        if any(terms.afc for terms in station.terms)
    ]
    titles = ("Annual fixed cost", "Year to date", "Earlier months", "This month", "Allocated in the State")
    grid = Grid([Heading("Station"), Heading("Rule"), *map(money, titles)], rows, empty="No station has a fixed cost.")
    return Section("Capacity charges", [grid], ["Each beneficiary pays its share, averaged over the month's days."])


def _misdeclarations(pairs: Pairs) -> Section:
    rows = [
        (result.code, one.date, one.reason, one.number, one.days, one.amount)
        for _, result in pairs
        for one in result.penalties
    ]
    headings = [*map(Heading, ("Station", "Date", "Reason")), Heading("Number", 0), Heading("Days of fixed charges", 0)]
    notes = ["The penalty comes off the capacity charge, by the same shares."] if rows else []
    return Section("Misdeclarations", [Grid([*headings, money("Penalty")], rows, empty="There was none.")], notes)


def _beyond_target(pairs: Pairs, bills: Mapping[str, list[Bill]], month: Period) -> Section:
    rows = [
        (
            station.code,
            bill.beneficiary,
            terms.target_plf_percent,
            bill.beyond_target_to_date_mwh,
            bill.beyond_target_mwh,
            terms.incentive_paise_per_kwh,
            bill.incentive,
        )
        for station, _ in pairs
        for terms in [station.terms_on(month.last)]
        for bill in bills[station.code]
        if bill.beyond_target_to_date_mwh or bill.beyond_target_mwh or bill.incentive
    ]
    headings = [
        Heading("Station"),
        Heading("Beneficiary"),
        Heading("Target PLF (%)", 2),
        mwh("Year to date"),
        mwh("This month"),
        Heading("Rate (paise/kWh)", 2),
        money("Incentive"),
    ]
    notes = ["This is cumulative over the year, so a month below target gives back earlier incentive."] if rows else []
    return Section("Beyond target PLF", [Grid(headings, rows, empty="No station is beyond its target.")], notes)


def _rates(station: Station, month: Period) -> str:
    rates = dict.fromkeys(
        station.terms_on(day.date).energy_paise_per_kwh for day in station.days if day.date >= month.first
    )
    return ", then ".join(plain(rate) for rate in rates if rate is not None)


def _bills(pairs: Pairs, bills: Mapping[str, list[Bill]]) -> Section:
    rows: list[list[Cell]] = []
    totals = []
    for station, _ in pairs:
        own = bills[station.code]
        rows += [[station.code, bill.beneficiary, bill.share_percent, *_sums([bill])] for bill in own]
        if len(own) > 1:
            totals.append(len(rows))
            rows.append([station.code, "All", *_sums(own, ["share_percent"]), *_sums(own)])
    headings = [Heading("Station"), Heading("Beneficiary"), _percent("Share"), mwh("Scheduled")]
    return Section("Amounts to bill", [Grid([*headings, *map(money, CHARGES.values())], rows, strong=totals)])


def _days(pairs: Pairs, entity: str | None) -> Section:
    rows = []
    for station, _ in pairs:
        for day in station.days:
            terms = station.terms_on(day.date)
            norms = (terms.installed_mw, terms.auxiliary_percent, terms.afc, day.available_mwh)
            rows += [
                (station.code, day.date, *norms, code, terms.shares.get(code, NIL), day.scheduled_mwh.get(code, NIL))
                for code in sorted({*terms.shares, *day.scheduled_mwh})
                if entity in (None, station.code, code)
            ]
    headings = [
        *map(Heading, ("Station", "Date")),
        Heading("Installed (MW)", 1),
        Heading("Auxiliary (%)", 2),
        money("Annual fixed cost"),
        mwh("Station declared"),
        Heading("Beneficiary"),
        _percent("Share"),
        mwh("Scheduled"),
    ]
    return Section("Days of the year", [Grid(headings, rows)], workbook_only=True)


def sections(inputs: EnergyInputs, result: EnergyResult, rulebook: Rulebook) -> Iterator[Section]:
    yield _summary({one.code: one.bills for one in result.stations}, inputs.names)
    yield from workings(inputs, result, None)


def workings(inputs: EnergyInputs, result: EnergyResult, entity: str | None) -> Iterator[Section]:
    """With `entity`, only the bills to which it is a party."""
    month, pairs = Period.containing("month", inputs.month), list(zip(inputs.stations, result.stations, strict=True))
    bills = {
        one.code: [bill for bill in one.bills if entity in (None, one.code, bill.beneficiary)]
        for one in result.stations
    }
    yield _bills(pairs, bills)
    yield _availability(pairs, month)
    yield _misdeclarations(pairs)
    scheduled = {(code, bill.beneficiary): bill.scheduled_mwh for code, own in bills.items() for bill in own}
    yield Section("Scheduled energy", [energy_by_buyer(scheduled)], ["Energy is ex-power-plant."])
    yield _beyond_target(pairs, bills, month)
    yield transactions_section(inputs.transactions)
    yield _capacity(pairs, month)
    rates = [(station.code, _rates(station, month), station.fpa_paise_per_kwh) for station, _ in pairs]
    headings = [
        Heading("Station"),
        Heading("Energy rate (paise/kWh)", 2),
        Heading("Fuel price adjustment (paise/kWh)", 2),
    ]
    yield Section("Energy rates", [Grid(headings, rates)])
    yield _days(pairs, entity)
