"""One entity's statement of the week."""

from collections.abc import Iterator

from common.calc.document import Cell, Grid, Heading, Section
from registry.calc.rulebook import Rulebook
from settlement.accounts.deviation.calc import report
from settlement.accounts.deviation.calc.live_formulas import live_sections
from settlement.accounts.deviation.calc.share import DeviationShare
from settlement.statements.calc.account import FrozenReadings

GLOSSARY = {
    "Block": "One of the day's equal periods, numbered from 1 at midnight, Indian time.",
    "Scheduled": "The energy of the implemented schedule: net drawal for a buyer, net injection for a station.",
    "Actual": "Each point's reading times its multiplier, combined by the entity's formula.",
    "Multiplier": "The CT ratio times the PT ratio.",
    "Stood in": "What replaced a missing main-meter reading: a check or standby meter, or an approved estimate.",
    "Deviation": "Actual less scheduled, also called unscheduled interchange (UI).",
    "Part": "A slice of a block's deviation that has one price. Caps, volume limits and additional charges make parts.",
    "Full rate": "The UI rate at the block's frequency, the normal rate, the reference rate or a cap.",
    "Amount": "Energy times rate: a MWh at one paisa per kWh is ten rupees. Each block is rounded to the paisa.",
    "Payable, receivable": "A positive amount is payable by the entity to the pool, and a negative one receivable.",
    "Suspended": "A block of a disturbance or constraint, in which the schedule is deemed equal to the actual.",
    "Matching": "Scaling each day's payers and receivers so that the pool meets what the State pays the region.",
    "Own side": "All the day's payers if the entity pays, and all its receivers if it receives.",
    "Odd paisa": "Shares must add up exactly, so the paise left by rounding go to the largest remainders.",
}


def _days(share: DeviationShare, frozen_readings: FrozenReadings, days: list[report.EntityDay]) -> Section:
    matched = any(day.matched for day in share.result.days)
    rows: list[list[Cell]] = [
        [day.date, *report.figures_of([day], matched), frozen_readings.schedules.get(day.date)] for day in days
    ]
    headings = [Heading("Date"), *report.figure_headings(share.result), Heading("Schedule")]
    total: list[Cell] = ["Week", *report.figures_of(days, matched), None]
    return Section("Day by day", [Grid(headings, rows, total=total)], [report.SIGNS])


def sections(
    share: DeviationShare, frozen_readings: FrozenReadings, rulebook: Rulebook, code: str
) -> Iterator[Section]:
    for one in share.inputs.exempt:
        yield Section("Exemption", notes=[f"{one.name or one.code} is exempt under {one.clause}."])
    if not share.inputs.days:
        return
    by_entity = report.entity_days(share.inputs, share.result)
    yield _days(share, frozen_readings, by_entity[code])
    yield from report.closing_sections(share.inputs, share.result, rulebook, by_entity)
    if share.inputs.notes:
        yield Section("Notes", notes=share.inputs.notes)


def workings(
    share: DeviationShare, frozen_readings: FrozenReadings, rulebook: Rulebook, code: str
) -> Iterator[Section]:
    if share.inputs.days:
        yield from live_sections(share, frozen_readings, rulebook)
        yield Section(
            "Glossary", [Grid([Heading("Term"), Heading("Meaning")], [*GLOSSARY.items()])], workbook_only=True
        )
