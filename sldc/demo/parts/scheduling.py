"""Yesterday's implemented schedule, today's with its revisions, and tomorrow as far as the clock has brought it."""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

import numpy as np

from common.access import SYSTEM
from common.calc.blocks import INDIA, TABLE_MINUTES, block_at
from common.calc.series import Series
from registry.queries.entities import entities_by_code
from scheduling.operations.after_the_day import issue_implemented, record_capacity_test
from scheduling.operations.instructions import impose_limit, report_outage
from scheduling.operations.issuing import issue_schedule
from scheduling.operations.submitting import submit
from scheduling.operations.timeline import advance
from scheduling.operations.trading import propose_transaction
from scheduling.queries.sheets import DECLARATION, DEMAND, REGIONAL_ENTITLEMENT, Sheet
from sldc.demo import world
from sldc.demo.builder import Demo, table
from sldc.demo.parts.history import block_rows, scheduled_here
from sldc.demo.parts.tariffs import OPEN_ACCESS

ORDER = 20
DAY = timedelta(days=1)
# The Discoms keep coal and APM gas at this share of their entitlement, whatever the merit order says.
HELD_AT = 0.6


def _at(day: date, hour: int, minute: int = 0) -> datetime:
    return datetime.combine(day, time(hour, minute), INDIA)


def _series(mw: world.Curve | float) -> Series:
    return Series.of([f"{value:.2f}" for value in np.broadcast_to(mw, world.BLOCKS).tolist()])


def _requisitions(day: date) -> Iterator[tuple[Any, ...]]:
    """Where the day's plan departs from the merit order."""
    plan = world.plan(day)
    for station in world.STATIONS:
        for discom, percent in zip(world.DISCOMS, station.shares, strict=True):
            entitled = plan.declared[station.code] * percent / 100
            taken = plan.shares[station.code, discom.code] / (1 - world.INTERSTATE_LOSS * (station.kind == "isgs"))
            is_held = (abs(taken - entitled * HELD_AT) < 0.02) | (station.code in ("BIOMASS", "CAPTIVE"))
            rows = block_rows((discom.code, station.code), day, np.floor(np.minimum(taken, entitled) * 100) / 100)
            yield from (row for row, held in zip(rows, is_held, strict=True) if held)


def _purchases(day: date) -> Iterator[tuple[Any, ...]]:
    for user in world.OPEN_ACCESS:
        terms = (f"DEMO-{user.code}", OPEN_ACCESS.get(user.code, "long_term"), "", user.code)
        yield from block_rows(terms, day, world.plan(day).scheduled[user.code] / (1 - world.STATE_LOSS))


def _yesterday(demo: Demo, day: date) -> None:
    scheduler, entities, plan = demo.people["scheduler"], entities_by_code(), world.plan(day)
    limit = Decimal(int(plan.scheduled["LIGNITE"][56:64].min())) - 10
    impose_limit(
        scheduler,
        kind="bottleneck",
        stations=[entities["LIGNITE"]],
        name="Made-up trip of a 220 kV line",
        mw=limit,
        ends_at=_at(day, 16),
        now=_at(day, 14, 5),
    )
    shown = Decimal(f"{plan.declared['IPP-A'][76] + 2:.1f}")
    record_capacity_test(
        scheduler, station=entities["IPP-A"], day=day, block=77, demonstrated_mw=shown, now=_at(day, 20)
    )


def _today(demo: Demo) -> None:
    entities, plan, asked_at = entities_by_code(), world.plan(demo.today), min(demo.now, _at(demo.today, 9, 10))
    more = {"mw": _series(plan.demand["EAST"] + 30 * world.bump(19, 2))}
    discom, why = demo.people["discom"], "A warmer evening is forecast."
    submit(discom, sheet=DEMAND, entity=entities["EAST"], day=demo.today, values=more, reason=why, now=asked_at)
    # The corridor holds back two cheap stations, so today's page shows what that costs and who makes up for it.
    behind, (day, block) = ("IPP-A", "LIGNITE"), block_at(demo.now + timedelta(hours=1), TABLE_MINUTES)
    planned = sum(world.plan(day).scheduled[code][block - 1] for code in behind)
    impose_limit(
        demo.people["scheduler"],
        kind="corridor",
        stations=[entities[code] for code in behind],
        name="Made-up work on a 400 kV line",
        mw=Decimal(int(planned) // 10 * 10 - 120),
        starts_at=demo.now + timedelta(hours=1),
        ends_at=demo.now + timedelta(hours=5),
        now=demo.now,
    )
    # It is reported now, so that it falls in blocks that have no readings yet.
    report_outage(
        SYSTEM,
        station=entities["TPS-B"],
        available_mw=Decimal(int(plan.declared["TPS-B"][0] / 2)),
        units_on_bar=1,
        until=demo.now + timedelta(hours=5),
        reason="Made-up boiler tube leak, unit 2",
        now=demo.now,
    )


def _tomorrow(demo: Demo) -> None:
    """While their gates are open, the demo's own station and Discom still owe their figures."""
    day, entities = demo.today + DAY, entities_by_code()
    plan, early = world.plan(day), min(demo.now, _at(demo.today, 8, 40))

    def enter(sheet: Sheet, code: str, **columns: world.Curve | float) -> None:
        values = {name: _series(mw) for name, mw in columns.items()}
        submit(SYSTEM, sheet=sheet, entity=entities[code], day=day, values=values, now=early)

    for station in world.STATIONS:
        mw = plan.declared[station.code]
        if station.kind == "isgs":
            enter(REGIONAL_ENTITLEMENT, station.code, mw=mw * sum(station.shares) / 100)
        elif station.fuel == "multipurpose_hydro":
            enter(DECLARATION, station.code, mw=np.where((world.HOURS > 18) & (world.HOURS < 22), mw.max(), mw))
        elif station.fuel in world.MUST_RUN:
            enter(DECLARATION, station.code, mw=mw)
        elif station.code != "TPS-A" or demo.now >= _at(demo.today, 10):
            ramp = station.mw / 100
            enter(DECLARATION, station.code, mw=mw, units_on_bar=station.units, ramp_up=ramp, ramp_down=ramp)
    # CENTRAL is short in the evening, when WEST has power to spare.
    for code, change in (("CENTRAL", 0.2), ("WEST", -0.04), ("EAST", 0)):
        if code != "EAST" or demo.now >= _at(demo.today, 11):
            enter(DEMAND, code, mw=plan.demand[code] * (1 + change * world.bump(19.3, 2)))
    propose_transaction(
        demo.people["discom"],
        code="DEMO-EVENING",
        kind="collective",
        seller=None,
        buyer=entities["EAST"],
        day=day,
        mw=_series(np.where((world.HOURS > 18) & (world.HOURS < 21), 50.0, 0.0)),
        paise_per_kwh=Decimal(520),
        now=early,
    )


def build(demo: Demo) -> None:
    if not (days := scheduled_here(demo)):
        return
    demo.load(
        table("requisitions", "buyer,station,date,block,mw", (row for day in days for row in _requisitions(day))),
        table(
            "transactions",
            "code,kind,seller,buyer,date,block,mw",
            (row for day in (*days, demo.today + DAY) for row in _purchases(day)),
        ),
    )
    for day in days:
        issue_schedule(SYSTEM, day=day, final=False, now=_at(day - DAY, 18))
        issue_schedule(SYSTEM, day=day, final=True, now=_at(day - DAY, 23, 30))
        if day < demo.today:
            _yesterday(demo, day)
    issue_implemented(demo.people["scheduler"], day=days[0], now=min(demo.now, _at(demo.today, 10)))
    _tomorrow(demo)
    advance(min(demo.now, _at(demo.today, 18)))
    advance(demo.now)
    _today(demo)
