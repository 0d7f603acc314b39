"""What the part-load and secondary oil accounts are computed from."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from common.calc.blocks import Period
from registry.calc.ppas import REGULATED
from scheduling.calc.shutdowns import Stop
from settlement.accounts.compensation.calc.format_f2 import UnitReturn


@dataclass(frozen=True)
class Terms:
    """How a PPA sets its energy charge. A bid has a rate in ₹/kWh, or a net heat rate to work one out from."""

    method: str = REGULATED
    quoted_ecr: Decimal | None = None
    net_heat_rate: Decimal | None = None


@dataclass(frozen=True, kw_only=True)
class BeneficiaryShare:
    """One beneficiary's month. The pseudo beneficiary has the station's own code."""

    beneficiary: str
    # The mean over the month's days.
    percent: Decimal
    entitled_mwh: Decimal
    scheduled_mwh: Decimal
    terms: Terms = Terms()
    # False where the station bears the share itself: its merchant power, or a PPA with no provision.
    billed: bool = True


@dataclass(frozen=True, kw_only=True)
class StationMonth:
    first: date
    napaf_percent: Decimal
    auxiliary_percent: Decimal
    declared_mwh: Decimal
    actual_mwh: Decimal
    shares: list[BeneficiaryShare]
    units: list[UnitReturn]
    # By unit, the hours before its commissioning or after its retirement.
    hours_out_of_service: dict[str, int] = field(default_factory=dict)
    # What the station itself worked out for the month, in rupees.
    claimed: Decimal | None = None
    # Where the figures came from, in words.
    source: str = ""

    @property
    def period(self) -> Period:
        return Period.containing("month", self.first)


@dataclass(frozen=True, kw_only=True)
class Station:
    code: str
    # The months of the financial year so far in which it was covered.
    months: list[StationMonth]
    supercritical_units: list[str] = field(default_factory=list)
    stops: list[Stop] = field(default_factory=list)


@dataclass(frozen=True)
class CompensationBill:
    station: str
    beneficiary: str
    amount: Decimal


@dataclass(frozen=True, kw_only=True)
class CompensationInputs:
    month: date
    names: dict[str, str]
    stations: list[Station]
    # The nets of earlier months as their statements were issued, by the month's first day.
    issued: dict[date, list[CompensationBill]] = field(default_factory=dict)


@dataclass(frozen=True)
class Finding:
    """The SLDC's quarterly review of a station's oil."""

    station: str
    quarter: date
    reasons: str
    measures: str


@dataclass(frozen=True, kw_only=True)
class OilInputs:
    year: date
    names: dict[str, str]
    stations: list[Station]
    findings: list[Finding] = field(default_factory=list)
