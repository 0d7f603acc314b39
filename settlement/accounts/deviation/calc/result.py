"""A week's deviation account, down to each slice of each block."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from common.calc.fixed import Fixed, Indices, Mask
from settlement.statements.calc.account import AccountResult


@dataclass(frozen=True)
class Slice:
    """Part of the deviation in some blocks, priced one way. `cells` count along `[members, blocks]`, rising."""

    label: str
    clause: str
    cells: Indices
    mwh: Fixed
    # Positive when the entity pays.
    paise_per_kwh: Fixed
    # The share of the reference, normal or UI rate that this is, where it is a share.
    percent: Fixed | None = None


@dataclass(frozen=True)
class FixedCharge:
    """Rupees that a rule charges one member without pricing any energy. With no block, it is for the whole day."""

    label: str
    clause: str
    row: int
    block: int | None
    amount: Decimal


def plus_charges(amounts: Fixed, places: Sequence[int], charges: Sequence[FixedCharge]) -> Fixed:
    """Adds each charge to the amount at its place."""
    sums: dict[int, Decimal] = {}
    for place, charge in zip(places, charges, strict=True):
        sums[place] = sums.get(place, Decimal(0)) + charge.amount
    return amounts.replaced(list(sums), amounts[list(sums)] + Fixed.of(list(sums.values()))) if sums else amounts


@dataclass(frozen=True)
class Suspended:
    """A blank entity means everyone."""

    kind: str
    entity: str
    first_block: int
    last_block: int
    clause: str


@dataclass(frozen=True)
class Flag:
    """Conduct that is reported and not charged. With no block, it is about the whole day."""

    entity: str
    date: date
    what: str
    clause: str
    blocks: list[int]
    excess_mwh: Decimal


@dataclass(frozen=True)
class Matched:
    """One day's pool. Payers after, less receivers after, plus unallocated, is the regional amount."""

    regional: Decimal
    payable: Decimal
    receivable: Decimal
    payable_after: Decimal
    receivable_after: Decimal
    unallocated: Decimal
    amounts: dict[str, Decimal]


@dataclass(frozen=True)
class DayResult:
    """Arrays are `[members, blocks]`, in the order of the day's inputs."""

    date: date
    # After rounding, and after any deemed revision.
    scheduled_mwh: Fixed
    actual_mwh: Fixed
    amount: Fixed
    slices: list[Slice]
    is_suspended: Mask
    suspended: list[Suspended]
    matched: Matched | None
    # A block's charges are already in `amount`. Those for a whole day are only in `totals`.
    charges: list[FixedCharge] = field(default_factory=list)

    def charges_of(self, row: int) -> dict[int | None, list[FixedCharge]]:
        """One member's charges by block number. Those for its whole day are under None."""
        found: dict[int | None, list[FixedCharge]] = {}
        for one in self.charges:
            if one.row == row:
                found.setdefault(one.block, []).append(one)
        return found

    def totals(self) -> Fixed:
        """Each member's rupees for the day, before matching."""
        daily = [one for one in self.charges if one.block is None]
        return plus_charges(self.amount.sum(1), [one.row for one in daily], daily)


@dataclass(frozen=True, kw_only=True)
class DeviationResult(AccountResult):
    days: list[DayResult]
    flags: list[Flag]


@dataclass(frozen=True)
class BlockSlice:
    """One slice of one block."""

    label: str
    clause: str
    mwh: Decimal
    paise_per_kwh: Decimal
    percent: Decimal | None
    # Not rounded: only the block's total is.
    rupees: Decimal


def block_slices(day: DayResult, row: int) -> dict[int, list[BlockSlice]]:
    """How each of one member's blocks was priced, by block number."""
    count = day.amount.shape[1]
    found: dict[int, list[BlockSlice]] = {}
    for part in day.slices:
        own = slice(*part.cells.searchsorted([row * count, (row + 1) * count]))
        if own.start == own.stop:
            continue
        mwh, rate = part.mwh[own].trimmed(), part.paise_per_kwh[own].trimmed()
        percents = part.percent[own].decimals() if part.percent is not None else [None] * len(mwh)
        figures = zip(mwh.decimals(), rate.decimals(), percents, (mwh * rate).shifted(1).decimals(), strict=True)
        for cell, values in zip(part.cells[own].tolist(), figures, strict=True):
            found.setdefault(cell % count + 1, []).append(BlockSlice(part.label, part.clause, *values))
    return found
