"""What a correction would change, in blocks, MW and rupees, to be shown before it is issued."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal

from common.calc.document import Cell, Grid, Heading
from common.calc.fixed import Fixed, energy_of
from common.calc.wording import grouped
from scheduling.calc import report
from scheduling.calc.declarations import named
from scheduling.calc.megawatts import exact, mwh
from scheduling.calc.schedule import Schedule

_RUPEES_PER_MWH_AT_ONE_PAISA = 10
NO_DEVIATION = "The deviation charges cannot be shown, because that account still lacks input for the day."


@dataclass(frozen=True)
class CorrectionPreview:
    before: Schedule
    after: Schedule
    # Each station's variable cost.
    paise_per_kwh: Mapping[str, Decimal]
    # The change in each entity's deviation charge for the day, before pool matching. None if that cannot be had.
    deviation: Mapping[str, Decimal] | None

    @property
    def blocks(self) -> str:
        return named(self.after.changed_blocks(self.before))

    def energy_charges(self) -> dict[str, Decimal]:
        """The change in each share's energy at its station's variable cost: payable by the buyer, to the station."""
        found: dict[str, Decimal] = {}
        for (station, buyer), mw in self.after.shares.changes_from(self.before.shares).items():
            rate = self.paise_per_kwh.get(station, Decimal(0)) * _RUPEES_PER_MWH_AT_ONE_PAISA
            amount = (energy_of(exact(mw).sum(), self.after.minutes) * Fixed.of(rate)).round(2).decimal()
            found[buyer] = found.get(buyer, Decimal(0)) + amount
            found[station] = found.get(station, Decimal(0)) - amount
        return found

    def entities(self) -> Iterator[tuple[str, str, Decimal, Decimal, Decimal | None]]:
        """Each entity that it touches: the blocks, the MWh, and the change in its energy and deviation charges."""
        lines, energy = self.after.lines.changes_from(self.before.lines), self.energy_charges()
        for code in sorted({*lines.codes, *energy, *(self.deviation or ())}):
            mw = lines.get(code)
            deviation = None if self.deviation is None else self.deviation.get(code, Decimal(0))
            where = named(mw != 0) if mw.any() else ""
            yield code, where, mwh(mw, self.after.minutes), energy.get(code, Decimal(0)), deviation

    def grids(self) -> dict[str, Grid]:
        figures = ("Energy (MWh)", "Energy charge, payable (₹)", "Deviation charge, payable (₹)")
        headings = [Heading("Entity"), Heading("Where"), *(Heading(title, 2) for title in figures)]
        rows: list[list[Cell]] = [list(row) for row in self.entities()]
        declared = self.after.declared.changes_from(self.before.declared)
        return {
            "Change in schedules and charges": Grid(headings, rows, empty="No schedule changes."),
            "Change in declared capacity": report.changes(declared, self.after.minutes, "Station"),
        }

    def sentences(self) -> Iterator[str]:
        for code, where, energy, charge, deviation in self.entities():
            more = "" if deviation is None else f", deviation charge payable by ₹{grouped(deviation, 2)}"
            schedule = f"{code}, {where}: {grouped(energy, 2)} MWh." if where else f"{code}:"
            yield f"{schedule} Energy charge payable changes by ₹{grouped(charge, 2)}{more}."
        if self.deviation is None:
            yield NO_DEVIATION
