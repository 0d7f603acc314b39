"""Each beneficiary's part of what a station declared."""

import numpy as np

from common.calc.fixed import Fixed, where
from scheduling.calc.inputs import DayInputs
from scheduling.calc.megawatts import PLACES, Mw, exact, exact_sum_by, hundredths


def entitlements(day: DayInputs, capacity: Mw) -> Mw:
    """`[shares, blocks]` of a `[stations, blocks]` capacity, after transfers between Discoms.

    Where the regional centre gave the State's entitlement, that is shared in the ratio of the allocations.
    """
    entitled = hundredths(exact(capacity[day.station_of]).percent(day.percent))
    given = day.capacity.regional_entitlement
    rows = np.flatnonzero(np.asarray(given.present.any(axis=1))[day.station_of])
    if len(rows):
        own = day.station_of[rows]
        whole: Fixed = exact_sum_by(day.station_of, day.percent, len(day.stations))[own]
        part = (exact(given.mw[own]) * day.percent[rows]).divide(where(whole > 0, whole, 1), PLACES)
        entitled[rows] = np.where(given.present[own], hundredths(part), entitled[rows])
    row_of = {(share.station, share.buyer): row for row, share in enumerate(day.shares)} if day.transfers else {}
    for transfer in day.transfers:
        seller, buyer = row_of[transfer.station, transfer.seller], row_of[transfer.station, transfer.buyer]
        moved = np.minimum(transfer.mw, entitled[seller])
        entitled[seller] -= moved
        entitled[buyer] += moved
    return entitled
