"""The monthly open-access account: set off, bank the surplus, draw on the bank, and leave the rest to the Discom."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal

from common.calc.blocks import Period
from common.calc.missing_inputs import MissingInputs
from registry.calc.rulebook import Rulebook
from settlement.accounts.open_access.calc import bank
from settlement.accounts.open_access.calc.inputs import Consumer, Deposit, OpenAccessInputs
from settlement.accounts.open_access.calc.set_off import NO_KWH, MonthEnergy, Supply
from settlement.accounts.open_access.provisions import Banking, SetOff
from settlement.statements.calc.account import NIL, AccountResult, Line


def total(kwh: Iterable[Decimal]) -> Decimal:
    return sum(kwh, NO_KWH)


@dataclass(frozen=True)
class SlotEnergy:
    """How a consumer's drawal in one slot was met."""

    slot: str
    injected_kwh: Decimal
    consumed_kwh: Decimal
    set_off_kwh: Decimal
    from_bank_kwh: Decimal

    @property
    def credited_kwh(self) -> Decimal:
        return self.set_off_kwh + self.from_bank_kwh

    @property
    def billed_kwh(self) -> Decimal:
        return self.consumed_kwh - self.credited_kwh


@dataclass(frozen=True)
class SourceEnergy:
    """What became of one source's energy. They are listed in the order of the consumer's sources."""

    injected_kwh: Decimal
    set_off_kwh: Decimal
    # The banking rule that it fits, if it had a surplus and fits one.
    rule: str


@dataclass(frozen=True)
class ConsumerMonth:
    """One line of a consumer's passbook, in kWh."""

    entity: str
    name: str
    discom: str
    slots: list[SlotEnergy]
    sources: list[SourceEnergy]
    banked: list[bank.Banked]
    opening_kwh: Decimal
    # Surplus that could not be banked, and banked energy whose time ran out.
    unbanked_kwh: Decimal
    expired_kwh: Decimal
    # The bank as the month ends.
    deposits: list[Deposit]

    def figures(self) -> dict[str, Decimal]:
        """The month's totals, by the names that files and the API give them."""
        by_slot = ("injected_kwh", "consumed_kwh", "set_off_kwh", "from_bank_kwh", "credited_kwh", "billed_kwh")
        return {name: total(getattr(slot, name) for slot in self.slots) for name in by_slot} | {
            "opening_kwh": self.opening_kwh,
            "banked_kwh": total(deposit.kwh for one in self.banked for deposit in one.deposits),
            "charge_kwh": total(one.charge_kwh for one in self.banked),
            "lapsed_kwh": self.unbanked_kwh + self.expired_kwh,
            "bank_kwh": total(deposit.kwh for deposit in self.deposits),
        }


@dataclass(frozen=True, kw_only=True)
class OpenAccessResult(AccountResult):
    consumers: list[ConsumerMonth]


def _displace(supplies: list[Supply], slot: int, kwh: Decimal) -> Decimal:
    """Gives back drawal that these sources had met, the last source first. Returns the energy that they lose."""
    rest = kwh
    for supply in reversed(supplies):
        taken = min(rest, supply.used[slot])
        supply.used[slot] -= taken
        rest -= taken
    return kwh - rest


def _consumer_month(
    energy: MonthEnergy, row: int, consumer: Consumer, rules: Mapping[str, Banking], missing_inputs: MissingInputs
) -> ConsumerMonth:
    set_off, month = energy.rule, Period.containing("month", energy.inputs.days[0])
    consumed, supplies = energy.set_off(row, consumer)
    slots = range(len(consumed))
    # A plant's size is needed only if the consumer has something to bank.
    has_surplus = any(any(supply.surplus) for supply in supplies)
    names = [bank.rule_name(rules, one.source, consumer, missing_inputs) if has_surplus else "" for one in supplies]
    banked = [
        bank.bank_surplus(name, rule, own, consumed_kwh=total(consumed), set_off=set_off, month=month)
        for name, rule in rules.items()
        if (own := [supply for supply, fitted in zip(supplies, names, strict=True) if fitted == name])
    ]
    new = [deposit for one in banked for deposit in one.deposits]
    unbanked = total(kwh for supply in supplies for kwh in supply.surplus)
    unbanked -= total(one.kwh for one in new) + total(one.charge_kwh for one in banked)

    # Where the bank ranks before plants that are not captive, it may take their place, and their energy then lapses.
    outranked = [one for one in supplies if set_off.bank_before_other_sources and not one.source.is_captive]
    unmet = [consumed[slot] - total(one.used[slot] for one in supplies) for slot in slots]
    wanted = [unmet[slot] + total(one.used[slot] for one in outranked) for slot in slots]
    drawn, left = bank.draw([*consumer.deposits, *new], wanted, set_off)
    unbanked += total(_displace(outranked, slot, max(drawn[slot] - unmet[slot], NO_KWH)) for slot in slots)

    return ConsumerMonth(
        entity=consumer.code,
        name=consumer.name,
        discom=consumer.discom,
        slots=[
            SlotEnergy(
                set_off.slots[slot].name,
                total(one.injected[slot] for one in supplies),
                consumed[slot],
                total(one.used[slot] for one in supplies),
                drawn[slot],
            )
            for slot in slots
        ],
        sources=[
            SourceEnergy(total(one.injected), total(one.used), name) for one, name in zip(supplies, names, strict=True)
        ],
        banked=banked,
        opening_kwh=total(one.kwh for one in consumer.deposits),
        unbanked_kwh=unbanked,
        expired_kwh=total(one.kwh for one in left if one.last_date <= month.last),
        deposits=[one for one in left if one.last_date > month.last],
    )


def calculate(inputs: OpenAccessInputs, rulebook: Rulebook) -> OpenAccessResult:
    """A consumer's drawal is met by its plants and its bank, and the Discom bills the rest. No money moves here."""
    first, missing_inputs = inputs.days[0], MissingInputs()
    set_off, rules = rulebook.get(SetOff, first), rulebook.every(Banking, first)
    slots = {slot.name for slot in set_off.slots}
    for consumer in inputs.consumers:
        for deposit in (one for one in consumer.deposits if one.slot not in slots):
            missing_inputs.add(
                f"No slot {deposit.slot!r} in the rules of {first:%B %Y}, and {consumer.code} has energy banked in it. "
                "Enter its opening balance by the new slots"
            )
    missing_inputs.stop_if_any(f"The open-access account for {first:%B %Y}")
    energy = MonthEnergy(inputs, set_off)
    months = [_consumer_month(energy, row, one, rules, missing_inputs) for row, one in enumerate(inputs.consumers)]
    missing_inputs.stop_if_any(f"The open-access account for {first:%B %Y}")
    names = inputs.discoms | {one.code: one.name for one in inputs.consumers}
    lines = [Line(code, name, NIL, NIL) for code, name in sorted(names.items())]
    return OpenAccessResult(lines=lines, warnings=_warnings(inputs, rulebook.fresh()), consumers=months)


def _warnings(inputs: OpenAccessInputs, rulebook: Rulebook) -> list[str]:
    def rules_on(number: int) -> list[object]:
        day = inputs.days[number]
        return [one.figures() for one in (rulebook.get(SetOff, day), *rulebook.every(Banking, day).values())]

    found = []
    if rules_on(0) != rules_on(-1):
        found.append(f"The rules changed during the month. The whole of it goes by those of {inputs.days[0]}.")
    if unknown := [one.code for one in inputs.consumers if not one.discom]:
        listed = ", ".join(unknown[:10]) + (f" and {len(unknown) - 10} more" if len(unknown) > 10 else "")
        found.append(f"No Discom is on record for {listed}, so none is told of their units. Give it in table wheeling.")
    return found
