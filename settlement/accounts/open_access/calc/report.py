"""The statement of the open-access account: the State's, a Discom's list of units, and a consumer's passbook."""

from collections.abc import Iterator, Sequence
from datetime import date

from common.calc.blocks import block_times
from common.calc.document import Cell, Grid, Heading, Section
from registry.calc.describe import spelled
from registry.calc.rulebook import Rulebook
from settlement.accounts.open_access.calc.inputs import Consumer, OpenAccessInputs
from settlement.accounts.open_access.calc.month import ConsumerMonth, OpenAccessResult, total
from settlement.accounts.open_access.calc.set_off import KWH_PLACES, MonthEnergy
from settlement.accounts.open_access.provisions import SetOff
from settlement.statements.calc.account import NIL
from settlement.statements.calc.statement import party

TITLES = {
    "injected_kwh": "Injected, after losses",
    "consumed_kwh": "Consumed",
    "set_off_kwh": "Set off",
    "from_bank_kwh": "Drawn from the bank",
    "credited_kwh": "To credit",
    "billed_kwh": "To bill",
    "opening_kwh": "Bank at the start",
    "banked_kwh": "Banked",
    "charge_kwh": "Charged in kind",
    "lapsed_kwh": "Lapsed",
    "bank_kwh": "Bank at the end",
}
# More rows than this are left to the workbook.
MOST_PRINTED = 500
_SETTING_OFF = {
    "block": "Injection meets drawal in its own block. The rest of it is surplus.",
    "slot": "Injection meets the month's drawal in its own slot, and then in the slots that it also serves.",
    "month": "Injection meets the month's drawal, whatever the time of day.",
}


def _kwh(title: str) -> Heading:
    return Heading(f"{title} (kWh)", KWH_PLACES)


def _totals_grid(months: Sequence[ConsumerMonth], names: Sequence[str]) -> Grid:
    figures = [one.figures() for one in months]
    return Grid(
        [Heading("Consumer"), *(_kwh(TITLES[name]) for name in names)],
        [
            [party(one.entity, one.name), *(own[name] for name in names)]
            for one, own in zip(months, figures, strict=True)
        ],
        total=["Total", *(total(own[name] for own in figures) for name in names)],
    )


def units_section(months: Sequence[ConsumerMonth]) -> Section:
    """What a Discom needs for its bills."""
    names = ("consumed_kwh", "credited_kwh", "billed_kwh")
    rows: list[list[Cell]] = [
        [party(one.entity, one.name), one.discom, spelled(slot.slot), *(getattr(slot, name) for name in names)]
        for one in months
        for slot in one.slots
    ]
    sums = [total(getattr(slot, name) for one in months for slot in one.slots) for name in names]
    headings = [Heading("Consumer"), Heading("Discom"), Heading("Slot"), *(_kwh(TITLES[name]) for name in names)]
    note = "The Discom credits what the consumer's plants and its bank have met, and bills the rest at its own tariff."
    grid = Grid(headings, rows, total=["Total", None, None, *sums])
    return Section("Units to credit and to bill", [grid], [note], workbook_only=len(rows) > MOST_PRINTED)


def slots_section(rule: SetOff) -> Section:
    def listed(names: Sequence[str]) -> str:
        return ", ".join(map(spelled, names)) or "None"

    rows = [
        (
            spelled(one.name),
            one.hours_in_words(),
            listed(one.also_serves),
            "Any" if one.bank_serves is None else listed(one.bank_serves),
        )
        for one in rule.slots
    ]
    headings = map(Heading, ("Slot", "Hours", "Also set off in", "When banked, may be drawn in"))
    return Section("Slots", [Grid(list(headings), rows)], [_SETTING_OFF[rule.by]])


def sections(inputs: OpenAccessInputs, result: OpenAccessResult, rulebook: Rulebook) -> Iterator[Section]:
    months = result.consumers
    note = "This account moves units of energy, and no money."
    yield Section(
        "Summary", [_totals_grid(months, ("injected_kwh", "consumed_kwh", "credited_kwh", "billed_kwh"))], [note]
    )
    names = ("opening_kwh", "banked_kwh", "from_bank_kwh", "charge_kwh", "lapsed_kwh", "bank_kwh")
    yield Section("Bank", [_totals_grid(months, names)], workbook_only=len(months) > MOST_PRINTED)
    yield units_section(months)
    yield slots_section(rulebook.get(SetOff, inputs.days[0]))


def passbook_sections(consumer: Consumer, month: ConsumerMonth) -> Iterator[Section]:
    figures = month.figures()
    rows = [
        ("Bank at the start of the month", month.opening_kwh),
        ("Injected for you, after losses", figures["injected_kwh"]),
        ("Set off against your drawal", -figures["set_off_kwh"]),
        ("Drawn from the bank", -figures["from_bank_kwh"]),
        ("Banking charge, in kind", -figures["charge_kwh"]),
        ("Lapsed: could not be banked", -month.unbanked_kwh),
        ("Lapsed: its time in the bank ran out", -month.expired_kwh),
    ]
    closing: list[Cell] = ["Bank at the end of the month", figures["bank_kwh"]]
    grids = [Grid([Heading("Item"), _kwh("Energy")], rows, total=closing)]
    if month.deposits:
        held = [
            (f"{one.month:%B %Y}", spelled(one.slot), f"{one.last_date:%d %b %Y}", one.kwh) for one in month.deposits
        ]
        headings = [Heading("Banked in"), Heading("Slot"), Heading("Lapses after"), _kwh("Left")]
        grids.append(Grid(headings, held, "What the bank holds"))
    yield Section("Passbook", grids)

    names = ("injected_kwh", "consumed_kwh", "set_off_kwh", "from_bank_kwh", "billed_kwh")
    by_slot = [[spelled(slot.slot), *(getattr(slot, name) for name in names)] for slot in month.slots]
    headings = [Heading("Slot"), *(_kwh(TITLES[name]) for name in names)]
    yield Section("Your drawal", [Grid(headings, by_slot, total=["Month", *(figures[name] for name in names)])])

    sources: list[list[Cell]] = [
        [
            *(given.station, f"{given.first_date:%d} to {given.last_date:%d %b}", "Yes" if given.is_captive else "No"),
            *(given.percent, given.loss_percent, own.injected_kwh, own.set_off_kwh, spelled(own.rule)),
        ]
        for given, own in zip(consumer.sources, month.sources, strict=True)
    ]
    headings = [Heading("Plant"), Heading("Days"), Heading("Captive"), Heading("Share (%)", 2), Heading("Loss (%)", 2)]
    headings += [_kwh(TITLES["injected_kwh"]), _kwh("Set off"), Heading("Banking rule")]
    grids = [Grid(headings, sources, empty="No plant supplied you this month.")]
    if month.banked:
        banked: list[list[Cell]] = [
            [
                spelled(one.rule),
                one.surplus_kwh,
                one.ceiling_kwh,
                one.charge_kwh,
                total(new.kwh for new in one.deposits),
            ]
            for one in month.banked
        ]
        titles = ("Surplus", "Ceiling", "Charged in kind", "Banked")
        grids.append(Grid([Heading("Banking rule"), *map(_kwh, titles)], banked, "Banking of the surplus"))
    yield Section("Sources, in order", grids)


def days_section(inputs: OpenAccessInputs) -> Section:
    """The days of the one consumer that `inputs` has."""
    arrays = (inputs.delivered_mwh(inputs.consumers[0].sources), inputs.consumed_mwh(0))
    columns = [one.sum(1).shifted(3).decimals() for one in arrays]
    headings = [Heading("Date"), _kwh(TITLES["injected_kwh"]), _kwh("Consumed")]
    return Section("Day by day", [Grid(headings, list(zip(inputs.days, *columns, strict=True)))])


def blocks_section(energy: MonthEnergy, day: date, block: int | None) -> Section:
    """A day of the one consumer that `energy` has, or one block of it."""
    consumer, number, rule = energy.inputs.consumers[0], energy.inputs.days.index(day), energy.rule
    headings, arrays = [_kwh("Consumed")], [energy.inputs.consumed_mwh(0)]
    notes = [_SETTING_OFF[rule.by]]
    for source, used in zip(consumer.sources, energy.used_by_block(0, consumer), strict=True):
        if source.first_date <= day <= source.last_date:
            headings.append(_kwh(f"From {source.station}"))
            arrays.append(energy.inputs.delivered_mwh([source]))
            notes.append(
                f"You have {source.percent:f}% of what {source.station} injects, less {source.loss_percent:f}% for "
                f"losses: {(source.delivered_share * 100).normalize():f}% in all."
            )
            if rule.by == "block":
                headings.append(_kwh("Of which set off"))
                arrays.append(used)
    columns = zip(*(one[number].shifted(3).decimals() for one in arrays), strict=True)
    rows: list[list[Cell]] = [
        [at, block_times(at, energy.inputs.minutes), spelled(rule.slots[energy.slot_of_block[at - 1]].name), *figures]
        for at, figures in enumerate(columns, 1)
        if block in (None, at)
    ]
    return Section("Blocks", [Grid([Heading("Block", 0), Heading("Time"), Heading("Slot"), *headings], rows)], notes)


def block_grid(inputs: OpenAccessInputs, result: OpenAccessResult, code: str | None) -> Grid:
    """Each consumer's drawal, and what its plants injected for it. The amounts are nil, since no money moves."""
    rows: list[tuple[Cell, ...]] = []
    for row, consumer in enumerate(inputs.consumers):
        if code not in (None, consumer.code):
            continue
        arrays = (inputs.delivered_mwh(consumer.sources), inputs.consumed_mwh(row))
        for number, day in enumerate(inputs.days):
            columns = zip(*(one[number].shifted(3).trimmed().decimals() for one in arrays), strict=True)
            rows += [(consumer.code, day, block, NIL, *figures) for block, figures in enumerate(columns, 1)]
    headings = [Heading("entity"), Heading("date"), Heading("block", 0), Heading("amount", 2)]
    return Grid([*headings, Heading("injected_kwh", KWH_PLACES), Heading("consumed_kwh", KWH_PLACES)], rows)


def listings(result: OpenAccessResult) -> dict[str, Grid]:
    names = ("injected_kwh", "consumed_kwh", "credited_kwh", "billed_kwh", "charge_kwh", "lapsed_kwh", "bank_kwh")
    rows: list[list[Cell]] = [
        [one.entity, *(own[name] for name in names)] for one in result.consumers for own in [one.figures()]
    ]
    return {"energy": Grid([Heading("entity"), *(Heading(name, KWH_PLACES) for name in names)], rows)}
