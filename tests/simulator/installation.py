"""Empty installations, each a copy of one migrated database, on SQLite or on the server that DATABASE_URL names."""

import os
import shutil
from contextlib import contextmanager
from pathlib import Path

from django.conf import settings
from django.core.cache import cache
from django.db import connection

from common import schema
from registry.operations.signing import key_path


class Installations:
    """There is one at a time. The signing key passes from each to the next, as an operator would carry it over."""

    def __init__(self):
        self.folder, self.server = Path(settings.DATA_DIR), connection.settings_dict["NAME"]
        self.is_sqlite, self.key = connection.vendor == "sqlite", None
        prefix = f"{self.folder}/" if self.is_sqlite else f"sldc_simulator_{os.getpid()}_"
        self.template, self.database = f"{prefix}template", f"{prefix}run"

    def _use(self, name):
        connection.close()
        connection.settings_dict["NAME"] = name

    def _on_server(self, statement):
        self._use(self.server)
        with connection.cursor() as cursor:
            cursor.execute(statement)

    def migrate(self):
        if not self.is_sqlite:
            self._on_server(f"CREATE DATABASE {self.template}")
        self._use(self.template)
        schema.migrate()
        connection.close()

    def start_afresh(self):
        self.key = key_path().read_bytes() if key_path().exists() else self.key
        connection.close()
        cache.clear()
        settings.DATA_DIR = self.folder / "data"
        shutil.rmtree(settings.DATA_DIR, ignore_errors=True)
        settings.DATA_DIR.mkdir()
        if self.key:
            key_path().write_bytes(self.key)
        if self.is_sqlite:
            shutil.copyfile(self.template, self.database)
        else:
            self._on_server(f"DROP DATABASE IF EXISTS {self.database}")
            self._on_server(f"CREATE DATABASE {self.database} TEMPLATE {self.template}")
        self._use(self.database)

    def remove(self):
        if not self.is_sqlite:
            for name in (self.database, self.template):
                self._on_server(f"DROP DATABASE IF EXISTS {name}")
        connection.close()


@contextmanager
def installations():
    made = Installations()
    try:
        made.migrate()
        yield made
    finally:
        made.remove()
