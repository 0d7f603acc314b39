"""Lists the figures in which a rulebook differs from the shipped one that it follows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal, InvalidOperation
from functools import cache
from typing import Any

from registry.calc import rulebook_text
from registry.calc.provision import Provision
from registry.calc.rulebook import Rulebook


@dataclass(frozen=True)
class Difference:
    """One figure. `value` or `shipped` is None where that rulebook does not have it."""

    provision: str
    # Its place in the provision, such as `steps 3 paise`. It is blank where one rulebook lacks the whole provision.
    figure: str
    from_date: date
    value: str | None
    shipped: str | None


@dataclass(frozen=True)
class Comparison:
    # The names of the shipped rulebooks that it was compared with.
    shipped: list[str]
    differences: list[Difference]


@cache
def _shipped(name: str) -> Rulebook:
    return rulebook_text.resolve(name)


def _in_force(entries: Sequence[Provision], day: date) -> Provision | None:
    return next((entry for entry in entries if entry.from_date <= day <= (entry.to_date or date.max)), None)


def _leaves(tree: Any, place: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(tree, dict):
        for name, branch in tree.items():
            yield from _leaves(branch, f"{place} {name}".strip())
    elif isinstance(tree, list) and any(isinstance(item, dict | list) for item in tree):
        for number, item in enumerate(tree, 1):
            yield from _leaves(item, f"{place} {number}")
    else:
        yield place, ", ".join(map(str, tree)) if isinstance(tree, list) else str(tree)


def _is_same(one: str | None, other: str | None) -> bool:
    """Numbers are compared by value, so that 15.5 is 15.50."""
    try:
        return one == other or (one is not None and other is not None and Decimal(one) == Decimal(other))
    except InvalidOperation:
        return False


def _between(key: str, day: date, own: Provision | None, shipped: Provision | None) -> list[Difference]:
    if own is None and shipped is not None:
        return [Difference(key, "", day, None, "in force")]
    ours, theirs = (dict(_leaves(entry.figures())) if entry else {} for entry in (own, shipped))
    if own is not None and shipped is None and not ours:
        return [Difference(key, "", day, "in force", None)]
    return [
        Difference(key, figure, day, ours.get(figure), theirs.get(figure))
        for figure in ours | theirs
        if not _is_same(ours.get(figure), theirs.get(figure))
    ]


def _differences(rulebook: Rulebook, names: Sequence[str], first: date, last: date) -> list[Difference]:
    books = [_shipped(name) for name in names]
    found: dict[tuple[Any, ...], Difference] = {}
    for key in sorted({key for book in (rulebook, *books) for key in book.timelines}):
        own, *shipped = (book.timelines.get(key, ()) for book in (rulebook, *books))
        # Figures can change only where an entry begins or ends.
        entries = [entry for timeline in (own, *shipped) for entry in timeline]
        turns = {entry.from_date for entry in entries}
        turns |= {entry.to_date + timedelta(days=1) for entry in entries if entry.to_date and entry.to_date < last}
        days = {first, *(day for day in turns if first < day <= last)}
        # A cumulative account also looks up entries that had ended before its period began.
        days |= {
            entry.from_date
            for (used, _), entry in rulebook.used.items()
            if used == key and (entry.from_date > last or (entry.to_date or date.max) < first)
        }
        for day in sorted(days):
            # A State that has changed rulebooks may agree with either.
            for one in min((_between(key, day, _in_force(own, day), _in_force(one, day)) for one in shipped), key=len):
                found.setdefault((key, one.figure, one.value, one.shipped), one)
    return list(found.values())


def compare_with_shipped(rulebook: Rulebook, first: date, last: date) -> Comparison:
    """Compares all that is in force between two dates.

    An SLDC's own rulebook does not say which one it extends, so it is compared with the one that it is closest to.
    """
    shipped, names = rulebook_text.shipped_names(), rulebook.name.split(" + ")
    known = [name for name in dict.fromkeys(names) if name in shipped]
    choices = [known] if set(known) == set(names) else [list(dict.fromkeys([*known, name])) for name in shipped]
    comparisons = (Comparison(choice, _differences(rulebook, choice, first, last)) for choice in choices)
    return min(comparisons, key=lambda one: len({difference.provision for difference in one.differences}))
