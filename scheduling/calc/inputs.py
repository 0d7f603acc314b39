"""Everything that one day's schedule is computed from."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Literal

import numpy as np

from common.calc.blocks import blocks_per_day
from common.calc.fixed import Fixed, Indices, Mask, where
from common.calc.series import Series
from registry.calc.provisions.scheduling import CUT_ORDER
from scheduling.calc.megawatts import Mw


@dataclass(frozen=True)
class Given:
    """MW that counts only where `present`."""

    mw: Mw
    present: Mask


@dataclass(frozen=True)
class Station:
    code: str
    # An inter-State station, whose power bears the interstate loss.
    regional: bool = False
    must_run: bool = False
    paise_per_kwh: Decimal = Decimal(0)


@dataclass(frozen=True)
class AllocatedShare:
    station: str
    buyer: str
    percent: Decimal


@dataclass(frozen=True)
class Trade:
    """A confirmed transaction, in MW on the State's grid. A blank party is outside the State."""

    code: str
    kind: str
    seller: str
    buyer: str
    mw: Mw
    # It is never cut.
    firm: bool = False
    # Its MW are the region's, from a WBES reply.
    is_regional: bool = False


@dataclass(frozen=True)
class Transfer:
    """Entitlement in a station that one Discom passes to another, ex-power-plant. Both need a
    `AllocatedShare` in it.
    """

    station: str
    seller: str
    buyer: str
    mw: Mw


@dataclass(frozen=True)
class Limit:
    """The SLDC's bound on the stations' joint generation, in the `active` blocks. A lift needs no MW."""

    kind: Literal["ceiling", "floor", "lift"]
    name: str
    stations: Sequence[str]
    mw: int
    active: Mask
    # A bottleneck or an outage, which holds from the code's block however late it is entered.
    is_event: bool = False


@dataclass(frozen=True)
class Capacity:
    """`[stations, blocks]`."""

    # On bar and off bar together. A station that only sells under transactions need not declare.
    declared: Given
    off_bar: Mw
    # Zero where none applies.
    technical_minimum: Mw
    # MW a block; UNLIMITED where none was declared.
    ramp_up: Mw
    ramp_down: Mw
    # What the regional centre gave the State in an inter-State station, ex-power-plant.
    regional_entitlement: Given
    regional_schedule: Given
    # The percent of it that the region's own reply says is lost on the way, which then replaces the usual loss.
    regional_loss: Series | None = None

    @property
    def on_bar(self) -> Mw:
        return np.maximum(self.declared.mw - self.off_bar, 0)


@dataclass(frozen=True)
class DayInputs:
    """Stations, buyers and shares are in code order, which breaks ties."""

    date: date
    minutes: int
    method: str
    stations: Sequence[Station]
    buyers: Sequence[str]
    shares: Sequence[AllocatedShare]
    capacity: Capacity
    # `[buyers, blocks]`, at each one's boundary. A buyer with none takes all that it is entitled to.
    demand: Given
    # `[shares, blocks]`, ex-power-plant: where the buyer changed what the merit order proposed.
    requisitions: Given
    state_loss_percent: Decimal
    interstate_loss_percent: Decimal
    cost_at_boundary: bool = False
    trades: Sequence[Trade] = ()
    transfers: Sequence[Transfer] = ()
    limits: Sequence[Limit] = ()
    # Buyers that draw nothing themselves.
    traders: Sequence[str] = ()
    cut_order: Sequence[str] = CUT_ORDER

    @property
    def blocks(self) -> int:
        return blocks_per_day(self.minutes)

    @cached_property
    def station_row(self) -> dict[str, int]:
        return {station.code: row for row, station in enumerate(self.stations)}

    @cached_property
    def buyer_row(self) -> dict[str, int]:
        return {code: row for row, code in enumerate(self.buyers)}

    @cached_property
    def share_keys(self) -> list[tuple[str, str]]:
        """The shares as a schedule's tables name them."""
        return [(share.station, share.buyer) for share in self.shares]

    @cached_property
    def trade_keys(self) -> list[tuple[str, str]]:
        return [(trade.code, "") for trade in self.trades]

    @cached_property
    def station_of(self) -> Indices:
        """Each share's station, as a row."""
        return np.array([self.station_row[share.station] for share in self.shares], dtype=np.int64)

    @cached_property
    def buyer_of(self) -> Indices:
        """Each share's buyer, as a row; -1 for a merchant station's share of itself."""
        return np.array([self.buyer_row.get(share.buyer, -1) for share in self.shares], dtype=np.int64)

    @cached_property
    def percent(self) -> Fixed:
        """`[shares, 1]`."""
        return Fixed.of([share.percent for share in self.shares]).reshape(-1, 1)

    @cached_property
    def regional(self) -> Mask:
        return np.array([station.regional for station in self.stations], dtype=bool)

    @cached_property
    def must_run(self) -> Mask:
        return np.array([station.must_run for station in self.stations], dtype=bool)

    @property
    def after_state_loss(self) -> Decimal:
        return 1 - self.state_loss_percent / 100

    @cached_property
    def station_reach(self) -> Fixed:
        """How much of an ex-power-plant MW reaches the State's grid: `[stations, 1]`, or by block where it varies."""
        usual = Fixed.of([1, 1 - self.interstate_loss_percent / 100])[self.regional.astype(np.int64)].reshape(-1, 1)
        loss = self.capacity.regional_loss
        if loss is None or not loss.present.any():
            return usual
        return where(loss.present & self.regional[:, None], (100 - loss.values).percent(1), usual)

    @cached_property
    def reach(self) -> Fixed:
        """The same for each share."""
        return self.station_reach[self.station_of]

    @cached_property
    def merit(self) -> Indices:
        """Each station's place in the merit order: must-run first, then by variable cost."""
        kept = 1 - Fraction(self.interstate_loss_percent) / 100 if self.cost_at_boundary else 1
        costs = [
            (not one.must_run, Fraction(one.paise_per_kwh) / (kept if one.regional else 1)) for one in self.stations
        ]
        return np.argsort(np.array(sorted(range(len(costs)), key=costs.__getitem__), dtype=np.int64))

    def trade_rows(self, side: Literal["seller", "buyer"], rows: dict[str, int]) -> Indices:
        """Each trade's party on one side as a row of `rows`, or -1."""
        return np.array([rows.get(getattr(trade, side), -1) for trade in self.trades], dtype=np.int64)

    def zeros(self, rows: int) -> Mw:
        return np.zeros((rows, self.blocks), dtype=np.int64)
