"""What each station was scheduled to supply to each of its beneficiaries."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

import numpy as np

from common.calc.blocks import blocks_per_day
from common.calc.fixed import Fixed, Mask, maximum, where
from registry.queries.entities import allocations
from scheduling.queries.implemented import ScheduledTransaction, implemented_schedules, station_shares
from settlement.supply.calc.disturbance import PLACES


@dataclass
class Requisitions:
    """One station's, as `[days, blocks]`."""

    # By beneficiary. The blank one has a schedule that names no buyer, of a station with no allocations.
    mw: dict[str, Fixed]
    known: Mask
    # The days on which a schedule came as one total, and was divided by the allocations.
    divided: list[date]


def running_mw(transaction: ScheduledTransaction) -> Fixed:
    """A transaction runs only in the blocks that were scheduled."""
    return where(transaction.mw.present, transaction.mw.values, 0)


def requisitions(
    codes: Sequence[str], days: Sequence[date], minutes: int, transactions: Sequence[ScheduledTransaction]
) -> dict[str, Requisitions]:
    shape = (len(days), blocks_per_day(minutes))
    found = {code: Requisitions({}, np.ones(shape, dtype=bool), []) for code in codes}
    is_split = {code: np.zeros(len(days), dtype=bool) for code in codes}
    for (code, buyer), share in station_shares(codes, days, minutes).items():
        takes_part = np.asarray(share.present.any(axis=1))
        found[code].mw[buyer] = where(share.present, share.values, 0)
        found[code].known &= share.present | ~takes_part[:, None]
        is_split[code] |= takes_part

    unsplit = [code for code in codes if not is_split[code].all()]
    if not unsplit:
        return found
    totals, eras = implemented_schedules(unsplit, days, minutes), allocations()
    allocated = [eras.on(day) for day in days]
    for row, code in enumerate(unsplit):
        own, total = found[code], totals[row]
        sales = [one for one in transactions if one.seller == code]
        rest = maximum(where(total.present, total.values, 0) - sum(map(running_mw, sales), Fixed(0)), 0)
        for number in np.flatnonzero(~is_split[code]).tolist():
            shares = {
                buyer: one.percent for (of, buyer), one in allocated[number].items() if of == code and one.percent
            }
            only_sells = not shares and any(one.mw.present[number].any() for one in sales)
            own.known[number] = total.present[number] | only_sells
            if (rest[number] > 0).any():
                own.divided += [days[number]] if len(shares) > 1 else []
                for buyer, percent in (shares or {"": Decimal(1)}).items():
                    part = (rest[number] * percent).divide(sum(shares.values()) or 1, PLACES).trimmed()
                    own.mw[buyer] = own.mw.get(buyer, Fixed.zeros(shape)).replaced(number, part)
    return found


def divided_note(codes: Sequence[str]) -> list[str]:
    text = f"The schedules of {', '.join(codes)} do not name their beneficiaries, so the allocations divide them."
    return [text] if codes else []
