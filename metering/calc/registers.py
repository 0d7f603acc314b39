"""A meter's cumulative registers."""

from decimal import Decimal


def advance(start: Decimal, finish: Decimal, wrap: Decimal | None) -> Decimal:
    """How far a register moved. Net registers run both ways, so only a jump of over half the dial is a rollover."""
    moved = finish - start
    if wrap and abs(moved) * 2 > wrap:
        return moved - wrap.copy_sign(moved)
    return moved
