"""A made-up pool whose statements are put straight on the books."""

from datetime import date, timedelta
from decimal import Decimal

from common.access import SYSTEM
from common.calc.blocks import Period
from registry.models.entities import Entity
from settlement.ledger.operations.dues import raise_dues
from settlement.ledger.operations.payments import pay_out, record_receipt, reverse_entry
from settlement.ledger.operations.securities import lodge_security
from settlement.ledger.queries import books
from settlement.models.ledger import Entry, Posting
from settlement.models.securities import Security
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


def entity(code):
    return Entity.objects.get(code=code) if code else None


def receive(code, amount, on, pool="ui", **more):
    """`on` is the day's number. With no code, the region pays."""
    more.setdefault("reference", f"UTR{Entry.objects.count()}")
    return record_receipt(
        SYSTEM, pool=pool, entity=entity(code), day=day(on), amount=Decimal(amount), today=TODAY, **more
    )


def pay(bill, on, today=TODAY):
    return {entry.party: entry.amount for entry in pay_out(SYSTEM, bill, day=day(on), today=today)}


def undo(entry):
    return reverse_entry(SYSTEM, entry, reason="Entered by mistake", today=TODAY)


def owed(code, head="principal", **more):
    return books.balance(Posting.objects.filter(entity=entity(code), head=head, **more))


def lodge(code, amount, opened=-60, expires=300, kind="letter_of_credit", pool="ui"):
    return lodge_security(
        SYSTEM,
        entity=entity(code),
        pool=pool,
        kind=kind,
        bank="Test Bank",
        number=f"LC-{Security.objects.count() + 1}",
        amount=Decimal(amount),
        opened_date=day(opened),
        expiry_date=day(expires),
    )
