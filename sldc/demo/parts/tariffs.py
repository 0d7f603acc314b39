"""Tariffs, the region's reactive bills, and a station that tripped in a grid disturbance last week."""

from decimal import Decimal

import numpy as np

from common.calc.blocks import TABLE_MINUTES
from sldc.demo import world
from sldc.demo.builder import Demo, table
from sldc.demo.parts.history import FIRST_POINT, MULTIPLIER, block_rows

ORDER = 15
TRIPPED, FIRST_BLOCK = "IPP-B", 77
# The share of its schedule that it could inject in each block of the disturbance.
OUTPUT = (0.92, 0.35, 0.0, 0.4, 0.8, 0.96)
# Sold to buyers outside the State, through the evening peak.
SALES = {"DEMO-BILATERAL": ("bilateral", 24, 515), "DEMO-EXCHANGE": ("collective", 16, 742)}
SALE_BLOCKS = range(73, 89)
# How two customers bought last month's supply from outside the State.
OPEN_ACCESS = {"RAIL": "medium_term", "CEMENT": "collective"}


def _tariff(station: world.Party) -> tuple[int | str, ...]:
    if station.fuel in ("solar", "wind", "biomass") or station.kind == "cpp":
        return 0, 85, 0, "", ""
    if station.fuel in world.MUST_RUN:
        return station.mw * 7_000_000, 45 if station.fuel == "multipurpose_hydro" else 65, 1, "", ""
    if "gas" in station.fuel:
        return station.mw * 5_000_000, 85, "2.5", 85, 50
    return station.mw * 9_000_000, 85, "8.5", 85, 50


def _disturbance(demo: Demo) -> None:
    day = demo.last_week.days[3]
    plan, sold = world.plan(day), sum(mw for _, mw, _ in SALES.values())
    scheduled = {block: plan.scheduled[TRIPPED][block - 1] + sold for block in SALE_BLOCKS}
    output = dict(enumerate(OUTPUT, FIRST_BLOCK))
    kwh = {block: mw * output.get(block, 1) * 1000 * TABLE_MINUTES / 60 / MULTIPLIER for block, mw in scheduled.items()}
    demo.load(
        table(
            "transactions",
            "code,kind,seller,buyer,date,block,mw,paise_per_kwh",
            [
                (code, kind, TRIPPED, "", day, block, mw, paise + (kind == "collective") * 7 * (block % 5))
                for code, (kind, mw, paise) in SALES.items()
                for block in SALE_BLOCKS
            ],
        ),
        table("schedules", "entity,date,block,mw", [(TRIPPED, day, at, f"{mw:.2f}") for at, mw in scheduled.items()]),
        table(
            "readings",
            "meter,date,block,kwh",
            [
                (f"M-{TRIPPED}-{number}", day, block, f"{energy * share:.3f}")
                for number, share in ((1, FIRST_POINT), (2, 1 - FIRST_POINT))
                for block, energy in kwh.items()
            ],
        ),
        table(
            "events",
            "kind,entity,date,first_block,last_block,certificate",
            [("disturbance", TRIPPED, day, FIRST_BLOCK, max(output), "Made-up notice GD-1")],
        ),
    )


def build(demo: Demo) -> None:
    if demo.state == "maharashtra":
        return
    month, mondays = demo.last_month, [day for day in demo.days[::7] if day <= demo.last_week.first]
    bills = [Decimal(int(np.random.default_rng(day.toordinal()).normal(1.3e8, 0.6e8))) / 100 for day in mondays]
    demo.load(
        table(
            "tariffs",
            "station,afc,napaf_percent,auxiliary_percent,target_plf_percent,incentive_paise_per_kwh,from",
            [(station.code, *_tariff(station), month.first) for station in world.STATIONS],
        ),
        table(
            "fuel_price_adjustments",
            "station,month,paise_per_kwh",
            [("TPS-A", month.code, "6.5"), ("TPS-B", month.code, "11.25"), ("GAS-A", month.code, "-8")],
        ),
        table(
            "transactions",
            "code,kind,seller,buyer,date,block,mw",
            (
                row
                for buyer, kind in OPEN_ACCESS.items()
                for day in month.days
                for row in block_rows((f"DEMO-{buyer}", kind, "", buyer), day, world.plan(day).scheduled[buyer])
            ),
        ),
        table("regional", "account,date,amount", [("reactive", *bill) for bill in zip(mondays, bills, strict=True)]),
    )
    _disturbance(demo)
