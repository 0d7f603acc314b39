"""Finds the rulebook that the State follows on a date, with its amendments folded in."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import date
from functools import cached_property, lru_cache

from django.utils import timezone

from common.errors import MissingInput
from registry.calc import rulebook_text
from registry.calc.provisions.checks import USUAL_LIMITS, CheckLimits
from registry.calc.provisions.time import TimeBlock
from registry.calc.rulebook import Rulebook
from registry.models.rulebooks import Confirmation, OwnRulebook, StateEra


class _Rows:
    """The stored rules, each table read when it is first wanted."""

    def __init__(self) -> None:
        self.followed: dict[tuple[date, date | None], Rulebook] = {}

    @cached_property
    def texts(self) -> dict[str, str]:
        return dict(OwnRulebook.objects.order_by("pk").values_list("name", "text"))

    @cached_property
    def eras(self) -> list[StateEra]:
        return list(StateEra.objects.order_by("from_date"))

    @cached_property
    def confirmed(self) -> frozenset[str]:
        return frozenset(Confirmation.objects.values_list("fingerprint", flat=True))


_read: ContextVar[_Rows | None] = ContextVar("rulebooks", default=None)


def _rows() -> _Rows:
    return _read.get() or _Rows()


@dataclass(frozen=True)
class StoredRules:
    """The SLDC's own rulebooks by name, and which one the State follows from each date."""

    texts: dict[str, str]
    eras: list[StateEra]


_supposed: ContextVar[StoredRules | None] = ContextVar("supposed rules", default=None)


def stored_rules() -> StoredRules:
    return StoredRules(_own_texts(), _eras())


@contextmanager
def supposing(rules: StoredRules) -> Iterator[None]:
    """Within this, every look-up answers as if these were what is stored. It is for previews, which store nothing."""
    token, read = _supposed.set(rules), _read.set(None)
    try:
        yield
    finally:
        _supposed.reset(token)
        _read.reset(read)


def _own_texts() -> dict[str, str]:
    if supposed := _supposed.get():
        return supposed.texts
    return _rows().texts


def rulebook_names() -> list[str]:
    return sorted({*rulebook_text.shipped_names(), *OwnRulebook.objects.values_list("name", flat=True)})


def rulebook_titles() -> dict[str, str]:
    own = tuple(_own_texts().items())
    return {name: _resolved(name, own, frozenset()).title for name in rulebook_names()}


def rulebook_source(name: str) -> str | None:
    """Its TOML, as it was shipped or last loaded."""
    return rulebook_text.shipped_text(name) if name in rulebook_text.shipped_names() else _own_texts().get(name)


@lru_cache(maxsize=32)
def _resolved(name: str, texts: tuple[tuple[str, str], ...], confirmed: frozenset[str]) -> Rulebook:
    own = dict(texts)
    whole = rulebook_text.resolve(name, lambda one: rulebook_text.parse(own[one], one) if one in own else None)
    return whole.confirmed(confirmed)


def rulebook_named(name: str) -> Rulebook:
    return _resolved(name, tuple(_own_texts().items()), _rows().confirmed).fresh()


def _eras() -> list[StateEra]:
    if supposed := _supposed.get():
        return supposed.eras
    return _rows().eras


@contextmanager
def rulebooks_read_once() -> Iterator[None]:
    """For short work that asks for the rules many times, and does not change them."""
    token = _read.set(_Rows())
    try:
        yield
    finally:
        _read.reset(token)


def rulebook_for(first: date, last: date | None = None) -> Rulebook:
    """The rules that the State follows on a day, or over a span in which it may change rulebooks."""
    read = _rows().followed
    if (first, last) not in read:
        read[first, last] = _followed(first, last)
    return read[first, last].fresh()


def _followed(first: date, last: date | None) -> Rulebook:
    eras = [era for era in _eras() if era.from_date <= (last or first)]
    if not eras:
        raise MissingInput(
            f"The State has no rulebook for {first}. Import the state table, with that date or an earlier one."
        )
    begun = [era for era in eras if era.from_date <= first]
    eras = begun[-1:] + eras[len(begun) :]
    return Rulebook.spliced([(era.from_date, rulebook_named(era.rulebook)) for era in eras])


def block_minutes(day: date) -> int:
    return rulebook_for(day).get(TimeBlock, day).minutes


def state_name(day: date | None = None) -> str:
    """Blank until the State is set up."""
    eras = _eras()
    begun = [era for era in eras if era.from_date <= (day or timezone.localdate())] or eras[:1]
    return begun[-1].name if begun else ""


def check_limits(day: date) -> CheckLimits:
    """The usual limits serve on a day for which the State has no rulebook."""
    try:
        return rulebook_for(day).find(CheckLimits, day) or USUAL_LIMITS
    except MissingInput:
        return USUAL_LIMITS
