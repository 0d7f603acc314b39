"""What the processes of a production installation share."""

import logging
import os
import socket

from common.errors import SldcError
from sldc import startup


def bind_address() -> str:
    return os.environ.get("SLDC_BIND", "127.0.0.1:8000")


def worker_name(queue: str) -> str:
    return f"{queue}@{socket.gethostname()}"


def start() -> None:
    if not os.environ.get("REDIS_URL"):
        raise SldcError("Set REDIS_URL. With no broker, `sldc serve` does the background work itself.")
    logging.captureWarnings(True)
    startup.open_database()
