"""Who holds what energy in one trading period, and what each drew (7.7(b), 7.9, 8.4)."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple

from common.calc.shares import split_whole
from settlement.accounts.imbalance.calc.inputs import PoolDay, Station, Trade


class Slice(NamedTuple):
    """Energy from one station or contract, in its holder's stack."""

    source: str
    kwh: int
    paise: Decimal
    must_run: bool = False
    # A contract carries none. For a station, None means that it is not known.
    fixed_paise: Decimal | None = Decimal(0)


class Sale(NamedTuple):
    """A sale from the pool to a buyer outside the State."""

    code: str
    seller: str
    kwh: int
    paise: Decimal


@dataclass
class Position:
    slices: list[Slice] = field(default_factory=list)
    # Sold under contracts of its own, and so not its to use.
    sold: int = 0
    drawal: int = 0
    # From its target: over-drawal, or a merchant's under-injection.
    deviation: int = 0
    is_buyer: bool = False

    @property
    def held(self) -> int:
        return sum(one.kwh for one in self.slices) - self.sold


@dataclass
class PoolPositions:
    """Every participant's position in one trading period, and the totals of the pool."""

    positions: defaultdict[str, Position] = field(default_factory=lambda: defaultdict(Position))
    sales: list[Sale] = field(default_factory=list)
    # From stations and from contracts with sellers outside the State.
    injected: int = 0
    # Infirm and uncontracted energy, which is nobody's.
    left_out: int = 0
    # The under-injection of the State's stations that are not participants.
    station_deviation: int = 0
    interstate: list[Slice] = field(default_factory=list)

    @property
    def by_drawal(self) -> dict[str, int]:
        """Weights for whatever all share. Equal, if nobody draws."""
        drawn = {code: max(one.drawal, 0) for code, one in self.positions.items() if one.is_buyer}
        return drawn if any(drawn.values()) else dict.fromkeys(drawn, 1)

    def loss(self, ui_kwh: int) -> int:
        """What came in less what went out, without the energy that is left out."""
        unused = sum(one.held - one.drawal for one in self.positions.values())
        return unused + ui_kwh - sum(sale.kwh for sale in self.sales)

    def drawal_with(self, loss: int) -> dict[str, int]:
        """The State's loss is shared among buyers by their drawal, and added to it (7.9(c))."""
        shares = split_whole(loss, self.by_drawal)
        return {code: one.drawal + shares.get(code, 0) for code, one in self.positions.items()}

    def imbalances(self, loss: int) -> dict[str, int]:
        """A participant's imbalance is the energy that it holds less its loss-adjusted drawal (7.7(b)).

        A surplus is an increment. A shortfall is a decrement, and is negative.
        """
        return {code: self.positions[code].held - kwh for code, kwh in sorted(self.drawal_with(loss).items())}


def positions_of(day: PoolDay, period: int, *, by_capacity: bool = False) -> PoolPositions:
    """Works out what each participant holds and draws. With `by_capacity`, stations count at declared capacity."""
    book, at = PoolPositions(), period - 1
    for buyer in day.buyers:
        position = book.positions[buyer.host or buyer.code]
        position.is_buyer = True
        position.drawal += buyer.counted_drawal(at)
        position.deviation += buyer.counted_drawal(at) - buyer.counted_target(at)
    by_seller: dict[str, list[Trade]] = {}
    for trade in day.trades:
        if trade.kwh.item(at):
            by_seller.setdefault(trade.seller, []).append(trade)
    merchants = set()
    for station in day.stations:
        energy = (station.capacity if by_capacity and station.capacity is not None else station.injection).item(at)
        book.injected += energy
        shortfall = 0 if station.infirm else station.target.item(at) - station.injection.item(at)
        if station.merchant:
            merchants.add(station.code)
            book.positions[station.code].deviation += shortfall
        else:
            book.station_deviation += shortfall
            energy = _serve_contracts(book, day, station, by_seller.pop(station.code, []), energy, at)
        _share_out(book, day, station, energy, at, by_capacity)
    _add_trades(book, day, [trade for trades in by_seller.values() for trade in trades], merchants, at)
    return book


def _hold(book: PoolPositions, day: PoolDay, holder: str, energy: Slice) -> None:
    if holder in day.hosts:
        # What a partial user has bought is not its Discom's to back down, so it is never the marginal energy.
        holder, energy = day.hosts[holder], energy._replace(must_run=True)
    if energy.kwh:
        book.positions[holder].slices.append(energy)


def _serve_contracts(
    book: PoolPositions, day: PoolDay, station: Station, trades: list[Trade], energy: int, at: int
) -> int:
    """A station's own sales come first out of what it injects. Returns the rest."""
    if not trades:
        return energy
    # The region takes a sale as delivered, so the pool makes up any of it that was not generated.
    exported = sum(trade.kwh.item(at) for trade in trades if not trade.buyer)
    covered = min(max(energy, 0), exported)
    if covered < exported:
        book.positions[station.code].sold += exported - covered
    energy -= covered
    inside = [trade for trade in trades if trade.buyer and not station.infirm]
    contracted = {trade.code: trade.kwh.item(at) for trade in inside}
    delivered = split_whole(min(max(energy, 0), sum(contracted.values())), contracted)
    for trade in inside:
        _hold(book, day, trade.buyer, Slice(trade.code, delivered[trade.code], trade.paise[at]))
    return energy - sum(delivered.values())


def _share_out(book: PoolPositions, day: PoolDay, station: Station, energy: int, at: int, by_capacity: bool) -> None:
    weights = station.weights
    if station.scheduled_shares and not by_capacity:
        scheduled = {code: max(kwh.item(at), 0) for code, kwh in station.scheduled_shares.items()}
        weights = scheduled if any(scheduled.values()) else weights
    if station.infirm or not weights:
        book.left_out += energy
        return
    # Participants hold a station's energy only as far as their contracted capacity goes (7.7(b)). An inter-State
    # station's capacity is already the State's share alone.
    if station.entitled is not None and not (by_capacity and station.interstate):
        uncontracted = max(energy - station.entitled.item(at), 0)
        book.left_out += uncontracted
        energy -= uncontracted
    for holder, kwh in split_whole(energy, weights).items():
        paise = station.billed.get(holder, station.paise)
        own = Slice(station.code, kwh, paise, station.must_run, station.fixed_paise)
        _hold(book, day, holder, own)
        if station.interstate and kwh > 0:
            book.interstate.append(own)


def _add_trades(book: PoolPositions, day: PoolDay, trades: list[Trade], merchants: set[str], at: int) -> None:
    # Sales outside the State come last, when it is known what a trader has bought to cover them.
    for trade in sorted(trades, key=lambda trade: (not trade.buyer, trade.code)):
        kwh, seller = trade.kwh.item(at), day.hosts.get(trade.seller, trade.seller)
        if trade.buyer:
            _hold(book, day, trade.buyer, Slice(trade.code, kwh, trade.paise[at]))
        if not seller:
            book.injected += kwh
            continue
        position = book.positions[seller]
        if trade.buyer or seller in merchants:
            own = kwh
        elif position.is_buyer:
            own = 0
        else:
            own = min(kwh, max(position.held, 0))
        position.sold += own
        if own < kwh:
            book.sales.append(Sale(trade.code, seller, kwh - own, trade.paise[at]))


def from_the_top(stack: Iterable[Slice], kwh: int, rank: Callable[[Slice], Any]) -> list[Slice]:
    """The highest-ranked `kwh` of a stack. Less, if the stack holds less."""
    taken = []
    for one in sorted(stack, key=rank, reverse=True) if kwh > 0 else ():
        if (part := min(kwh, one.kwh)) > 0:
            taken.append(one._replace(kwh=part))
            kwh -= part
    return taken


def merit_rank(must_run_first: bool) -> Callable[[Slice], Any]:
    return lambda one: (not (must_run_first and one.must_run), one.paise, one.source)
