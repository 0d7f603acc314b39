"""A Discom's day, through a client that openapi-python-client generates from the served schema."""

import importlib
import io
import subprocess
import sys
from datetime import timedelta

import pytest
from django.test import Client
from django.utils import timezone

from common import jobs
from tests.support.api import System
from tests.support.scheduling import final_schedule
from tests.support.statements import issued
from tests.support.states import MONDAY, load, small_state


@pytest.mark.slow
def test_a_generated_client_does_a_discoms_day(live_server, transactional_db, tmp_path, monkeypatch):
    (tmp_path / "schema.json").write_bytes(Client().get("/api/schema/?format=json").content)
    (tmp_path / "config.yaml").write_text("post_hooks: []")
    options = "generate --path schema.json --config config.yaml --meta none --output-path generated --fail-on-warning"
    command = [sys.executable, "-m", "openapi_python_client", *options.split()]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=240)
    assert done.returncode == 0, done.stdout + done.stderr
    monkeypatch.syspath_prepend(tmp_path)
    generated, models, types = map(importlib.import_module, ("generated", "generated.models", "generated.types"))

    today = timezone.localdate()
    tomorrow = today + timedelta(days=1)
    load(**small_state())
    token = System("entity_submitter", "D1").secret
    statement = issued(now=timezone.now())
    final_schedule(today, tomorrow)
    client = generated.AuthenticatedClient(
        live_server.url, token, raise_on_unexpected_status=True, httpx_args={"trust_env": False}
    )

    def call(operation, *path, **named):
        (module,) = (tmp_path / "generated" / "api").glob(f"*/{operation}.py")
        function = importlib.import_module(f"generated.api.{module.parent.name}.{operation}").sync
        reply = function(*path, client=client, **named)
        assert not isinstance(reply, models.Error), reply
        return reply

    def upload(text):
        file = types.File(io.BytesIO(f"meter,date,block,kwh\n{text}".encode()), "readings.csv", "text/csv")
        job = call("uploads_create", body=models.NewUploadRequest(files=[file]))
        jobs.run_queued()
        return call("jobs_retrieve", job.id).result

    assert call("me_retrieve").entities == ["D1"]
    call("demand_update", tomorrow, "D1", body=models.DemandRequest(mw=["450.25"] * 96))
    assert call("demand_retrieve", tomorrow, "D1").mw[-1] == "450.25"
    assert call("schedules_latest_retrieve", today).date == today
    assert {row.beneficiary for row in call("allocations_list").results} == {"D1"}
    assert any(one.key == "ui.rates" for one in call("rulebook_retrieve", date=MONDAY).provisions)

    stored = upload("M-D1,2010-06-30,1,5")
    assert (stored.report.tables[0].table, stored.report.tables[0].added) == ("readings", 1)
    kept = call("uploads_retrieve", stored.upload)
    assert kept.summary.changed
    assert call("uploads_files_retrieve", kept.id, kept.originals[0].id).payload.read().endswith(b"1,5")
    assert call("proposals_retrieve", upload("M-D1,2010-06-30,1,4").proposal).standing == "waiting"

    changes = {change.kind: change.data for change in call("changes_retrieve").results}
    assert changes["schedule.issued"].date == tomorrow
    (news,) = (data for kind, data in changes.items() if kind.startswith("statement."))
    assert (news.id, news.number) == (statement.pk, statement.number)
    for suffix, start in (("pdf", b"%PDF"), ("xlsx", b"PK"), ("zip", b"PK")):
        file = call("statements_files_retrieve", news.id, models.StatementsFilesRetrieveSuffix(suffix), entity="D1")
        assert file.payload.read().startswith(start)
    assert call("statement_of_account_retrieve", entity="D1").payload.read().startswith(b"PK")

    objection = call(
        "objections_create", body=models.NewObjectionRequest(statement=news.id, entity="D1", grounds="It ran slow.")
    )
    assert call("objections_retrieve", objection.id).answer is None
    assert call("dues_list").results[0].statement == statement.number
    assert {one.entity for one in call("defaults_list").results} <= {"D1"}
    assert any(statement.number in one.subject for one in call("notices_list", unread=True).results)
