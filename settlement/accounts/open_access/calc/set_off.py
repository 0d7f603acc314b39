"""Sets a consumer's share of its plants' injection off against its drawal, before any banking."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np

from common.calc.blocks import blocks_per_day
from common.calc.fixed import Fixed, Indices, maximum, minimum, rounded
from common.errors import MissingInput
from settlement.accounts.open_access.calc.inputs import Consumer, OpenAccessInputs, Source
from settlement.accounts.open_access.provisions import SetOff

# A month's energy in each slot is rounded once, to the watt-hour.
KWH_PLACES = 3
NO_KWH = Decimal("0.000")


@dataclass
class Supply:
    """One source's month, in kWh by slot."""

    source: Source
    # After losses.
    injected: list[Decimal]
    # By the slot of the drawal that it met.
    used: list[Decimal]
    # By the slot in which it was injected.
    surplus: list[Decimal]


def slots_of_blocks(rule: SetOff, minutes: int) -> Indices:
    """Returns the number of each block's slot."""
    by_minute = np.full(blocks_per_day(minutes) * minutes, len(rule.slots) - 1)
    for number, slot in enumerate(rule.slots):
        by_minute[slot.minutes()] = number
    blocks = by_minute.reshape(-1, minutes)
    if (blocks != blocks[:, :1]).any():
        raise MissingInput(f"A slot of {rule.clause} starts or ends within a {minutes}-minute block. Amend its hours.")
    return blocks[:, 0]


class MonthEnergy:
    """A month's metered energy, arranged for setting off."""

    def __init__(self, inputs: OpenAccessInputs, rule: SetOff) -> None:
        self.inputs, self.rule = inputs, rule
        self.slot_of_block = slots_of_blocks(rule, inputs.minutes)
        self._station_rows = {code: row for row, code in enumerate(inputs.stations)}
        self._blocks_of_slots = [np.flatnonzero(self.slot_of_block == one).tolist() for one in range(len(rule.slots))]
        self._injection_by_slot = self._slot_sums(maximum(inputs.injection_mwh, 0))
        self._numbers = {slot.name: number for number, slot in enumerate(rule.slots)}

    def _slot_sums(self, mwh: Fixed) -> Fixed:
        return Fixed.stack([mwh[..., blocks].sum(-1) for blocks in self._blocks_of_slots], -1)

    def _kwh_by_slot(self, mwh: Fixed) -> list[Decimal]:
        """Adds up `[days, blocks]`."""
        by_block = mwh.sum(0)
        # Python's integers cannot overflow.
        units = by_block.units.tolist()
        totals = (sum(units[block] for block in blocks) for blocks in self._blocks_of_slots)
        return [rounded(Fraction(total * 1000, 10**by_block.scale), KWH_PLACES) for total in totals]

    def used_by_block(self, row: int, consumer: Consumer) -> Iterator[Fixed]:
        """Yields the MWh of each source, in order, that met drawal in its own block."""
        unmet = self.inputs.consumed_mwh(row)
        for source in consumer.sources:
            used = minimum(unmet, self.inputs.delivered_mwh([source]))
            unmet -= used
            yield used

    def _other_slots(self, number: int) -> list[int]:
        if self.rule.by == "month":
            return list(self._numbers.values())
        return [self._numbers[name] for name in self.rule.slots[number].also_serves]

    def set_off(self, row: int, consumer: Consumer) -> tuple[list[Decimal], list[Supply]]:
        """Each source in turn meets what drawal is left: in its own block, or in its own slot and then those it serves.

        Returns the consumer's drawal by slot, and what each source did.
        """
        consumed = self._kwh_by_slot(self.inputs.consumed_mwh(row))
        unmet, supplies = list(consumed), []
        by_block = self.used_by_block(row, consumer)
        for source in consumer.sources:
            sent = self._injection_by_slot[self._station_rows[source.station], self.inputs.days_of(source)].sum(0)
            injected = [rounded(one, KWH_PLACES) for one in (sent * (source.delivered_share * 1000)).decimals()]
            most = self._kwh_by_slot(next(by_block)) if self.rule.by == "block" else injected
            supply = Supply(source, injected, [NO_KWH] * len(unmet), list(injected))
            moves = [(number, number) for number in range(len(unmet))]
            moves += [(number, other) for number in range(len(unmet)) for other in self._other_slots(number)]
            for number, other in moves:
                kwh = min(most[number], supply.surplus[number], unmet[other])
                supply.surplus[number] -= kwh
                supply.used[other] += kwh
                unmet[other] -= kwh
            supplies.append(supply)
        return consumed, supplies
