"""A schedule in the making, which each step of moderation changes and records its change in."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from common.calc.fixed import Fixed, where
from scheduling.calc.inputs import DayInputs
from scheduling.calc.megawatts import PLACES, UNLIMITED, Mw, apportion, exact, exact_sum_by, hundredths, sum_by
from scheduling.calc.schedule import RowKey


@dataclass
class Plan:
    day: DayInputs
    # `[shares, blocks]`: each beneficiary's part of the capacity on bar, and what it is to get.
    available: Mw
    shares: Mw
    # `[trades, blocks]`.
    traded: Mw
    # `[stations, blocks]`: the most that a later step may schedule.
    ceiling: Mw = field(init=False)
    moderations: dict[RowKey, Mw] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.reset_ceiling()

    def reset_ceiling(self) -> None:
        capacity = self.day.capacity
        # The State's entitlement as the region gave it stands, whatever declaration is stored for that station.
        self.ceiling = np.maximum(
            np.where(capacity.declared.present, capacity.on_bar, UNLIMITED), self.by_station(self.available)
        )

    def by_station(self, shares: Mw) -> Mw:
        return sum_by(self.day.station_of, shares, len(self.day.stations))

    def _net_sales(self, rows: dict[str, int]) -> Mw:
        sold, bought = (sum_by(self.day.trade_rows(side, rows), self.traded, len(rows)) for side in ("seller", "buyer"))
        return sold - bought

    @property
    def sales(self) -> Mw:
        """`[stations, blocks]`, net of purchases."""
        return self._net_sales(self.day.station_row)

    @property
    def generation(self) -> Mw:
        return self.by_station(self.shares) + self.sales

    def on_grid(self, shares: Mw) -> Fixed:
        """`[buyers, blocks]`: what those shares and its transactions give each buyer, before the State's loss."""
        day = self.day
        arriving = exact_sum_by(day.buyer_of, exact(shares) * day.reach, len(day.buyers))
        return arriving - exact(self._net_sales(day.buyer_row))

    def at_boundary(self, shares: Mw) -> Mw:
        """The same after the State's loss, which a net seller does not bear."""
        on_grid = self.on_grid(shares)
        return hundredths(where(on_grid > 0, on_grid * self.day.after_state_loss, on_grid).round(PLACES))

    @contextmanager
    def moderating(self, cause: str) -> Iterator[None]:
        before = self.generation
        yield
        change = self.generation - before
        for row in np.flatnonzero(change.any(axis=1)).tolist():
            key = (self.day.stations[row].code, cause)
            self.moderations[key] = self.moderations.get(key, 0) + change[row]

    def cut_shares(self, by: Mw) -> None:
        """Lowers each station by up to so much, in the ratio of its requisitions."""
        if (by > 0).any():
            cut = np.clip(by, 0, self.by_station(self.shares))
            self.shares = self.shares - apportion(cut, self.shares, self.day.station_of)

    def raise_shares(self, by: Mw, up_to: Mw | None = None) -> None:
        """Raises each station by up to so much, in the ratio of what each beneficiary has left below `up_to`."""
        if (by > 0).any():
            room = np.maximum((self.available if up_to is None else up_to) - self.shares, 0)
            self.shares = self.shares + apportion(np.clip(by, 0, self.by_station(room)), room, self.day.station_of)

    def cut_to_ceiling(self) -> None:
        """Takes any excess from a station's sales, kind by kind, and then from its requisitions."""
        day = self.day
        excess = np.maximum(self.generation - self.ceiling, 0)
        sellers = day.trade_rows("seller", day.station_row)
        for kind in day.cut_order if excess.any() else ():
            rows = np.flatnonzero((sellers >= 0) & np.array([t.kind == kind and not t.firm for t in day.trades], bool))
            cut = np.minimum(excess, sum_by(sellers[rows], self.traded[rows], len(day.stations)))
            self.traded[rows] -= apportion(cut, self.traded[rows], sellers[rows])
            excess = excess - cut
        self.cut_shares(excess)
