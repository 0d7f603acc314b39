"""Writes one changed entry into a rulebook's TOML, and compares the rules before and after an amendment."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from itertools import groupby
from typing import Any

import tomli_w

from registry.calc import describe
from registry.calc.provision import Provision
from registry.calc.rulebook import Rulebook
from registry.calc.rulebook_text import Source
from registry.calc.settings import settings_of

NOT_SET = "not set"
# A slip is out by ten times, less whatever change was meant.
SLIPPED_DIGIT = 5
_NUMBERS = re.compile(r"-?[0-9]+(\.[0-9]+)?(, -?[0-9]+(\.[0-9]+)?)*")


@dataclass(frozen=True)
class Change:
    """A run of days on which one provision differs. `old` or `new` is None where the rulebook has no entry."""

    key: str
    first: date
    last: date
    old: Provision | None
    new: Provision | None

    @property
    def title(self) -> str:
        entry = self.new or self.old
        return describe.title_of(self.key, entry) if entry else self.key

    @property
    def dates(self) -> str:
        start = f"{self.first:%d %b %Y}"
        return f"From {start}" if self.last == date.max else f"{start} to {self.last:%d %b %Y}"

    def differences(self) -> list[tuple[str, str, str]]:
        """Each setting that differs: its name, its old value and its new."""
        if self.old is None or self.new is None:
            old, new = (
                describe.figures_of(one) or "In force" if one else "No such rule" for one in (self.old, self.new)
            )
            return [("The whole entry", old, new)]
        before, after = (
            {one.label: one.text for one in settings_of(entry)} | {"Clause": entry.clause}
            for entry in (self.old, self.new)
        )
        pairs = {name: (before.get(name) or NOT_SET, after.get(name) or NOT_SET) for name in before | after}
        return [(name, old, new) for name, (old, new) in pairs.items() if old != new]

    def doubts(self) -> list[str]:
        """The figures that move as far as a slipped digit or a wrong unit would move them."""
        found = []
        for name, old, new in self.differences():
            sizes = [[abs(Decimal(one)) for one in text.split(", ")] for text in (old, new) if _NUMBERS.fullmatch(text)]
            pairs = zip(*sizes, strict=False) if len(sizes) == 2 and name != "Clause" else ()
            if any(min(pair) and max(pair) >= SLIPPED_DIGIT * min(pair) for pair in pairs):
                found.append(f"{self.title}: {name} goes from {old} to {new}. Check the digits and the unit.")
        return found

    def __str__(self) -> str:
        settings = "; ".join(f"{name}: {old} becomes {new}" for name, old, new in self.differences())
        return f"{self.title}. {self.dates}. {settings}."


def entry_on(rulebook: Rulebook, key: str, day: date) -> Provision | None:
    return next(
        (one for one in rulebook.timelines.get(key, ()) if one.from_date <= day <= (one.to_date or date.max)), None
    )


def _substance(entry: Provision | None) -> Any:
    return entry and (entry.clause, entry.figures())


def _changes_of(key: str, old: Rulebook, new: Rulebook, since: date) -> Iterator[Change]:
    entries = [*old.timelines.get(key, ()), *new.timelines.get(key, ())]
    ends = [one.to_date + timedelta(days=1) for one in entries if one.to_date and one.to_date < date.max]
    starts = sorted({max(since, day) for day in (*(one.from_date for one in entries), *ends)})
    lasts = [*(day - timedelta(days=1) for day in starts[1:]), date.max]
    parts = [
        Change(key, first, last, entry_on(old, key, first), entry_on(new, key, first))
        for first, last in zip(starts, lasts, strict=False)
    ]
    for (before, after), group in groupby(parts, lambda part: (_substance(part.old), _substance(part.new))):
        if before != after:
            run = list(group)
            yield Change(key, run[0].first, run[-1].last, run[0].old, run[0].new)


def changes_between(old: Rulebook, new: Rulebook, since: date = date.min) -> list[Change]:
    return [one for key in sorted({*old.timelines, *new.timelines}) for one in _changes_of(key, old, new, since)]


def dropped(old: Source, new: Source) -> list[str]:
    """What one version of a file gives, and the version that replaces it does not."""
    lines = [
        f"{describe.title_of(key, entry)}, from {entry.from_date:%d %b %Y} ({entry.clause}): "
        f"{describe.figures_of(entry)}"
        for key, entries in old.timelines.items()
        for entry in entries
        if all(one.from_date != entry.from_date for one in new.timelines.get(key, ()))
    ]
    parts = old.head.parts.items()
    return lines + [f"The section {name}, taken from {book}" for name, book in parts if name not in new.head.parts]


def as_if_in_force(rulebook: Rulebook, entries: Mapping[str, Provision | None]) -> Rulebook:
    """The rules with those provisions' entries holding on every date, to try them on a period that they miss."""
    always = {"from_date": date.min, "to_date": None}
    timelines = {key: [entry.model_copy(update=always)] if entry else [] for key, entry in entries.items()}
    return Rulebook(rulebook.name, rulebook.title, {**rulebook.timelines, **timelines})


def _plain(value: Any) -> Any:
    """Whole numbers are written without a decimal point, as they were typed."""
    if isinstance(value, dict):
        return {str(name): _plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    return int(value) if isinstance(value, Decimal) and int(value.as_tuple().exponent) >= 0 else value


def with_entry(text: str, key: str, entry: Provision) -> str:
    """The rulebook's text with one more entry, which replaces any of the same provision and date."""
    fields = _plain(entry.model_dump(by_alias=True, exclude_none=True))
    fields = {name: value for name, value in fields.items() if value or name not in ("note", "unverified")}
    *sections, name = key.split(".")
    whole = branch = tomllib.loads(text, parse_float=Decimal)
    alone: dict[str, Any] = {name: [fields]}
    for section in sections:
        branch = branch.setdefault(section, {})
    for section in reversed(sections):
        alone = {section: alone}
    earlier = branch.get(name, [])
    earlier = earlier if isinstance(earlier, list) else [earlier]
    branch[name] = [*(one for one in earlier if str(one.get("from")) != str(entry.from_date)), fields]
    # Adding to the end keeps the SLDC's comments. Where TOML does not allow that, the file is written afresh.
    appended = f"{text.rstrip()}\n\n{tomli_w.dumps(alone)}"
    with suppress(tomllib.TOMLDecodeError):
        if tomllib.loads(appended, parse_float=Decimal) == whole:
            return appended
    return tomli_w.dumps(whole)


def extension_of(name: str, extended: Rulebook) -> str:
    """The text of a rulebook that as yet changes nothing."""
    title = f"{extended.title[:280]}, as amended"
    return tomli_w.dumps({"format": 1, "name": name, "title": title, "extends": extended.name})
