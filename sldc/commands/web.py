"""Serve the portal and the API with gunicorn, for production."""

import gc
import logging
import os
import shutil
import tempfile
from argparse import ArgumentParser, Namespace
from datetime import timedelta
from typing import Any

from sldc import logs, production, server


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("--processes", type=int, default=2, help="about one to a core")
    parser.add_argument("--threads", type=int, default=4, help="each holds a database connection")


def run(options: Namespace) -> None:
    production.start()
    # Each process writes its request metrics here. prometheus-client reads the variable when it is first imported.
    os.environ["PROMETHEUS_MULTIPROC_DIR"] = metrics_folder = tempfile.mkdtemp(prefix="sldc-metrics-")
    from django.urls import reverse
    from gunicorn.app.base import BaseApplication
    from gunicorn.glogging import Logger

    from sldc.wsgi import application

    class Log(Logger):
        def atoms(self, resp: Any, req: Any, environ: dict[str, Any], request_time: timedelta) -> dict[str, Any]:
            """Only what is logged. The query is left out, since it can hold what people searched for."""
            return {
                "m": environ.get("REQUEST_METHOD"),
                "U": environ.get("PATH_INFO"),
                "s": str(resp.status).split()[0],
                "M": request_time // timedelta(milliseconds=1),
                "person": environ.get("sldc.person", "-"),
                "address": environ.get("sldc.address") or environ.get("REMOTE_ADDR", "-"),
            }

    settings = {
        "bind": production.bind_address(),
        "workers": options.processes,
        "threads": options.threads,
        # A process takes no more than it can start on, so requests wait in one queue and not behind a busy process.
        "worker_connections": options.threads + 1,
        # Idle connections would use up those places.
        "keepalive": 0,
        "timeout": 120,
        "control_socket_disable": True,
        "logconfig_dict": logs.configuration(),
        "logger_class": Log,
        "on_exit": lambda server: shutil.rmtree(metrics_folder, ignore_errors=True),
        # The path is quoted, since once decoded it can hold a line break.
        "access_log_format": "%(m)s %(U)r %(s)s %(M)s ms [%(person)s from %(address)s]",
    }

    class Portal(BaseApplication):
        def load_config(self) -> None:
            for name, value in settings.items():
                self.cfg.set(name, value)

        def load(self) -> Any:
            return application

    # Loads every page's code once, before the processes fork.
    reverse("home")
    server.offer_first_administrator(f"http://{production.bind_address()}", logging.getLogger(__name__).warning)
    # A command's rare passes over its garbage would each hold up a process's requests for a tenth of a second.
    gc.freeze()
    gc.set_threshold(2000, 20, 100)
    Portal().run()
