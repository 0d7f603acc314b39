"""A made-up pool whose statements are put straight on the books."""

from datetime import date, timedelta
from decimal import Decimal

from common.access import SYSTEM
from common.calc.blocks import Period
from settlement.operations.ledger import raise_dues
from tests.support.states import load

# A Tuesday. Under MP's terms, payment is due on Friday 18 July and free of interest to Sunday the 20th.
ISSUED = date(2025, 7, 8)
TODAY = date(2026, 3, 2)


def day(number):
    """Counted from the issue."""
    return ISSUED + timedelta(days=number)


def pool_state(rulebook="mp-2009"):
    load(
        state=f"name,rulebook,from\nTest State,{rulebook},2024-09-16",
        entities="code,name,kind\nD1,पूर्व Discom,discom\nD2,West Discom,discom\nG1,Station One,ssgs\nG2,Station Two,ipp",
    )


def issue(reference="UI/1", issued=ISSUED, account="ui", pool=None, period=None, **amounts):
    return raise_dues(
        SYSTEM,
        account=account,
        period=period or Period.containing("week", issued).previous(),
        reference=reference,
        issued_date=issued,
        amounts={code: Decimal(amount) for code, amount in amounts.items()},
        pool={name: Decimal(amount) for name, amount in (pool or {}).items()},
    )
