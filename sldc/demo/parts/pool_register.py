"""The imbalance pool's members, contracts, costs and stack, and the region's blocks."""

from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

import numpy as np

from common.calc.blocks import TABLE_MINUTES, Period, block_start
from registry.queries.entities import entities_by_code
from registry.queries.imbalance_pool import pool_rulebook
from settlement.accounts.imbalance.operations import register
from sldc.demo import world
from sldc.demo.builder import Demo, table
from sldc.demo.parts.history import block_rows
from sldc.demo.parts.state import SINCE

ORDER = 14
PARTIAL, HOST = "TEXTILE", "WEST"
# The trader sells this outside the State at night, and the host's share of this station is scheduled up for it.
SALE_MW, SPARE = np.where(world.HOURS < 6, 60.0, 0.0), "ISGS-B"
# It leaves the demo's own station something to file.
UNFILED = "TPS-A"


def _purchases(day: date) -> dict[str, world.Curve]:
    return {
        one.code: np.round(world.plan(day).scheduled[one.code] / (1 - world.STATE_LOSS)) for one in world.OPEN_ACCESS
    }


def _transactions(day: date) -> Iterator[tuple[Any, ...]]:
    flat = np.ones(world.BLOCKS)
    yield from block_rows(("POOL-SALE", "bilateral", "TRADECO", ""), day, SALE_MW, 395 * flat)
    for code, mw in _purchases(day).items():
        yield from block_rows((f"OA-{code}", "long_term", "", code), day, mw, 385 * flat)


def _regional(day: date) -> tuple[world.Curve, world.Curve]:
    """The over-drawal that leaves the grid a believable loss, at a rate that rises as frequency falls."""
    plan, random = world.plan(day), np.random.default_rng(day.toordinal() + 6)
    supply = sum(plan.actual.get(one.code, plan.scheduled[one.code]) for one in world.STATIONS)
    taken = sum(plan.actual[one.code] for one in (*world.DISCOMS, *world.OPEN_ACCESS))
    # A little more is lost than was planned for, so that the State pays the region on balance.
    mw = taken / (0.997 - world.STATE_LOSS + world.drift(random, 0.001)) - supply - sum(_purchases(day).values())
    mwh = np.round(mw * TABLE_MINUTES / 60, 2)
    return mwh, np.round(mwh * np.clip(3300 + (50 - plan.hz) * 27_000, 0, 8240))


def _filings(month: Period, today: date) -> Iterator[tuple[Any, ...]]:
    following = month.following()
    for number, one in enumerate(world.STATIONS):
        adjustment = 0 if one.fuel in world.MUST_RUN else number % 5 + 2
        yield one.code, month.first, "expected", one.paise, "", month.first + timedelta(days=number % 6)
        yield one.code, month.first, "billed", one.paise + adjustment, "", min(today, month.last + timedelta(days=4))
        if one.code != UNFILED:
            yield one.code, following.first, "expected", one.paise + adjustment, "", following.first


def _contracts() -> Iterator[tuple[Any, ...]]:
    for station in world.STATIONS[:5]:
        for discom, percent in zip(world.DISCOMS, station.shares, strict=True):
            yield discom.code, f"PPA/{station.code}", "purchase", station.code, "", station.mw * percent / 100
    for user in world.OPEN_ACCESS:
        yield user.code, f"OA-{user.code}", "trader_purchase", "", "Sample Trader outside the State", user.mw
    yield "TRADECO", "POOL-SALE", "interstate_sale", "", "Sample Utility of another State", 60


def _before_the_committee(demo: Demo) -> None:
    known, people, month = entities_by_code(), demo.people, demo.last_month
    then = block_start(month.first + timedelta(days=6), 45, TABLE_MINUTES)
    stack = register.propose_stack(people["scheduler"], from_date=month.first + timedelta(days=7), now=then)
    register.decide_stack(people["committee"], stack, approve=True, now=then + timedelta(hours=4))
    register.propose_stack(people["scheduler"], from_date=demo.today, now=demo.now)
    next_month = month.following().following().first
    register.apply_for_membership(
        people["admin"], entity=known["GAS-B"], status="merchant", from_date=next_month, now=demo.now
    )
    register.file_contract(
        people["discom"],
        participant=known["EAST"],
        reference="DEMO/WINTER-PEAK",
        kind="trader_purchase",
        counterparty="Sample Trader outside the State",
        mw=Decimal(100),
        paise_per_kwh=Decimal(450),
        executed_date=demo.today - timedelta(days=3),
        from_date=next_month,
        now=demo.now,
    )


def build(demo: Demo) -> None:
    if not pool_rulebook(demo.today):
        return
    ended = [day for day in demo.days if demo.last_month.first <= day < demo.today]
    regional = {day: _regional(day) for day in ended}
    # A Discom's target includes the partial user that counts inside it.
    targets = {(HOST, day): world.plan(day).scheduled[HOST] + world.plan(day).scheduled[PARTIAL] for day in ended}
    targets |= {(SPARE, day): world.plan(day).scheduled[SPARE] + SALE_MW for day in ended}
    days = [*ended, demo.today, demo.today + timedelta(days=1)]
    demo.load(
        table(
            "pool_members", "entity,status,from,discom,retail_paise_per_kwh", [(PARTIAL, "partial", SINCE, HOST, 845)]
        ),
        table(
            "contracts",
            "participant,reference,kind,station,counterparty,mw,executed,from",
            [(*row, SINCE, SINCE) for row in _contracts()],
        ),
        table(
            "costs",
            "station,variable_paise_per_kwh,fixed_paise_per_kwh,from",
            [
                (one.code, one.paise, 0 if one.fuel in world.MUST_RUN else 190 - one.paise // 4, SINCE)
                for one in world.STATIONS
            ],
        ),
        table(
            "cost_filings", "station,month,kind,paise_per_kwh,participant,filed", _filings(demo.last_month, demo.today)
        ),
        table(
            "transactions",
            "code,kind,seller,buyer,date,block,mw,paise_per_kwh",
            (row for day in days for row in _transactions(day)),
        ),
        table(
            "schedules",
            "entity,date,block,mw",
            (row for (code, day), mw in targets.items() for row in block_rows((code,), day, mw)),
        ),
        table(
            "schedules-by-beneficiary",
            "entity,beneficiary,date,block,mw",
            (
                row
                for day in ended
                for row in block_rows((SPARE, HOST), day, world.plan(day).shares[SPARE, HOST] + SALE_MW)
            ),
        ),
        table(
            "regional_blocks",
            "date,block,mwh,amount",
            (row for day in ended for row in block_rows((), day, *regional[day])),
        ),
        table("regional", "account,date,amount", [("ui", day, f"{regional[day][1].sum():.0f}") for day in ended]),
    )
    _before_the_committee(demo)
