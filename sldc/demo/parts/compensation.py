"""Format F-2 and shutdowns since the April before last, last month's part-load account and last year's oil account."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

import numpy as np

from common.calc.blocks import Period
from registry.calc.provisions.compensation import PartLoad
from registry.models.entities import Entity
from registry.queries.rulebooks import rulebook_for
from registry.queries.tariffs import tariffs
from settlement.accounts.compensation.calc.oil import quarter_of
from settlement.accounts.compensation.operations import record_oil_review
from settlement.statements.operations.runs import settle
from sldc.demo import world
from sldc.demo.builder import Demo, table
from sldc.demo.parts.state import SINCE

ORDER = 55
# Each station's usual loading in percent, and the reserve shutdowns of each of its units in a year.
USUAL = {"TPS-A": (91, 0), "TPS-B": (79, 3), "TPS-C": (66, 9), "IPP-B": (63, 10)}
STATIONS = [station for station in world.STATIONS if station.code in USUAL]
HOURS_OFF = (9, 30, 80, 20, 52, 9, 96, 14, 36, 78)
CAUSERS = ("EAST;WEST", "CENTRAL", "WEST", "EAST;CENTRAL;WEST")
F2 = (
    "station,month,unit,outage_hours,on_bar_hours,normative_shr,normative_sfc,cvsf,lppf,lpsfi,"
    "actual_shr,actual_sfc,actual_aux,rsd_starts,cvpf"
)


def _hours_off(demo: Demo, station: world.Party, unit: int, month: Period) -> int:
    """None in the months whose blocks the demo has: its schedules show every unit on bar."""
    turn = (month.first.month + unit) % 12
    return HOURS_OFF[turn] if turn < USUAL[station.code][1] and month.last < demo.days[0] else 0


def _shutdowns(demo: Demo, station: world.Party, month: Period) -> Iterator[tuple[Any, ...]]:
    for unit in range(station.units):
        if hours := _hours_off(demo, station, unit, month):
            stop = month.first + timedelta(days=3 + 5 * unit)
            days, hour = divmod(22 + hours, 24)
            start = (stop + timedelta(days=days), hour * 4 + 1)
            yield station.code, f"Unit {unit + 1}", "reserve", stop, 89, *start, CAUSERS[(stop.month + unit) % 4]


def _format_f2(demo: Demo, station: world.Party, month: Period) -> Iterator[tuple[Any, ...]]:
    random = np.random.default_rng(month.first.toordinal() + station.paise)
    loading, starts = USUAL[station.code]
    coal = (f"{station.paise / 69 * random.uniform(0.98, 1.02):.3f}", f"{random.uniform(0.058, 0.064):.4f}")
    cvpf, norm = round(random.uniform(3750, 3850)), 2380 if station.mw > 900 else 2450
    for unit in range(station.units):
        off = _hours_off(demo, station, unit, month)
        actuals = (
            round(norm * (1 + max(88 - loading, 0) / 550 + random.uniform(-0.004, 0.004))),
            f"{0.42 + starts * 0.035 + random.uniform(0, 0.05):.2f}",
            f"{8.6 + (90 - loading) / 40:.2f}",
        )
        hours = (0, 24 * len(month.days) - off)
        yield station.code, month.code, f"Unit {unit + 1}", *hours, norm, "0.5", 10, *coal, *actuals, int(off > 0), cvpf


def _totals(demo: Demo, station: world.Party, month: Period) -> Iterator[tuple[Any, ...]]:
    random = np.random.default_rng(month.first.toordinal() - station.paise)
    hours = 24 * len(month.days)
    on_bar = hours - sum(_hours_off(demo, station, unit, month) for unit in range(station.units)) / station.units
    mwh = station.mw * on_bar * 0.91 * USUAL[station.code][0] / 100
    parts = [round(mwh * share / 100 * random.uniform(0.94, 1.06)) for share in station.shares]
    yield station.code, month.code, "", round(station.mw * hours * 0.885), round(sum(parts) * 1.002), ""
    for discom, part in zip(world.DISCOMS, parts, strict=True):
        yield station.code, month.code, discom.code, "", "", part


def build(demo: Demo) -> None:
    if not rulebook_for(demo.today).find(PartLoad, demo.today):
        return
    year, since = Period.containing("year", demo.today).previous(), date.fromisoformat(SINCE)
    months = [Period.containing("month", max(year.first, since))]
    while months[-1] != demo.last_month:
        months.append(months[-1].following())
    pairs, norms = [(station, month) for station in STATIONS for month in months], tariffs()
    demo.load(
        table(
            "tariffs",
            "station,afc,napaf_percent,auxiliary_percent,from",
            [(one.code, one.mw * 9_000_000, 85, "8.5", SINCE) for one in STATIONS if not norms.get(one.code, since)],
        ),
        table(
            "compensation_terms",
            "station,beneficiary,method,quoted_paise_per_kwh,net_heat_rate,from",
            [("IPP-B", "", "quoted", 342, "", SINCE), ("IPP-B", "EAST", "net_heat_rate", "", 2660, SINCE)],
        ),
        table(
            "shutdowns",
            "station,unit,kind,stop_date,stop_block,start_date,start_block,attributed_to",
            (row for pair in pairs for row in _shutdowns(demo, *pair)),
        ),
        table(
            "station_months",
            "station,month,beneficiary,declared_mwh,actual_mwh,scheduled_mwh",
            (row for pair in pairs if pair[1] != demo.last_month for row in _totals(demo, *pair)),
        ),
        table(
            "format_f2",
            f"{F2},claimed",
            (
                (*row, (87 - USUAL[station.code][0]) * station.mw * 3000 if station.code != "TPS-A" else "")
                for station, month in pairs
                for row in _format_f2(demo, station, month)
            ),
        ),
    )
    accountant = demo.people["accountant"]
    settle(accountant, account="compensation", period=demo.last_month.code)
    if year.first >= since:
        record_oil_review(
            accountant,
            station=Entity.objects.get(code="TPS-C"),
            quarter=quarter_of(year.first),
            reasons="Oil support at low load, and cold starts.",
            measures="Stop the same unit for longer, not each in turn.",
            now=demo.now,
        )
        settle(accountant, account="oil", period=year.code)
