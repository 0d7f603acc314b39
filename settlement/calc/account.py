"""What every account has in common. Each module of `settlement.calc.accounts` defines one as `ACCOUNT`."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from importlib import import_module
from typing import Any, Generic, TypeVar

from common import discovery
from common.calc.blocks import Period, PeriodKind
from common.calc.document import Grid, Section
from common.errors import InputError, SldcError
from metering.calc.trace import Trace
from registry.calc.rulebook import Rulebook

NIL = Decimal("0.00")
_PACKAGE = "settlement.calc.accounts"


@dataclass(frozen=True)
class Line:
    """One entity's rupees for the period, positive when it pays: before the pool is balanced, and after."""

    entity: str
    name: str
    unadjusted: Decimal
    amount: Decimal


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """The base of every account's result."""

    lines: list[Line]
    # What the pool pays to others than the entities ("regional", "reserve", ...). They add up to the lines' amounts.
    pool: dict[str, Decimal] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Backing:
    """What lies behind one entity's inputs, by day: its readings and formula, and where its schedule came from."""

    traces: Mapping[date, Trace] = field(default_factory=dict)
    schedules: dict[date, str] = field(default_factory=dict)


Inputs = TypeVar("Inputs")
Result = TypeVar("Result", bound=Outcome)
Share = TypeVar("Share")


@dataclass(frozen=True, kw_only=True)
class Proof(Generic[Inputs, Result, Share]):
    """How one entity checks its own amount, from a share of the account that holds nothing private of the others."""

    share: type[Share]
    share_of: Callable[[Inputs, Result, str], Share]
    # The entity's line, worked out again. Raises `Mismatch` where the share contradicts itself or the readings.
    recompute: Callable[[Share, Backing, Rulebook, str], Line]
    # The share, or one day of it, as the inputs and result of a pool of one. With this, each share is kept when a draft
    # is submitted, and an entity's pages need not open the whole State's run.
    alone: Callable[[Share, date | None], tuple[Inputs, Result]] | None = None
    # False where that takes some figures as stated, because they rest on the others' private inputs.
    is_whole: Callable[[Share], bool] = lambda share: True
    # The entity's own statement.
    sections: Callable[[Share, Backing, Rulebook, str], Iterable[Section]]
    # The workbook's further sheets: block detail, live formulas and a glossary.
    workings: Callable[[Share, Backing, Rulebook, str], Iterable[Section]] | None = None
    # A day, or one block of it, in plain words.
    explain: Callable[[Share, Backing, Rulebook, date, int | None], Iterable[Section]] | None = None


class Mismatch(SldcError):
    """Evidence does not bear out its own figures."""

    code = "mismatch"


@dataclass(frozen=True, kw_only=True)
class Account(Generic[Inputs, Result]):
    """A pure calculation and its statement. `settlement.queries.inputs.<name>.gather` supplies the inputs."""

    name: str
    title: str
    period: PeriodKind
    aliases: tuple[str, ...] = ()
    # Raise this when a correction changes any result, so that old runs are not mistaken for tampered ones.
    version: int = 1
    inputs: type[Inputs]
    result: type[Result]
    # Whether a rulebook has this account at all.
    applies: Callable[[Rulebook, Period], bool]
    calculate: Callable[[Inputs, Rulebook], Result]
    sections: Callable[[Inputs, Result, Rulebook], Iterable[Section]]
    # Block detail of one entity, or of all. Headings are plain names, starting `entity,date,block,amount`.
    blocks: Callable[[Inputs, Result, str | None], Grid] | None = None
    # What the account's own code calls a time block.
    block_name: str = "Block"
    landscape: bool = False
    # Whether the State's statement and block amounts are open to every participant. False if they show costs.
    is_open: bool = False
    # If it is not, the titles of those sections that every participant may read all the same.
    open_sections: tuple[str, ...] = ()
    # Without one, an entity's copy has its amount, its blocks and the pool's amounts, and only their sums are checked.
    proof: Proof[Inputs, Result, Any] | None = None
    # Old inputs turned into new ones a cause at a time, each step named, so that a revision can be put down to them.
    causes: Callable[[Inputs, Inputs], Iterable[tuple[str, Inputs]]] | None = None
    # Each day's block length and the entities whose metered energy was used.
    metered: Callable[[Inputs], dict[date, tuple[int, list[str]]]] | None = None
    # Raises `Mismatch` unless an entity's readings give the energy that the inputs have for it.
    check_readings: Callable[[Inputs, Backing, str], None] | None = None


def _account(name: str) -> Account[Any, Any]:
    account: Account[Any, Any] = import_module(f"{_PACKAGE}.{name}").ACCOUNT
    return account


def accounts() -> dict[str, Account[Any, Any]]:
    return {name: _account(name) for name in discovery.names(_PACKAGE)}


def account_named(name: str) -> Account[Any, Any]:
    """By its name or an alias. Accounts are loaded only until it is found, its own module first."""
    wanted, names = name.lower(), discovery.names(_PACKAGE)
    for account in map(_account, sorted(names, key=lambda one: one != wanted)):
        if wanted in (account.name, *account.aliases):
            return account
    raise InputError(f"There is no account {name[:40]!r}. Choose from {', '.join(names)}.", field="account")
