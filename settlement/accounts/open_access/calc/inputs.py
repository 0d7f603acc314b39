"""All that a month's open-access account is computed from."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from common.calc.fixed import Fixed, maximum


@dataclass(frozen=True)
class Source:
    """A consumer's share of one plant, over the days of the month on which its terms stayed the same."""

    station: str
    first_date: date
    last_date: date
    percent: Decimal
    loss_percent: Decimal
    is_captive: bool
    contract_demand_mw: Decimal | None = None
    fuel: str = ""
    installed_mw: Decimal | None = None

    @property
    def delivered_share(self) -> Decimal:
        """A consumer gets its percentage of the plant's injection, less losses."""
        return (self.percent * (100 - self.loss_percent) / 10_000).normalize()


@dataclass(frozen=True)
class Deposit:
    """What is left in the bank of the energy that was put there in one slot of one month."""

    # The month's first day.
    month: date
    slot: str
    kwh: Decimal
    # What is still there at the end of this day lapses.
    last_date: date


@dataclass(frozen=True)
class Consumer:
    code: str
    name: str
    # Blank if it is not known.
    discom: str
    # In the order in which they meet its drawal.
    sources: list[Source]
    # Its bank as the month opens.
    deposits: list[Deposit] = field(default_factory=list)

    def is_supplied_on(self, day: date) -> bool:
        return any(one.first_date <= day <= one.last_date for one in self.sources)


@dataclass(frozen=True)
class OpenAccessInputs:
    # The days of the month on which the rulebook has the account. The month goes by the rules of the first.
    days: list[date]
    minutes: int
    consumers: list[Consumer]
    # `[consumers, days, blocks]`. A day on which the consumer has no source is nil.
    drawal_mwh: Fixed
    stations: list[str]
    # `[stations, days, blocks]`. A day on which the station supplies nobody is nil.
    injection_mwh: Fixed
    # The Discoms' names, by code.
    discoms: dict[str, str] = field(default_factory=dict)
    # The consumers who could have banked in an earlier month that has no readings, and who have no opening balance.
    started_late: list[str] = field(default_factory=list)

    def days_of(self, source: Source) -> slice:
        return slice(self.days.index(source.first_date), self.days.index(source.last_date) + 1)

    def consumed_mwh(self, row: int) -> Fixed:
        """One consumer's drawal as `[days, blocks]`. A negative drawal counts as nil."""
        return maximum(self.drawal_mwh[row], 0)

    def delivered_mwh(self, sources: Iterable[Source]) -> Fixed:
        """What these sources deliver after losses, as `[days, blocks]`. A negative injection counts as nil."""
        total = Fixed.zeros(self.injection_mwh.shape[1:])
        for source in sources:
            days = self.days_of(source)
            own = maximum(self.injection_mwh[self.stations.index(source.station), days], 0) * source.delivered_share
            total = total.replaced(days, total[days] + own)
        return total
