"""Runs the product's own commands on scratch data, and measures them."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

import psycopg

ROOT = Path(__file__).resolve().parent.parent
Environment = dict[str, str]


@dataclass(frozen=True, order=True)
class Cost:
    seconds: float
    megabytes: int

    def __add__(self, other: "Cost") -> "Cost":
        return Cost(self.seconds + other.seconds, max(self.megabytes, other.megabytes))

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes} MB"


def python(env: Environment, *arguments: object) -> Cost:
    """Wall time and peak resident memory of a whole process."""
    with tempfile.TemporaryFile("w+") as errors:
        started = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, *map(str, arguments)], env=env, stdout=subprocess.DEVNULL, stderr=errors
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        if status:
            errors.seek(0)
            raise SystemExit(f"{arguments} failed:\n{errors.read()[-3000:]}")
    return Cost(seconds, usage.ru_maxrss // 1024)


def sldc(env: Environment, *arguments: object) -> Cost:
    return python(env, "-m", "sldc", *arguments)


@contextmanager
def installation() -> Iterator[Environment]:
    """Empty: on SQLite, or in a new database on the server that DATABASE_URL names."""
    with tempfile.TemporaryDirectory(prefix="sldc-benchmark-") as folder:
        env = {**os.environ, "PYTHONPATH": str(ROOT), "SLDC_DATA_DIR": folder}
        env.pop("REDIS_URL", None)
        server = os.environ.get("DATABASE_URL")
        if not server:
            yield env
            return
        name, url = f"sldc_benchmark_{os.getpid()}_{time.time_ns()}", urlsplit(server)
        with psycopg.connect(server, autocommit=True) as admin:
            admin.execute(f"CREATE DATABASE {name}")
            try:
                yield env | {"DATABASE_URL": f"{url.scheme}://{url.netloc}/{name}?{url.query}"}
            finally:
                admin.execute(f"DROP DATABASE {name} WITH (FORCE)")
