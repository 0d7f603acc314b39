"""The sheets of an entity's workbook that work its amount out again, from its readings to the pool's matching.

Spreadsheets count in binary floats, so a figure is first rounded well past its last digit, and then as the rules say.
"""

from datetime import date
from decimal import Decimal
from fractions import Fraction

from common.calc.blocks import block_times
from common.calc.document import Cell, Formula, Grid, Heading, Section, first_data_row, money
from common.calc.fixed import rounded
from registry.calc.provisions.ui import Mechanism, RateVector, Rounding
from registry.calc.rulebook import Rulebook
from settlement.accounts.deviation.calc.inputs import Day
from settlement.accounts.deviation.calc.rates import bands, rate_at, vector_of
from settlement.accounts.deviation.calc.result import BlockSlice, DayResult, FixedCharge, block_slices
from settlement.accounts.deviation.calc.share import DeviationShare
from settlement.statements.calc.account import NIL, FrozenReadings
from settlement.statements.calc.readings_sheet import readings_sheets

_CHECK_NOTES = [
    "Columns marked live are formulas. They start from the Readings sheet, and run through Blocks and Pricing to here.",
    "Change a reading to see its effect. The ends of slices, the caps and the pool's totals stay as they were issued.",
]
_CHECK = [
    Heading("Date"),
    *map(money, ["Before matching", "Before matching, live", "Own side before", "Own side after", "Odd paisa"]),
    *map(money, ["Amount", "Amount, live", "Difference"]),
]
_PRICING = [
    *(Heading("Date"), Heading("Block", 0), Heading("Part"), Heading("Clause"), Heading("Energy (MWh)", 6)),
    *(Heading("Rate paid (paise/kWh)", 4), Heading("Share of the full rate (%)", 2), Heading("Energy, live (MWh)", 6)),
    *(Heading("Full rate (paise/kWh)", 4), Heading("Amount, live (₹)", 4)),
]
_RATES = [Heading("Not below (Hz)", 2), Heading("Rate (paise/kWh)", 2), Heading("Clause")]
_TOP = first_data_row()


def odd_paisa(before: Decimal, after: Decimal, side_before: Decimal, side_after: Decimal) -> Decimal:
    """What sharing by largest remainder gave, beyond plain rounding."""
    return after - rounded(Fraction(before) * Fraction(side_after) / Fraction(side_before), 2) if side_before else NIL


def own_side(day: DayResult) -> tuple[Decimal, Decimal] | None:
    """The total of the entity's side of the pool, before matching and after."""
    if day.matched is None:
        return None
    if day.totals().total() < 0:
        return day.matched.receivable, day.matched.receivable_after
    return day.matched.payable, day.matched.payable_after


def full_rate(piece: BlockSlice) -> Decimal | None:
    """The rate that the piece's percentage is of. A piece priced at 0% does not tell it."""
    if piece.percent == 0:
        return None
    return abs(piece.paise_per_kwh) * 100 / piece.percent if piece.percent else abs(piece.paise_per_kwh)


def _energy(piece: BlockSlice, size: Decimal, taken: Decimal, deviation: str, earlier: str) -> Cell:
    """The whole deviation, or what earlier slices left of it. A slice that ends at a limit is a plain figure."""
    for value, text in ((size, f"ABS({deviation})"), (size - taken, f"ABS({deviation})-SUM({earlier})")):
        if piece.mwh == value:
            return Formula(f"={text}", value)
        places = max(0, -int(piece.mwh.normalize().as_tuple().exponent))
        if (taken or value == size) and places >= 3 and piece.mwh == rounded(value, places):
            return Formula(f"=ROUND(ROUND({text},10),{places})", piece.mwh)
    return piece.mwh


class _Sheets:
    def __init__(self, rulebook: Rulebook, readings: dict[tuple[date, int], str]) -> None:
        self.rulebook, self.readings = rulebook, readings
        self.blocks: list[list[Cell]] = []
        self.pricing: list[list[Cell]] = []
        self.rates: list[list[Cell]] = []
        self.days: list[list[Cell]] = []
        self.ranges: dict[date, str] = {}

    def _rate_ranges(self, vector: RateVector) -> str:
        if vector.from_date not in self.ranges:
            first = _TOP + len(self.rates)
            self.rates += [[band.not_below_hz or 0, band.paise, vector.clause] for band in reversed(bands(vector))]
            last = _TOP + len(self.rates) - 1
            self.ranges[vector.from_date] = f"Rates!$A${first}:$A${last},Rates!$B${first}:$B${last}"
        return self.ranges[vector.from_date]

    def _price(
        self, day: date, block: int, own: list[BlockSlice], deviation: Decimal, ui: tuple[Decimal, str] | None
    ) -> str:
        """Adds a block's slices, and returns the formula for their sum."""
        at, first, taken = _TOP + len(self.blocks), _TOP + len(self.pricing), Decimal(0)
        for row, piece in enumerate(own, first):
            rate: Cell = full_rate(piece)
            if ui and piece.percent and rate == ui[0]:
                rate = Formula(f"=LOOKUP(Blocks!D{at},{ui[1]})", ui[0])
            energy = _energy(piece, abs(deviation), taken, f"Blocks!J{at}", f"H{first}:H{row - 1}")
            sign = "-" if piece.paise_per_kwh * deviation < 0 else ""
            amount = Formula(f"={sign}SIGN(Blocks!J{at})*H{row}*I{row}*G{row}/100*10", piece.rupees)
            percent = 100 if piece.percent is None else piece.percent
            self.pricing.append(
                [day, block, piece.label, piece.clause, piece.mwh, piece.paise_per_kwh, percent, energy, rate, amount]
            )
            taken += piece.mwh
        return f"=ROUND(ROUND(SUM(Pricing!J{first}:J{first + len(own) - 1}),7),2)" if own else "=0"

    def add(self, given: Day, day: DayResult) -> None:
        rounding, priced, first = self.rulebook.find(Rounding, day.date), block_slices(day, 0), _TOP + len(self.blocks)
        ui: list[tuple[Decimal, str] | None] = [None] * len(given.hz)
        if self.rulebook.get(Mechanism, day.date).pricing == "frequency":
            vector = vector_of(given, self.rulebook)
            ui = [(rate, self._rate_ranges(vector)) for rate in rate_at(vector, given.hz).decimals()]
        charges = day.charges_of(0)
        arrays = (given.hz, day.scheduled_mwh, day.actual_mwh, day.amount)
        for index, (hz, scheduled, actual, amount) in enumerate(zip(*(one.decimals() for one in arrays), strict=True)):
            row, block, deviation = _TOP + len(self.blocks), index + 1, actual - scheduled
            energy = self.readings.get((day.date, block), f"F{row}")
            energy = f"ROUND(ROUND({energy},10),{rounding.mwh_places})" if rounding else energy
            is_suspended = day.is_suspended[0, index]
            total = self._price(day.date, block, priced.get(block, []), deviation, ui[index])
            total += self._add_charges(day.date, charges.get(block, []))
            self.blocks.append(
                [
                    *(day.date, block, block_times(block, given.minutes), hz, scheduled, actual, deviation, amount),
                    Formula(f"={energy}", actual),
                    Formula("=0" if is_suspended else f"=ROUND(I{row}-E{row},10)", deviation),
                    Formula(total, amount),
                    Formula(f"=K{row}-H{row}", NIL),
                    "Suspended" if is_suspended else None,
                ]
            )
        daily = self._add_charges(day.date, charges.get(None, []))
        self._add_day(day, f"=ROUND(SUM(Blocks!K{first}:K{_TOP + len(self.blocks) - 1}){daily},2)")

    def _add_charges(self, day: date, charges: list[FixedCharge]) -> str:
        """Lists charges that price no energy, and returns the terms that add them to a formula."""
        first = _TOP + len(self.pricing)
        self.pricing += [[day, one.block, one.label, one.clause, *[None] * 5, one.amount] for one in charges]
        return "".join(f"+Pricing!J{first + number}" for number in range(len(charges)))

    def _add_day(self, day: DayResult, total: str) -> None:
        row, before = first_data_row(_CHECK_NOTES) + len(self.days), day.totals().total()
        after, live = before, f"=C{row}"
        matching: list[Cell] = [None] * 3
        if day.matched and (side := own_side(day)):
            (after,) = day.matched.amounts.values()
            matching = [*side, odd_paisa(before, after, *side)]
            live = f"=IF(D{row}=0,0,ROUND(C{row}*E{row}/D{row},2))+F{row}"
        difference = Formula(f"=ROUND(H{row}-G{row},2)", NIL)
        self.days.append([day.date, before, Formula(total, before), *matching, after, Formula(live, after), difference])


def live_sections(share: DeviationShare, frozen_readings: FrozenReadings, rulebook: Rulebook) -> list[Section]:
    readings = readings_sheets(frozen_readings.traces)
    sheets = _Sheets(rulebook, readings.cells)
    for given, day in share.days():
        sheets.add(given, day)
    (line,) = share.result.lines
    first = first_data_row(_CHECK_NOTES)

    def added(column: str, value: Decimal) -> Formula:
        return Formula(f"=ROUND(SUM({column}{first}:{column}{first + len(sheets.days) - 1}),2)", value)

    total: list[Cell] = ["Week", line.unadjusted, added("C", line.unadjusted), None, None, None, line.amount]
    total += [added("H", line.amount), added("I", NIL)]
    places = min(6, max(day.actual_mwh.scale for day in share.result.days))
    headings = [Heading("Date"), Heading("Block", 0), Heading("Time"), Heading("Frequency (Hz)", 2)]
    headings += [*(Heading(f"{name} (MWh)", places) for name in ("Scheduled", "Actual", "Deviation")), money("Amount")]
    headings += [Heading(f"{name}, live (MWh)", places) for name in ("Actual", "Deviation")]
    headings += [money("Amount, live"), money("Difference"), Heading("Note")]
    return [
        Section("Check", [Grid(_CHECK, sheets.days, total=total)], _CHECK_NOTES, workbook_only=True),
        Section("Blocks", [Grid(headings, sheets.blocks)], workbook_only=True),
        Section("Pricing", [Grid(_PRICING, sheets.pricing, empty="No block deviated.")], workbook_only=True),
        *readings.sections,
        *([Section("Rates", [Grid(_RATES, sheets.rates)], workbook_only=True)] if sheets.rates else []),
    ]
