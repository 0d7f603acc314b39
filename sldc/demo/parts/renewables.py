"""Two pooling stations under one QCA, and two open-access consumers that take their members' energy."""

from datetime import date, timedelta

import numpy as np

from common.access import SYSTEM
from common.calc.blocks import TABLE_MINUTES, block_at
from registry.models.people import User
from registry.operations.people import add_person
from sldc.demo import world
from sldc.demo.builder import Demo, table
from sldc.demo.parts.history import block_rows
from sldc.demo.world import Party

# Before the State's losses are worked out from every entity's energy.
ORDER = 11
QCA = Party("QCA", "Sample Forecasting Agency", "qca")
MEMBERS = {
    Party("POOL-SUN", "Sample Solar Pooling Station", "ipp", "solar", 14): (
        Party("SUN-1", "Sample Sun Farm", "ipp", "solar", 7),
        Party("SUN-2", "Sample Roof Cooperative", "ipp", "solar", 4),
        Party("SUN-3", "Sample Dairy's Solar Plant", "cpp", "solar", 3),
    ),
    Party("POOL-WIND", "Sample Wind Pooling Station", "ipp", "wind", 10): (
        Party("WIND-1", "Sample Ridge Turbines", "ipp", "wind", 6),
        Party("WIND-2", "Sample Foundry's Turbines", "cpp", "wind", 4),
    ),
}
CONSUMERS = (
    Party("DAIRY", "Sample Dairy", "open_access", mw=3),
    Party("FOUNDRY", "Sample Foundry", "open_access", mw=8),
)
WHEELING = (("SUN-3", "DAIRY", 100, "yes", 3), ("WIND-2", "FOUNDRY", 100, "yes", 8), ("SUN-2", "FOUNDRY", 60, "no", 8))
PEOPLE = {"qca": "QCA", "member": "SUN-1", "consumer": "DAIRY"}


def _curves(day: date) -> tuple[dict[str, world.Curve], dict[str, world.Curve]]:
    """Returns the day's scheduled MW and its actual MW, by code."""
    random, plan = np.random.default_rng(day.toordinal() + 3), world.plan(day)
    shares = {"solar": plan.declared["SOLAR-B"] / 250, "wind": plan.declared["WIND"] / 300}
    scheduled: dict[str, world.Curve] = {}
    actual: dict[str, world.Curve] = {}
    for station, members in MEMBERS.items():
        scheduled[station.code] = np.round(station.mw * shares[station.fuel], 2)
        weather = shares[station.fuel] * (1 + world.drift(random, 0.14))
        actual |= {one.code: one.mw * np.clip(weather * (1 + world.drift(random, 0.03)), 0, 1) for one in members}
        actual[station.code] = np.sum([actual[one.code] for one in members], axis=0) * 0.99
    for consumer, load in zip(CONSUMERS, (0.14, 0.5), strict=True):
        scheduled[consumer.code] = np.round(consumer.mw * load * (1 + 0.4 * world.bump(13, 5)), 2)
        actual[consumer.code] = scheduled[consumer.code] * (1 + world.drift(random, 0.017))
    return scheduled, actual


def build(demo: Demo) -> None:
    if demo.state != "dsm":
        return
    since, tomorrow = demo.days[0], demo.today + timedelta(days=1)
    parties = (QCA, *MEMBERS, *(one for members in MEMBERS.values() for one in members), *CONSUMERS)
    forecasts, schedules, actuals = (list[tuple[object, ...]]() for _ in range(3))
    for day in (*demo.days, tomorrow):
        scheduled, actual = _curves(day)
        for one in MEMBERS:
            forecasts += block_rows((one.code,), day, np.full(world.BLOCKS, one.mw), *[scheduled[one.code]] * 2)
        schedules += [row for one in CONSUMERS for row in block_rows((one.code,), day, scheduled[one.code])]
        ended = {demo.today: block_at(demo.now, TABLE_MINUTES)[1] - 1, tomorrow: 0}.get(day)
        for code, mw in actual.items():
            actuals += block_rows((code,), day, mw[:ended] * TABLE_MINUTES / 60, places=4)
    demo.load(
        table(
            "entities",
            "code,name,kind,fuel,installed_mw,from",
            [(one.code, one.name, one.kind, one.fuel, one.mw if one.fuel else "", since) for one in parties],
        ),
        table("pooling_stations", "station,qca,from", [(one.code, QCA.code, since) for one in MEMBERS]),
        table(
            "pooling_members",
            "station,member,installed_mw,from",
            [(station.code, one.code, one.mw, since) for station, members in MEMBERS.items() for one in members],
        ),
        table(
            "wheeling",
            "station,consumer,percent,captive,contract_demand_mw,loss_percent,discom,from",
            [(*row, "4.5", "EAST", demo.last_month.first) for row in WHEELING],
        ),
        table("opening_bank", "consumer,kwh,from", [("FOUNDRY", 150_000, demo.last_month.first)]),
        table("station_forecasts", "station,date,block,available_mw,forecast_mw,schedule_mw", forecasts),
        table("schedules", "entity,date,block,mw", schedules),
        table("actuals", "entity,date,block,mwh", actuals),
        table(
            "events",
            "kind,entity,date,first_block,last_block",
            [("curtailment", "POOL-SUN", demo.last_week.previous().days[4], 49, 56)],
        ),
    )
    for username, code in PEOPLE.items():
        demo.people[username] = add_person(SYSTEM, username=username, role="entity_submitter", entities=[code])
    User.objects.filter(username__in=PEOPLE).update(password=User.objects.get(username="admin").password)
