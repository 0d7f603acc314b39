"""Daily matching of the pool against the regional amount (MP 7.8, Haryana 12.8)."""

from collections.abc import Mapping
from decimal import Decimal

from common.calc.fixed import rounded
from common.calc.shares import split
from settlement.accounts.deviation.calc.result import Matched
from settlement.statements.calc.account import NIL


def match(amounts: Mapping[str, Decimal], regional: Decimal) -> Matched:
    """Scales a day's payers and receivers so that the pool nets to what the State pays the region.

    Each side bears half of the gap, pro rata. The regional amount never changes, and no payer becomes a receiver.
    """
    payers = {code: amount for code, amount in amounts.items() if amount > 0}
    receivers = {code: -amount for code, amount in amounts.items() if amount < 0}
    payable, receivable = sum(payers.values(), NIL), sum(receivers.values(), NIL)
    if payers and receivers:
        payable_after = max(rounded((payable + receivable + regional) / 2, 2), regional, NIL)
    else:
        payable_after = max(regional, NIL) if payers else NIL
    receivable_after = max(payable_after - regional, NIL) if receivers else NIL
    after = dict.fromkeys(amounts, NIL) | split(payable_after, payers) | split(-receivable_after, receivers)
    unallocated = regional - payable_after + receivable_after
    return Matched(regional, payable, receivable, payable_after, receivable_after, unallocated, after)
