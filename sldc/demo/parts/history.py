"""What was declared, scheduled and metered, up to the present block."""

from collections.abc import Container, Iterable, Iterator
from datetime import date
from typing import Any

import numpy as np

from common.calc.blocks import TABLE_MINUTES, block_at
from common.tables.sources import File
from sldc.demo import faults, world
from sldc.demo.builder import Demo, table
from sldc.demo.parts.state import SINCE

ORDER = 10
MULTIPLIER = 2000
# Each entity takes this share through its first point, and the rest through its second.
FIRST_POINT = 0.6


def scheduled_here(demo: Demo) -> list[date]:
    """The days whose schedules the demo issues. Earlier ones are imported, as made elsewhere."""
    return [] if demo.state == "maharashtra" else demo.days[-2:]


def block_rows(key: tuple[str, ...], day: date, *curves: world.Curve, places: int = 2) -> Iterator[tuple[Any, ...]]:
    """Rows of key, date, block and the curves' values."""
    texts = [[f"{value:.{places}f}" for value in curve.tolist()] for curve in curves]
    return ((*key, day.isoformat(), block, *values) for block, values in enumerate(zip(*texts, strict=True), 1))


def _readings(day: date, blocks: int) -> Iterator[tuple[Any, ...]]:
    random = np.random.default_rng(day.toordinal() + 1)
    for party in world.METERED:
        for number, share in ((1, FIRST_POINT), (2, 1 - FIRST_POINT)):
            kwh = world.plan(day).actual[party.code] * share * 1000 * TABLE_MINUTES / 60 / MULTIPLIER
            voltage = 100.5 + 3 * world.bump(3, 3) - 4 * world.bump(10.5, 2.5) + world.drift(random, 0.6)
            kvarh = kwh * (0.2 - 0.3 * world.bump(3, 3) + world.drift(random, 0.04))
            yield from block_rows(
                (f"M-{party.code}-{number}",), day, kwh[:blocks], kvarh[:blocks], voltage[:blocks], places=3
            )


def _regional_amount(day: date) -> str:
    """Roughly the State's net over-drawal, at a rate that rises as frequency falls."""
    plan = world.plan(day)
    net_mw = sum((plan.actual[one.code] - plan.scheduled[one.code]) * (-1 if one.fuel else 1) for one in world.METERED)
    rupees_per_mwh = np.clip(3300 + (50 - plan.hz) * 27_000, 0, 8240)
    return f"{np.sum(net_mw * TABLE_MINUTES / 60 * rupees_per_mwh):.2f}"


def metered_files(
    metered: dict[date, int], scheduled: Iterable[date], lost: Container[tuple[Any, ...]] = ()
) -> list[File]:
    """`metered` has each day's count of blocks with readings, and `scheduled` the days with a schedule to import."""
    plans, imported = ({day: world.plan(day) for day in days} for days in (metered, scheduled))
    codes = [party.code for party in world.METERED]

    def curves(name: str, of: dict[date, world.DayPlan] = plans) -> Iterator[tuple[Any, ...]]:
        return (
            row
            for day, plan in of.items()
            for code, mw in getattr(plan, name).items()
            for row in block_rows((code,), day, mw)
        )

    shares = [
        row for day, plan in imported.items() for key, mw in plan.shares.items() for row in block_rows(key, day, mw)
    ]
    prices = (
        row
        for day in plans
        for price in [330 + 420 * world.bump(19, 2.2) + 160 * world.bump(8, 1.6) - 110 * world.bump(13, 2.5)]
        for row in block_rows((), day, price, price + (50 - plans[day].hz) * 600, price * 1.2)
    )
    return [
        table(
            "meters",
            "meter,point,role,multiplier,from",
            [(f"M-{code}-{n}", f"{code}-{n}", "main", MULTIPLIER, SINCE) for code in codes for n in (1, 2)],
        ),
        table("formulas", "entity,formula,from", [(code, f"({code}-1) + ({code}-2)", SINCE) for code in codes]),
        table(
            "readings",
            "meter,date,block,kwh,kvarh,voltage_pct",
            (row for day in plans for row in _readings(day, metered[day]) if row[:3] not in lost),
        ),
        table(
            "frequency",
            "date,block,hz",
            (row for day, plan in plans.items() for row in block_rows((), day, plan.hz[: metered[day]])),
        ),
        table("declarations", "station,date,block,mw", curves("declared")),
        table("demand", "entity,date,block,mw", curves("demand")),
        table("schedules", "entity,date,block,mw", curves("scheduled", imported)),
        table("schedules-by-beneficiary", "entity,beneficiary,date,block,mw", shares),
        table("prices", "date,block,day_ahead_paise_per_kwh,real_time_paise_per_kwh,ancillary_paise_per_kwh", prices),
    ]


def regional_rows(days: Iterable[date]) -> list[tuple[str, date, str]]:
    return [("ui", day, _regional_amount(day)) for day in days]


def build(demo: Demo) -> None:
    metered = dict.fromkeys(demo.days, world.BLOCKS) | {demo.today: block_at(demo.now, TABLE_MINUTES)[1] - 1}
    imported = [day for day in demo.days[:-1] if day not in scheduled_here(demo)]
    bottleneck = ("bottleneck", "TPS-C", demo.last_week.days[2], 57, 68)
    demo.load(
        *metered_files(metered, imported, faults.lost_readings(demo)),
        table("regional", "account,date,amount", regional_rows(demo.days[:-1])),
        table("events", "kind,entity,date,first_block,last_block", [bottleneck]),
    )
