from types import SimpleNamespace

from common.access import SYSTEM
from scheduling.operations.events import record_event
from tests.support.routes import SIGNED_IN, SLDC, Route
from tests.support.states import MONDAY


def build():
    (event,) = record_event(SYSTEM, kind="disturbance", first_date=MONDAY, first_block=1, last_block=2)
    return SimpleNamespace(event=event.pk)


def register(name, readers, writer, data):
    """A list, its form, and the two in the API."""
    form = {"events": "event-record", "tariffs": "tariff-enter"}.get(name, f"{name}-enter")
    return [
        Route(name, readers),
        Route(form, {writer}),
        Route(form, {writer}, method="post", data=data, status=302),
        Route(f"api:{name}", readers),
        Route(f"api:{name}", {writer}, method="post", data=data, status=201),
    ]


def the_event(made):
    return [made.event]


DAY, WHY = str(MONDAY), {"reason": "Entered for the wrong day"}
BILLED = SIGNED_IN - {"transmission"}
EVENT = {"kind": "bottleneck", "first_date": DAY, "first_block": 5, "last_block": 9}
TARIFF = {"station": "G1", "from_date": DAY, "afc": "1200", "napaf_percent": "85", "auxiliary_percent": "9"}
ROUTES = [
    *register("events", SIGNED_IN, "scheduler", EVENT),
    Route("event-withdraw", {"scheduler"}, the_event),
    Route("event-withdraw", {"scheduler"}, the_event, method="post", data=WHY, status=302),
    Route("api:event-withdraw", {"scheduler"}, the_event, method="post", data=WHY),
    Route("supply", BILLED),
    Route("api:supply", BILLED, data={"date": DAY}),
    *register("tariffs", BILLED, "administrator", TARIFF),
    *register("fpa", BILLED, "accountant", {"station": "G1", "month": DAY, "paise_per_kwh": "-2.5"}),
    *register("regional", SLDC, "accountant", {"account": "reactive", "date": DAY, "amount": "10"}),
    *register("reactive-reserve", SLDC, "accountant", {"monday": DAY, "amount": "10"}),
]
