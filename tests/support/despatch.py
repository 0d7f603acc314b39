"""A day's inputs for the pure calculation, in 48 blocks."""

from datetime import date
from decimal import Decimal

import numpy as np

from scheduling.calc.inputs import AllocatedShare, Capacity, DayInputs, Given, Station
from scheduling.calc.megawatts import UNLIMITED

BLOCKS = 48
ALL_DAY = np.ones(BLOCKS, dtype=bool)


def row(mw):
    """MW for the whole day, or {first block: MW}."""
    values = np.zeros(BLOCKS, dtype=np.int64)
    for block, value in (mw if isinstance(mw, dict) else {1: mw}).items():
        values[block - 1 :] = int(Decimal(value) * 100)
    return values


def rows(keys, values, otherwise=0):
    values = values or {}
    mw = np.array([row(values[key]) if key in values else np.full(BLOCKS, otherwise) for key in keys], dtype=np.int64)
    present = np.array([[key in values] * BLOCKS for key in keys], dtype=bool)
    return Given(mw.reshape(-1, BLOCKS), present.reshape(-1, BLOCKS))


def day_of(stations, demand, *, losses=(0, 0), requisitions=None, must_run=(), **more):
    """`stations` maps a code to its DC, its cost and its percentages. A code that starts with ISGS is inter-State."""
    codes = sorted(stations)
    shares = [
        AllocatedShare(code, buyer, Decimal(p)) for code in codes for buyer, p in sorted(stations[code][2].items())
    ]
    buyers = sorted({*demand, *(share.buyer for share in shares), *more.pop("buyers", ())})
    ramp = rows(codes, more.pop("ramps", None), UNLIMITED).mw
    capacity = Capacity(
        rows(codes, {code: one[0] for code, one in stations.items()}),
        rows(codes, more.pop("off_bar", None)).mw,
        rows(codes, more.pop("minimums", None)).mw,
        ramp,
        ramp,
        rows(codes, more.pop("regional_entitlement", None)),
        rows(codes, more.pop("regional_schedule", None)),
    )
    return DayInputs(
        date(2010, 6, 7),
        30,
        "merit_order",
        [Station(code, code.startswith("ISGS"), code in must_run, Decimal(stations[code][1])) for code in codes],
        buyers,
        shares,
        capacity,
        rows(buyers, demand),
        rows([(share.station, share.buyer) for share in shares], requisitions),
        *map(Decimal, losses),
        **more,
    )


def first(table):
    """Block 1 of each row."""
    return {(code, part) if part else code: Decimal(int(mw[0])) / 100 for (code, part), mw in table.items()}
