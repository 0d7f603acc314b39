"""What every account has in common. Each module of `settlement.calc.accounts` defines one as `ACCOUNT`."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cache
from typing import Any, Generic, TypeVar

from common import discovery
from common.calc.blocks import Period, PeriodKind
from common.calc.document import Grid, Section
from common.errors import InputError
from registry.calc.rulebook import Rulebook

NIL = Decimal("0.00")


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


Inputs = TypeVar("Inputs")
Result = TypeVar("Result", bound=Outcome)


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
    landscape: bool = False


@cache
def accounts() -> dict[str, Account[Any, Any]]:
    return {module.ACCOUNT.name: module.ACCOUNT for module in discovery.submodules("settlement.calc.accounts")}


def account_named(name: str) -> Account[Any, Any]:
    for account in accounts().values():
        if name.lower() in (account.name, *account.aliases):
            return account
    raise InputError(f"There is no account {name[:40]!r}. Choose from {', '.join(accounts())}.", field="account")
