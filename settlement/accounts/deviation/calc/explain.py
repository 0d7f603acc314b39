"""A day or a block of one entity's deviation account, in plain words."""

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal

from common.calc.blocks import block_times
from common.calc.document import Cell, Grid, Heading, Section, money
from common.calc.fixed import power_of
from common.calc.wording import grouped, plain, rupees, side
from metering.calc.trace import PointTrace
from registry.calc.provisions.ui import Matching, Mechanism, Rounding
from registry.calc.rulebook import Rulebook
from settlement.accounts.deviation.calc.inputs import Day
from settlement.accounts.deviation.calc.live_formulas import full_rate, odd_paisa, own_side
from settlement.accounts.deviation.calc.rates import rate_at, vector_of
from settlement.accounts.deviation.calc.report import SIGNS, charge_in_words
from settlement.accounts.deviation.calc.result import DayResult, block_slices
from settlement.accounts.deviation.calc.share import DeviationShare, unsupported_blocks
from settlement.statements.calc.account import FrozenReadings
from settlement.statements.calc.readings_sheet import values_of

_PRICES = {
    "contract": "Tariff or contract rate",
    "normal": "Normal rate, as published",
    "day_ahead": "Day-ahead price",
    "real_time": "Real-time price",
    "ancillary": "Ancillary charge",
    "high_price": "High-price day-ahead price",
}


def _number(value: Decimal) -> str:
    return grouped(Decimal(plain(value)))


def _places(values: Iterable[Decimal], least: int = 2) -> int:
    """Enough to show every one exactly."""
    return max([least, *(len(plain(value).partition(".")[2]) for value in values)])


def _owed(amount: Decimal) -> str:
    return f"{rupees(abs(amount))} {side(amount).lower()}" if amount else "nil"


def explain(
    share: DeviationShare, frozen_readings: FrozenReadings, rulebook: Rulebook, on: date, block: int | None
) -> Iterator[Section]:
    for given, day in share.days():
        if day.date == on and block is None:
            yield _matching(day, rulebook)
            yield _blocks(given, day)
        elif day.date == on and block and block <= len(given.hz):
            yield _in_short(given, day, block - 1)
            yield _actual(given, day, frozen_readings, rulebook, block - 1)
            yield _schedule(
                given, day, frozen_readings, block - 1, [note for note in share.inputs.notes if str(on) in note]
            )
            yield _rate(given, day, rulebook, block - 1)
            yield _matching(day, rulebook)


def _blocks(given: Day, day: DayResult) -> Section:
    priced, places = block_slices(day, 0), min(6, day.actual_mwh.scale)
    arrays = (given.hz, day.scheduled_mwh, day.actual_mwh, day.actual_mwh - day.scheduled_mwh, day.amount)
    rows: list[list[Cell]] = [
        [
            block,
            block_times(block, given.minutes),
            *figures,
            "Suspended" if day.is_suspended[0, block - 1] else "; ".join(one.label for one in priced.get(block, ())),
        ]
        for block, figures in enumerate(zip(*(one.decimals() for one in arrays), strict=True), 1)
    ]
    headings = [Heading("Block", 0), Heading("Time"), Heading("Frequency (Hz)", 2)]
    headings += [Heading(f"{name} (MWh)", places) for name in ("Scheduled", "Actual", "Deviation")]
    total: list[Cell] = ["Day", None, None, *(one.total() for one in arrays[1:]), None]
    return Section("Blocks", [Grid([*headings, money("Amount"), Heading("Priced as")], rows, total=total)], [SIGNS])


def _in_short(given: Day, day: DayResult, index: int) -> Section:
    member = given.members[0]
    scheduled, actual, amount = (one[0, index].decimal() for one in (day.scheduled_mwh, day.actual_mwh, day.amount))
    verb, conduct = ("drew", "drawal") if member.is_buyer else ("injected", "injection")
    text = (
        f"From {block_times(index + 1, given.minutes).replace('-', ' to ')}, {member.code} {verb} {_number(actual)} MWh"
    )
    if day.is_suspended[0, index]:
        text += ". The block was suspended, so there is no deviation"
    elif actual == scheduled:
        text += ", exactly as scheduled"
    else:
        text += f" against a schedule of {_number(scheduled)} MWh: an {'over' if actual > scheduled else 'under'}-"
        text += f"{conduct} of {_number(abs(actual - scheduled))} MWh"
    return Section("In short", notes=[f"{text}. The block's amount is {_owed(amount)}."])


def _point_row(point: PointTrace, index: int) -> list[Cell]:
    mwh, source = values_of(point.mwh)[index], point.sources[index]
    for other in point.stand_ins:
        if index + 1 in other.blocks:
            return [point.point, other.meter, source, values_of(other.kwh)[index], other.multiplier, mwh]
    if source != "main":
        return [point.point, None, source, None, None, mwh]
    return [point.point, point.meter, source, values_of(point.kwh)[index], point.multiplier, mwh]


def _actual(given: Day, day: DayResult, frozen_readings: FrozenReadings, rulebook: Rulebook, index: int) -> Section:
    traced, exact = frozen_readings.traces.get(day.date), given.actual_mwh[0, index].decimal()
    grids, notes = [], [f"{_number(exact)} MWh was given ready-made, or taken from the region's published account."]
    if traced and index + 1 in unsupported_blocks(given, 0, frozen_readings):
        notes = [f"The readings have changed since this draft took {_number(exact)} MWh. Compute the account again."]
    elif traced and traced.formula and all(point.mwh.present[index] for point in traced.points):
        rows = [_point_row(point, index) for point in traced.points]
        places = [_places((cell for row in rows if isinstance(cell := row[at], Decimal)), least=0) for at in (3, 4, 5)]
        titles = ("Reading (kWh)", "Multiplier", "Energy (MWh)")
        grids = [Grid([*map(Heading, ("Point", "Meter", "Source")), *map(Heading, titles, places)], rows)]
        notes = [
            f"A point's energy is its reading times its multiplier. The formula {traced.formula} "
            f"then gives {_number(exact)} MWh.",
            *(f"{name} is a computed point: {text}." for name, text in traced.computed.items()),
            *(f"{one.point}: {note}" for one in traced.points if one.sources[index] != "main" for note in one.notes),
            *(f"{one.point}: readings were supplied by {one.supplied_by}." for one in traced.points if one.supplied_by),
        ]
    if rounding := rulebook.find(Rounding, day.date):
        notes.append(
            f"Rounded to {rounding.mwh_places} decimal places under {rounding.clause}, "
            f"it is {grouped(day.actual_mwh[0, index].decimal())} MWh."
        )
    return Section("Actual energy", grids, notes)


def _schedule(given: Day, day: DayResult, frozen_readings: FrozenReadings, index: int, cuts: list[str]) -> Section:
    mwh = given.scheduled_mwh[0, index]
    notes = [
        f"The schedule was {_number(power_of(mwh, given.minutes).round(6).decimal())} MW, "
        f"which over {given.minutes} minutes is {_number(mwh.decimal())} MWh."
    ]
    if source := frozen_readings.schedules.get(day.date):
        notes.append(f"Its source: {source}.")
    if given.members[0].is_infirm(day.date) and day.scheduled_mwh[0, index].decimal() == 0:
        notes.append("The station was not yet commissioned, and infirm power has a zero schedule.")
    notes += [
        f"Under {one.clause} ({one.kind.replace('_', ' ')}), the schedule is deemed equal to the actual."
        for one in day.suspended
        if one.first_block <= index + 1 <= one.last_block
    ]
    if given.declared_mwh.present[0, index]:
        declared = power_of(given.declared_mwh.values[0, index], given.minutes).round(6).decimal()
        notes.append(f"Declared capacity was {_number(declared)} MW.")
    return Section("Schedule", notes=[*notes, *cuts])


def _rate(given: Day, day: DayResult, rulebook: Rulebook, index: int) -> Section:
    notes = [f"The grid's frequency was {grouped(given.hz[index].decimal())} Hz."]
    if rulebook.get(Mechanism, day.date).pricing == "frequency":
        vector = vector_of(given, rulebook)
        notes.append(
            f"At that frequency the UI rate is {_number(rate_at(vector, given.hz[index]).decimal())} paise/kWh, "
            f"under {vector.clause}{' (unverified)' if vector.unverified else ''}."
        )
        if given.day_ahead_paise is not None:
            notes.append(f"It is linked to the day's average day-ahead price of {given.day_ahead_paise} paise/kWh.")
    elif given.prices:
        prices = {title: getattr(given.prices, name)[0, index] for name, title in _PRICES.items()}
        notes += [
            f"{title}: {_number(price.values.decimal())} paise/kWh." for title, price in prices.items() if price.present
        ]
    own = block_slices(day, 0).get(index + 1, [])
    rows: list[list[Cell]] = [
        [one.label, one.clause, one.mwh, full_rate(one), one.percent, abs(one.paise_per_kwh), one.rupees] for one in own
    ]
    rows += [[one.label, one.clause, *[None] * 4, one.amount] for one in day.charges_of(0).get(index + 1, ())]
    places = _places(one.mwh for one in own)
    headings = [
        Heading("Part"),
        Heading("Clause"),
        Heading("Energy (MWh)", places),
        Heading("Full rate (paise/kWh)", 2),
    ]
    headings += [
        Heading("Share (%)", 2),
        Heading("Rate applied (paise/kWh)", _places(one.paise_per_kwh for one in own)),
        money("Amount"),
    ]
    total: list[Cell] = ["Block", *[None] * 5, day.amount[0, index].decimal()]
    notes.append("A MWh at one paisa per kWh is ten rupees. The parts are added, and then rounded to the paisa.")
    return Section("Rate and clause", [Grid(headings, rows, total=total, empty="Nothing is charged.")], notes)


def _matching(day: DayResult, rulebook: Rulebook) -> Section:
    before, pool, totals = day.totals().total(), day.matched, own_side(day)
    notes = [f"The day's blocks add up to {_owed(day.amount.total())}."]
    if daily := day.charges_of(0).get(None):
        notes.append(f"{'; '.join(map(charge_in_words, daily))}. With that the day comes to {_owed(before)}.")
    if pool is None or totals is None:
        return Section("The day's amount", notes=[*notes, "This pool is not matched, so that is the day's amount."])
    (after,) = pool.amounts.values()
    region = (
        f"pays the region {rupees(pool.regional)}"
        if pool.regional >= 0
        else f"gets {rupees(-pool.regional)} from the region"
    )
    notes.append(
        f"Over the whole pool {rupees(pool.payable)} was payable and {rupees(pool.receivable)} receivable, and the "
        f"State {region}. Under {rulebook.get(Matching, day.date).clause} the two sides bear half each of the gap: "
        f"payers are scaled to {rupees(pool.payable_after)} and receivers to {rupees(pool.receivable_after)}."
    )
    if pool.unallocated:
        notes.append(f"{rupees(abs(pool.unallocated))} could be put on neither side, and is unallocated.")
    if before:
        odd = odd_paisa(before, after, *totals)
        notes.append(
            f"So the day's amount is {rupees(abs(before))} × {grouped(totals[1], 2)} ÷ {grouped(totals[0], 2)} = "
            f"{_owed(after)}" + (", with a paisa moved so that the shares add up." if odd else ".")
        )
    return Section("The pool's matching", notes=notes)
