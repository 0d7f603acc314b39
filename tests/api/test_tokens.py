import json
import re
from argparse import Namespace
from datetime import timedelta

import pytest
import time_machine
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from common import jobs
from common.errors import Forbidden, InputError
from common.models import AuditEntry, Job, Upload
from registry.models.people import User
from registry.models.tokens import Token
from registry.operations.people import reinstate, retire
from registry.operations.tokens import make_token, revoke_token
from registry.views.tokens import expiring_tokens
from sldc.commands import add_token
from tests.support.api import System, code_of, token_of
from tests.support.people import client_of, person
from tests.support.scheduling import entity
from tests.support.states import MONDAY, load, small_state


@pytest.fixture(autouse=True)
def state(db):
    load(**small_state([MONDAY]))


def readings(meter):
    return SimpleUploadedFile("readings.csv", f"meter,date,block,kwh\n{meter},2010-06-20,1,5".encode())


def outcome(system, meter):
    job = system.upload(readings(meter)).json()["id"]
    jobs.run_queued()
    return system.get(f"jobs/{job}").json()["state"]


def test_the_portal_shows_a_secret_once_and_keeps_only_its_hash(signed_in):
    staff = signed_in("entity_submitter", "D1")
    made = staff.post("/tokens/new/", {"name": "<b>EMS</b>", "entity": "D1", "scope": "write", "days": 30})
    secret = re.search(r'value="(sldc_[^"]+)"', made.text)[1]
    assert "no-store" in made["Cache-Control"]
    kept = str([list(Token.objects.values()), list(AuditEntry.objects.values()), dict(staff.session)])
    listed = staff.get("/tokens/").text
    assert secret[5:-4] not in kept + listed + str(made.cookies)
    assert "&lt;b&gt;EMS" in listed
    me = Client(headers={"Authorization": f"Bearer {secret}"}).get("/api/v1/me/").json()
    assert (me["entities"], me["token"]["name"]) == (["D1"], "<b>EMS</b>")


def test_a_traders_token_is_confined_to_one_of_the_traders_entities():
    system = System("trader", "D1", "D2")
    assert [system.get(f"demand/{MONDAY}/{code}").status_code for code in ("D1", "D2")] == [200, 404]
    assert system.send("PUT", f"demand/{MONDAY}/D2", {"mw": ["1"] * 96}).status_code == 404
    assert [one["meter"] for one in system.get("meters", date=MONDAY).json()] == ["M-D1"]


def test_a_job_has_the_rights_of_its_token_and_not_of_the_tokens_maker():
    system = System("trader", "D1", "D2")
    assert [outcome(system, meter) for meter in ("M-D2", "M-D1")] == ["failed", "done"]
    assert AuditEntry.objects.latest("pk").actor == f"trader-D1-D2 (token {system.token.pk})"


def test_a_token_does_not_see_its_makers_other_jobs_uploads_or_previews():
    system, trader = System("trader", "D1", "D2"), client_of(person("trader", "D1", "D2"))
    trader.post("/api/v1/uploads/", {"files": readings("M-D2")})
    preview = trader.post("/api/v1/uploads/", {"files": readings("M-D2"), "preview": True}).json()["id"]
    assert outcome(system, "M-D1") == "done"
    theirs = Upload.objects.get(user__role="trader", token=None)
    assert [system.get(path).json()["count"] for path in ("jobs", "uploads")] == [1, 1]
    assert [system.get(path).status_code for path in (f"jobs/{preview}", f"uploads/{theirs.pk}")] == [404, 404]
    assert system.send("POST", f"upload-previews/{preview}/confirm", {}).status_code == 404
    assert trader.get("/api/v1/jobs/").json()["count"] == 3


def test_revoking_a_token_stops_the_job_that_it_left_waiting():
    system = System("entity_submitter", "D1")
    job = system.upload(readings("M-D1")).json()["id"]
    revoke_token(person("administrator"), system.token, timezone.now())
    jobs.run_queued()
    assert Job.objects.get(pk=job).state == "failed"


@pytest.mark.parametrize(
    "end",
    [
        lambda token: client_of(token.maker).post(f"/tokens/{token.pk}/revoke/"),
        lambda token: Token.objects.update(expires_at=timezone.now()),
        lambda token: User.objects.update(is_active=False),
        lambda token: User.objects.update(role="entity_reader"),
        lambda token: User.objects.update(role="administrator"),
        lambda token: token.maker.entities.set([entity("D2")]),
    ],
    ids=["revoked", "expired", "retired", "demoted", "moved to the SLDC", "moved to a rival"],
)
def test_a_token_stops_working(end):
    system = System("entity_submitter", "D1")
    assert system.get("me").status_code == 200
    end(system.token)
    assert code_of(system.get("me")) == (401, "not_signed_in")


def test_reinstating_a_retired_person_does_not_revive_their_tokens():
    system, administrator = System("entity_submitter", "D1"), person("administrator")
    retire(administrator, system.token.maker, timezone.now())
    reinstate(administrator, system.token.maker, timezone.now())
    assert system.get("me").json()["error"]["message"] == "This token has been revoked."


@pytest.mark.parametrize("header", ["Bearer", "Bearer sldc_wrong", "Bearer a b", "Bearer \xff", "Basic YTpi"])
def test_a_wrong_credential_is_asked_to_sign_in(header):
    reply = Client(headers={"Authorization": header}).get("/api/v1/me/")
    assert (*code_of(reply), reply["WWW-Authenticate"]) == (401, "not_signed_in", "Bearer")


def test_a_token_does_not_open_the_portal():
    assert System("administrator").client().get("/tokens/")["Location"].startswith("/sign-in/")


def test_each_scope_narrows_the_makers_rights():
    def rights(*who, **options):
        return set(System(*who, **options).get("me").json()["rights"])

    assert rights("meter_operator", scope="meters") == {"signed_in", "see_meters", "upload", "upload_meters"}
    assert "administer" not in rights("administrator")
    assert rights("accountant") - rights("accountant", scope="read") == {"settle", "keep_ledger", "upload"}
    assert code_of(System("trader", "D1", scope="read").upload(readings("M-D1"))) == (403, "forbidden")


def test_the_transmission_utilitys_system_sends_any_meters_data_and_sees_no_dues():
    system = System("transmission", scope="meters")
    assert [outcome(system, meter) for meter in ("M-D1", "M-G1")] == ["done", "done"]
    assert system.get("dues").status_code == 403


def test_nobody_makes_a_token_beyond_their_own_reach():
    staff = person("entity_submitter", "D1")
    terms = {"maker": staff, "name": "EMS", "entity": entity("D1"), "scope": "write", "days": 9, "now": timezone.now()}
    for wrong in ({"entity": entity("D2")}, {"entity": None}, {"scope": "meters"}, {"days": 367}, {"name": " "}):
        with pytest.raises(InputError):
            make_token(staff, **terms | wrong)
    with pytest.raises(Forbidden):
        make_token(person("administrator"), **terms)
    with pytest.raises(Forbidden):
        token_of("entity_reader", "D1")
    assert not Token.objects.exists()


def test_the_list_shows_each_person_their_share_in_a_fixed_number_of_queries(signed_in):
    def listed(client):
        client.get("/tokens/")
        with CaptureQueriesContext(connection) as queries:
            return len(client.get("/tokens/").context["table"].rows), len(queries)

    token_of("entity_submitter", "D1")
    _, few = listed(signed_in("administrator"))
    for who in (("trader", "D1"), ("entity_submitter", "D2"), ("transmission",)):
        token_of(*who)
    assert listed(signed_in("administrator")) == (4, few)
    assert [listed(signed_in(role, "D1"))[0] for role in ("entity_submitter", "trader")] == [2, 1]


def test_a_maker_is_warned_a_fortnight_before_a_token_expires():
    token, _ = token_of("entity_submitter", "D1", days=30)
    warned = [len(expiring_tokens(token.maker, token.made_at + timedelta(days=days))) for days in (15, 17, 31)]
    assert warned == [0, 1, 0]


def test_the_command_makes_a_token_for_a_persons_only_entity(capsys, monkeypatch):
    monkeypatch.setattr(add_token.startup, "open_database", lambda: None)
    name = person("entity_submitter", "D1").username
    add_token.run(Namespace(username=name, name="EMS", entity=None, scope="read", days=None, json=True))
    client = Client(headers={"Authorization": f"Bearer {json.loads(capsys.readouterr().out)['token']}"})
    assert client.get("/api/v1/me/").json()["entities"] == ["D1"]
    with time_machine.travel(timezone.now() + timedelta(days=90)):
        assert client.get("/api/v1/me/").status_code == 401
