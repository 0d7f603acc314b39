"""Says which tables' entries can be withdrawn, and holds what one withdrawal has done so far.

An app or feature lists these in its `withdrawals` module:

- `ROW_TABLES` and `BLOCK_TABLES`, each named as its input table is. Whoever may load a table may withdraw from it.
  A table that is filled only through forms names the right itself.
- `AFTER_WITHDRAWAL`: functions of the `WithdrawalContext`, which carry the change through or refuse it.
- `BEFORE_COMMIT`: functions of the context, the entry and the reason, which may hold it back for a second person.
- `REVIEWS`: functions of the context, which say what a second person must be shown, or None if it need not wait.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, field
from datetime import date
from typing import Any, cast

from django.db.models import Model, QuerySet

from common import discovery, locks
from common.access import Actor, Right
from common.importing import table_importers
from common.models import DaySeries

# SLDC staff who load data. Neither an entity nor the transmission utility takes anything back by itself.
WITHDRAWERS = (Right.EDIT_METERS, Right.EDIT_REGISTRY, Right.SETTLE, Right.SCHEDULE)
# A list of rows to choose from stops here. Only the registers come to more.
MOST_LISTED = 10_000


def is_kept(model: type[Model]) -> bool:
    """A row that may never be deleted stays in its table when it is withdrawn, and gets a `withdrawn_at`."""
    return hasattr(model, "guard")


def holding(name: str) -> Callable[[Actor], AbstractContextManager[None]]:
    """A `RowTable.changing` for a table whose other writers take that lock."""

    @contextmanager
    def changing(actor: Actor) -> Iterator[None]:
        locks.hold(name)
        yield

    return changing


@dataclass(frozen=True)
class RowTable:
    name: str
    model: type[Model]
    # The fields that say which row it is, in the order that its importer gives to `store_rows`.
    key: Sequence[str]
    # Its rows are changed inside this, where records that rest on them must be worked out again.
    changing: Callable[[Actor], AbstractContextManager[Any]] = nullcontext
    right: Right | None = None

    def standing_rows(self) -> QuerySet[Any]:
        rows = self.model._default_manager.all()
        return rows.filter(withdrawn_at=None) if is_kept(self.model) else rows

    def newest_rows(self) -> QuerySet[Any]:
        related = [field.name for field in self.model._meta.concrete_fields if field.is_relation]
        return self.standing_rows().prefetch_related(*related).order_by("-pk")[:MOST_LISTED]


@dataclass(frozen=True)
class BlockTable:
    """An input table that is stored as day series of the same name."""

    name: str
    # What a series is of, such as "meter". Blank for one of the whole State.
    subject: str = ""


def right_over(table: str) -> Right:
    importer = table_importers().get(table)
    return importer.right if importer else cast(Right, row_tables()[table].right)


def row_tables(actor: Actor | None = None) -> dict[str, RowTable]:
    """All of them, or those that a person may withdraw from."""
    return _permitted(discovery.collect("withdrawals", "ROW_TABLES"), actor)


def block_tables(actor: Actor | None = None) -> dict[str, BlockTable]:
    return _permitted(discovery.collect("withdrawals", "BLOCK_TABLES"), actor)


def _permitted(tables: Sequence[Any], actor: Actor | None) -> dict[str, Any]:
    return {one.name: one for one in tables if actor is None or actor.can(right_over(one.name))}


@dataclass
class WithdrawalContext:
    actor: Actor
    # The highest series id when the withdrawal began, and the kinds of series that it has changed.
    series_before: int
    kinds: set[str] = field(default_factory=set)
    # The keys of the master rows that were removed or put back, by table, and those rows as they stood.
    touched: dict[str, set[tuple[Any, ...]]] = field(default_factory=dict)
    rows: list[dict[str, Any]] = field(default_factory=list)
    # What it changes, and what follows from that, in words.
    changes: list[str] = field(default_factory=list)
    effects: list[str] = field(default_factory=list)

    def row_ids(self, table: str) -> list[int]:
        return [row["id"] for row in self.rows if row["table"] == table]

    def stored_series(self) -> QuerySet[DaySeries]:
        """The versions that this withdrawal has added."""
        return DaySeries.objects.filter(pk__gt=self.series_before, kind__in=self.kinds, upload=None)

    def dates(self) -> tuple[date, date]:
        """The first and last day on which anything may have changed. A master row may affect every later day."""
        days = list(self.stored_series().values_list("date", flat=True).distinct())
        for key in (key for keys in self.touched.values() for key in keys):
            days += [min((part for part in key if isinstance(part, date)), default=date.min), date.max]
        return min(days, default=date.max), max(days, default=date.min)
