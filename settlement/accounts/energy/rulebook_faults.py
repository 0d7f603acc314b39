"""Finds capacity charge rules of which only one could be applied to a station."""

from collections.abc import Iterator
from datetime import date, timedelta
from itertools import combinations

from registry.calc.provisions.energy import CapacityCharge
from registry.calc.rulebook import Rulebook


def _rival_capacity_charges(rulebook: Rulebook) -> Iterator[str]:
    entries = [entry for _, entry in rulebook.entries() if isinstance(entry, CapacityCharge)]
    ends = {entry.to_date + timedelta(days=1) for entry in entries if entry.to_date and entry.to_date < date.max}
    for day in sorted(ends | {entry.from_date for entry in entries}):
        for (name, one), (other_name, other) in combinations(rulebook.fresh().every(CapacityCharge, day).items(), 2):
            shared = ", ".join(sorted(set(one.fuels or ()) & set(other.fuels or ())))
            if shared or (one.fuels is None and other.fuels is None):
                yield (
                    f"energy.capacity: {name} and {other_name} both cover {shared or 'the other fuels'} on {day}, "
                    "and only one can apply. Reuse the name to replace one, or give each its own fuels"
                )
                return


RULEBOOK_FAULTS = [_rival_capacity_charges]
