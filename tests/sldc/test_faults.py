"""Faults in real workers, a real broker and a real database. Nothing may be lost, doubled or half-stored."""

import signal
import subprocess
import sys
from contextlib import contextmanager

import psycopg
import pytest
from django.db import connection
from django.utils import timezone

from common import jobs, locks
from common.access import SYSTEM
from common.models import DaySeries, Job, Upload
from registry.models.entities import Entity
from settlement.models.runs import Run
from settlement.models.statements import Statement, StatementFile
from settlement.statements.calc.verify import verify
from settlement.statements.operations.runs import start_settling
from tests.support.services import eventually
from tests.support.statements import content, issued
from tests.support.states import MONDAY, load, small_state

pytestmark = [pytest.mark.redis, pytest.mark.program("redis-server")]
RUN_LOCK = f"run ui {MONDAY}"


def settling():
    load(**small_state())
    return start_settling(SYSTEM, account="ui", period=str(MONDAY))


def finished(job):
    return eventually(lambda: Job.objects.filter(pk=job.pk, finished_at__isnull=False).first())


def assert_settled_once(job):
    assert finished(job).state == "done"
    assert [str(line.amount) for line in Run.objects.get().lines.order_by("entity__code")] == [
        "2083200.00",
        "-1041600.00",
        "-520800.00",
    ]


def recover():
    jobs.recover(timezone.now() + jobs.QUIET)


@contextmanager
def stalled_at(services, lock):
    """Holds a lock that the work needs midway. Yields a function that waits for it, and gives its backend."""
    with psycopg.connect(services.env["DATABASE_URL"], autocommit=True) as other:
        other.execute("SELECT pg_advisory_lock(%s)", [locks.lock_key(lock)])
        blocked = "SELECT pid FROM pg_stat_activity WHERE pg_backend_pid() = ANY(pg_blocking_pids(pid))"
        yield lambda: eventually(lambda: other.execute(blocked).fetchone())[0]


def cut(backend):
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_terminate_backend(%s)", [backend])


def test_a_job_whose_worker_is_killed_midway_is_finished_by_the_next(services):
    services.redis()
    with stalled_at(services, RUN_LOCK) as arrival:
        job, worker = settling(), services.worker()
        arrival()
        services.kill(worker)
    assert (Job.objects.get().state, Run.objects.count()) == ("running", 0)
    services.worker()
    eventually(lambda: recover() or Job.objects.filter(attempts=2).exists())
    assert_settled_once(job)


def test_a_task_delivered_twice_runs_once(services):
    services.redis()
    with stalled_at(services, RUN_LOCK) as arrival:
        job = settling()
        services.worker(processes=2)
        arrival()
        jobs.dispatch(job.pk)
        eventually(lambda: not services.broker().llen("jobs") and services.broker().hlen("unacked") == 1)
    assert_settled_once(job)
    jobs.dispatch(job.pk)
    eventually(lambda: not services.broker().llen("jobs") and not services.broker().hlen("unacked"))
    assert (Job.objects.get().attempts, Run.objects.count()) == (1, 1)


def test_a_job_outlives_a_broker_that_is_down_and_then_emptied(services):
    job = settling()
    assert "queue cannot be reached" in Job.objects.get().step
    services.redis()
    recover()
    assert services.broker().llen("jobs") == 1
    services.broker().flushall()
    services.worker()
    eventually(lambda: jobs.recover(timezone.now() + 3 * jobs.QUIET) or Job.objects.exclude(state="queued").exists())
    assert_settled_once(job)


def test_a_running_worker_takes_up_again_when_the_broker_restarts(services):
    broker = services.redis()
    services.worker()
    assert_settled_once(settling())
    services.kill(broker)
    job = start_settling(SYSTEM, account="ui", period=str(MONDAY), rulebook="haryana-2010")
    services.redis()
    recover()
    assert finished(job).state == "done"


def test_a_broker_that_has_stopped_answering_holds_up_a_page_once_and_loses_no_job(services):
    broker = services.redis()
    broker.send_signal(signal.SIGSTOP)
    start = "from common import access, jobs; [jobs.start(access.SYSTEM, 'any', 'A job') for _ in range(20)]"
    program = f"import sldc.startup; sldc.startup.open_database(); {start}"
    done = subprocess.run([sys.executable, "-c", program], env=services.env, capture_output=True, timeout=90)
    assert done.stderr.count(b"could not be sent") == 1
    assert Job.objects.filter(step__contains="queue cannot be reached").count() == 20
    broker.send_signal(signal.SIGCONT)
    recover()
    assert services.broker().llen("jobs") == 20


def test_a_job_that_loses_the_database_says_so_and_tries_again(services):
    services.redis()
    with stalled_at(services, RUN_LOCK) as arrival:
        job = settling()
        services.worker()
        cut(arrival())
        eventually(lambda: "database could not be used" in Job.objects.get().step)
    assert not Run.objects.exists()
    recover()
    assert_settled_once(job)


def test_an_import_whose_connection_is_cut_keeps_nothing(services, tmp_path):
    folder = tmp_path / "week"
    folder.mkdir()
    for name, text in small_state().items():
        (folder / f"{name}.csv").write_text(text)
    command = [sys.executable, "-m", "sldc", "import", str(folder)]
    # Schedules load after the entities and the readings.
    with stalled_at(services, "series schedules") as arrival:
        importing = subprocess.Popen(command, env=services.env, stderr=subprocess.PIPE, text=True)
        cut(arrival())
        message = importing.communicate(timeout=60)[1]
    assert (importing.returncode, "nothing was changed" in message, "Traceback" in message) == (1, True, False)
    assert not (Entity.objects.exists() or DaySeries.objects.exists() or Upload.objects.exists())
    subprocess.run(command, env=services.env, check=True, capture_output=True)
    assert Entity.objects.count() == 3


def test_a_full_disk_while_a_statement_is_written_leaves_no_part_of_a_file(services, settings, tmp_path):
    # A store of its own: a file that another test left there would need no writing.
    settings.DATA_DIR = tmp_path / "data"
    services.env["SLDC_DATA_DIR"] = str(settings.DATA_DIR)
    services.redis()
    load(**small_state())
    statement, store = issued(), settings.DATA_DIR / "files"
    before = set(store.rglob("*/*"))
    # The kernel refuses each write past 4 KB, midway through the file, as it does when the disk fills.
    cramped = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096)); import sldc.__main__"
    worker = services.start("cramped", [sys.executable, "-B", "-c", cramped, "worker", "jobs", "--processes", "1"])
    failed = eventually(lambda: Job.objects.filter(state="failed").first())
    services.kill(worker)
    assert "could not be written" in failed.error
    assert not StatementFile.objects.exists()
    assert set(store.rglob("*/*")) == before
    assert verify(content(statement, "zip")).outcome == "recomputed"
    assert Statement.objects.get().lines.count() == 3
