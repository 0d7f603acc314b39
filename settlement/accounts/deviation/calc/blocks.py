"""Holds one day's energies while the pricing rules add their charges to it."""

from dataclasses import dataclass, field
from decimal import Decimal

import numpy as np

from common.calc.fixed import Fixed, Indices, Mask, Operand, energy_of, minimum, rounded, where
from common.calc.series import Series
from registry.calc.provisions.ui import Volume
from settlement.accounts.deviation.calc.inputs import Day
from settlement.accounts.deviation.calc.result import FixedCharge, Slice, plus_charges


@dataclass
class DayPricing:
    """One day being priced. Its arrays are `[members, blocks]`."""

    day: Day
    scheduled: Fixed
    actual: Fixed
    # False where an event has suspended the charge.
    live: Mask
    slices: list[Slice] = field(default_factory=list)
    charges: list[FixedCharge] = field(default_factory=list)

    def __post_init__(self) -> None:
        members = self.day.members
        self.shape = self.actual.shape
        self.is_buyer = np.array([member.is_buyer for member in members], dtype=bool)
        # Positive for over-injection and under-drawal, which are normally paid for.
        self.surplus = where(self.is_buyer[:, None], self.scheduled - self.actual, self.actual - self.scheduled)
        # The blocks that deviate, and that no rule has yet taken for itself.
        self.unpriced = ~self.surplus.equals(0)
        installed = Series.of([member.installed_mw for member in members])
        self.installed = Series(
            energy_of(installed.values, self.day.minutes)[:, None].broadcast(self.shape),
            np.broadcast_to(installed.present[:, None], self.shape),
        )
        self.capacity = self.day.declared_mwh.filled(self.installed)
        # The members whose installed capacity stood in for a declaration.
        self.stood_in: set[str] = set()
        # The members that a cap could not be judged for, having no installed capacity, with its clause.
        self.unjudged: set[tuple[str, str]] = set()

    def capacity_of(self, rows: Indices) -> Series:
        lacking = ~self.day.declared_mwh.present[rows] & self.installed.present[rows]
        self.stood_in.update(self.day.members[row].code for row in rows[lacking.any(axis=1)])
        return self.capacity[rows]

    def volume(self, limit: Volume, base: Fixed) -> Fixed:
        """The MWh that a limit comes to, given the energy that its percentage is of."""
        share = None if limit.percent is None else abs(base).percent(limit.percent)
        if limit.mw is None:
            return Fixed.zeros(base.shape) if share is None else share
        most = energy_of(limit.mw, self.day.minutes)
        return most.broadcast(base.shape) if share is None else minimum(share, most)

    def charge(
        self, label: str, clause: str, rows: Indices, mwh: Fixed, paise: Operand, percent: Operand | None = None
    ) -> None:
        """Keeps a slice for the blocks of `rows` in which it has any energy. `paise` is positive when they pay."""
        inner, blocks = np.nonzero(mwh > 0)
        if len(inner):

            def picked(values: Operand) -> Fixed:
                return Fixed.of(values).broadcast(mwh.shape)[inner, blocks]

            share = None if percent is None else picked(percent)
            self.slices.append(
                Slice(label, clause, rows[inner] * self.shape[1] + blocks, picked(mwh), picked(paise), share)
            )

    def charge_block(self, label: str, clause: str, *, row: int, block: int, rupees: Decimal) -> None:
        """Charges one member a sum in a block, numbered from 1, with no energy behind it. Positive is payable."""
        self.charges.append(FixedCharge(label, clause, int(row), int(block), rounded(rupees, 2)))

    def charge_day(self, label: str, clause: str, *, row: int, rupees: Decimal) -> None:
        """Charges one member a sum for the day as a whole. It is matched with the pool like the rest of the day."""
        self.charges.append(FixedCharge(label, clause, int(row), None, rounded(rupees, 2)))

    def amounts(self) -> Fixed:
        """Rupees for each block, rounded to the paisa once its slices are added."""
        total = Fixed.zeros(self.actual.units.size)
        for part in self.slices:
            # A MWh at one paisa per kWh is ten rupees.
            total = total.replaced(part.cells, total[part.cells] + (part.mwh * part.paise_per_kwh).shifted(1))
        in_blocks = [one for one in self.charges if one.block is not None]
        cells = [one.row * self.shape[1] + (one.block or 0) - 1 for one in in_blocks]
        return plus_charges(total.round(2), cells, in_blocks).reshape(*self.shape)
