"""How much of a statement's late-payment interest each receiver may have, and how much it must give back."""

from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal

from common.calc.shares import split
from settlement.ledger.calc.payments import top_up, total
from settlement.ledger.calc.terms import PaymentTimeline, PrimeRates
from settlement.statements.calc.account import NIL


def earned(timeline: PaymentTimeline, parts: Iterable[tuple[date, Decimal]], prime_rates: PrimeRates) -> Decimal:
    """A receiver's wait earns what a payer's delay would cost. Each part is the day its wait ended, and its amount."""
    found = (timeline.interest(amount, day, prime_rates) for day, amount in parts if amount > 0)
    return total(one.amount for one in found if one)


def up_to(finally_due: Decimal, parts: Iterable[tuple[date, Decimal]]) -> list[tuple[date, Decimal]]:
    """A receiver waits only for what was finally due to it, so its earliest parts count as far as that amount."""
    found = []
    for day, amount in sorted(parts):
        found.append((day, min(amount, finally_due)))
        finally_due -= found[-1][1]
    return found


def to_pass_on(
    collected: Decimal, earnings: Mapping[str, Decimal], passed: Mapping[str, Decimal]
) -> dict[str, Decimal]:
    """Interest goes to the entities whose payment was delayed (MP 7.13), but to none beyond what its own wait earned.

    `collected` is what has not yet been passed on. Whatever is not shared out stays in the pool.
    """
    room = {code: max(NIL, amount - passed.get(code, NIL)) for code, amount in earnings.items()}
    if collected >= total(room.values()):
        return room
    return {code: min(share, room[code]) for code, share in top_up(collected, earnings, passed).items()}


def to_take_back(borne: Decimal, passed: Mapping[str, Decimal], most: Mapping[str, Decimal]) -> dict[str, Decimal]:
    """Receivers keep only "the interest so collected" (MP 7.13), and give back any more in proportion to what each got.

    One that is listed in `most` first gives back what it got beyond that amount.
    """
    kept = {code: min(amount, most.get(code, amount)) for code, amount in passed.items()}
    excess = split(max(NIL, total(kept.values()) - borne), kept)
    return {code: amount - kept[code] + excess[code] for code, amount in passed.items()}
