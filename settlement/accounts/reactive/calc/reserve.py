"""The reactive pool against the regional charge and the reserve (MP 7.18, Haryana 18.4)."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from settlement.statements.calc.account import NIL


@dataclass(frozen=True)
class ReactiveSettlement:
    """One week's pool. `regional` is positive when the State pays, and a negative reserve is a deficit."""

    case: str
    payable: Decimal
    receivable: Decimal
    regional: Decimal
    brought_forward: Decimal
    # What the receivers get.
    paid_out: Decimal

    @property
    def carried_forward(self) -> Decimal:
        return self.brought_forward + self.payable - self.regional - self.paid_out


def settle_pool(
    charges: Iterable[Decimal], regional: Decimal, brought_forward: Decimal, *, deficit_first: bool = False
) -> ReactiveSettlement:
    """Payers and the region pay or are paid in full. A shortfall falls on the reserve, and then on the receivers."""
    charges = list(charges)
    payable = sum((charge for charge in charges if charge > 0), NIL)
    receivable = -sum((charge for charge in charges if charge < 0), NIL) + NIL
    usable = brought_forward if deficit_first else max(brought_forward, NIL)
    paid_out = min(receivable, max(payable - regional + usable, NIL))
    is_short = payable - regional < receivable
    if receivable and not payable and regional >= 0 and brought_forward <= 0:
        case = "V"
    elif regional >= 0:
        case = "II" if is_short else "I"
    else:
        case = "IV" if is_short else "III"
    return ReactiveSettlement(case, payable, receivable, regional, brought_forward, paid_out)
