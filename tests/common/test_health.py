"""Readiness and the metrics say when due work is not being done."""

import os
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, time, timedelta

import psycopg
import pytest
import time_machine
from django.db import OperationalError, connection
from django.db.migrations.recorder import MigrationRecorder
from django.test import Client
from django.utils import timezone
from prometheus_client.parser import text_string_to_metric_families

from common import database_role, health, jobs, locks, pulses, schema
from common.access import SYSTEM
from common.calc.blocks import INDIA
from common.errors import Conflict, InputError
from common.models import Job
from settlement.statements.operations.runs import settle
from tests.support import scheduling
from tests.support.people import client_of, person
from tests.support.processes import Command, environment_of_this_test
from tests.support.services import eventually
from tests.support.statements import days_on, issued
from tests.support.states import MONDAY, load, small_state

pytestmark = pytest.mark.django_db


@pytest.fixture
def clock(settings, tmp_path, monkeypatch):
    """A new installation, whose only timed work is a gate that does nothing."""
    settings.DATA_DIR = tmp_path
    monkeypatch.setattr(jobs, "_periodic", {"jobs queue": jobs.periodic_work()["jobs queue"]})
    jobs.periodic("gate", timedelta(seconds=30))(lambda now: None)
    with time_machine.travel(timezone.now(), tick=False) as traveller:
        assert failing() == []
        yield traveller


def tick(*names):
    for name in names or ("gate", "jobs queue"):
        jobs.periodic_work()[name].work(timezone.now())


def failing():
    reply = Client().get("/api/v1/public/ready/")
    found = [name for name, passes in reply.json()["checks"].items() if not passes] + reply.json()["overdue"]
    assert (reply.status_code, reply.json()["ok"]) == ((503, False) if found else (200, True))
    return found


def test_readiness_fails_while_a_lock_keeps_timed_work_from_its_turn(clock, caplog):
    def tick_elsewhere():
        try:
            tick()
        finally:
            connection.close()

    with locks.owning("timed gate"), ThreadPoolExecutor(1) as other:
        clock.shift(130)
        health.note_pulse()
        other.submit(tick_elsewhere).result()
        assert (failing(), health.timed_work_is_running()) == (["timed_work", "gate"], False)
    assert "'gate' skipped a turn" in caplog.text
    tick()
    assert (failing(), health.timed_work_is_running()) == ([], True)


def test_timed_work_that_fails_at_every_turn_is_overdue(clock):
    jobs.periodic("gate", timedelta(seconds=30))(lambda now: 1 / 0)
    clock.shift(110)
    with pytest.raises(ZeroDivisionError):
        tick("jobs queue", "gate")
    assert failing() == ["timed_work", "gate"]


def test_readiness_fails_when_no_worker_takes_jobs_but_not_while_one_is_busy(clock):
    def after(minutes, *, worker=True):
        clock.shift(60 * minutes)
        tick("gate")
        if worker:
            pulses.note(pulses.JOB_WORKER)
        return failing()

    assert after(3, worker=False) == ["jobs"]
    job = Job.objects.create(kind="any")
    assert after(4) == []
    assert after(2) == ["jobs"]
    Job.objects.filter(pk=job.pk).update(state="running")
    assert after(20) == []
    assert after(40) == ["jobs"]


def test_a_database_that_a_later_release_has_migrated_is_refused(clock):
    schema.refuse_later_release()
    MigrationRecorder(connection).record_applied("settlement", "0099_future")
    with pytest.raises(Conflict, match=r"later release .*settlement.0099_future"):
        schema.refuse_later_release()
    assert "database" in failing()


def scraped(client):
    families = text_string_to_metric_families(client.get("/metrics").text)
    return {(one.name, *one.labels.values()): one.value for family in families for one in family.samples}


def test_the_metrics_count_requests_jobs_and_overdue_statements():
    load(**small_state())
    settle(SYSTEM, account="ui", period=str(MONDAY))
    with time_machine.travel(days_on(-3), tick=False) as clock:
        Job.objects.all().delete()
        Job.objects.create(kind="any", queued_at=timezone.now() - timedelta(seconds=40))
        client, probes = client_of(person("auditor")), ("sldc_request_seconds_count", "GET", "api:health", "200")
        before = scraped(client)
        client.get("/api/v1/public/health/")
        assert scraped(client)[probes] == before.get(probes, 0) + 1
        assert (before["sldc_jobs", "queued"], before["sldc_oldest_job_seconds", "queued"]) == (1, 40)
        assert before["sldc_statements_overdue", "ui"] == 0
        # MP gives ten days from the Sunday, and this is the eleventh.
        clock.move_to(days_on(7))
        assert scraped(client_of(person("auditor")))["sldc_statements_overdue", "ui"] == 1
        issued(now=days_on(7))
        assert scraped(client_of(person("auditor")))["sldc_statements_overdue", "ui"] == 0


def test_only_the_token_that_was_set_opens_the_metrics_and_they_outlast_a_database_fault(settings, monkeypatch):
    def scrape(token):
        return Client().get("/metrics", headers={"Authorization": f"Bearer {token}"})

    def fails():
        raise OperationalError("the database is down")

    assert scrape("").status_code == 401
    settings.METRICS_TOKEN = "for-this-test"
    assert [scrape(token).status_code for token in ("", "for-this", "for-this-test")] == [401, 401, 200]
    monkeypatch.setattr(jobs, "unfinished", fails)
    monkeypatch.setattr(health, "is_current", fails)
    text = scrape("for-this-test").text
    assert 'sldc_check_ok{check="database"} 0.0' in text and "sldc_jobs{" not in text


def test_the_metrics_show_a_gate_that_has_not_been_closed():
    scheduling.final_schedule(scheduling.EVE)
    eve = datetime.combine(scheduling.DAY - timedelta(days=1), time(0, 30), INDIA)
    with time_machine.travel(eve, tick=False):
        found = scraped(client_of(person("auditor")))
    step, left = min(((key[1], value) for key, value in found.items() if "closes_in" in key[0]), key=lambda one: one[1])
    # Nothing has moved today's timeline on, and that step of it fell due a day before tomorrow's does.
    assert found["sldc_gate_overdue_seconds", step] == 24 * 3600 - left > 0
    assert found["sldc_gate_entities_owing", "demand"] == 2


@pytest.mark.postgres
@pytest.mark.django_db(transaction=True)
def test_postgresql_frees_the_lock_of_a_dead_host_or_a_frozen_process():
    def setting(name):
        with connection.cursor() as cursor:
            cursor.execute("SELECT setting::int FROM pg_settings WHERE name = %s", [name])
            return cursor.fetchone()[0]

    connection.ensure_connection()
    if connection.connection.info.hostaddr:
        probing = setting("tcp_keepalives_interval") * setting("tcp_keepalives_count")
        assert setting("tcp_keepalives_idle") + probing == 120
    with locks.owning("quick", frozen_after=timedelta(seconds=60)):
        assert setting("idle_session_timeout") == 60_000
    assert setting("idle_session_timeout") == 0
    with psycopg.connect(environment_of_this_test()["DATABASE_URL"], autocommit=True) as other:

        def is_free():
            return other.execute("SELECT pg_try_advisory_lock(%s)", [locks.lock_key("frozen")]).fetchone()[0]

        with locks.owning("frozen", frozen_after=timedelta(seconds=1)):
            assert not is_free()
            eventually(is_free, seconds=20)
    connection.close()


@pytest.mark.slow
@pytest.mark.postgres
@pytest.mark.django_db(transaction=True)
def test_the_applications_role_does_its_work_and_cannot_get_past_the_triggers(tmp_path):
    role, owner = f"sldc_test_app_{os.getpid()}", environment_of_this_test(POSTGRES_APP_PASSWORD="for-this-test")
    url = f"postgresql://{role}:for-this-test@{owner['DATABASE_URL'].partition('://')[2].rpartition('@')[2]}"
    with pytest.raises(InputError, match="owner's powers"):
        database_role.prepare(connection.cursor().connection.info.user, "unused")
    Command(owner)("migrate", "--app-role", role)
    try:
        database_role.prepare(role, "for-this-test")
        for name, text in small_state().items():
            (tmp_path / f"{name}.csv").write_text(text)
        app = Command(owner | {"DATABASE_URL": url})
        app("import", tmp_path)
        assert app.json("settle", "ui", MONDAY)["lines"][0]["amount"] == "2083200.00"
        with psycopg.connect(url, autocommit=True) as session:
            for statement in (
                "DELETE FROM common_auditentry",
                "ALTER TABLE common_auditentry DISABLE TRIGGER USER",
                "DROP TRIGGER guard_d_common_auditentry ON common_auditentry",
                "DROP FUNCTION guard_refuse() CASCADE",
                "SET session_replication_role = replica",
                "TRUNCATE common_auditentry",
                "DELETE FROM django_migrations",
            ):
                with pytest.raises((psycopg.errors.InsufficientPrivilege, psycopg.errors.RestrictViolation)):
                    session.execute(statement)
        assert "as the database's owner" in app("restore", tmp_path / "any.zip", expect=1).stderr
    finally:
        with connection.cursor() as cursor:
            cursor.execute(f"DROP OWNED BY {role}; DROP ROLE {role}")
