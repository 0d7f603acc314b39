import json
from datetime import timedelta
from decimal import Decimal
from types import SimpleNamespace

from django.utils import timezone

from common.access import SYSTEM
from common.importing import import_files
from common.tables.sources import File
from scheduling.operations.after_the_day import issue_implemented, record_misdeclaration
from scheduling.operations.instructions import impose_limit
from scheduling.operations.issuing import issue_schedule
from scheduling.operations.previews import preview_correction
from scheduling.operations.trading import propose_transaction
from tests.support.people import person
from tests.support.routes import ANYONE, ENTITY, RIVAL, SIGNED_IN, SLDC, Route
from tests.support.scheduling import entity, flat
from tests.support.states import block_table, load

RULEBOOK = """format = 1
name = "with-forecasts"
title = "MP's code, with forecasts"
extends = "mp-2009"
[[scheduling.forecast]]
from = 2020-01-01
clause = "Test"
minutes = 90
"""


def build():
    """`final` and `draft` are far enough ahead that the hour of the day does not matter. D1 is short, and D2 is not."""
    now, today = timezone.now(), timezone.localdate()
    past, final, draft = (today + timedelta(days=n) for n in (-1, 3, 4))
    days = [past, today, today + timedelta(days=1), final, draft]
    import_files(SYSTEM, [File("rulebook.toml", RULEBOOK.encode())])
    load(
        state="name,rulebook,from\nTest State,with-forecasts,2020-01-01",
        entities="code,name,kind,fuel,installed_mw\nSUN,Sun,ipp,solar,50\nFAR,Far,isgs,coal,100",
        allocations="station,beneficiary,percent,from\nG1,D1,50,2020-01-01\nG1,D2,50,2020-01-01",
        costs="station,variable_paise_per_kwh,from\nG1,200,2020-01-01",
        losses="state_percent,interstate_percent,from\n4,4,2020-01-01",
        declarations=block_table("station,date,block,mw", {"G1": "900"}, days),
        demand=block_table("entity,date,block,mw", {"D1": "500", "D2": "200"}, days),
    )
    for day in (past, final):
        issue_schedule(SYSTEM, day=day, final=True, now=now)
    issue_implemented(SYSTEM, day=past, now=now)
    load(demand=block_table("entity,date,block,mw", {"D2": "190"}, [past]))
    terms = {"code": "T", "kind": "bilateral", "seller": entity("G1"), "buyer": entity("D1"), "mw": flat(5)}
    limit = {"kind": "corridor", "stations": [entity("G1")], "name": "Line", "mw": Decimal(950)}
    return SimpleNamespace(
        past=past,
        correction=preview_correction(SYSTEM, day=past, now=now).after.fingerprint,
        final=final,
        draft=draft,
        pk={code: entity(code).pk for code in ("D1", "G1", "SUN")},
        entry=propose_transaction(person("entity_submitter", "G1"), day=draft, now=now, **terms).pk,
        limit=impose_limit(SYSTEM, now=now, **limit).pk,
        misdeclaration=record_misdeclaration(SYSTEM, station=entity("G1"), day=past, reason="Test", now=now).pk,
    )


SCHEDULER = {"scheduler"}
FOR_D1 = {"scheduler", "entity_submitter", "trader"}
SUBMITTERS = FOR_D1 | RIVAL
SEE_D1 = SLDC | ENTITY
NOT_D1 = RIVAL | {"transmission"}
NOT_SLDC = SIGNED_IN - SLDC
MW = ["400"] * 96


def draft(*more):
    return lambda made: [made.draft, *(made.pk.get(one, one) for one in more)]


def coded(code):
    return lambda made: [made.draft, code]


def final(*more):
    return lambda made: [made.final, *more]


def post(name, allowed, data, args=(), status=302, hidden=frozenset()):
    return Route(name, allowed, args, "post", data, status, hidden)


def api_post(name, allowed, /, **data):
    return post(
        f"api:{name}", allowed, lambda made: {"date": getattr(made, data.get("on", "draft")), **data}, status=201
    )


def sheet(name, code, sees, hidden, submits, **data):
    return [
        Route(f"api:{name}", sees, coded(code), hidden=hidden),
        Route(f"api:{name}", submits, coded(code), "put", data, hidden=hidden),
    ]


def cells(**columns):
    return {"cells": json.dumps(columns)}


PURCHASE = {"code": "NEW", "kind": "bilateral", "buyer": "D1"}
ROUTES = [
    Route("timeline", SIGNED_IN),
    Route("timeline-day", SIGNED_IN, draft()),
    Route("schedule-draft", SLDC, draft()),
    Route("composite-requisition", SLDC, draft()),
    post("schedule-issue", SCHEDULER, {}, draft("provisional")),
    Route("schedule-exception", SCHEDULER, draft()),
    post(
        "schedule-exception", SCHEDULER, lambda made: {"entity": made.pk["D1"], "rule": "gate", "reason": "R"}, draft()
    ),
    Route("schedule-query", SUBMITTERS, lambda made: [made.past]),
    Route("schedule-correction", SCHEDULER, lambda made: [made.past]),
    Route("position", SEE_D1, draft("D1"), hidden=NOT_D1),
    post("position", FOR_D1, {"seller": "D2", "take": "1"}, draft("D1"), hidden=NOT_D1),
    Route("sheet", SEE_D1, draft("requisition", "D1"), hidden=NOT_D1),
    post("sheet", FOR_D1, cells(mw=MW), draft("demand", "D1"), hidden=NOT_D1),
    Route("forecast", SLDC, draft("SUN"), hidden=NOT_SLDC),
    post("forecast", SCHEDULER, cells(mwh=["9"] * 16), draft("SUN"), hidden=NOT_SLDC),
    Route("transactions", SIGNED_IN),
    Route("transaction", SUBMITTERS, draft()),
    post("transaction", FOR_D1, PURCHASE | cells(mw=MW), draft()),
    Route("outage", SUBMITTERS),
    Route("limits", SIGNED_IN),
    Route("limit-new", SCHEDULER),
    post("limit-new", SCHEDULER, lambda made: {"kind": "floor", "name": "N", "stations": [made.pk["G1"]], "mw": 5}),
    post("limit-end", SCHEDULER, {}, lambda made: [made.limit]),
    Route("submissions", SIGNED_IN),
    Route("submission", SEE_D1, lambda made: [made.entry], hidden=NOT_D1),
    post("submission", FOR_D1, {}, lambda made: [made.entry], hidden=NOT_D1),
    Route("capacity-tests", SIGNED_IN),
    post(
        "capacity-test-new",
        SCHEDULER,
        lambda made: {
            "station": made.pk["G1"],
            "day": made.past,
            "block": 1,
            "demonstrated_mw": 1,
            "tolerance_percent": 0,
        },
    ),
    Route("misdeclarations", SIGNED_IN),
    post("misdeclaration-new", SCHEDULER, lambda made: {"station": made.pk["G1"], "day": made.past, "reason": "R"}),
    post("misdeclaration-withdraw", SCHEDULER, {"reason": "R"}, lambda made: [made.misdeclaration]),
    Route("schedules", ANYONE),
    Route("schedule-latest", ANYONE, final(), data={"entity": "D1"}),
    Route("schedule", ANYONE, final(0)),
    Route("schedule-comparison", ANYONE, final(1)),
    Route("schedule-file", ANYONE, final(0)),
    Route("api:timeline", SIGNED_IN, draft()),
    *sheet("declaration", "G1", SLDC, NOT_SLDC, SCHEDULER, mw=MW),
    *sheet("forecast", "SUN", SLDC, NOT_SLDC, SCHEDULER, mwh=["9"] * 16),
    *sheet("regional-entitlement", "FAR", SLDC, NOT_SLDC, SCHEDULER, mw=MW),
    *sheet("regional-schedule", "FAR", SLDC, NOT_SLDC, SCHEDULER, mw=MW),
    *sheet("demand", "D1", SEE_D1, NOT_D1, FOR_D1, mw=MW),
    *sheet("requisition", "D1", SEE_D1, NOT_D1, FOR_D1, stations={"G1": MW}),
    Route("api:entitlements", SEE_D1, coded("D1"), hidden=NOT_D1),
    Route("api:transactions", SIGNED_IN),
    api_post("transactions", FOR_D1, seller=None, mw=MW, **PURCHASE),
    api_post("transfers", FOR_D1, buyer="D1", seller="D2", take=True),
    Route("api:revision-requests", SIGNED_IN),
    api_post("revision-requests", FOR_D1, on="final", entity="D1", of="demand", columns={"mw": MW}),
    api_post("outages", SCHEDULER, station="G1", available_mw="400", reason="Trip"),
    api_post("schedule-queries", FOR_D1, on="past", entity="D1", text="Wrong"),
    Route("api:scheduling-log", SIGNED_IN),
    Route("api:scheduling-log-entry", SEE_D1, lambda made: [made.entry], hidden=NOT_D1),
    post("api:scheduling-log-answer", FOR_D1, {"accept": True}, lambda made: [made.entry], 200, NOT_D1),
    Route("api:schedules", SIGNED_IN),
    Route("api:schedule-latest", SIGNED_IN, final()),
    Route("api:schedule", SIGNED_IN, final(0)),
    Route("api:schedule-constraints", SLDC, final(0)),
    post("api:schedule-issue", SCHEDULER, {"kind": "provisional"}, draft(), 201),
    Route("api:schedule-correction", SCHEDULER, lambda made: [made.past]),
    post(
        "api:schedule-correction",
        SCHEDULER,
        lambda made: {"reason": "R", "fingerprint": made.correction},
        lambda made: [made.past],
        201,
    ),
    Route("api:limits", SIGNED_IN),
    api_post("limits", SCHEDULER, kind="floor", name="N", stations=["G1"], mw="5"),
    post("api:limit-end", SCHEDULER, {}, lambda made: [made.limit], 200),
    Route("api:capacity-tests", SIGNED_IN),
    api_post("capacity-tests", SCHEDULER, on="past", station="G1", block=1, demonstrated_mw="1"),
    Route("api:misdeclarations", SIGNED_IN),
    api_post("misdeclarations", SCHEDULER, on="past", station="G1", reason="R"),
    post("api:misdeclaration-withdraw", SCHEDULER, {"reason": "R"}, lambda made: [made.misdeclaration], 200),
    Route("api:public-schedules", ANYONE),
    Route("api:public-schedule-latest", ANYONE, final()),
    Route("api:public-schedule", ANYONE, final(0)),
]
