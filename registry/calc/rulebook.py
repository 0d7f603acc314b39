"""A rulebook with everything it extends folded in: for each provision, the entry in force on any date."""

import hashlib
import json
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any, TypeVar, cast

from common.errors import MissingInput, SldcError
from registry.calc.provision import Provision, kind_of

FORMAT = 1
P = TypeVar("P", bound=Provision)
Timelines = Mapping[str, Sequence[Provision]]
_DAY = timedelta(days=1)


def clipped(entry: P, first: date, last: date) -> P | None:
    """The part of an entry that lies between two dates."""
    first, last = max(first, entry.from_date), min(last, entry.to_date or date.max)
    if first > last:
        return None
    return entry.model_copy(update={"from_date": first, "to_date": None if last == date.max else last})


def overlaid(under: Sequence[Provision], over: Sequence[Provision]) -> list[Provision]:
    """Each entry of `over` holds until its `to` date or the next entry. `under` holds on all other dates."""
    timeline = list(under)
    for given in over:
        later = [other.from_date - _DAY for other in over if other.from_date > given.from_date]
        entry = clipped(given, date.min, min(later, default=date.max)) or given
        before = [clipped(old, date.min, entry.from_date - _DAY) for old in timeline if entry.from_date > date.min]
        end = entry.to_date or date.max
        after = [clipped(old, end + _DAY, date.max) for old in timeline if end < date.max]
        timeline = [part for part in (*before, entry, *after) if part]
    return sorted(timeline, key=lambda entry: entry.from_date)


def fingerprint(key: str, entry: Provision) -> str:
    """Names an entry's figures, whatever dates they hold for. An SLDC confirms an unverified entry by this."""
    return hashlib.sha256(json.dumps([key, entry.clause, entry.figures()], sort_keys=True).encode()).hexdigest()


@dataclass
class Rulebook:
    name: str
    title: str
    timelines: Timelines
    # The entries that have been looked up, for a statement to cite.
    used: dict[tuple[str, date], Provision] = field(default_factory=dict, compare=False)

    def find(self, kind: type[P], day: date, member: str = "") -> P | None:
        """The entry in force, or None if the rulebook has no such provision on that day."""
        key = f"{kind.key}.{member}" if kind.family else kind.key
        for entry in self.timelines.get(key, ()):
            if entry.from_date <= day <= (entry.to_date or date.max):
                self.used[key, entry.from_date] = entry
                return cast(P, entry)
        return None

    def get(self, kind: type[P], day: date, member: str = "") -> P:
        entry = self.find(kind, day, member)
        if entry is None:
            key = f"{kind.key}.{member}" if kind.family else kind.key
            raise MissingInput(
                f"Rulebook {self.name} has no entry for {day} under {key} ({kind.heading()}). "
                "Load an extension of the rulebook that gives one."
            )
        return entry

    def members(self, kind: type[Provision]) -> list[str]:
        return sorted(key.rpartition(".")[2] for key in self.timelines if key.startswith(f"{kind.key}."))

    def every(self, kind: type[P], day: date) -> dict[str, P]:
        """The members of a family that are in force."""
        return {member: entry for member in self.members(kind) if (entry := self.find(kind, day, member))}

    def entries(self) -> Iterator[tuple[str, Provision]]:
        return ((key, entry) for key in sorted(self.timelines) for entry in self.timelines[key])

    def fresh(self) -> "Rulebook":
        """The same rules, with nothing yet noted as used."""
        return Rulebook(self.name, self.title, self.timelines)

    def confirmed(self, fingerprints: Collection[str]) -> "Rulebook":
        def settled(key: str, entry: Provision) -> Provision:
            sure = entry.unverified and fingerprint(key, entry) in fingerprints
            return entry.model_copy(update={"unverified": False}) if sure else entry

        timelines = {key: [settled(key, entry) for entry in entries] for key, entries in self.timelines.items()}
        return Rulebook(self.name, self.title, timelines)

    @classmethod
    def spliced(cls, eras: Sequence[tuple[date, "Rulebook"]]) -> "Rulebook":
        """One rulebook for a State that changed from one to another. Each era runs until the next begins."""
        if len(eras) == 1:
            return eras[0][1].fresh()
        timelines: dict[str, list[Provision]] = {}
        starts = [date.min, *(start for start, _ in eras[1:])]
        ends = [*(start - _DAY for start in starts[1:]), date.max]
        for (_, book), first, last in zip(eras, starts, ends, strict=True):
            for key, entry in book.entries():
                if part := clipped(entry, first, last):
                    timelines.setdefault(key, []).append(part)
        books = {book.name: book.title for _, book in eras}
        return cls(" + ".join(books), "; then ".join(books.values()), timelines)

    def dumps(self) -> bytes:
        """Complete in itself, so that a run can be repeated whatever later releases ship."""
        provisions: dict[str, list[dict[str, Any]]] = {}
        for key, entry in self.entries():
            provisions.setdefault(key, []).append(entry.model_dump(mode="json", by_alias=True, exclude_none=True))
        whole = {"format": FORMAT, "name": self.name, "title": self.title, "provisions": provisions}
        return json.dumps(whole, sort_keys=True, indent=1, ensure_ascii=False).encode()

    @classmethod
    def loads(cls, data: bytes) -> "Rulebook":
        whole = json.loads(data)
        kinds = {key: kind for key in whole["provisions"] if (kind := kind_of(key))}
        if whole["format"] != FORMAT or len(kinds) != len(whole["provisions"]):
            raise SldcError(f"Rulebook {whole['name']} was stored by a later release.")
        timelines = {key: list(map(kinds[key].model_validate, entries)) for key, entries in whole["provisions"].items()}
        return cls(whole["name"], whole["title"], timelines)
