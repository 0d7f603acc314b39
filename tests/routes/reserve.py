from datetime import timedelta
from types import SimpleNamespace

from django.utils import timezone

from registry.models.entities import Entity, Unit
from scheduling.models.shutdowns import FormatF1, Shutdown
from tests.support.people import person
from tests.support.reserve import scheduled_day
from tests.support.routes import ENTITY, RIVAL, SLDC, Route

READERS = SLDC | ENTITY | {"transmission"} | RIVAL
OWN = {"scheduler", "entity_submitter", "trader"}
OUTSIDERS = RIVAL | {"transmission"}
UNITS = {"Unit 1": 200, "Unit 2": 200, "Unit 3": 200, "Unit 4": 400}
TIMES = {"ramp_up": "9", "ramp_down": "9", "hot_minutes": 60, "warm_minutes": 120, "cold_minutes": 240}


def build():
    """D1's people also work for G1, in which D2 has no share. Its units are off bar, recalled, going and running."""
    now, today = timezone.now(), timezone.localdate()
    rows = "\n".join(f"G1,{unit},2025-07-16,9,9,1,2,4" for unit in UNITS)
    scheduled_day(
        demand=(10, 0),
        percent=(100, 0),
        days=(today, today + timedelta(days=1)),
        units="station,unit,installed_mw\n" + "\n".join(f"G1,{unit},{mw}" for unit, mw in UNITS.items()),
        allocations="station,beneficiary,percent,from\nG1,D1,100,2020-01-01",
        format_f1=f"station,unit,from,ramp_up,ramp_down,hot_start,warm_start,cold_start\n{rows}",
    )
    station, units = Entity.objects.get(code="G1"), list(Unit.objects.order_by("name"))
    for role in ENTITY:
        person(role, "D1").entities.add(station)
    hours = [{"stopped_at": -9}, {"stopped_at": -9, "recalled_at": -2, "due_at": 1}, {"stopped_at": 9}]
    off, recalled, going = (
        Shutdown.objects.create(
            unit=unit, kind="reserve", **{name: now + timedelta(hours=n) for name, n in own.items()}
        )
        for unit, own in zip(units, hours, strict=False)
    )
    ends_at = f"{timezone.localtime(now + timedelta(hours=5)):%Y-%m-%dT%H:%M}"
    form = FormatF1.objects.get().pk
    return SimpleNamespace(
        station=station.pk,
        unit=units[3].pk,
        off=off.pk,
        recalled=recalled.pk,
        going=going.pk,
        ends_at=ends_at,
        form=form,
    )


def of(name):
    return lambda made: [getattr(made, name)]


def step(name, shutdown, allowed, data=None):
    """The page is hidden from outsiders who could otherwise use it, and the API from all outsiders."""
    hidden = RIVAL if allowed is OWN else frozenset()
    return [
        Route(name, allowed, of(shutdown), hidden=hidden),
        Route(name, allowed, of(shutdown), method="post", data=data, status=302, hidden=hidden),
        Route(f"api:{name}", allowed, of(shutdown), method="post", data=data, hidden=OUTSIDERS),
    ]


def lift(made, station):
    return {"station": station, "ground": "load", "ends_at": made.ends_at}


FORM = {"from_date": "2025-08-16"} | {
    f"{name}_{number}": value if name.startswith("ramp") else "02:00"
    for name, value in TIMES.items()
    for number in range(4)
}
BODY = {"station": "G1", "from_date": "2025-08-16", "details": {"units": [{"unit": unit, **TIMES} for unit in UNITS]}}
ROUTES = [
    Route("reserve", READERS),
    Route("lift", {"scheduler"}),
    Route("lift", {"scheduler"}, method="post", data=lambda made: lift(made, made.station), status=302),
    Route("shut-down", OWN | RIVAL),
    Route("shutdown", SLDC | ENTITY, of("off"), hidden=OUTSIDERS),
    *step("shutdown-recall", "off", OWN),
    *step("shutdown-synchronise", "recalled", OWN),
    *step("shutdown-maintenance", "off", {"scheduler"}, {"reason": "Boiler"}),
    *step("shutdown-cancel", "going", OWN),
    Route("format-f1s", READERS),
    Route("format-f1", SLDC | ENTITY, of("form"), hidden=OUTSIDERS),
    Route("format-f1-form", OWN, of("station"), hidden=RIVAL),
    Route("format-f1-form", OWN, of("station"), method="post", data=FORM, status=302, hidden=RIVAL),
    Route("api:shutdowns", READERS),
    Route("api:shutdowns", OWN, method="post", data={"station": "G1", "unit": "Unit 4"}, status=201),
    Route("api:shutdown", SLDC | ENTITY, of("off"), hidden=OUTSIDERS),
    Route("api:technical-minimum", READERS),
    Route("api:technical-minimum", {"scheduler"}, method="post", data=lambda made: lift(made, "G1"), status=201),
    Route("api:format-f1s", READERS),
    Route("api:format-f1s", OWN, method="post", data=BODY, status=201),
]
