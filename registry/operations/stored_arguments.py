"""Turns an operation's arguments into JSON and back, so that a proposal can run it later. This is format 1."""

from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.apps import apps
from django.db import models

from common import files
from common.errors import Conflict
from common.tables.sources import File


def encode(value: Any) -> Any:
    """Whatever JSON has no form for becomes an object with one key, which names its type. A file is stored."""
    match value:
        case None | bool() | int() | str():
            return value
        case Decimal():
            return {"decimal": str(value)}
        case datetime():
            return {"datetime": value.isoformat()}
        case date():
            return {"date": value.isoformat()}
        case File():
            return {"file": [value.name, files.store(value.content).pk]}
        case models.Model():
            return {"row": [value._meta.label, value.pk]}
        case list() | tuple():
            return [encode(item) for item in value]
        case dict():
            return {"dict": {name: encode(item) for name, item in value.items()}}
    raise TypeError(f"A {type(value).__name__} cannot be kept in a proposal")


def decode(stored: Any) -> Any:
    match stored:
        case list():
            return [decode(item) for item in stored]
        case {"decimal": text}:
            return Decimal(text)
        case {"datetime": text}:
            return datetime.fromisoformat(text)
        case {"date": text}:
            return date.fromisoformat(text)
        case {"file": [name, sha256]}:
            return File(name, files.read(sha256))
        case {"row": [label, pk]}:
            if (row := apps.get_model(label)._default_manager.filter(pk=pk).first()) is None:
                raise Conflict("What this proposal is about no longer exists.")
            return row
        case {"dict": items}:
            return {name: decode(item) for name, item in items.items()}
    return stored
