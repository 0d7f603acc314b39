"""The bank: what a month's surplus puts into it, what unmet drawal takes out, and what lapses."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from itertools import groupby

from common.calc.blocks import Period
from common.calc.fixed import rounded
from common.calc.missing_inputs import MissingInputs
from settlement.accounts.open_access.calc.inputs import Consumer, Deposit, Source
from settlement.accounts.open_access.calc.set_off import KWH_PLACES, NO_KWH, Supply
from settlement.accounts.open_access.provisions import Banking, SetOff


def last_date_of(rule: Banking, month: Period) -> date:
    """Banked energy lapses once it has been carried for the rule's months, or when the financial year ends."""
    ends = [Period.containing("year", month.first).last] if rule.lapses_at_year_end else []
    if rule.carry_months is not None:
        for _ in range(rule.carry_months):
            month = month.following()
        ends.append(month.last)
    return min(ends)


def _size_fits(rule: Banking, source: Source, consumer: Consumer, missing_inputs: MissingInputs) -> bool:
    """A consumer's plants are sized together: its shares of those of the same standing, captive or not."""
    if rule.plant_above_percent is None and rule.plant_up_to_percent is None:
        return True
    day, size = source.last_date, Decimal(0)
    for one in consumer.sources:
        if one.is_captive == source.is_captive and one.first_date <= day <= one.last_date:
            if one.installed_mw is None:
                missing_inputs.add(f"No installed capacity for {one.station}, which decides how {consumer.code} banks")
            size += one.percent * (one.installed_mw or 0)
    if source.contract_demand_mw is None:
        missing_inputs.add(f"No contract demand for {consumer.code} on {day}, which decides how it banks")
        return False
    least, most = rule.plant_above_percent, rule.plant_up_to_percent
    demand = source.contract_demand_mw
    return (least is None or size > least * demand) and (most is None or size <= most * demand)


def rule_name(rules: Mapping[str, Banking], source: Source, consumer: Consumer, missing_inputs: MissingInputs) -> str:
    """Names the banking rule that a source fits. It is blank if there is none."""
    names = [
        name
        for name, rule in rules.items()
        if (source.is_captive or not rule.captive_only)
        and (rule.fuels is None or source.fuel in rule.fuels)
        and source.fuel not in (rule.except_fuels or ())
        and _size_fits(rule, source, consumer, missing_inputs)
    ]
    if len(names) > 1:
        missing_inputs.add(f"No single banking rule for {source.station}: it fits {' and '.join(names)}")
    return names[0] if names else ""


def served_slots(rule: SetOff) -> list[list[int]]:
    """For each slot, the slots in which energy banked there may be drawn."""
    names = [slot.name for slot in rule.slots]
    return [list(map(names.index, names if slot.bank_serves is None else slot.bank_serves)) for slot in rule.slots]


@dataclass(frozen=True)
class Banked:
    """What one rule made of the surplus of the sources that fit it."""

    rule: str
    surplus_kwh: Decimal
    ceiling_kwh: Decimal | None
    charge_kwh: Decimal
    deposits: list[Deposit]


def bank_surplus(
    name: str, rule: Banking, supplies: Sequence[Supply], *, consumed_kwh: Decimal, set_off: SetOff, month: Period
) -> Banked:
    """Surplus is banked up to the higher of the rule's shares of injection and of consumption, less a charge in kind.

    Under a ceiling, the energy that may serve the most slots is banked first. The rest lapses.
    """
    injected = sum((kwh for supply in supplies for kwh in supply.injected), NO_KWH)
    shares = ((rule.ceiling_of_injection_percent, injected), (rule.ceiling_of_consumption_percent, consumed_kwh))
    ceiling = max((rounded(kwh * share / 100, KWH_PLACES) for share, kwh in shares if share is not None), default=None)
    surplus = [sum(column, NO_KWH) for column in zip(*(supply.surplus for supply in supplies), strict=True)]
    room, served = sum(surplus, NO_KWH) if ceiling is None else ceiling, served_slots(set_off)
    deposits, charge = [], NO_KWH
    for number in sorted(range(len(surplus)), key=lambda number: -len(served[number])):
        kwh = min(surplus[number], room)
        in_kind = rounded(kwh * rule.charge_in_kind_percent / 100, KWH_PLACES)
        room, charge = room - kwh, charge + in_kind
        if kwh > in_kind:
            deposits.append(Deposit(month.first, set_off.slots[number].name, kwh - in_kind, last_date_of(rule, month)))
    return Banked(name, sum(surplus, NO_KWH), ceiling, charge, deposits)


def draw(deposits: Sequence[Deposit], wanted: Sequence[Decimal], rule: SetOff) -> tuple[list[Decimal], list[Deposit]]:
    """The bank pays first in, first out, and only in the slots that each deposit may serve.

    A month's deposits meet their own slots first, and then others, beginning with the deposit that has least choice.
    Returns what was drawn in each slot, and what is left of the deposits.
    """
    numbers, served = {slot.name: number for number, slot in enumerate(rule.slots)}, served_slots(rule)
    drawn, left = [NO_KWH] * len(wanted), []
    ordered = sorted(deposits, key=lambda one: (one.month, len(served[numbers[one.slot]]), one.last_date))
    for _, group in groupby(ordered, lambda one: one.month):
        own = list(group)
        rest = [one.kwh for one in own]
        moves = [(at, numbers[one.slot], slot) for at, one in enumerate(own) for slot in served[numbers[one.slot]]]
        for at, _, slot in sorted(moves, key=lambda move: move[1] != move[2]):
            kwh = min(rest[at], wanted[slot] - drawn[slot])
            rest[at] -= kwh
            drawn[slot] += kwh
        left += [replace(one, kwh=kwh) for one, kwh in zip(own, rest, strict=True) if kwh]
    return drawn, left
