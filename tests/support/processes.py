"""The product as a user starts it: real processes, with data of their own."""

import json
import os
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from django.conf import settings
from django.db import connection

ROOT = Path(__file__).parents[2]


def environment(data_dir, **extra):
    """With no database server or broker, unless `extra` names them."""
    dropped = ("DJANGO_SETTINGS_MODULE", "DATABASE_URL", "REDIS_URL")
    kept = {name: value for name, value in os.environ.items() if name not in dropped}
    return {**kept, "PYTHONPATH": str(ROOT), "SLDC_DATA_DIR": str(data_dir), **extra}


def environment_of_this_test(**extra):
    """For a child process that shares a transactional test's PostgreSQL database and stored files."""
    url = urlsplit(os.environ["DATABASE_URL"])
    own = f"{url.scheme}://{url.netloc}/{connection.settings_dict['NAME']}?{url.query}"
    return environment(settings.DATA_DIR, DATABASE_URL=own, **extra)


class Command:
    def __init__(self, env):
        self.env = env

    def __call__(self, *arguments, expect=0):
        command = [sys.executable, "-m", "sldc", *map(str, arguments)]
        done = subprocess.run(command, env=self.env, capture_output=True, text=True, timeout=240)
        assert done.returncode == expect, done.stderr
        assert "Traceback" not in done.stderr
        return done

    def json(self, *arguments):
        return json.loads(self(*arguments, "--json").stdout)


@pytest.fixture
def sldc(tmp_path):
    """The `sldc` command on an empty embedded database. Each call costs a second or two, so use it sparingly."""
    return Command(environment(tmp_path / "data"))
