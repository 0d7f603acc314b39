"""Runs the product's own commands on scratch data, and measures them."""

import functools
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

import psycopg

from benchmarks.large_state import LargeState

ROOT = Path(__file__).resolve().parent.parent
Environment = dict[str, str]
REPEATS = int(os.environ.get("SLDC_BENCHMARK_REPEATS", 3))


@dataclass(frozen=True, order=True)
class Cost:
    seconds: float
    megabytes: int
    cpu_seconds: float

    def __add__(self, other: "Cost") -> "Cost":
        peak = max(self.megabytes, other.megabytes)
        return Cost(self.seconds + other.seconds, peak, self.cpu_seconds + other.cpu_seconds)

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s ({self.cpu_seconds:.2f} s of CPU), {self.megabytes} MB"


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
    return Cost(seconds, usage.ru_maxrss // 1024, usage.ru_utime + usage.ru_stime)


def sldc(env: Environment, *arguments: object) -> Cost:
    return python(env, "-m", "sldc", *arguments)


def median(measure: Callable[[], Cost]) -> Cost:
    return sorted(measure() for _ in range(REPEATS))[REPEATS // 2]


def show(what: str, figure: object, target: str = "", is_met: bool = True) -> None:
    verdict = f"  [target: {target}; {'met' if is_met else 'MISSED'}]" if target else ""
    print(f"{what}: {figure}{verdict}", flush=True)


def show_setting() -> None:
    engine = "PostgreSQL" if os.environ.get("DATABASE_URL") else "SQLite"
    print(f"{engine}, {os.cpu_count()} cores, load average {os.getloadavg()[0]:.1f}", flush=True)


@contextmanager
def generated(name: str, write: Callable[[Path], object]) -> Iterator[Path]:
    """A folder of input files. They are kept for the next run if SLDC_BENCHMARK_INPUTS names a place."""
    with tempfile.TemporaryDirectory(prefix="sldc-benchmark-") as scratch:
        folder = Path(os.environ.get("SLDC_BENCHMARK_INPUTS", scratch)) / name
        if not folder.exists():
            partial = folder.with_name(f"{name}.{os.getpid()}")
            partial.mkdir(parents=True)
            # In a process of its own: on Linux a child's peak memory starts from its parent's.
            with ProcessPoolExecutor(1) as pool:
                pool.submit(write, partial).result()
            partial.rename(folder)
        yield folder


def week_files(state: LargeState, files: int = 1) -> AbstractContextManager[Path]:
    name = f"week-{state.entities}x{state.meters_each}-{state.minutes}"
    return generated(name, functools.partial(state.write, files=files))


def import_and_settle(state: LargeState, *paths: Path) -> tuple[Cost, Cost]:
    """The two commands, starting from no database at all."""
    with installation() as env:
        return sldc(env, "import", *paths), sldc(env, "settle", "ui", state.monday, "--json")


def median_week(state: LargeState, *paths: Path) -> Cost:
    runs = sorted((one + two, one, two) for one, two in (import_and_settle(state, *paths) for _ in range(REPEATS)))
    total, imported, settled = runs[REPEATS // 2]
    show("  sldc import", imported)
    show("  sldc settle ui --json", settled)
    return total


@contextmanager
def opened(env: Environment) -> Iterator[None]:
    """Makes an installation this process's own, so that operations can be called. Once to a process."""
    from django.db import connection

    from sldc import cli, startup

    cli.collect_garbage_less_often()
    os.environ.clear()
    os.environ.update(env)
    startup.open_database()
    try:
        yield
    finally:
        connection.close()


@contextmanager
def installation() -> Iterator[Environment]:
    """Empty: on SQLite, or in a new database on the server that DATABASE_URL names."""
    with tempfile.TemporaryDirectory(prefix="sldc-benchmark-") as folder:
        env = {**os.environ, "PYTHONPATH": str(ROOT), "SLDC_DATA_DIR": folder}
        # An installed product has its bytecode, and a benchmark must reach no real broker or mail server.
        for name in ("PYTHONDONTWRITEBYTECODE", "REDIS_URL", "SLDC_EMAIL_URL", "SLDC_URL"):
            env.pop(name, None)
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
