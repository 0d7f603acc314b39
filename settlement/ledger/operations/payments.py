"""Records receipts, pay-outs, refunds and reversals. Each takes `today`, so that no entry is dated in the future."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.db.models import Q

from common import audit
from common.access import Actor, Right, require
from common.calc.wording import rupees
from common.errors import Conflict, InputError
from registry.models.entities import Entity
from registry.operations.second_person import reviews_arguments, reviews_result
from settlement.ledger.operations import journal, reviews
from settlement.ledger.operations.adjustments import changing
from settlement.ledger.operations.bank_matching import (
    already_recorded,
    is_debited,
    match_debits,
    refuse_repeated_payment,
)
from settlement.ledger.operations.credit_matching import Match, TypedReceipts, credit_for
from settlement.ledger.queries import bank, books
from settlement.ledger.queries.pay_outs import pay_out_plans
from settlement.models.ledger import BankLine, Bill, Due, Entry, PayOutRun, Posting
from settlement.statements.calc.account import NIL

Head, Kind = Posting.Head, Entry.Kind
# The pool's own fund that takes money which no statement asked for.
OTHER_FUNDS = "other_funds"
REVERSIBLE = (*bank.MONEY_IN, *bank.MONEY_OUT, Kind.WITHHELD, Kind.INTEREST_WAIVED)


def named_bill(pool: str, entity: Entity | None, statement: str) -> Bill | None:
    """Finds the bill that a payer says its money is for."""
    if not statement:
        return None
    asked = Q(amount__gt=0) | Q(postings__entry__kind=Kind.INTEREST_CHARGED)
    due = Due.objects.filter(asked, bill__pool=pool, bill__reference=statement, entity=entity).first()
    if due is None:
        raise InputError(f"{statement[:100]} asks nothing of this payer in this pool.", field="statement")
    return due.bill


def _draft(entity: Entity | None, is_funding: bool, **fields: Any) -> Entry:
    return Entry(kind=Kind.FUNDING, **fields) if is_funding else Entry(kind=Kind.RECEIPT, entity=entity, **fields)


def _receive(
    actor: Actor,
    pool: str,
    entity: Entity | None,
    day: date,
    amount: Decimal,
    statement: str,
    is_funding: bool,
    **words: str,
) -> list[Entry]:
    """Returns the receipt, and then any corrections that it brought about."""
    if is_funding:
        sides = [Posting(head=Head.BANK, amount=amount), Posting(head=Head.FUND, fund=OTHER_FUNDS, amount=-amount)]
        return [journal.post(actor, sides, pool=pool, kind=Kind.FUNDING, date=day, amount=amount, **words)]
    receipt = Entry(kind=Kind.RECEIPT, entity=entity, date=day, amount=amount, **words)
    receipt.bill = named_bill(pool, entity, statement)
    with changing(actor, pool, [receipt.entity_id]) as change:
        (entry,) = change.add_payments([receipt])
        change.cause, change.reason = entry, f"entry {entry.pk} records a payment of {day:%d %b %Y}"
    return [entry, *change.corrections]


@transaction.atomic
def record_receipt(
    actor: Actor,
    *,
    pool: str,
    entity: Entity | None,
    day: date,
    amount: Decimal,
    reference: str,
    today: date,
    statement: str = "",
    note: str = "",
    is_funding: bool = False,
    is_another_payment: bool = False,
) -> Entry:
    """With no entity, the payer is the regional pool; or, as funding, whoever makes up the pool's own funds.

    `is_another_payment` says that this is not the bank credit on the books which it resembles.
    """
    require(actor, Right.KEEP_LEDGER)
    journal.lock_ledger(pool)
    journal.check_amount(amount)
    journal.check_date(day, today)
    same = books.standing_entries().filter(pool=pool, entity=entity, kind__in=[Kind.RECEIPT, Kind.FUNDING])
    if reference and (earlier := same.filter(reference__iexact=reference).first()):
        raise Conflict(
            f"{reference} is already recorded for this payer: entry {earlier.pk}, {rupees(earlier.amount)}.",
            field="reference",
        )
    receipt = _draft(entity, is_funding, pool=pool, date=day, amount=amount, reference=reference)
    line = credit_for(receipt, is_another_payment=is_another_payment)
    entry, *corrections = _receive(
        actor, pool, entity, day, amount, statement, is_funding, reference=reference, note=note
    )
    if line:
        BankLine.objects.filter(pk=line.pk).update(entry=entry)
    reviews.ask_about_receipt(actor, entry)
    journal.publish(actor, "recorded receipt", entry)
    journal.publish(actor, "corrected the books", *corrections)
    return entry


def recorded_already(line: BankLine, entity: Entity | None) -> Entry | None:
    """The receipt that was entered on the form before the bank's statement came."""
    like = TypedReceipts(bank.unmatched_receipts(line.pool)).like(line, entity.code if entity else None)
    return next((entry for match, entry in like if match is not Match.DOUBTFUL), None)


def _open_line(actor: Actor, line: BankLine) -> None:
    require(actor, Right.KEEP_LEDGER)
    journal.lock_ledger(line.pool)
    if not (books.waiting_lines() if line.amount > 0 else bank.waiting_debits()).filter(pk=line.pk).exists():
        raise Conflict(f"This {_side(line)} has already been dealt with.")


def _side(line: BankLine) -> str:
    return "credit" if line.amount > 0 else "debit"


@transaction.atomic
def set_line_aside(actor: Actor, line: BankLine, *, reason: str) -> None:
    _open_line(actor, line)
    if not reason.strip():
        raise InputError(f"Say why this {_side(line)} does not belong on the books.", field="reason")
    BankLine.objects.filter(pk=line.pk).update(set_aside=reason.strip())
    subject = f"{line.get_pool_display()}, {rupees(line.amount)}"
    audit.record(
        actor, f"set bank {_side(line)} aside", subject, date=line.date, reference=line.reference, reason=reason
    )


@transaction.atomic
def assign_line(
    actor: Actor,
    line: BankLine,
    *,
    entity: Entity | None,
    statement: str = "",
    is_funding: bool = False,
    is_another_payment: bool = False,
) -> Entry:
    """Puts a bank credit on the books, on the bank's date, unless it is a receipt that was typed."""
    _open_line(actor, line)
    if line.amount < 0:
        raise Conflict("This line is a debit, and cannot be a receipt.")
    like = TypedReceipts(bank.unmatched_receipts(line.pool)).like(line, _draft(entity, is_funding).party)
    if is_another_payment or not like:
        words = {"reference": line.reference, "note": line.narration}
        entry, *corrections = _receive(actor, line.pool, entity, line.date, line.amount, statement, is_funding, **words)
        journal.publish(actor, "recorded receipt", entry)
        journal.publish(actor, "corrected the books", *corrections)
    else:
        match, entry = like[0]
        if match is Match.DOUBTFUL:
            raise already_recorded(entry)
        audit.record(actor, "matched bank credit", f"{line.get_pool_display()}, {rupees(line.amount)}", entry=entry.pk)
    BankLine.objects.filter(pk=line.pk).update(entry=entry)
    return entry


@reviews_arguments(reviews.pay_out)
@transaction.atomic
def pay_out(
    actor: Actor, bill: Bill, *, day: date, today: date, reference: str = "", expected: Decimal | None = None
) -> list[Entry]:
    """Passes on what has been collected, and returns the payments to be made. `expected` is the total that was seen.

    The share of a receiver that is overdue in the pool is set off against what it owes, and only the rest is paid.
    """
    require(actor, Right.KEEP_LEDGER)
    journal.lock_ledger(bill.pool)
    plan = next((plan for plan in pay_out_plans(bill.pool, today) if plan.bill == bill), None)
    if plan is None:
        raise Conflict(f"{bill} has nothing to pay out: all that was collected has been passed on.")
    if expected is not None and expected != plan.amount:
        raise Conflict(f"The sum to pay out has changed to {rupees(plan.amount)}. Open this page again, and check it.")
    journal.check_date(day, today, plan.last_collected_date, "the last of this money came in")
    run, payments, withheld = PayOutRun.objects.create(bill=bill, date=day), [], []
    overdue = [due.entity_id for due, _, _ in plan.shares if due.pk in plan.withheld]
    with changing(actor, bill.pool, overdue, f"a pay-out on {bill} was set off") as change:
        change.touched_bills.add(bill.pk)
        for due, principal, interest in plan.shares:
            held_back = plan.withheld.get(due.pk, NIL)
            part = min(principal, held_back)
            if held_back:
                withheld.append(_pass_on(actor, due, day, part, held_back - part, kind=Kind.WITHHELD))
            if held_back < principal + interest:
                rest = (principal - part, interest - (held_back - part))
                payments.append(_pass_on(actor, due, day, *rest, kind=Kind.PAY_OUT, run=run, reference=reference))
    match_debits(bill.pool)
    journal.publish(actor, "paid out", *payments, *withheld)
    journal.publish(actor, "corrected the books", *change.corrections)
    return payments


def _pass_on(actor: Actor, due: Due, day: date, principal: Decimal, interest: Decimal, **fields: Any) -> Entry:
    bill, amount = due.bill, principal + interest
    shared = {"pool": bill.pool, "entity": due.entity, "date": day}
    sides = [journal.on_due(Head.PRINCIPAL, due, principal), journal.on_due(Head.INTEREST, due, interest)]
    if fields["kind"] == Kind.PAY_OUT:
        sides.append(Posting(head=Head.BANK, amount=-amount))
    else:
        sides.append(Posting(head=Head.ADVANCE, entity=due.entity, amount=-amount))
    entry = journal.post(actor, sides, amount=amount, note=bill.reference, **shared, **fields)
    if interest:
        sides = [journal.on_due(Head.INTEREST_HELD, due, interest), journal.on_due(Head.INTEREST, due, -interest)]
        about = {"amount": interest, "reference": bill.reference, "note": bill.timeline.terms.clause}
        journal.post(actor, sides, kind=Kind.INTEREST_PASSED_ON, cause=entry, **shared, **about)
    return entry


@reviews_result(reviews.payment)
@transaction.atomic
def refund_advance(
    actor: Actor,
    *,
    pool: str,
    entity: Entity | None,
    day: date,
    amount: Decimal,
    reference: str,
    today: date,
    is_another_payment: bool = False,
) -> Entry:
    require(actor, Right.KEEP_LEDGER)
    journal.lock_ledger(pool)
    journal.check_amount(amount)
    advance = books.advance_of(pool, entity)
    too_much = Conflict(f"The advance held for this payer is only {rupees(advance)}.", field="amount")
    # A refund that is entered late stands on the advance of its own day, though a later statement has since used that.
    was_held = amount <= books.refundable_on(pool, entity, day)
    if amount > advance and not was_held:
        raise too_much
    about = {"pool": pool, "entity": entity, "date": day, "amount": amount, "reference": reference}
    refund = Entry(kind=Kind.REFUND, **about)
    if amount > (held := books.bank_balance(pool)):
        # Money that has left the account since cannot undo a refund that the bank has made.
        was_covered = day < today and amount <= books.available_on(pool, day)
        if not (was_covered or is_debited(refund)):
            raise Conflict(f"The pool's bank balance is only {rupees(held)}.", field="amount")
    if not is_another_payment:
        refuse_repeated_payment(refund)
    journal.check_date(day, today, date.min if was_held else books.advance_date(pool, entity), "the advance was paid")
    sides = [Posting(head=Head.ADVANCE, entity=entity, amount=amount), Posting(head=Head.BANK, amount=-amount)]
    with changing(actor, pool, [entity.pk if entity else None]) as change:
        change.cause = entry = journal.post(actor, sides, kind=Kind.REFUND, **about)
        change.reason = f"entry {entry.pk} records a refund of {day:%d %b %Y}"
    if books.advance_of(pool, entity) < min(NIL, advance):
        raise too_much
    match_debits(pool)
    journal.publish(actor, "refunded advance", entry)
    journal.publish(actor, "corrected the books", *change.corrections)
    return entry


@transaction.atomic
def reverse_entry(actor: Actor, entry: Entry, *, reason: str, today: date) -> Entry:
    """Posts the opposite of an entry, and of those that came with it. Later payments are then applied again."""
    require(actor, Right.KEEP_LEDGER)
    journal.lock_ledger(entry.pool)
    if not reason.strip():
        raise InputError("Give the reason for the reversal.", field="reason")
    if entry.kind == Kind.DUES:
        raise Conflict("A statement's dues are corrected by revising the statement.")
    if entry.cause_id:
        raise Conflict(f"This came with entry {entry.cause_id}, and is reversed along with it.")
    if entry.kind == Kind.REVERSAL:
        raise Conflict("A reversal cannot be reversed. Record the payment again.")
    if entry.kind not in REVERSIBLE:
        raise Conflict("This entry follows from the bills and payments. Reverse the payment that is wrong.")
    if earlier := Entry.objects.filter(reverses=entry).first():
        raise Conflict(f"Entry {entry.pk} was already reversed, by entry {earlier.pk}.")
    undone = [entry, *entry.effects.order_by("pk")]
    advance = books.advance_of(entry.pool, entry.entity)
    with changing(actor, entry.pool, {one.entity_id for one in undone}, f"entry {entry.pk} was reversed") as change:
        reversals = [_post_opposite(actor, one, reason.strip(), today) for one in undone]
        change.cause = reversals[0]
        change.touched_bills.update(Due.objects.filter(postings__entry__in=undone).values_list("bill", flat=True))
    if entry.entity_id and books.advance_of(entry.pool, entry.entity) < min(NIL, advance):
        refunds = books.standing_entries().filter(pool=entry.pool, entity=entry.entity, kind=Kind.REFUND)
        if refund := refunds.order_by("date", "pk").last():
            raise Conflict(f"The advance that this entry left has been refunded. Reverse entry {refund.pk} first.")
    journal.publish(actor, "reversed entry", reversals[0], *(one for one in reversals if one.entity != entry.entity))
    journal.publish(actor, "corrected the books", *change.corrections)
    return reversals[0]


@transaction.atomic
def return_receipt(actor: Actor, line: BankLine, *, receipt: Entry, today: date) -> Entry:
    """Takes a debit as the bank's return of a receipt. That is reversed, and its credit and the debit are set aside."""
    _open_line(actor, line)
    if not bank.returnable_receipts(line).filter(pk=receipt.pk).exists():
        raise Conflict(f"Entry {receipt.pk} is not a receipt that this line could return.")
    reason = f"The bank returned entry {receipt.pk} on {line.date:%d %b %Y}"
    BankLine.objects.filter(Q(pk=line.pk) | Q(entry=receipt)).update(set_aside=reason)
    return reverse_entry(actor, receipt, reason=reason, today=today)


def _post_opposite(actor: Actor, entry: Entry, reason: str, today: date) -> Entry:
    sides = [
        Posting(head=side.head, entity_id=side.entity_id, due_id=side.due_id, fund=side.fund, amount=-side.amount)
        for side in entry.postings.order_by("pk")
    ]
    about = {"pool": entry.pool, "entity": entry.entity, "amount": entry.amount, "reference": entry.reference}
    day = max(today, entry.date)
    return journal.post(actor, sides, kind=Kind.REVERSAL, date=day, note=reason, reverses=entry, **about)
