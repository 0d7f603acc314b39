"""The tariff in force, as the statement prints it (MP 7.4(a))."""

from collections.abc import Iterator, Sequence
from itertools import pairwise, zip_longest

from common.calc.document import Cell, Grid, Heading
from common.calc.wording import plain
from registry.calc.describe import dates_of
from registry.calc.provisions.dsm import ChargeTable, ChargingTable
from registry.calc.provisions.ui import Mechanism, RateVector
from registry.calc.rulebook import Rulebook
from settlement.accounts.deviation.calc.dsm import table_name
from settlement.accounts.deviation.calc.inputs import Day
from settlement.accounts.deviation.calc.rates import bands, vector_of


def tariff_grids(days: Sequence[Day], rulebook: Rulebook) -> Iterator[Grid]:
    for day in days:
        if rulebook.get(Mechanism, day.date).pricing == "frequency":
            # A vector that the rulebook lists is noted as used here, and printed once below.
            vector = vector_of(day, rulebook)
            if day.day_ahead_paise is not None:
                yield vector_grid(vector)
            continue
        names = {table_name(member, day.date, rulebook) for member in day.members}
        if (charging := rulebook.find(ChargingTable, day.date)) and day.rows_that_fit(charging.who).any():
            names.add(charging.table)
        for name in names:
            rulebook.get(ChargeTable, day.date, name)
    for _, entry in sorted(rulebook.used.items()):
        if isinstance(entry, RateVector):
            yield vector_grid(entry)
        elif isinstance(entry, ChargeTable):
            yield table_grid(entry)


def vector_grid(vector: RateVector) -> Grid:
    """In three runs side by side, to fit a page."""
    rows: list[tuple[Cell, ...]] = [(band.below_hz, band.not_below_hz, band.paise) for band in bands(vector)]
    height = -(-len(rows) // 3)
    runs = [rows[start : start + height] for start in range(0, 3 * height, height)]
    return Grid(
        [Heading("Below (Hz)", 2), Heading("Not below (Hz)", 2), Heading("Rate (paise/kWh)", 2)] * 3,
        [(*one, *two, *three) for one, two, three in zip_longest(*runs, fillvalue=(None, None, None))],
        f"UI rates. {dates_of(vector)}. {vector.clause}" + (" (unverified)" if vector.unverified else ""),
    )


def table_grid(table: ChargeTable) -> Grid:
    ends = ", then at ".join(limit.in_words(table.of) for limit in table.limits)
    title = f"{table.label}: % of the {table.rate} rate ({table.clause})." + (f" Slices end at {ends}." if ends else "")
    if small := table.small_schedule:
        ends = ", then at ".join(limit.in_words(table.of) for limit in small.limits)
        title += f" With a schedule up to {plain(small.up_to_mw)} MW, at {ends} only."
    slices = range(1, len(table.limits) + 2)
    headings = [Heading(f"{side}, slice {number} (%)", 2) for side in ("Receives", "Pays") for number in slices]
    edges = pairwise([None, *(band.from_hz for band in table.bands)])
    rows = [(*edge, *band.receives, *band.pays) for edge, band in zip(edges, table.bands, strict=True)]
    if len(rows) == 1:
        return Grid(headings, [rows[0][2:]], title)
    return Grid([Heading("Below (Hz)", 2), Heading("Not below (Hz)", 2), *headings], rows, title)
