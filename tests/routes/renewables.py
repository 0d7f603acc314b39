from datetime import date

from common.access import SYSTEM
from common.importing import import_files
from common.tables.sources import File
from tests.support.routes import ENTITY, RIVAL, SIGNED_IN, SLDC, Route
from tests.support.states import load

DAY, MONTH = date(2025, 7, 7), "2025-07-01"
RULEBOOK = b'name = "both"\nextends = "model-wind-solar"\n[parts]\nopen_access = "rajasthan-banking-2025"'


def build():
    import_files(SYSTEM, [File("rulebook.toml", RULEBOOK)])
    load(
        state="name,rulebook,from\nTest State,both,2025-01-01",
        entities="code,name,kind\nQ1,Agency,qca\nPS,Pool,ipp\nSUN,Sun,ipp\nMILL,Mill,open_access",
        pooling_stations=f"station,qca,from\nPS,Q1,{DAY}",
    )


def register(name, readers, writer, data):
    """A list, its form, and the two in the API."""
    data = {**data, "from_date": MONTH if name == "opening-bank" else str(DAY)}
    return [
        Route(name, readers),
        Route(f"{name}-enter", {writer}),
        Route(f"{name}-enter", {writer}, method="post", data=data, status=302),
        Route(f"api:{name}", readers),
        Route(f"api:{name}", {writer}, method="post", data=data, status=201),
    ]


BILLED = SIGNED_IN - {"transmission"}
SHARE = {"station": "SUN", "consumer": "MILL", "percent": "40", "loss_percent": "4", "captive": True}
FIGURES = {"station": "PS", "available_mw": ["10"] * 96, "schedule_mw": ["5"] * 96}
SUBMISSION = {"date": str(DAY), "stations": [FIGURES], "reason": "Received by telephone"}
ROUTES = [
    *register("pooling-stations", SIGNED_IN, "administrator", {"station": "PS", "qca": "Q1"}),
    *register("pooling-members", SIGNED_IN, "administrator", {"station": "PS", "member": "SUN", "installed_mw": "5"}),
    *register("cap-openings", SLDC, "accountant", {"station": "PS", "charges": "10", "generated_kwh": "500"}),
    *register("wheeling", BILLED, "administrator", SHARE),
    *register("opening-bank", BILLED, "accountant", {"consumer": "MILL", "kwh": "100"}),
    Route("qca-defaults", {"accountant"}),
    # Nobody is in default here, so the accountant is let in and then finds nothing to pass on.
    Route("qca-default", set(), hidden={"accountant"}),
    Route("api:qca-defaults", {"accountant"}),
    Route(
        "api:qca-defaults",
        {"accountant"},
        method="post",
        data={"qca": "Q1", "week": str(DAY), "reason": "x"},
        status=409,
    ),
    Route("qca-default-reversal", {"accountant"}),
    Route(
        "api:qca-default-reversal", {"accountant"}, method="post", data={"reference": "x", "reason": "x"}, status=409
    ),
    Route("station-forecasts", SIGNED_IN),
    Route("station-forecasts-day", SIGNED_IN, (DAY,)),
    Route("station-forecast", SLDC, (DAY,), data={"station": "PS"}, hidden=ENTITY | RIVAL | {"transmission"}),
    Route("api:station-forecasts", SIGNED_IN, data={"date": str(DAY)}),
    Route("api:station-forecasts", {"scheduler"}, method="post", data=SUBMISSION, status=201),
    *(Route(name, BILLED) for name in ("wind-solar-shares", "open-access-passbook", "open-access-units")),
    *(Route(f"api:{name}", BILLED) for name in ("wind-solar-shares", "open-access-units")),
]
