import io
import os
from datetime import timedelta

import pytest
import time_machine
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.test import Client

from common import jobs
from tests.routes import statements
from tests.support.api import System
from tests.support.fuzzing import bearer, fuzz, session_of
from tests.support.people import person
from tests.support.scheduling import DAY, NEXT, at, enter, final_schedule
from tests.support.states import MONDAY, block_table, load, small_state

EXAMPLES = int(os.environ.get("SLDC_FUZZ_EXAMPLES", "3"))
STAFF = ("accountant", "scheduler", "meter_operator", "administrator", "committee")


@pytest.fixture(scope="module")
def operations():
    paths = Client().get("/api/schema/?format=json").json()["paths"]
    return {f"{method} {path}": one for path, methods in paths.items() for method, one in methods.items()}


def test_the_schema_is_valid_and_made_without_a_warning():
    printed = io.StringIO()
    call_command("spectacular", "--fail-on-warn", "--validate", stdout=printed)
    assert "/api/v1/changes/" in printed.getvalue()


def test_every_operation_outside_public_takes_a_token_and_documents_the_one_error_shape(operations):
    for name, operation in operations.items():
        if "/public/" not in name:
            assert {"token": []} in operation["security"] and {} not in operation["security"], name
            refusals = [reply for status, reply in operation["responses"].items() if status >= "400"]
            shapes = {reply["content"]["application/json"]["schema"]["$ref"] for reply in refusals}
            assert shapes == {"#/components/schemas/Error"}, name
            headers = {one["name"] for one in operation["parameters"]}
            assert ("If-None-Match" if name.startswith("get") else "Idempotency-Key") in headers, name
            assert not name.startswith("put") or "If-Match" in headers


def test_no_reply_carries_a_decimal_as_a_number():
    schemas = Client().get("/api/schema/?format=json").json()["components"]["schemas"]
    assert [name for name, schema in schemas.items() if "'type': 'number'" in str(schema)] == []


@pytest.mark.slow
def test_schemathesis_finds_no_server_error_and_no_schema_mismatch(db, settings):
    settings.API_RATE = settings.API_PUBLIC_RATE = 0
    with time_machine.travel(at("09:00"), tick=False):
        load(**small_state())
        statement = statements.build().statement
        sale = {"T1,bilateral,MERCHANT,D1": "25,310.5"}
        final_schedule(transactions=block_table("code,kind,seller,buyer,date,block,mw,paise_per_kwh", sale, [DAY]))
        enter("demand", "D1", at("08:00"), mw=470)
        discom, station = System("entity_submitter", "D1"), System("entity_submitter", "CHEAP")
        discom.upload(SimpleUploadedFile("readings.csv", b"meter,date,block,kwh\nM-D1,2010-06-30,1,5"))
        jobs.run_queued()
        days, codes = [str(day) for day in (DAY, NEXT, MONDAY, MONDAY + timedelta(days=6))], ["D1", "CHEAP"]
        known = {
            **dict.fromkeys(("day", "date", "first_date"), days),
            **{"entity": codes, "buyer": codes, "seller": ["D2", "MERCHANT"], "station": ["CHEAP"]},
            **{"meter": ["M-D1"], "point": ["P-D1"], "statement": [statement], "number": [0, 1], "account": ["ui"]},
        }
        callers = {
            "discom": [bearer(discom.secret)],
            "station": [bearer(station.secret)],
            "staff": [*(session_of(person(role)) for role in STAFF), bearer(System("administrator").secret)],
        }
        faults, served = fuzz(callers, known, EXAMPLES, os.environ.get("SLDC_FUZZ_ONLY", ""))
    print({name: len(labels) for name, labels in served.items()})
    assert not faults, "\n\n".join(faults)
    # Refusals alone would prove little.
    assert {"PUT /api/v1/demand/{day}/{entity}/", "GET /api/v1/statements/{id}/"} <= served["discom"]
    assert len(served["staff"]) > 50


def test_every_field_has_a_type():
    schemas = Client().get("/api/schema/?format=json").json()["components"]["schemas"]
    untyped = [
        f"{name}.{field}"
        for name, schema in schemas.items()
        for field, shape in schema.get("properties", {}).items()
        if shape.keys().isdisjoint({"type", "$ref", "allOf", "oneOf"}) or shape.get("additionalProperties") == {}
    ]
    assert untyped == []
