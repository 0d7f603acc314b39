"""The State-wide despatch of today and tomorrow."""

from datetime import date, datetime, time, timedelta

import numpy as np

from common.calc.blocks import INDIA
from common.calc.series import Series
from registry.queries.entities import entities_by_code
from scheduling.operations.issuing import issue_schedule
from scheduling.operations.submitting import submit
from scheduling.operations.timeline import advance
from scheduling.queries.revisions import latest_revision
from scheduling.queries.sheets import DECLARATION, DEMAND
from scheduling.queries.state_wide import is_central
from sldc.demo import world
from sldc.demo.builder import Demo, table
from sldc.demo.parts.history import block_rows

ORDER = 21
# It gives no forecast, so its own actuals stand in.
SILENT = "CEMENT"


def _at(day: date, hour: int) -> datetime:
    return datetime.combine(day, time(hour), INDIA)


def _half_hours(mw: world.Curve) -> Series:
    return Series.of([f"{value:.1f}" for value in mw.reshape(-1, 2).mean(axis=1).tolist()])


def _forecasts(demo: Demo, day: date) -> None:
    plan, known, early = world.plan(day), entities_by_code(), min(demo.now, _at(day - timedelta(days=1), 9))
    # CENTRAL needs more than its share and WEST less, so the pool has something to settle.
    demand = {code: mw * {"CENTRAL": 1.07, "WEST": 0.94}.get(code, 1) for code, mw in plan.demand.items()}
    demand |= {one.code: plan.scheduled[one.code] for one in world.OPEN_ACCESS if one.code != SILENT}
    demo.load(
        table("declarations", "station,date,block,mw", _rows(plan.declared, day, but="TPS-A")),
        table("demand", "entity,date,block,mw", _rows(demand, day, but="EAST")),
    )
    units = {f"unit_{n}": _half_hours(np.floor(plan.declared["TPS-A"] / 2)) for n in (1, 2)}
    submit(demo.people["station"], sheet=DECLARATION, entity=known["TPS-A"], day=day, values=units, now=early)
    forecast = {"mw": _half_hours(demand["EAST"])}
    submit(demo.people["discom"], sheet=DEMAND, entity=known["EAST"], day=day, values=forecast, now=early)


def _rows(curves: dict[str, world.Curve], day: date, but: str) -> list[tuple[object, ...]]:
    return [row for code, mw in curves.items() if code != but for row in block_rows((code,), day, mw)]


def build(demo: Demo) -> None:
    if not is_central(demo.today):
        return
    scheduler, today, tomorrow = demo.people["scheduler"], demo.today, demo.today + timedelta(days=1)
    _forecasts(demo, today)
    issue_schedule(scheduler, day=today, final=True, now=_at(today - timedelta(days=1), 23))
    _forecasts(demo, tomorrow)
    advance(demo.now)
    if latest_revision(tomorrow) is None:
        issue_schedule(scheduler, day=tomorrow, final=False, now=demo.now)
