"""A provision in words, for the rulebook page and for statements."""

from typing import Any

from registry.calc.provision import Provision


def title_of(key: str, entry: Provision) -> str:
    member = key.split(".")[2:]
    return entry.heading() + (f" ({member[0].replace('_', ' ')})" if member else "")


def dates_of(entry: Provision) -> str:
    start = f"{entry.from_date:%d %b %Y}"
    return f"{start} to {entry.to_date:%d %b %Y}" if entry.to_date else f"From {start}"


def figures_of(entry: Provision) -> str:
    """The settings as one line. A long table is only counted: a statement prints it in full elsewhere."""
    figures = {name: value for name, value in entry.figures().items() if name != "label" and value not in ([], "")}
    return "; ".join(f"{name.replace('_', ' ')}: {_words(value)}" for name, value in figures.items())


def _words(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict):
        return "(" + ", ".join(f"{name.replace('_', ' ')} {_words(item)}" for name, item in value.items()) + ")"
    if isinstance(value, list):
        return f"{len(value)} rows" if len(value) > 8 and isinstance(value[0], dict) else " / ".join(map(_words, value))
    return str(value).replace("_", " ")
