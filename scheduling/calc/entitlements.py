"""Each beneficiary's part of what a station declared."""

import numpy as np

from common.calc.fixed import Fixed, maximum, where
from scheduling.calc.inputs import DayInputs
from scheduling.calc.megawatts import PLACES, Mw, apportion, exact, exact_sum_by, hundredths, sum_by


def _allocated(day: DayInputs, capacity: Mw) -> Mw:
    entitled = hundredths(exact(capacity[day.station_of]).percent(day.percent))
    given = day.capacity.regional_entitlement
    rows = np.flatnonzero(np.asarray(given.present.any(axis=1))[day.station_of])
    if len(rows):
        own = day.station_of[rows]
        whole: Fixed = exact_sum_by(day.station_of, day.percent, len(day.stations))[own]
        part = (exact(given.mw[own]) * day.percent[rows]).divide(where(whole > 0, whole, 1), PLACES)
        entitled[rows] = np.where(given.present[own], hundredths(part), entitled[rows])
    # Parts that were rounded up may together pass what there is. It is then split by largest remainder.
    there_is = np.where(given.present, given.mw, capacity)
    if (is_over := sum_by(day.station_of, entitled, len(day.stations)) > there_is).any():
        weights = np.broadcast_to(day.percent.round(6).units, entitled.shape).astype(np.int64)
        entitled = np.where(is_over[day.station_of], apportion(there_is * is_over, weights, day.station_of), entitled)
    return entitled


def _surplus(day: DayInputs) -> Fixed:
    """`[buyers, blocks]`, on the State's grid: what each has on bar and has bought, beyond its own demand."""
    has = exact_sum_by(day.buyer_of, exact(_allocated(day, day.capacity.on_bar)) * day.reach, len(day.buyers))
    traded = np.array([trade.mw for trade in day.trades], dtype=np.int64).reshape(-1, day.blocks)
    bought = sum_by(day.trade_rows("buyer", day.buyer_row), traded, len(day.buyers))
    return exact(hundredths(has) + bought - hundredths(exact(day.demand.mw).divide(day.after_state_loss, PLACES)))


def entitlements(day: DayInputs, capacity: Mw) -> Mw:
    """`[shares, blocks]` of a `[stations, blocks]` capacity, after transfers between Discoms.

    Where the regional centre gave the State's entitlement, that is shared in the ratio of the allocations. A Discom
    passes on only its surplus (Haryana 23.2), so when that shrinks its transfers do too, the latest first.
    """
    entitled = _allocated(day, capacity)
    if not day.transfers:
        return entitled
    row_of, surplus = {(share.station, share.buyer): row for row, share in enumerate(day.shares)}, _surplus(day)
    for transfer in day.transfers:
        seller, buyer = row_of[transfer.station, transfer.seller], row_of[transfer.station, transfer.buyer]
        own, reach = day.buyer_row[transfer.seller], day.reach[seller]
        spare = hundredths(maximum(surplus[own], 0).divide(reach, PLACES))
        moved = np.minimum(np.minimum(transfer.mw, entitled[seller]), spare)
        surplus = surplus.replaced(own, surplus[own] - exact(moved) * reach)
        entitled[seller] -= moved
        entitled[buyer] += moved
    return entitled
