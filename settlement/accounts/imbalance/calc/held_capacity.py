"""The capacity that buyers hold through a whole day, worked out for all its periods at once.

Fixed cost reconciliation covers a year of periods. Most stations only supply their beneficiaries, and dividing them
here gives what `positions_of` would, many times as fast. Any station that trades is left to `positions_of`.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from common.calc.fixed import Fixed
from settlement.accounts.imbalance.calc.inputs import PoolDay, Station
from settlement.accounts.imbalance.calc.positions import Slice


def _held(station: Station, *, by_capacity: bool) -> NDArray[Any]:
    kwh = station.capacity if by_capacity and station.capacity is not None else station.injection
    is_limited = station.entitled is not None and not (by_capacity and station.interstate)
    return np.minimum(kwh, station.entitled) if is_limited and station.entitled is not None else kwh


def _split(stations: Sequence[Station], holders: Sequence[str]) -> NDArray[Any]:
    """Splits capacity by largest remainder, ties going to the lowest code, as `[stations, holders, periods]`."""
    weights = np.array([[one.weights.get(code, 0) for code in holders] for one in stations], dtype=object)
    kwh = np.stack([_held(one, by_capacity=True) for one in stations])[:, None, :]
    fits = max(int(abs(kwh).max()), 1) * max(weights.sum(axis=1)) * len(stations) < 2**62
    weights, sizes = (array.astype(np.int64 if fits else object) for array in (weights[:, :, None], abs(kwh)))
    scaled, whole = sizes * weights, weights.sum(axis=1, keepdims=True)
    parts = scaled // whole
    places = np.argsort(np.argsort(parts * whole - scaled, axis=1, kind="stable"), axis=1, kind="stable")
    return np.asarray((parts + (places < sizes - parts.sum(axis=1, keepdims=True))) * np.sign(kwh))


def _as_held(usual: Slice, billed: Decimal | None, *, is_hosted: bool) -> Slice:
    """A holder may have been billed at its own rate, and a Discom cannot back down what its partial user holds."""
    if billed is None and not is_hosted:
        return usual
    return usual._replace(paise=usual.paise if billed is None else billed, must_run=usual.must_run or is_hosted)


class HeldCapacity:
    """A day's stations that only supply buyers. `rest` is the day without them."""

    def __init__(self, day: PoolDay, rank: Callable[[Slice], Any]) -> None:
        buyers, sellers = {one.code for one in day.buyers}, {one.seller for one in day.trades}
        stations: list[Station] = []
        others: list[Station] = []
        for one in day.stations:
            trades = one.merchant or one.code in sellers or not {*one.weights, *one.scheduled_shares} <= buyers
            (others if trades or one.infirm or not one.weights else stations).append(one)
        self.rest = replace(day, stations=others)
        # For each period: what the buyers hold of these stations' energy, and of their capacity.
        self.injected: list[int] = [0] * len(day.periods)
        self.capacity: dict[str, list[int]] = {}
        self._stacks: dict[str, list[tuple[Slice, list[int]]]] = {}
        if not stations:
            return
        self.injected = Fixed(np.stack([_held(one, by_capacity=False) for one in stations])).sum(0).units.tolist()
        holders = sorted({code for one in stations for code in one.weights})
        parts = _split(stations, holders)
        slices = [Slice(one.code, 0, one.paise, one.must_run, one.fixed_paise) for one in stations]
        for column, holder in enumerate(holders):
            code, own = day.hosts.get(holder, holder), parts[:, column]
            self.capacity[code] = (own.sum(axis=0) + np.array(self.capacity.get(code, 0))).tolist()
            self._stacks.setdefault(code, []).extend(
                (_as_held(usual, one.billed.get(holder), is_hosted=code != holder), kwh)
                for one, usual, kwh in zip(stations, slices, own.tolist(), strict=True)
                if holder in one.weights
            )
        for stack in self._stacks.values():
            stack.sort(key=lambda pair: rank(pair[0]), reverse=True)

    def dearest(self, code: str, period: int, kwh: int) -> list[Slice]:
        """The highest-ranked `kwh` of a buyer's capacity. Less, if it holds less."""
        taken = []
        for one, by_period in self._stacks.get(code, ()):
            if kwh <= 0:
                break
            if (size := by_period[period - 1]) > 0:
                taken.append(Slice(one.source, min(size, kwh), one.paise, one.must_run, one.fixed_paise))
                kwh -= size
        return taken
