"""Shares each pooling station's charge among its members, so that the shares add up to it to the paisa."""

from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from common.calc.fixed import Fixed, maximum, where
from common.calc.shares import split
from settlement.accounts.wind_solar.calc.inputs import Day
from settlement.statements.calc.account import NIL


def _split_rows(paise: Fixed, weights: Fixed) -> Fixed:
    """Splits each of `[sums]` by its row of `[sums, members]`, by largest remainder. A tie goes to the first."""
    products, totals = (Fixed(weights.units) * paise[:, None]).units, weights.sum(1).units[:, None]
    parts, remainders = products // totals, products % totals
    places = np.argsort(np.argsort(-remainders, axis=1, kind="stable"), axis=1)
    return Fixed(parts + (places < (paise.units - parts.sum(axis=1))[:, None]), 2)


def block_shares(day: Day, amounts: Fixed) -> Fixed:
    """A block's charge is shared by the members' actual energy, or by installed capacity where none generated.

    Where the day has no members' energy, the rulebook's basis is capacity. Returns rupees as `[members, blocks]`.
    """
    shares = Fixed.zeros((len(day.members), amounts.shape[1])).round(2)
    paise, member_rows = Fixed(amounts.at_scale(2)), list(day.member_rows().values())
    megawatts = {member.installed_mw: None for member in day.members}
    place = {mw: number for number, mw in enumerate(megawatts)}
    capacity = Fixed.of(list(megawatts))[[place[member.installed_mw] for member in day.members]]
    # Stations with the same number of members are shared together, and only in the blocks that bear a charge.
    for size in sorted({len(rows) for rows in member_rows} - {0}):
        stations = np.array([number for number, rows in enumerate(member_rows) if len(rows) == size])
        inner, blocks = np.nonzero(paise[stations] > 0)
        if not len(blocks):
            continue
        rows = np.array([member_rows[number] for number in stations])[inner]
        cells, weights = (rows, blocks[:, None]), capacity[rows]
        if day.member_mwh is not None:
            energy = maximum(day.member_mwh[cells], 0)
            weights = where((energy.sum(1) > 0)[:, None], energy, weights)
        shares = shares.replaced(cells, _split_rows(paise[stations[inner], blocks], weights))
    return shares


def cap_shares(day: Day, adjustments: Sequence[Decimal], shares: Fixed) -> list[Decimal]:
    """Relief under the yearly cap is shared as the day's charges were.

    A charge that the cap had held back is shared on the rulebook's basis, over the whole day.
    """
    found = [NIL] * len(day.members)
    for adjustment, rows in zip(adjustments, day.member_rows().values(), strict=True):
        if not adjustment or not rows:
            continue
        weights = [day.members[row].installed_mw for row in rows]
        if adjustment < 0:
            weights = shares[rows].sum(1).decimals()
        elif day.member_mwh is not None and any(energy := maximum(day.member_mwh[rows], 0).sum(1).decimals()):
            weights = energy
        # Numbered names sort as the codes do, so a tied paisa goes the same way in a copy that hides the codes.
        parts = split(adjustment, {f"{number:06d}": weight for number, weight in enumerate(weights)})
        for row, part in zip(rows, parts.values(), strict=True):
            found[row] = part
    return found
