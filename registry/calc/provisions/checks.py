"""The `checks` section: how unusual a figure must be before an account's checks doubt it."""

from datetime import date
from decimal import Decimal

from pydantic import Field

from common.calc.wording import plain
from registry.calc.provision import Provision


class CheckLimits(Provision):
    """Limits of the accounts' checks.

    They decide no amount, and no Commission sets them, so each has a default that an SLDC's rulebook may replace.
    """

    key = "checks.limits"

    # The State's loss in any one block, as a percentage of what entered the grid.
    least_loss_percent: Decimal = Field(Decimal(-1), ge=-100, le=100)
    most_loss_percent: Decimal = Field(Decimal(10), ge=0, le=100)
    # Where the State's boundary is not metered, its deviation cannot be told from its loss, so this is allowed too.
    unmetered_percent: Decimal = Field(Decimal(20), ge=0, le=100)
    # How far the period's loss may be from that of recent periods, in percentage points.
    loss_change_points: Decimal = Field(Decimal(1), ge=0, le=100)
    # Energy or demand of so many times the usual looks like a slip of units.
    slip_times: Decimal = Field(Decimal("3.5"), gt=1, le=1000)
    # The rates that are believable for energy.
    least_paise_per_kwh: Decimal = Field(Decimal(20), ge=0)
    most_paise_per_kwh: Decimal = Field(Decimal(2500), ge=0)
    # An amount is doubted at so many times the largest of recent periods, if it is also that many rupees more.
    amount_times: Decimal = Field(Decimal(5), gt=1, le=1000)
    amount_rupees: Decimal = Field(Decimal(500_000), ge=0)

    def odd_rate(self, what: str, paise: Decimal | None) -> str:
        """Words a doubt about a rate that is too small or too large to be paise per kWh. Nil is a real rate."""
        if not paise or self.least_paise_per_kwh <= paise <= self.most_paise_per_kwh:
            return ""
        unit = "rupees per kWh" if paise < self.least_paise_per_kwh else "rupees per MWh"
        return f"The {what} is {plain(paise)} paise per kWh, which looks like a figure in {unit}."


USUAL_LIMITS = CheckLimits.model_construct(from_date=date.min, clause="The product's own")
