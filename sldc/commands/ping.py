"""Exit 0 if a production process on this host is working."""

import json
from argparse import ArgumentParser, Namespace
from http.client import HTTPConnection

from common.errors import SldcError
from sldc import output, production, startup


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("process", choices=("web", "jobs", "timed", "beat"))


def _is_working(process: str) -> bool:
    if process == "web":
        connection = HTTPConnection("127.0.0.1", int(production.bind_address().rpartition(":")[2]), timeout=10)
        connection.request("GET", "/api/v1/public/ready/")
        # A stalled worker fails readiness, but is no reason to restart a web process that can take submissions.
        checks = json.load(connection.getresponse())["checks"]
        return bool(checks["database"] and checks["files"])
    startup.start_django()
    from kombu.exceptions import OperationalError

    from common import health
    from sldc.celery import app

    if process == "beat":
        return health.timed_work_is_running()
    try:
        return bool(app.control.ping([production.worker_name(process)], timeout=5))
    except OperationalError:
        return False


def run(options: Namespace) -> None:
    try:
        is_working = _is_working(options.process)
    except (OSError, ValueError, KeyError):
        is_working = False
    if not is_working:
        raise SldcError(f"{options.process} is not answering.")
    if options.json:
        output.print_json({"ok": True})
