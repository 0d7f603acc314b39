"""A check meter, the tie line, an approved estimate, and a year of State losses."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

import numpy as np

from common.calc.blocks import TABLE_MINUTES, Period, block_at, block_start
from metering.operations import losses
from metering.operations.substitutions import decide_substitution, propose_substitution
from metering.queries.losses import for_scheduling
from sldc.demo import faults, world
from sldc.demo.builder import Demo, table
from sldc.demo.parts.history import FIRST_POINT, MULTIPLIER, block_rows

ORDER = 12
CHECK_METER = f"C-{faults.FAILED_POINT}"
LINE_LOSS = 0.012
METERED_WEEKS = 3
# From MW to a reading.
_KWH = 1000 * TABLE_MINUTES / 60 / MULTIPLIER


def _readings(demo: Demo, day: date) -> Iterator[tuple[Any, ...]]:
    plan, random = world.plan(day), np.random.default_rng(day.toordinal() + 2)
    drawal, inside = (
        np.sum([plan.actual[one.code] for one in world.METERED if bool(one.fuel) == is_station], axis=0)
        for is_station in (False, True)
    )
    sent = -(drawal / (1 - world.STATE_LOSS - random.uniform(-0.001, 0.001)) - inside) * _KWH
    checked = plan.actual["TPS-B"] * FIRST_POINT * _KWH * (1.0008 + world.drift(random, 0.0002))
    curves = {
        CHECK_METER: checked,
        f"M-{faults.TIE}": sent,
        f"M-{faults.TIE_FAR_END}": np.where(sent > 0, -sent * (1 - LINE_LOSS), -sent / (1 - LINE_LOSS)),
    }
    ended = block_at(demo.now, TABLE_MINUTES)[1] - 1 if day == demo.today else world.BLOCKS
    for meter, kwh in curves.items():
        # The check meter's clock runs a block fast for one day.
        hz = np.roll(plan.hz, 1) if (meter, day) == (CHECK_METER, demo.last_week.first) else plan.hz
        channels = (kwh, kwh * 0.15, 100.5 + world.drift(random, 0.6), hz)
        yield from block_rows((meter,), day, *(channel[:ended] for channel in channels), places=3)


def _history(weeks: list[Period]) -> Iterator[tuple[Any, ...]]:
    for week in weeks:
        random, season = np.random.default_rng(week.first.toordinal()), np.cos(week.first.toordinal() / 58.1)
        injection = round(1_020_000 + 70_000 * season + random.normal(0, 9000))
        loss = 0.047 if week == weeks[20] else world.STATE_LOSS + 0.002 * season + random.normal(0, 0.0006)
        yield week.first, injection, round(injection * (1 - loss))


def _estimate(demo: Demo) -> None:
    operator, (point, day, blocks) = demo.people["meters"], faults.estimated(demo)
    how: dict[str, Any] = {"method": "like_day", "first_block": blocks[0], "last_block": blocks[-1]}
    if demo.state == "maharashtra":
        month, how = demo.last_month, {"method": "profile"}
        used = sum(world.plan(one).actual["TEXTILE"].sum() for one in month.days) * (1 - FIRST_POINT) * _KWH
        dials = [(month.first, "51000.0"), (month.following().first, f"{51000 + used:.1f}")]
        demo.load(table("registers", "meter,date,register_kwh,manual", [(f"M-{point}", *one, "yes") for one in dials]))
    reason = "The meter lost its supply while a voltage transformer was changed."
    made = propose_substitution(operator, point=point, first_date=day, reason=reason, now=demo.now, **how)
    decide_substitution(operator, substitution=made, decision="approve", now=demo.now)


def _losses(demo: Demo, metered: list[Period], abnormal: Period) -> None:
    operator = demo.people["meters"]
    losses.set_loss_aside(operator, week=abnormal, reason="Load crash in a made-up cyclone.", now=demo.now)
    for week in metered:
        row = losses.compute_loss(operator, week=week)
        # Last week's is left for the operator to publish.
        if week != demo.last_week and for_scheduling(row):
            losses.publish_loss(operator, week=week, now=block_start(week.last + timedelta(days=4), 45, TABLE_MINUTES))


def build(demo: Demo) -> None:
    weeks = [Period.containing("week", demo.last_week.first - timedelta(weeks=back)) for back in range(56)][::-1]
    earlier, metered = weeks[:-METERED_WEEKS], weeks[-METERED_WEEKS:]
    since, lost = metered[0].first, faults.lost_readings(demo)
    meters = [(CHECK_METER, faults.FAILED_POINT, "check", MULTIPLIER, since)]
    meters += [(f"M-{point}", point, "main", MULTIPLIER, since) for point in (faults.TIE, faults.TIE_FAR_END)]
    readings = (row for day in demo.days if day >= since for row in _readings(demo, day) if row[:3] not in lost)
    demo.load(
        table("meters", "meter,point,role,multiplier,from", meters),
        table(
            "points",
            "point,capacity_mw,far_end,loss_percent,from",
            [(faults.TIE, 4000, faults.TIE_FAR_END, f"{LINE_LOSS * 100:.1f}", since)],
        ),
        table("boundary", "import_formula,from", [(f"-({faults.TIE})", since)]),
        table("readings", "meter,date,block,kwh,kvarh,voltage_pct,hz", readings),
        table("weekly_losses", "week,injection_mwh,drawal_mwh", _history(earlier)),
    )
    _estimate(demo)
    _losses(demo, metered, earlier[20])
