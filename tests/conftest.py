import gc
import os
import shutil
from pathlib import Path
from unittest import mock

import pytest
from django.core.cache import cache
from django.core.management.commands import migrate
from django.test import TransactionTestCase
from hypothesis import HealthCheck, settings

from common import schema, triggers

pytest_plugins = ["tests.support.people", "tests.support.processes", "tests.support.browser", "tests.support.services"]
pytest_plugins += ["tests.support.second_person"]

settings.register_profile("suite", deadline=None, max_examples=60, suppress_health_check=[HealthCheck.too_slow])
settings.load_profile("suite")

_flush = TransactionTestCase._fixture_teardown


def _flush_past_the_triggers(self):
    # The flush ends with a post_migrate signal, which lays them again.
    triggers.remove()
    _flush(self)


TransactionTestCase._fixture_teardown = _flush_past_the_triggers


def _lacking(item):
    on_postgres = os.environ.get("DATABASE_URL", "").startswith("postgres")
    if item.get_closest_marker("postgres") and not on_postgres:
        return "needs PostgreSQL: set DATABASE_URL"
    if item.get_closest_marker("redis") and not (on_postgres and os.environ.get("REDIS_URL")):
        return "needs Redis and PostgreSQL: set REDIS_URL and DATABASE_URL"
    programs = [mark.args[0] for mark in item.iter_markers("program")]
    programs += ["chromium"] if "page" in item.fixturenames else []
    return next((f"needs {name} on PATH" for name in programs if not shutil.which(name)), None)


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    if reason := _lacking(item):
        (pytest.fail if os.environ.get("CI_SERVICES") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def shared():
    """The folder of reference cases and real files, which is not part of the project."""
    folder = Path(__file__).parents[2] / "shared"
    if not (folder / "cases").is_dir():
        pytest.skip("the reference files in ../shared are absent")
    return folder


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="also run the tests that start processes or a browser")


def _is_slow(item):
    is_marked = any(map(item.get_closest_marker, ("slow", "program", "redis")))
    return is_marked or not {"page", "sldc"}.isdisjoint(item.fixturenames)


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    if not config.getoption("--slow"):
        config.hook.pytest_deselected(items=[item for item in items if _is_slow(item)])
        items[:] = [item for item in items if not _is_slow(item)]
    # The longest tests go first, so that no worker is left running them alone at the end.
    items.sort(key=lambda item: item.path.name != "test_demo.py")


def pytest_collection_finish():
    # What has been imported lives to the end, so the collector need not keep walking it.
    gc.freeze()


@pytest.fixture(scope="session")
def django_db_setup(request):
    """Made as a new installation's is. `tests/sldc/test_schema.py` shows that the migrations give the same."""
    with mock.patch.object(migrate.Command, "handle", lambda *_, **__: schema.migrate()):
        request.getfixturevalue("django_db_setup")


@pytest.fixture(autouse=True)
def _empty_cache():
    """Tests reuse ids and freeze the clock, so one test's cached page could pass for another's."""
    cache.clear()


@pytest.fixture(autouse=True)
def _no_earlier_pulses():
    """The data folder outlives a test, and an earlier test's old pulse would make timed work look overdue."""
    shutil.rmtree(Path(os.environ["SLDC_DATA_DIR"]) / "pulses", ignore_errors=True)


@pytest.fixture(autouse=True)
def _plain_csrf_tokens(monkeypatch):
    """A random token can spell a short code such as G3, on a page that a test says must not show it."""
    monkeypatch.setattr("django.middleware.csrf._get_new_csrf_string", lambda: "a" * 32)
