"""A provision in words, for the rulebook page and for statements."""

import re
from decimal import Decimal
from typing import Any

from registry.calc.provision import Figures, Provision

_LONGEST_LIST = 8
_SPELLINGS = {"hz": "Hz", "mw": "MW", "mwh": "MWh", "kwh": "kWh", "kvarh": "kVArh", "ui": "UI"}
_CAPITALS = ("apm", "cpp", "dsm", "fcr", "ipp", "isgs", "lng", "sldc", "ssgs")


def spelled(name: str) -> str:
    """`apm_gas` as "APM gas"."""
    return " ".join(word.upper() if word in _CAPITALS else _SPELLINGS.get(word, word) for word in name.split("_"))


def title_of(key: str, entry: Provision) -> str:
    member = key.split(".")[2:]
    return entry.heading() + (f" ({spelled(member[0])})" if member else "")


def dates_of(entry: Provision) -> str:
    start = f"{entry.from_date:%d %b %Y}"
    return f"{start} to {entry.to_date:%d %b %Y}" if entry.to_date else f"From {start}"


def figures_of(entry: Provision) -> str:
    """The settings as one line. A long table is only counted: a statement prints it in full elsewhere."""
    text = "; ".join(_settings(entry, ": ", skip={*Provision.model_fields, "label"}))
    return text[:1].upper() + text[1:]


def _settings(figures: Figures, joint: str, skip: set[str] | None = None) -> list[str]:
    found = []
    for name, value in figures:
        if name not in (skip or ()) and value not in (None, [], ""):
            unit = re.search(r"(?:^|_)(percent|paise|hz|mw)$", name) if isinstance(value, Decimal | int) else None
            if unit:
                label, suffix = spelled(name[: unit.start()]), "%" if unit[1] == "percent" else f" {spelled(unit[1])}"
                found.append(f"{label} {value}{suffix}".strip())
            else:
                found.append(
                    f"{'for' if name == 'who' else spelled(name)}{' ' if name == 'who' else joint}{_words(value)}"
                )
    return found


def _words(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Figures):
        return value.in_words() or f"({', '.join(_settings(value, ' '))})"
    if isinstance(value, dict):
        return "(" + ", ".join(f"{spelled(str(name))} {_words(item)}" for name, item in value.items()) + ")"
    if isinstance(value, list | tuple):
        is_table = len(value) > _LONGEST_LIST and isinstance(value[0], Figures)
        return f"{len(value)} rows" if is_table else ", ".join(map(_words, value))
    return spelled(value) if isinstance(value, str) else str(value)
