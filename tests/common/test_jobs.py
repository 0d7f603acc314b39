from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from django.db import OperationalError, connection
from django.utils import timezone

from common import jobs, series, uploads
from common.access import SYSTEM
from common.errors import MissingInput
from common.importing import import_files
from common.models import Job
from common.tables.sources import File
from tests.support.states import MONDAY, load, small_state

pytestmark = pytest.mark.django_db


@jobs.handler("for tests")
def work(actor, progress, *, fault):
    progress(40, "Working")
    raise {
        "missing": MissingInput("Input is missing", ["one"]),
        "bug": KeyError("secret"),
        "disk": OSError(28, "No space left"),
    }[fault]


@pytest.mark.parametrize(
    ("fault", "told"), [("missing", "Input is missing"), ("bug", "unexpected fault"), ("disk", "No space left")]
)
def test_a_failed_job_tells_its_user_and_the_log_why(fault, told, caplog):
    jobs.start(SYSTEM, "for tests", "A job", fault=fault)
    jobs.run_queued()
    job = Job.objects.get()
    assert (job.state, job.progress, told in job.error, "secret" in job.error) == ("failed", 40, True, False)
    assert (caplog.records[-1].levelname, told in caplog.messages[-1]) == ("WARNING", True)


def test_a_job_that_keeps_killing_its_worker_is_given_up():
    Job.objects.create(kind="for tests", state="running", attempts=jobs.MOST_ATTEMPTS)
    jobs.run_queued()
    assert "interrupted 3 times" in Job.objects.get(state="failed").error


@jobs.handler("fills the database")
def fill(actor, progress):
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("DO $$ BEGIN RAISE disk_full; END $$")
        # No page can be added, until the connection closes.
        cursor.execute("PRAGMA max_page_count = 1")
    Job.objects.create(kind="large", title="x" * 10**7)


@pytest.mark.django_db(transaction=True)
def test_a_job_that_fills_the_databases_disk_says_so_and_is_not_tried_again():
    job = jobs.start(SYSTEM, "fills the database", "A job")
    jobs.run(job.pk)
    connection.close()
    job = Job.objects.get()
    assert (job.state, "disk is full" in job.error) == ("failed", True)


@jobs.handler("is overtaken")
def overtaken(actor, progress):
    Job.objects.update(state="done", attempts=2)
    raise OperationalError("The connection was cut, and another worker has since done the job")


@pytest.mark.django_db(transaction=True)
def test_a_worker_that_lost_its_lock_cannot_queue_again_a_job_that_another_has_finished():
    jobs.run(jobs.start(SYSTEM, "is overtaken", "A job").pk)
    assert Job.objects.get().state == "done"


def test_timed_work_that_is_still_running_skips_its_next_turn(monkeypatch):
    monkeypatch.setattr(jobs, "_periodic", dict(jobs.periodic_work()))
    turns = []

    def tick_elsewhere():
        try:
            tick(timezone.now())
        finally:
            connection.close()

    @jobs.periodic("slow", timedelta(seconds=30))
    def slow(now):
        turns.append(now)
        if len(turns) == 1:
            with ThreadPoolExecutor() as other:
                other.submit(tick_elsewhere).result()

    tick = jobs.periodic_work()["slow"].work
    tick(timezone.now())
    assert len(turns) == 1
    tick(timezone.now())
    assert len(turns) == 2


def test_an_import_whose_worker_died_just_after_storing_it_reports_it_and_keeps_a_later_correction():
    def frequency(hz):
        return [File("frequency.csv", f"date,block,hz\n{MONDAY},1,{hz}\n".encode())]

    load(state=small_state()["state"])
    job = uploads.start_import(SYSTEM, frequency("49.9"))
    jobs.run(job.pk)
    first = Job.objects.get(pk=job.pk).result
    Job.objects.filter(pk=job.pk).update(state="running", result={})
    import_files(SYSTEM, frequency("50.1"))
    jobs.run(job.pk)
    assert (Job.objects.get(pk=job.pk).result, first["report"]["changed"]) == (first, True)
    assert series.read("frequency", "hz", [""], [MONDAY], minutes=15, measure="mean").texts()[0] == "50.1"
