"""The Discoms surrender two dear stations. One takes a unit off bar; the SLDC lifts the other for a while."""

from datetime import timedelta

from common.calc.blocks import TABLE_MINUTES, block_at
from registry.calc.provisions.reserve import ReserveShutdown
from registry.queries.entities import entities_by_code
from registry.queries.rulebooks import rulebook_for
from scheduling.calc.format_f1 import validity
from scheduling.operations import reserve
from scheduling.operations.issuing import bring_up_to_date
from scheduling.queries.shortfalls import open_shortfalls, schedule_in_force
from sldc.demo import world
from sldc.demo.builder import Demo, table

ORDER = 25
STOPPED, LIFTED = "TPS-C", "IPP-B"
# What each Discom keeps of its entitlement.
KEPT = (0.35, 0.6, 0.4)
HOURS = 6


def _format_f1(demo: Demo, rule: ReserveShutdown) -> None:
    first, _ = validity(demo.today, rule.format_f1_day)
    rows = [
        (one.code, f"Unit {n + 1}", first, *[one.mw // one.units // 100] * 2, "02:30", "05:00", "09:00", *costs)
        for one in world.STATIONS
        if one.kind in rule.kinds and one.fuel in rule.fuels
        for costs in [(round(one.mw * 0.94), round(one.mw * 0.4978, 1), "132.1", one.paise)]
        for n in range(one.units)
    ]
    units = "station,unit,from,ramp_up,ramp_down,hot_start,warm_start,cold_start"
    figures = "most_ex_bus_mw,technical_minimum_mw,fixed_paise_per_kwh,variable_paise_per_kwh"
    demo.load(table("format_f1", f"{units},{figures}", rows))


def build(demo: Demo) -> None:
    if not (rule := rulebook_for(demo.today).find(ReserveShutdown, demo.today)):
        return
    _format_f1(demo, rule)
    # Only blocks still to come are touched, so that the readings agree with the schedules.
    starts_at = reserve.first_request_block(demo.now)
    moments = (starts_at + timedelta(minutes=minute) for minute in range(0, HOURS * 60, TABLE_MINUTES))
    blocks = [block_at(moment, TABLE_MINUTES) for moment in moments]
    rows = [
        (discom.code, station.code, day, block, f"{world.plan(day).declared[station.code][0] * share * kept / 100:.2f}")
        for station in world.STATIONS
        if station.code in (STOPPED, LIFTED)
        for discom, share, kept in zip(world.DISCOMS, station.shares, KEPT, strict=True)
        for day, block in blocks
    ]
    demo.load(table("requisitions", "buyer,station,date,block,mw", rows))
    scheduler, entities = demo.people["scheduler"], entities_by_code()
    for day in sorted({day for day, _ in blocks}):
        if day == demo.today or schedule_in_force(day):
            bring_up_to_date(scheduler, day=day, now=demo.now, note=f"The Discoms surrender {STOPPED} and {LIFTED}.")
    ends_at = starts_at + timedelta(hours=2)
    reserve.lift(scheduler, station=entities[LIFTED], ground="reserves", ends_at=ends_at, now=demo.now)
    # A station that is ramping down reaches its surrendered level a few blocks on.
    shortfalls = open_shortfalls(scheduler, demo.now)
    short = next(one for one in shortfalls if one.station.code == STOPPED and one.ends_at > starts_at)
    unit = entities[STOPPED].units.get(name="Unit 4")
    reserve.shut_down(scheduler, unit=unit, stopped_at=max(short.starts_at, starts_at), now=demo.now)
