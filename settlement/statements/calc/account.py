"""What the statement machinery needs to know of an account, and how it finds them all.

Each folder of `settlement.accounts` has an `account` module that lists its accounts as `ACCOUNTS`.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Any, Generic, TypeVar

from common import discovery
from common.calc.blocks import Period, PeriodKind
from common.calc.document import Grid, Section
from common.errors import InputError, SldcError
from metering.calc.trace import Trace
from registry.calc.rulebook import Rulebook
from settlement.statements.calc.breakdown import Breakdown

NIL = Decimal("0.00")


@dataclass(frozen=True)
class Line:
    """One entity's rupees for the period, positive when it pays: before the pool is balanced, and after."""

    entity: str
    name: str
    unadjusted: Decimal
    amount: Decimal


@dataclass(frozen=True, kw_only=True)
class AccountResult:
    """The base class of every account's result: each entity's amount, and where the rest of the money goes."""

    lines: list[Line]
    # What the pool pays to others than the entities ("regional", "reserve", ...). They add up to the lines' amounts.
    pool: dict[str, Decimal] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def indirect_lines(self) -> list[Line]:
        """The amounts of entities that pay through another. Each has its own copy of the statement, but no due."""
        return []


@dataclass(frozen=True)
class FrozenReadings:
    """One entity's meter readings, formula and schedule source for each day, as they were when a draft
    was submitted.
    """

    traces: Mapping[date, Trace] = field(default_factory=dict)
    schedules: dict[date, str] = field(default_factory=dict)


Inputs = TypeVar("Inputs")
Result = TypeVar("Result", bound=AccountResult)
EntityShare = TypeVar("EntityShare")


@dataclass(frozen=True, kw_only=True)
class Proof(Generic[Inputs, Result, EntityShare]):
    """How one entity checks its own amount.

    Its "share" of a run holds its own inputs and results and the pool's public totals, and nothing private of others.
    """

    share: type[EntityShare]
    share_of: Callable[[Inputs, Result, str], EntityShare]
    # The entity's line, worked out again. Raises `Mismatch` where the share contradicts itself or the readings.
    recompute: Callable[[EntityShare, FrozenReadings, Rulebook, str], Line]
    # The share, or one day of it, as the inputs and result of a one-member account. With this, each share is stored
    # at submission, and an entity's pages need not open the whole State's run.
    as_account: Callable[[EntityShare, date | None], tuple[Inputs, Result]] | None = None
    # False where that takes some figures as stated, because they rest on the others' private inputs.
    is_whole: Callable[[EntityShare], bool] = lambda share: True
    # The entity's own statement.
    sections: Callable[[EntityShare, FrozenReadings, Rulebook, str], Iterable[Section]]
    # The workbook's further sheets: block detail, live formulas and a glossary.
    workings: Callable[[EntityShare, FrozenReadings, Rulebook, str], Iterable[Section]] | None = None
    # A day, or one block of it, in plain words.
    explain: Callable[[EntityShare, FrozenReadings, Rulebook, date, int | None], Iterable[Section]] | None = None


class Mismatch(SldcError):
    """The figures in a statement's evidence contradict one another."""

    code = "mismatch"


@dataclass(frozen=True, kw_only=True)
class Account(Generic[Inputs, Result]):
    """One kind of account: where its inputs come from, how it is calculated, and what its statement shows.

    The functions that read the database are given as dotted paths, because `sldc verify` loads this without Django.
    """

    name: str
    title: str
    period: PeriodKind
    aliases: tuple[str, ...] = ()
    # For an account whose name depends on the rules: its title on the statement of a period.
    title_under: Callable[[Rulebook, Period], str] | None = None
    # Printed on a statement that has no terms of payment in the rulebook, and so moves no money through a pool.
    billed_by: str = "The parties bill one another directly, on the figures in this statement."
    # For an account whose result has `indirect_lines`: tells those entities whom they pay.
    paid_through: str = ""
    # Raise this when a correction changes any result, so that old runs are not mistaken for tampered ones.
    version: int = 1
    # Its place in lists of accounts, lowest first.
    order: int = 50
    # The path of `gather(period, rulebook)`, which reads the inputs or raises MissingInput with all that is missing.
    gather: str = ""
    # The path of `checks(context)`, which yields the account's own checks. See `statements.queries.checks`.
    checks: str = ""
    # Whether an entity's amount is much the same in each period, so that half or twice the usual is worth a doubt.
    is_steady: bool = False
    # For an account that is drawn up only on some days: the path of a function that returns those dates.
    due_on: str = ""
    inputs: type[Inputs]
    result: type[Result]
    # Whether a rulebook has this account at all.
    applies: Callable[[Rulebook, Period], bool]
    calculate: Callable[[Inputs, Rulebook], Result]
    sections: Callable[[Inputs, Result, Rulebook], Iterable[Section]]
    # Block detail of one entity, or of all. Headings are plain names, starting `entity,date,block,amount`.
    blocks: Callable[[Inputs, Result, str | None], Grid] | None = None
    # Further lists that `sldc settle` prints, by their keys in its JSON. Their headings are plain names.
    listings: Callable[[Result], Mapping[str, Grid]] = lambda result: {}
    # False for an account of energy alone. Its lines are nil, and say only who gets a copy of the statement.
    moves_money: bool = True
    # What the account's own code calls a time block.
    block_name: str = "Block"
    # What it calls an entity's amount before the pool is balanced.
    unadjusted_name: str = "Before balancing"
    # For an account that charges deviation by the block: the figures that explain an amount, and that trends add up.
    breakdown: Breakdown | None = None
    # The input tables that the readiness board shows even when nothing is missing from them.
    input_tables: Callable[[Rulebook, Period], Iterable[str]] = lambda rulebook, period: ()
    landscape: bool = False
    # Whether the State's statement and block amounts are open to every participant. False if they show costs.
    is_open: bool = False
    # If it is not, the titles of those sections that every participant may read all the same.
    open_sections: tuple[str, ...] = ()
    # Without one, an entity's copy has its amount, its blocks and the pool's amounts, and only their sums are checked.
    proof: Proof[Inputs, Result, Any] | None = None
    # Old inputs turned into new ones a cause at a time, each step named, so that a revision can be put down to them.
    causes: Callable[[Inputs, Inputs], Iterable[tuple[str, Inputs]]] | None = None
    # Dates in the inputs that must all lie in the period. `sldc verify` ties evidence to its period by them.
    dates: Callable[[Inputs], Iterable[date]] | None = None
    # The metered entities that need no schedule, and so may have no record at all among a submission's readings.
    may_lack_schedules: Callable[[Inputs], Iterable[str]] = lambda inputs: ()
    # Each day's block length and the entities whose metered energy was used.
    metered: Callable[[Inputs], dict[date, tuple[int, list[str]]]] | None = None
    # Raises `Mismatch` unless an entity's readings give the energy that the inputs have for it.
    check_readings: Callable[[Inputs, FrozenReadings, str], None] | None = None


@cache
def _module_of(folder: str) -> ModuleType:
    return import_module(f"{discovery.ACCOUNTS}.{folder}.account")


def _in_folder(folder: str) -> list[Account[Any, Any]]:
    return list(_module_of(folder).ACCOUNTS)


def accounts() -> dict[str, Account[Any, Any]]:
    """Every account, in name order. Two with one name or alias are refused, since either could be the one billed."""
    found: dict[str, Account[Any, Any]] = {}
    folders: dict[str, str] = {}
    for folder in discovery.names(discovery.ACCOUNTS):
        for account in _in_folder(folder):
            found[account.name] = account
            for name in (account.name, *account.aliases):
                if name in folders:
                    raise SldcError(f"The account name {name!r} is used in both {folders[name]} and {folder}.")
                folders[name] = folder
    return dict(sorted(found.items()))


def account_named(name: str) -> Account[Any, Any]:
    """Finds an account by its name or an alias. Folders are imported only until it is found, its namesake first."""
    for folder in sorted(discovery.names(discovery.ACCOUNTS), key=lambda folder: folder != name.lower()):
        for account in _in_folder(folder):
            if name.lower() in (account.name, *account.aliases):
                return account
    raise InputError(f"There is no account {name[:40]!r}. Choose from {', '.join(accounts())}.", field="account")
