"""One revision of a day's schedule, and its stored form.

Stored format 2: the format (1 byte), then the `Schedule` as `common.calc.codec` writes it, compressed with zlib.
Format 1 is still read. It lacks the tables that follow `parties`.
"""

import hashlib
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields, replace
from datetime import date
from functools import cached_property

import numpy as np

from common.calc import codec
from common.calc.fixed import Mask
from common.errors import SldcError
from scheduling.calc.megawatts import Mw

FORMAT = 2
# A code, and what tells its rows apart: the beneficiary of a share, or the cause of a moderation.
RowKey = tuple[str, str]


@dataclass(frozen=True)
class Rows:
    """Named rows of MW. A row that is not there was not scheduled."""

    keys: list[RowKey]
    mw: Mw

    @classmethod
    def of(cls, codes: Iterable[str], mw: Mw) -> "Rows":
        return cls([(code, "") for code in codes], mw)

    @classmethod
    def from_dict(cls, rows: dict[RowKey, Mw], blocks: int) -> "Rows":
        keys = sorted(rows)
        return cls(keys, np.array([rows[key] for key in keys], dtype=np.int64).reshape(-1, blocks))

    @cached_property
    def index(self) -> dict[RowKey, int]:
        return {key: row for row, key in enumerate(self.keys)}

    @property
    def codes(self) -> list[str]:
        return [code for code, _ in self.keys]

    def has(self, code: str, part: str = "") -> bool:
        return (code, part) in self.index

    def get(self, code: str, part: str = "") -> Mw:
        return self.pick([(code, part)])[0]

    def pick(self, keys: Sequence[RowKey]) -> Mw:
        if keys == self.keys:
            return self.mw
        rows = np.array([self.index.get(key, -1) for key in keys], dtype=np.int64)
        picked = np.zeros((len(keys), self.mw.shape[1]), dtype=np.int64)
        picked[rows >= 0] = self.mw[rows[rows >= 0]]
        return picked

    def items(self) -> Iterable[tuple[RowKey, Mw]]:
        return zip(self.keys, self.mw, strict=True)

    def keys_with(self, other: "Rows") -> list[RowKey]:
        return self.keys if self.keys == other.keys else sorted({*self.keys, *other.keys})

    def changes_from(self, earlier: "Rows") -> "Rows":
        """The rows that differ, as this less the earlier."""
        keys = self.keys_with(earlier)
        change = self.pick(keys) - earlier.pick(keys)
        rows = np.flatnonzero(change.any(axis=1))
        return Rows([keys[row] for row in rows], change[rows])


def _not_stored() -> Rows:
    return Rows([], np.zeros((0, 0), dtype=np.int64))


# These tables only explain the others, so a difference in them alone is no reason for a revision.
_EXPLANATIONS = ("moderations", "agreed", "own_requisitions", "conflicts", "constraint_costs")


@dataclass(frozen=True)
class Schedule:
    """In every block, State generation + imports + deemed = drawal + State loss; `totals` holds these."""

    date: date
    minutes: int
    # By station, ex-power-plant.
    declared: Rows
    on_bar: Rows
    technical_minimum: Rows
    generation: Rows
    # By station and beneficiary, ex-power-plant: before moderation, and as scheduled.
    entitlements: Rows
    requisitions: Rows
    shares: Rows
    # The inter-State stations' rows of `generation` and `shares`, at the State's boundary.
    at_boundary: Rows
    # By buyer, at its boundary. A negative surplus is a deficit.
    demand: Rows
    surplus: Rows
    drawal: Rows
    # By transaction.
    traded: Rows
    # By station and cause: what was added to its requisitions, or taken from them.
    moderations: Rows
    totals: Rows
    # By entity: 1 in the blocks that are deemed revised to its actuals.
    deemed: Rows
    # Each transaction's seller and buyer.
    parties: dict[str, tuple[str, str]] = field(default_factory=dict)
    # By transaction, before any cut.
    agreed: Rows = field(default_factory=_not_stored)
    # By station and beneficiary: 1 in the blocks in which the buyer gave its own requisition.
    own_requisitions: Rows = field(default_factory=_not_stored)
    # By whose constraint is broken, and the conflict in words: the MW by which it is.
    conflicts: Rows = field(default_factory=_not_stored)
    # By constraint: the paise that it adds to the State's variable cost.
    constraint_costs: Rows = field(default_factory=_not_stored)

    def __post_init__(self) -> None:
        for name, rows in self.tables().items():
            if rows.mw.shape == (0, 0):
                object.__setattr__(self, name, self.traded if name == "agreed" else Rows.from_dict({}, self.blocks))

    def tables(self) -> dict[str, Rows]:
        return {one.name: rows for one in fields(self) if isinstance(rows := getattr(self, one.name), Rows)}

    @property
    def blocks(self) -> int:
        return int(self.totals.mw.shape[1])

    @cached_property
    def lines(self) -> Rows:
        """Each entity's schedule: ex-power-plant for a station, net drawal for a buyer."""
        return Rows([*self.generation.keys, *self.drawal.keys], np.concatenate([self.generation.mw, self.drawal.mw]))

    @property
    def to_shed(self) -> Rows:
        """Demand that the drawal schedule does not meet."""
        return Rows(self.demand.keys, np.maximum(self.demand.mw - self.drawal.pick(self.demand.keys), 0))

    def revised(self, later: "Schedule", blocks: Mask) -> "Schedule":
        """This schedule, with those blocks taken from a later one."""
        tables = {}
        for name, old in self.tables().items():
            new: Rows = getattr(later, name)
            keys = old.keys_with(new)
            tables[name] = Rows(keys, np.where(blocks, new.pick(keys), old.pick(keys)))
        return replace(self, parties=self.parties | later.parties, **tables)  # type: ignore[arg-type]

    def changed_blocks(self, other: "Schedule") -> Mask:
        mine, theirs = self.tables(), other.tables()
        changes = [mine[name].changes_from(theirs[name]).mw for name in mine.keys() - _EXPLANATIONS]
        return np.asarray(np.concatenate(changes).any(axis=0))

    def differs_from(self, other: "Schedule") -> bool:
        return self.lines.keys != other.lines.keys or bool(self.changed_blocks(other).any())

    @property
    def fingerprint(self) -> str:
        """Lets a correction be refused if it is no longer the one that was shown."""
        return hashlib.sha256(codec.dumps(self)).hexdigest()

    def dumps(self) -> bytes:
        return bytes([FORMAT]) + zlib.compress(codec.dumps(self), 1)

    @classmethod
    def loads(cls, packed: bytes) -> "Schedule":
        if packed[0] > FORMAT:
            raise SldcError(f"A stored schedule has format {packed[0]}, which needs a later release.")
        return codec.loads(cls, zlib.decompress(packed[1:]))
