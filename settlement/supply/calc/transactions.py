"""Transactions as statements list them: their kinds, and the energy scheduled under each."""

from dataclasses import dataclass
from decimal import Decimal

SALE_KINDS = {
    "bilateral": "Bilateral",
    "collective": "Collective",
    "medium_term": "Medium-term",
    "long_term": "Long-term",
}
OUTSIDE = "Outside the State"


@dataclass(frozen=True)
class TradedEnergy:
    """A transaction's energy in the period. A blank party is outside the State."""

    code: str
    kind: str
    seller: str
    buyer: str
    mwh: Decimal
