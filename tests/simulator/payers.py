"""When each bill is truly paid, and the cash book that the product's ledger must agree with."""

from collections import Counter
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from tests.simulator.facts import DAY, DSM, HARYANA, MAHARASHTRA, PRIME_PERCENT


@dataclass(frozen=True)
class Payment:
    pool: str
    # Blank for the regional pool.
    payer: str
    statement: str
    reference: str
    amount: Decimal
    day: date
    # The interest that its lateness costs, if nothing else has gone towards the bill.
    interest: Decimal

    def __str__(self):
        return f"{self.payer or 'the region'} paid {self.amount} on {self.day} for {self.statement}"


def _terms(rulebook, account):
    """The day on which a bill is due, its last day free of interest, and the interest for a day."""
    if rulebook == MAHARASHTRA:
        return 7, 7, Decimal(PRIME_PERCENT + 4) / 36_500
    if account == "disturbance":
        return 15, 15, 0
    if (rulebook, account) == (HARYANA, "ui"):
        return 12, 12, 0
    return 10, 10 if (rulebook, account) == (DSM, "ui") else 12, Decimal("0.0004")


def payment_of(facts, *, pool, account, statement, issued, payer, amount):
    """Each bill is paid in full. One entity often pays late, and the others never do."""
    random, (due, free, daily) = facts.random("payment", statement, payer), _terms(facts.rulebook, account)
    days = random.randint(1, 25 if payer == facts.late_payer and account != "wind_solar" else 7)
    interest = amount * daily * (days - due) if days > free else Decimal(0)
    return Payment(pool, payer, statement, f"UTR{random.randrange(10**12):012d}", amount, issued + days * DAY, interest)


class CashBook:
    def __init__(self):
        # By pool and party: what it has paid in, less what it has been paid.
        self.net = Counter()
        self.payments = []

    def received(self, payment, sign=1):
        self.net[payment.pool, payment.payer] += sign * payment.amount

    def paid_out(self, pool, party, amount):
        self.net[pool, party] -= amount
