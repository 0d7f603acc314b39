"""The log goes to standard error: as text, or with `SLDC_LOG_FORMAT=json` as one JSON object to a line."""

import json
import logging
import os
from datetime import datetime
from typing import Any

from common.calc.blocks import INDIA


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        at = datetime.fromtimestamp(record.created, INDIA).isoformat(timespec="milliseconds")
        entry: dict[str, Any] = {"at": at, "level": record.levelname, "logger": record.name, "process": record.process}
        if record.name == "gunicorn.access" and isinstance(atoms := record.args, dict):
            entry |= {"method": atoms["m"], "path": atoms["U"], "status": int(atoms["s"]), "milliseconds": atoms["M"]}
        else:
            entry["message"] = record.getMessage()
        if hasattr(record, "job"):
            entry["job"] = record.job
        if record.exc_info:
            entry["traceback"] = self.formatException(record.exc_info)
        return json.dumps(entry, default=str)


def configuration() -> dict[str, Any]:
    is_json = os.environ.get("SLDC_LOG_FORMAT") == "json"
    level = os.environ.get("SLDC_LOG_LEVEL", "WARNING").upper()
    quiet = {
        "django.request": "ERROR",
        "waitress.queue": "ERROR",
        "celery.app.trace": "WARNING",
        "celery.worker.strategy": "WARNING",
        "celery.beat": "WARNING",
        # Sign-ins are in the audit trail.
        "axes": "WARNING",
    }
    return {
        "version": 1,
        "disable_existing_loggers": False,
        "formatters": {"json": {"()": JsonFormatter}, "text": {"format": "%(levelname)s %(name)s: %(message)s"}},
        "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "json" if is_json else "text"}},
        "root": {"handlers": ["console"], "level": level},
        "loggers": {
            **{name: {"level": own} for name, own in quiet.items()},
            **{name: {"level": level, "propagate": True} for name in ("gunicorn.error", "gunicorn.access")},
        },
    }
