"""The rulebook's figure for this account."""

from decimal import Decimal

from pydantic import Field

from registry.calc.provision import Provision


class FeeRate(Provision):
    """Metering fee."""

    key = "metering_fee.rate"

    rupees_per_mwh: Decimal = Field(ge=0)
