"""Records money that leaves a pool's bank account other than as a pay-out or a refund, and interest that is waived."""

from datetime import date
from decimal import Decimal

from django.db import transaction

from common import audit
from common.access import Actor, Right, require
from common.calc.wording import rupees
from common.errors import Conflict, InputError
from registry.operations.second_person import reviews_result
from settlement.ledger.operations import journal, reviews
from settlement.ledger.operations.adjustments import changing
from settlement.ledger.operations.bank_matching import match_debits, refuse_repeated_payment
from settlement.ledger.operations.payments import OTHER_FUNDS
from settlement.ledger.queries import bank, books
from settlement.models.ledger import BankLine, Bill, Due, Entry, Posting

Head, Kind = Posting.Head, Entry.Kind
# The pool's own fund that bears each kind of debit. A payment to the region is set against what the region is owed.
_FUNDS: dict[str, str] = {
    Kind.CAPITAL_RETURNED: OTHER_FUNDS,
    Kind.BANK_CHARGE: "bank_charges",
    Kind.OTHER_DEBIT: "other_payments",
}
DEBIT_KINDS = (Kind.REGION_PAID, Kind.CAPITAL_RETURNED, Kind.BANK_CHARGE, Kind.OTHER_DEBIT)


def _regional_bill(pool: str, statement: str) -> Bill | None:
    if not statement:
        return None
    due = Due.objects.filter(bill__pool=pool, bill__reference=statement, entity=None, amount__lt=0).first()
    if due is None:
        raise InputError(f"{statement[:100]} owes the region nothing in this pool.", field="statement")
    return due.bill


def _open_debit(line: BankLine) -> None:
    if not bank.waiting_debits().filter(pk=line.pk).exists():
        raise Conflict("This debit has already been dealt with.")


@reviews_result(reviews.payment)
@transaction.atomic
def record_debit(
    actor: Actor,
    *,
    pool: str,
    kind: str,
    day: date,
    amount: Decimal,
    today: date,
    reference: str = "",
    statement: str = "",
    note: str = "",
    line: BankLine | None = None,
    is_another_payment: bool = False,
) -> Entry:
    """Records one of `DEBIT_KINDS`. `line` is the bank's own record of it, if the entry is made from that.

    The region is paid weekly, whether or not the money has been collected (Maharashtra 7.10(a), 9.2(f); MP 7.5). No
    debit is refused for want of a balance, because the bank has made it, and the credits may be entered later.
    """
    require(actor, Right.KEEP_LEDGER)
    journal.lock_ledger(pool)
    journal.check_amount(amount)
    journal.check_date(day, today)
    if kind not in DEBIT_KINDS:
        raise InputError(f"A debit's kind is one of {', '.join(DEBIT_KINDS)}.", field="kind")
    if kind == Kind.OTHER_DEBIT and not note.strip():
        raise InputError("Say what this payment was for.", field="note")
    if statement and kind != Kind.REGION_PAID:
        raise InputError("Only a payment to the region is made on a statement.", field="statement")
    same = books.standing_entries().filter(pool=pool, kind=kind, amount=amount, reference__iexact=reference)
    if line:
        _open_debit(line)
        if (line.pool, line.date, line.amount) != (pool, day, -amount):
            raise InputError("The pool, date and amount must be those of the bank's debit.")
    elif reference and (earlier := same.first()):
        raise Conflict(f"{reference} is already recorded, as entry {earlier.pk}.", field="reference")
    elif not is_another_payment:
        refuse_repeated_payment(Entry(pool=pool, kind=kind, date=day, amount=amount, reference=reference))
    if kind == Kind.CAPITAL_RETURNED:
        held = -books.balance(Posting.objects.filter(entry__pool=pool, head=Head.FUND, fund=OTHER_FUNDS))
        if amount > held:
            raise Conflict(f"The pool holds only {rupees(abs(held))} of other funds.", field="amount")
    about = {"kind": kind, "date": day, "amount": amount, "reference": reference, "note": note}
    if kind == Kind.REGION_PAID:
        with changing(actor, pool, [None]) as change:
            (entry,) = change.add_payments([Entry(bill=_regional_bill(pool, statement), **about)])
            change.cause, change.reason = entry, f"entry {entry.pk} records a payment of {day:%d %b %Y}"
    else:
        sides = [Posting(head=Head.FUND, fund=_FUNDS[kind], amount=amount), Posting(head=Head.BANK, amount=-amount)]
        entry = journal.post(actor, sides, pool=pool, **about)
    if line:
        BankLine.objects.filter(pk=line.pk).update(entry=entry, run=None)
    match_debits(pool)
    journal.publish(actor, "recorded debit", entry)
    return entry


@transaction.atomic
def match_debit(actor: Actor, line: BankLine, *, entry: Entry) -> None:
    """Says that a debit on the bank's statement is a payment that is on the books already."""
    require(actor, Right.KEEP_LEDGER)
    journal.lock_ledger(line.pool)
    _open_debit(line)
    if not bank.unmatched_payments(line.pool).filter(pk=entry.pk, amount=-line.amount).exists():
        raise Conflict(f"Entry {entry.pk} is not an unmatched payment of {rupees(-line.amount)} from this pool.")
    BankLine.objects.filter(pk=line.pk).update(entry=entry, run=None)
    audit.record(actor, "matched bank debit", f"{line.get_pool_display()}, {rupees(-line.amount)}", entry=entry.pk)


@transaction.atomic
def waive_interest(actor: Actor, due: Due, *, day: date, amount: Decimal, order: str, today: date) -> Entry:
    """Cancels interest that has been charged, as an order directs. Any of it that was paid becomes an advance."""
    require(actor, Right.KEEP_LEDGER)
    pool = due.bill.pool
    journal.lock_ledger(pool)
    journal.check_amount(amount)
    journal.check_date(day, today, due.bill.issued_date, "the statement was issued")
    if not order.strip():
        raise InputError("Name the order that waives the interest.", field="order")
    if amount > (borne := books.interest_borne(due)):
        raise Conflict(f"{due.party} bears only {rupees(borne)} of interest on {due.bill}.", field="amount")
    with changing(actor, pool, [due.entity_id]) as change:
        sides = [journal.on_due(Head.INTEREST, due, -amount), journal.on_due(Head.INTEREST_HELD, due, amount)]
        about = {"date": day, "amount": amount, "reference": due.bill.reference, "note": order.strip()}
        entry = journal.post(actor, sides, pool=pool, kind=Kind.INTEREST_WAIVED, entity=due.entity, **about)
        change.cause, change.reason = entry, f"entry {entry.pk} waives interest"
        change.touched_bills.add(due.bill_id)
    journal.publish(actor, "waived interest", entry)
    journal.publish(actor, "corrected the books", *change.corrections)
    return entry
