"""Production processes, started for one test and stopped after it."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import time

import pytest
from redis import Redis, RedisError

from tests.support.processes import environment_of_this_test


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def eventually(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never came to pass"
        time.sleep(0.1)
    return result


class Services:
    """Has a Redis of its own, since tests stop and empty it."""

    def __init__(self, folder):
        self.folder, self.processes, self.redis_port = folder, [], free_port()
        self.redis_url = f"redis://127.0.0.1:{self.redis_port}/0"
        self.env = environment_of_this_test(REDIS_URL=self.redis_url)

    def start(self, name, command):
        with (self.folder / f"{name}.log").open("a") as log:
            process = subprocess.Popen(command, env=self.env, stdout=log, stderr=log, start_new_session=True)
        self.processes.append(process)
        return process

    def sldc(self, *arguments):
        return self.start("-".join(arguments[:2]), [sys.executable, "-m", "sldc", *arguments])

    def worker(self, processes=1):
        return self.sldc("worker", "jobs", "--processes", str(processes))

    def redis(self):
        options = ["--bind", "127.0.0.1", "--port", str(self.redis_port), "--save", "", "--dir", str(self.folder)]
        process = self.start("redis", [shutil.which("redis-server"), *options])
        eventually(self._answers)
        return process

    def broker(self):
        return Redis.from_url(self.redis_url)

    def _answers(self):
        try:
            return self.broker().ping()
        except RedisError:
            return False

    def kill(self, process):
        """The process and its children, with no chance to tidy up."""
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


@pytest.fixture
def services(transactional_db, tmp_path, settings):
    from sldc.celery import app

    started = Services(tmp_path)
    settings.REDIS_URL = started.redis_url
    app.conf.broker_write_url = started.redis_url
    # Celery keeps its connections to the last broker.
    app._pool = app.amqp._producer_pool = None
    yield started
    for process in reversed(started.processes):
        started.kill(process)
    for log in tmp_path.glob("*.log"):
        print(log.name, log.read_text()[-3000:])
