"""What the processes of a production installation share."""

import logging
import os
import socket

from common.errors import SldcError
from sldc import startup

SHORTEST_KEY = 50


def bind_address() -> str:
    return os.environ.get("SLDC_BIND", "127.0.0.1:8000")


def worker_name(queue: str) -> str:
    return f"{queue}@{socket.gethostname()}"


def start() -> None:
    if not os.environ.get("REDIS_URL"):
        raise SldcError("Set REDIS_URL. With no broker, `sldc serve` does the background work itself.")
    if 0 < len(os.environ.get("SLDC_SECRET_KEY", "")) < SHORTEST_KEY:
        raise SldcError(f"SLDC_SECRET_KEY must be {SHORTEST_KEY} or more random characters: it signs sign-in links.")
    logging.captureWarnings(True)
    startup.open_database()
