"""The supply table as people read it: a line for each station, party and contract, and each station's total."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from common.access import Actor, Right
from common.calc.fixed import Fixed, Mask, energy_of, where
from common.calc.missing_inputs import MissingInputs
from registry.queries.entities import entities_by_code
from registry.queries.rulebooks import rulebook_for
from registry.queries.scope import visible_codes
from settlement.supply.calc.division import UNALLOCATED
from settlement.supply.calc.transactions import OUTSIDE, SALE_KINDS
from settlement.supply.queries.requisitions import is_in_schedule, requisitions, running_mw
from settlement.supply.queries.supply import supply


@dataclass(frozen=True)
class SupplyLine:
    """MW as `[days, blocks]`. It counts only in the blocks that are `known`."""

    station: str
    party: str
    contract: str
    # As scheduled, which for an inter-State station is at the State's boundary.
    scheduled: Fixed
    # Ex-power-plant, after the revisions that events make. None for a line that bills nobody.
    billed: Fixed | None
    known: Mask
    is_total: bool = False


@dataclass(frozen=True)
class SupplyTable:
    days: Sequence[date]
    minutes: int
    lines: list[SupplyLine]
    # What must be supplied before the rest can be known, and what is doubtful.
    problems: list[str]

    def mwh(self, line: SupplyLine, mw: Fixed | None) -> Decimal | None:
        return None if mw is None else energy_of(where(line.known, mw, 0).sum(), self.minutes).decimal()


def supply_table(actor: Actor, days: Sequence[date], station: str = "") -> SupplyTable:
    """A station and the SLDC see all of a station's lines. Any other party sees only its own."""
    visible, missing_inputs = visible_codes(actor), MissingInputs()
    stations = [
        one
        for code, one in entities_by_code().items()
        if one.is_station and station in ("", code) and any(map(one.is_member_on, days))
    ]
    billed = supply(stations, days, rulebook_for(days[0], days[-1]), missing_inputs)
    scheduled = requisitions([one.code for one in stations], days, billed.minutes, billed.transactions)

    def lines_of(code: str) -> Iterator[SupplyLine]:
        own, entity = scheduled[code], next(one for one in stations if one.code == code)
        basis = "Allocation, inferred from the total" if own.inferred else "Allocation"
        for buyer in sorted(own.mw.keys() - {UNALLOCATED}):
            yield SupplyLine(code, buyer, basis, own.mw[buyer], billed.stations[code].mw[buyer], own.known)
        for one in billed.transactions:
            if is_in_schedule(one, entity):
                sign, party, side = (1, one.buyer, "sale") if one.seller == code else (-1, one.seller, "purchase")
                mw = running_mw(one) * sign, billed.traded_mw[one.code] * sign
                yield SupplyLine(code, party or OUTSIDE, f"{SALE_KINDS[one.kind]} {side} {one.code}", *mw, own.known)
        yield SupplyLine(code, "", "Unallocated", own.rounding + own.mw.get(UNALLOCATED, 0), None, own.known)
        yield SupplyLine(code, "", "Station total", own.total, None, own.known, is_total=True)

    lines = [line for code in scheduled for line in lines_of(code) if {line.station, line.party} & visible]
    problems = [
        message
        for code, own in scheduled.items()
        if code in visible
        for found in (*own.gaps, *own.doubts)
        for message in found.messages(days)
    ]
    if actor.can(Right.SEE_ALL):
        problems += missing_inputs.found
    return SupplyTable(days, billed.minutes, lines, list(dict.fromkeys(problems)))
