"""The weekly State Reactive Account: price each entity's day, add up the week, settle the pool."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from decimal import Decimal

from common.calc.fixed import rounded
from common.calc.shares import split
from registry.calc.provisions.reactive import ReactiveRate, ReactiveReserve
from registry.calc.rulebook import Rulebook
from settlement.accounts.reactive.calc.reserve import ReactiveSettlement, settle_pool
from settlement.statements.calc.account import NIL, AccountResult, Line


@dataclass(frozen=True)
class PointDay:
    """Net kVArh drawn while the point's voltage was low, and while it was high. Injection is negative."""

    entity: str
    date: date
    point: str
    low_kvarh: Decimal
    high_kvarh: Decimal


@dataclass(frozen=True)
class ReactiveInputs:
    monday: date
    # The names of those who are charged, by code.
    names: dict[str, str]
    points: list[PointDay]
    regional: Decimal | None
    brought_forward: Decimal = NIL
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class EntityDay:
    entity: str
    date: date
    low_kvarh: Decimal
    high_kvarh: Decimal
    paise_per_kvarh: Decimal
    amount: Decimal


@dataclass(frozen=True, kw_only=True)
class ReactiveResult(AccountResult):
    days: list[EntityDay]
    # None under a rulebook that keeps no reserve.
    settled: ReactiveSettlement | None


def reserve_rule(rulebook: Rulebook, monday: date) -> ReactiveReserve | None:
    """The week is settled as a whole, by the rule in force on its last day."""
    return rulebook.find(ReactiveReserve, monday + timedelta(days=6))


def priced_days(points: list[PointDay], rulebook: Rulebook) -> list[EntityDay]:
    """Drawal at low voltage and injection at high are payable; the reverse is receivable (MP 7.16)."""
    totals: dict[tuple[str, date], tuple[Decimal, Decimal]] = {}
    for point in points:
        low, high = totals.get((point.entity, point.date), (Decimal(0), Decimal(0)))
        totals[point.entity, point.date] = low + point.low_kvarh, high + point.high_kvarh
    days = []
    for (code, day), (low, high) in sorted(totals.items()):
        rate = rulebook.get(ReactiveRate, day).on(day)
        days.append(EntityDay(code, day, low, high, rate, rounded((low - high) * rate / 100, 2)))
    return days


def calculate(
    inputs: ReactiveInputs, rulebook: Rulebook, others: Mapping[str, Decimal] | None = None
) -> ReactiveResult:
    """Each entity's days are priced and added. Where a reserve is kept, receivers share what the pool
    can pay (MP 7.18).

    `others` gives the charges of entities whose points are not among the inputs.
    """
    days = priced_days(inputs.points, rulebook)
    charges = dict.fromkeys(sorted(inputs.names), NIL) | dict(others or {})
    for day in days:
        charges[day.entity] += day.amount
    amounts, settled = dict(charges), None
    pool = {} if inputs.regional is None else {"regional": inputs.regional}
    if (rule := reserve_rule(rulebook, inputs.monday)) and inputs.regional is not None:
        settled = settle_pool(
            charges.values(), inputs.regional, inputs.brought_forward, deficit_first=rule.deficit_first
        )
        amounts |= split(-settled.paid_out, {code: -charge for code, charge in charges.items() if charge < 0})
        pool["reserve"] = settled.carried_forward - settled.brought_forward
    elif rest := sum(charges.values(), NIL) - sum(pool.values(), NIL):
        pool["pool_balance"] = rest
    lines = [Line(code, inputs.names[code], charges[code], amounts[code]) for code in charges]
    return ReactiveResult(lines=lines, pool=pool, warnings=list(inputs.notes), days=days, settled=settled)


def causes(old: ReactiveInputs, new: ReactiveInputs) -> Iterator[tuple[str, ReactiveInputs]]:
    """Old inputs turned into new ones. What is left for the last step is the reserve brought forward."""
    metered = replace(old, names=new.names, points=new.points)
    yield "meters" if old.names.keys() == new.names.keys() else "inputs", metered
    yield "regional", replace(metered, regional=new.regional)
    yield "inputs", new
