"""Format F-2: what a station reports of each unit for a month."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from common.calc.blocks import Period
from common.calc.wording import plain


@dataclass(frozen=True, kw_only=True)
class UnitReturn:
    unit: str
    installed_mw: Decimal
    outage_hours: Decimal
    on_bar_hours: Decimal
    normative_shr: Decimal
    normative_sfc: Decimal
    cvsf: Decimal
    lppf: Decimal
    lpsfi: Decimal
    normative_aux: Decimal | None = None
    actual_shr: Decimal
    actual_sfc: Decimal
    actual_aux: Decimal
    rsd_starts: Decimal | None = None
    rsd_starts_cumulative: Decimal | None = None
    total_starts: Decimal | None = None
    cvpf: Decimal


@dataclass(frozen=True)
class Item:
    """A row of the form. The limits are there to catch a figure given in the wrong unit."""

    name: str
    label: str
    measure: str
    least: Decimal | int
    most: Decimal | int
    needed: bool = True
    # Whether the Total column is the units' sum. Otherwise a figure there serves for every unit.
    adds_up: bool = False

    @property
    def title(self) -> str:
        return f"{self.label} ({self.measure})" if self.measure else self.label

    @property
    def is_count(self) -> bool:
        return not self.measure


ITEMS = (
    Item("installed_mw", "Installed capacity/MCR", "MW", 1, 5000, needed=False, adds_up=True),
    Item("outage_hours", "Planned outage/Tripped", "Hrs", 0, 744, adds_up=True),
    Item("on_bar_hours", "On bar hrs", "Hrs", 0, 744, adds_up=True),
    Item("normative_shr", "Normative SHR", "kCal/kWh", 1000, 6000),
    Item("normative_sfc", "Normative SFC", "ml/kWh", 0, 50),
    Item("cvsf", "CVSF", "kCal/ml", 0, 20),
    Item("lppf", "LPPF", "₹/kg", 0, 100),
    Item("lpsfi", "LPSFi", "₹/ml", 0, 1),
    Item("normative_aux", "Normative Aux. Cons", "%", 0, 50, needed=False),
    Item("actual_shr", "Actual GHR/SHR", "kCal/kWh", 0, 10_000),
    Item("actual_sfc", "Actual SFC", "ml/kWh", 0, 500),
    Item("actual_aux", "Actual Aux. Cons", "%", 0, 50),
    Item("rsd_starts", "RSD start/stop in the month", "", 0, 500, needed=False, adds_up=True),
    Item("rsd_starts_cumulative", "RSD start/stop cumulative", "", 0, 5000, needed=False, adds_up=True),
    Item("total_starts", "Total no. of start/stop during year", "", 0, 5000, needed=False, adds_up=True),
    Item("cvpf", "CVPF", "kCal/kg", 500, 10_000),
)


def hours_in(month: Period) -> int:
    return 24 * len(month.days)


def faults(unit: UnitReturn, month: Period) -> Iterator[tuple[str, str]]:
    """Each item that cannot be right, with the cause."""
    for item in ITEMS:
        value = getattr(unit, item.name)
        if value is not None and not item.least <= value <= item.most:
            yield item.name, f"{plain(value)} is outside {item.least} to {item.most} {item.measure}".rstrip()
        elif value is not None and item.is_count and value != int(value):
            yield item.name, f"{plain(value)} is not a whole number"
    if (hours := unit.outage_hours + unit.on_bar_hours) > hours_in(month):
        yield "on_bar_hours", f"with the outage it makes {plain(hours)} hours, and {month} has {hours_in(month)}"
    if unit.on_bar_hours and unit.actual_shr < 1000:
        yield "actual_shr", f"{plain(unit.actual_shr)} kCal/kWh is too low for a unit that ran"
