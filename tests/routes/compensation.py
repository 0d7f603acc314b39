from types import SimpleNamespace

from registry.models.entities import Entity
from settlement.models.compensation import FormatF2
from tests.support import part_load as case
from tests.support.people import person
from tests.support.routes import ENTITY, RIVAL, SLDC, Route
from tests.support.states import load


def build():
    load(units="station,unit,installed_mw\nG1,Unit 1,1000", format_f2=case.format_f2(station="G1"))
    station = Entity.objects.get(code="G1")
    for role in ENTITY:
        person(role, "D1").entities.add(station)
    return SimpleNamespace(station=station.pk, filed=FormatF2.objects.get().pk)


READERS = SLDC | ENTITY | RIVAL
GIVERS = {"accountant", "entity_submitter", "trader"}
FORM = {f"{name}_0": value for name, value in case.FIGURES.items()}
BODY = {"station": "G1", "month": "2025-06", "units": [{"unit": "Unit 1", **case.FIGURES}]}
FINDING = {"quarter": "2025-04-01", "reasons": "Cold starts."}


def filed(made):
    return [made.filed]


def june(made):
    return [made.station, "2025-06"]


TERMS = {"station": "G1", "from_date": "2025-04-01", "method": "regulated"}
ROUTES = [
    Route("terms", READERS),
    Route("terms-enter", {"administrator"}),
    Route("terms-enter", {"administrator"}, method="post", data=TERMS, status=302),
    Route("api:terms", READERS),
    Route("api:terms", {"administrator"}, method="post", data=TERMS, status=201),
    Route("format-f2s", READERS),
    Route("format-f2", SLDC | ENTITY, filed, hidden=RIVAL),
    Route("format-f2-file", SLDC | ENTITY, filed, hidden=RIVAL),
    Route("format-f2-choose", GIVERS | RIVAL),
    Route("format-f2-form", GIVERS, june, hidden=RIVAL),
    Route("format-f2-form", GIVERS, june, method="post", data=FORM, status=302, hidden=RIVAL),
    Route("format-f2-template", GIVERS, june, hidden=RIVAL),
    Route("format-f2-upload", GIVERS, june, hidden=RIVAL),
    Route("oil-review", READERS),
    Route("oil-finding", {"accountant"}),
    Route(
        "oil-finding", {"accountant"}, method="post", data=lambda made: FINDING | {"station": made.station}, status=302
    ),
    Route("api:format-f2s", READERS),
    Route("api:format-f2s", GIVERS, method="post", data=BODY, status=201),
    Route("api:format-f2", SLDC | ENTITY, filed, hidden=RIVAL),
    Route("api:oil-review", READERS, data={"quarter": "2025-04-01"}),
    Route("api:oil-review", {"accountant"}, method="post", data=FINDING | {"station": "G1"}, status=201),
]
