"""Reads a rulebook's TOML, and folds in what it extends."""

import difflib
import tomllib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, ValidationError

from common.errors import InputError
from registry.calc.provision import Figures, Provision, kind_of, provision_kinds
from registry.calc.rulebook import Rulebook, overlaid

MOST_CHARACTERS = 1_000_000
_SHIPPED = Path(__file__).parent.parent / "rulebooks"


class Head(Figures):
    format: Literal[1] = 1
    name: str = Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9._-]{0,59}$")
    title: str = Field("", max_length=300)
    extends: str = ""
    # Section name -> the rulebook to take that whole section from.
    parts: dict[str, str] = {}


@dataclass(frozen=True)
class Source:
    head: Head
    timelines: dict[str, list[Provision]]


def cause_of(fault: Mapping[str, Any]) -> str:
    words = {"missing": "is needed", "extra_forbidden": "is not a known setting"}
    return words.get(fault["type"], str(fault["msg"]).removeprefix("Value error, "))


def faults(place: str, error: ValidationError) -> list[str]:
    found = []
    for fault in error.errors():
        path = " ".join(f"item {part + 1}" if isinstance(part, int) else part for part in fault["loc"])
        found.append(": ".join(filter(None, [place, path, cause_of(fault)])))
    return found


def _leaves(tree: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, branch in tree.items():
        if isinstance(branch, dict) and not kind_of(prefix + name):
            yield from _leaves(branch, f"{prefix}{name}.")
        else:
            yield prefix + name, branch


def parse(text: str, place: str) -> Source:
    if len(text) > MOST_CHARACTERS:
        raise InputError(f"{place}: a rulebook may have at most {MOST_CHARACTERS:,} characters.")
    try:
        tree = tomllib.loads(text, parse_float=Decimal)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{place}: this is not valid TOML: {error}.") from error
    problems: list[str] = []
    top = {name: tree.pop(name) for name in Head.model_fields if name in tree}
    timelines: dict[str, list[Provision]] = {}
    for key, entries in _leaves(tree):
        kind = kind_of(key)
        if kind is None:
            close = difflib.get_close_matches(key, provision_kinds(), 1)
            problems.append(f"{key}: there is no such provision" + (f"; is {close[0]} meant?" if close else ""))
            continue
        timeline = timelines.setdefault(key, [])
        for number, entry in enumerate(entries if isinstance(entries, list) else [entries], 1):
            try:
                timeline.append(kind.model_validate(entry))
            except ValidationError as error:
                problems += faults(f"{key}, entry {number}", error)
        if len({entry.from_date for entry in timeline}) < len(timeline):
            problems.append(f"{key}: two entries have the same `from` date")
    try:
        head = Head.model_validate(top)
    except ValidationError as error:
        problems = faults("", error) + problems
    if problems:
        raise InputError(f"{place} is not a valid rulebook:", problems)
    return Source(head, timelines)


def shipped_names() -> list[str]:
    return sorted(path.parent.name for path in _SHIPPED.glob("*/rulebook.toml"))


def shipped_text(name: str) -> str:
    """A shipped rulebook is a folder: `rulebook.toml`, and a file for each mechanism."""
    paths = sorted((_SHIPPED / name).glob("*.toml"), key=lambda path: (path.stem != "rulebook", path.stem))
    return "\n".join(path.read_text(encoding="utf-8") for path in paths)


@cache
def shipped_source(name: str) -> Source:
    return parse(shipped_text(name), name)


def _own_pool(section: str, lender: Rulebook) -> dict[str, Sequence[Provision]]:
    """An account whose pool has its own name brings that pool and its terms, or its statements would raise no dues."""
    if f"payments.pool.{section}" not in lender.timelines:
        return {}
    keys = (f"payments.{name}.{section}" for name in ("pool", "terms", "security"))
    return {key: lender.timelines[key] for key in keys if key in lender.timelines}


def resolve(
    name: str, own: Callable[[str], Source | None] = lambda name: None, trail: tuple[str, ...] = ()
) -> Rulebook:
    """The named rulebook, whole. `own` finds the SLDC's own rulebooks."""
    if name in trail:
        raise InputError(f"Rulebooks extend one another in a circle: {' > '.join((*trail, name))}.")
    source = shipped_source(name) if name in shipped_names() else own(name)
    if source is None:
        user = f", which {trail[-1]} draws on" if trail else ""
        raise InputError(
            f"There is no rulebook {name!r}{user}. The shipped ones are {', '.join(shipped_names())}.", field="rulebook"
        )
    head, trail = source.head, (*trail, name)
    timelines = dict(resolve(head.extends, own, trail).timelines) if head.extends else {}
    for section, lender in head.parts.items():
        prefix = f"{section}."
        lent = {
            key: entries for key, entries in resolve(lender, own, trail).timelines.items() if key.startswith(prefix)
        }
        if not lent:
            raise InputError(f"Rulebook {name}, parts: {lender} has no section {section!r}.")
        timelines = {key: entries for key, entries in timelines.items() if not key.startswith(prefix)} | lent
    for section, lender in head.parts.items():
        if f"payments.terms.{section}" not in timelines:
            timelines = _own_pool(section, resolve(lender, own, trail)) | timelines
    for key, entries in source.timelines.items():
        timelines[key] = overlaid(timelines.get(key, ()), entries)
    return Rulebook(name, head.title or name, timelines)
