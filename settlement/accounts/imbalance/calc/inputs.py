"""What the pool is computed from. Each array holds whole kWh for the trading periods of one day."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cached_property, lru_cache

from common.calc.fixed import Indices
from common.calc.shares import whole_weights


# A station's shares are the same on most days of a year.
@lru_cache(maxsize=1024)
def _whole_weights(shares: tuple[tuple[str, Decimal | int], ...]) -> dict[str, int]:
    return whole_weights({code: share for code, share in shares if share > 0})


@dataclass(frozen=True)
class Buyer:
    code: str
    drawal: Indices
    target: Indices
    # The Discom that a partial open-access user counts inside.
    host: str = ""
    # Whether the host's own meters already include this user.
    embedded: bool = False
    retail_paise: Decimal | None = None

    def counted_drawal(self, at: int) -> int:
        return 0 if self.embedded else int(self.drawal.item(at))

    def counted_target(self, at: int) -> int:
        """7.1.2(d): a Discom's target already includes the users that count inside it."""
        return 0 if self.host else int(self.target.item(at))


@dataclass(frozen=True)
class Station:
    code: str
    injection: Indices
    target: Indices
    paise: Decimal
    # Percent to each beneficiary.
    shares: dict[str, Decimal]
    # What a beneficiary was billed, where that differs from `paise`.
    billed: dict[str, Decimal] = field(default_factory=dict)
    # An ISGS's schedule to each beneficiary, where it was split that way.
    scheduled_shares: dict[str, Indices] = field(default_factory=dict)
    interstate: bool = False
    merchant: bool = False
    infirm: bool = False
    must_run: bool = False
    # For fixed cost reconciliation only.
    capacity: Indices | None = None
    fixed_paise: Decimal | None = None
    # The most that its beneficiaries hold together, where they have contracted for only a part of it.
    entitled: Indices | None = None

    @cached_property
    def weights(self) -> dict[str, int]:
        """Who holds its energy. A merchant keeps what it has not contracted away."""
        own = {self.code: 100 - sum(self.shares.values())} if self.merchant else {}
        return dict(_whole_weights(tuple((self.shares | own).items())))


@dataclass(frozen=True)
class Trade:
    """A scheduled transaction. A blank party is outside the State."""

    code: str
    seller: str
    buyer: str
    kwh: Indices
    paise: list[Decimal]


@dataclass(frozen=True)
class PoolDay:
    date: date
    buyers: list[Buyer]
    stations: list[Station]
    trades: list[Trade]
    # The State's over-drawal from the region, and the rupees charged for it.
    ui_kwh: Indices
    ui_amount: list[Decimal]
    # Period numbers, from 1.
    suspended: list[int] = field(default_factory=list)

    @property
    def periods(self) -> range:
        return range(1, len(self.ui_kwh) + 1)

    @cached_property
    def hosts(self) -> dict[str, str]:
        return {buyer.code: buyer.host for buyer in self.buyers if buyer.host}


@dataclass(frozen=True)
class Islanded:
    """What two parties agreed for energy that they exchanged while the market was suspended."""

    date: date
    payer: str
    receiver: str
    kwh: int
    amount: Decimal
    reference: str


@dataclass(frozen=True)
class ReactiveEnergy:
    """A participant's net kVArh over the month, drawal being positive. None where it was not all metered."""

    entity: str
    low_voltage_kvarh: Decimal | None
    high_voltage_kvarh: Decimal | None


@dataclass(frozen=True)
class PoolInputs:
    days: list[PoolDay]
    names: dict[str, str]
    notes: list[str] = field(default_factory=list)
    islanded: list[Islanded] = field(default_factory=list)
    # What the region billed for each day, where the bill has been entered.
    regional_bills: dict[date, Decimal] = field(default_factory=dict)
    reactive: list[ReactiveEnergy] = field(default_factory=list)
