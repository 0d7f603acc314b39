"""Production processes on 127.0.0.1, started for one benchmark and stopped after it."""

import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from http.client import HTTPConnection
from pathlib import Path

from benchmarks.measure import Environment, installation, opened


def _free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def _is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def wait_until(condition: Callable[[], object], what: str, seconds: float = 120) -> None:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise SystemExit(f"Gave up waiting for {what} after {seconds} s.")
        time.sleep(0.2)


class Services:
    def __init__(self, env: Environment) -> None:
        self.redis_port, self.web_port = _free_port(), _free_port()
        own = {"REDIS_URL": f"redis://127.0.0.1:{self.redis_port}/0", "SLDC_BIND": f"127.0.0.1:{self.web_port}"}
        # As docker-compose.yml has it.
        own |= {"SLDC_LOG_FORMAT": "json", "SLDC_LOG_LEVEL": "INFO"}
        self.env, self.folder = env | own, Path(env["SLDC_DATA_DIR"])
        self._running: list[subprocess.Popen[bytes]] = []

    def start(self, *command: object) -> subprocess.Popen[bytes]:
        with (self.folder / "services.log").open("a") as log:
            process = subprocess.Popen(
                list(map(str, command)), env=self.env, stdout=log, stderr=log, start_new_session=True
            )
        self._running.append(process)
        return process

    def sldc(self, *arguments: object) -> subprocess.Popen[bytes]:
        return self.start(sys.executable, "-m", "sldc", *arguments)

    def web(self) -> subprocess.Popen[bytes]:
        wait_until(lambda: not _is_listening(self.web_port), "the last web server to stop")
        server = self.sldc("web")
        wait_until(lambda: _is_listening(self.web_port), "the web server")
        return server

    def stop(self, *processes: subprocess.Popen[bytes]) -> None:
        """These, or all."""
        for process in processes or reversed(self._running):
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()


@contextmanager
def production() -> Iterator[Services]:
    """An empty installation on PostgreSQL with a Redis of its own, opened in this process too."""
    if not os.environ.get("DATABASE_URL"):
        raise SystemExit("Set DATABASE_URL to a PostgreSQL server on which a scratch database may be made.")
    with installation() as env:
        services = Services(env)
        try:
            listen = ("--bind", "127.0.0.1", "--port", services.redis_port)
            services.start("redis-server", *listen, "--save", "", "--dir", services.folder)
            wait_until(lambda: _is_listening(services.redis_port), "Redis")
            with opened(services.env):
                yield services
        finally:
            services.stop()


class Visitor:
    """A new user, signed in to the benchmark's own server."""

    def __init__(self, services: Services, name: str, role: str, entity: str = "") -> None:
        from django.conf import settings
        from django.test import Client
        from django.utils.crypto import get_random_string

        from registry.models.entities import Entity
        from registry.models.people import User

        user, browser, csrf = User.objects.create(username=name, role=role), Client(), get_random_string(32)
        user.entities.set(Entity.objects.filter(code=entity))
        browser.force_login(user, "django.contrib.auth.backends.ModelBackend")
        session = browser.cookies[settings.SESSION_COOKIE_NAME].value
        self.port, self.entity = services.web_port, entity
        self.headers = {
            "Cookie": f"{settings.SESSION_COOKIE_NAME}={session}; {settings.CSRF_COOKIE_NAME}={csrf}",
            "X-CSRFToken": csrf,
            "Content-Type": "application/json",
        }

    def ask(self, path: str, method: str = "GET", body: str | None = None) -> tuple[int, float]:
        """The status, or 0 if none came, and the seconds until the reply's last byte."""
        connection, started = HTTPConnection("127.0.0.1", self.port, timeout=60), time.perf_counter()
        try:
            connection.request(method, path, body, self.headers)
            reply = connection.getresponse()
            reply.read()
            return reply.status, time.perf_counter() - started
        except OSError:
            return 0, time.perf_counter() - started
        finally:
            connection.close()
