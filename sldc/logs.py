"""The log goes to standard error: as text, or with `SLDC_LOG_FORMAT=json` as one JSON object to a line."""

import json
import logging
import os
from datetime import datetime
from typing import Any

from common import requester
from common.calc.blocks import INDIA


def name_sender(record: logging.LogRecord) -> bool:
    """A logging filter that adds the person and the address to whatever is logged while a request is served."""
    if sender := requester.current():
        record.person, record.address = sender.actor.label, sender.address
    return True


class TextFormatter(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        line = super().formatMessage(record)
        return f"{line} [{record.person} from {vars(record)['address']}]" if hasattr(record, "person") else line


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        at = datetime.fromtimestamp(record.created, INDIA).isoformat(timespec="milliseconds")
        entry: dict[str, Any] = {"at": at, "level": record.levelname, "logger": record.name, "process": record.process}
        if record.name == "gunicorn.access" and isinstance(atoms := record.args, dict):
            entry |= {"method": atoms["m"], "path": atoms["U"], "status": int(atoms["s"]), "milliseconds": atoms["M"]}
            entry |= {name: atoms[name] for name in ("person", "address") if name in atoms}
        else:
            entry["message"] = record.getMessage()
        entry |= {name: getattr(record, name) for name in ("job", "person", "address") if hasattr(record, name)}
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
        "formatters": {
            "json": {"()": JsonFormatter},
            "text": {"()": TextFormatter, "fmt": "%(levelname)s %(name)s: %(message)s"},
        },
        "handlers": {
            "console": {
                "class": "logging.StreamHandler",
                "formatter": "json" if is_json else "text",
                "filters": [name_sender],
            }
        },
        "root": {"handlers": ["console"], "level": level},
        "loggers": {
            **{name: {"level": own} for name, own in quiet.items()},
            **{name: {"level": level, "propagate": True} for name in ("gunicorn.error", "gunicorn.access")},
        },
    }
