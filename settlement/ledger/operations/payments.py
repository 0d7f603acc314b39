"""Records receipts, pay-outs, refunds and reversals. Each takes `today`, so that no entry is dated in the future."""

from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import Q, Sum

from common import audit
from common.access import Actor, Right, require
from common.calc.wording import rupees
from common.errors import Conflict, InputError
from registry.models.entities import Entity
from settlement.ledger.operations import journal
from settlement.ledger.queries import books
from settlement.ledger.queries.pay_outs import pay_out_plans
from settlement.models.ledger import BankLine, Bill, Due, Entry, Posting

Head, Kind = Posting.Head, Entry.Kind
# The pool's own fund that takes money which no statement asked for.
OTHER_FUNDS = "other_funds"
REVERSIBLE = (Kind.RECEIPT, Kind.ENCASHMENT, Kind.ADVANCE_APPLIED, Kind.PAY_OUT, Kind.REFUND, Kind.FUNDING)


def _named_bill(pool: str, entity: Entity | None, statement: str) -> Bill | None:
    if not statement:
        return None
    asked = Q(amount__gt=0) | Q(postings__entry__kind=Kind.INTEREST_CHARGED)
    due = Due.objects.filter(asked, bill__pool=pool, bill__reference=statement, entity=entity).first()
    if due is None:
        raise InputError(f"{statement[:100]} asks nothing of this payer in this pool.", field="statement")
    return due.bill


def _receive(
    actor: Actor,
    pool: str,
    entity: Entity | None,
    day: date,
    amount: Decimal,
    statement: str,
    is_funding: bool,
    **words: str,
) -> Entry:
    if is_funding:
        sides = [Posting(head=Head.BANK, amount=amount), Posting(head=Head.FUND, fund=OTHER_FUNDS, amount=-amount)]
        return journal.post(actor, sides, pool=pool, kind=Kind.FUNDING, date=day, amount=amount, **words)
    bill = _named_bill(pool, entity, statement)
    entry = journal.take_payment(
        actor, pool=pool, entity=entity, day=day, amount=amount, kind=Kind.RECEIPT, bill=bill, **words
    )
    journal.apply_advance(actor, pool, entity)
    return entry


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
) -> Entry:
    """With no entity, the payer is the regional pool; or, as funding, whoever makes up the pool's own funds."""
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
    entry = _receive(actor, pool, entity, day, amount, statement, is_funding, reference=reference, note=note)
    if reference and (line := books.waiting_lines().filter(pool=pool, amount=amount, reference=reference).first()):
        BankLine.objects.filter(pk=line.pk).update(entry=entry)
    journal.publish(actor, "recorded receipt", entry)
    return entry


def recorded_already(line: BankLine, entity: Entity | None) -> Entry | None:
    """The receipt that was entered on the form before the bank's statement came."""
    alike = Q(entity=entity, date=line.date) if entity else Q(pk=None)
    if line.reference:
        alike |= Q(reference__iexact=line.reference)
    money_in = [Kind.RECEIPT, Kind.ENCASHMENT, Kind.FUNDING]
    entries = books.standing_entries().filter(alike, pool=line.pool, amount=line.amount, kind__in=money_in)
    return entries.filter(bank_line=None).order_by("pk").first()


def _open_line(actor: Actor, line: BankLine) -> None:
    require(actor, Right.KEEP_LEDGER)
    journal.lock_ledger(line.pool)
    if not books.waiting_lines().filter(pk=line.pk).exists():
        raise Conflict("This credit has already been dealt with.")


@transaction.atomic
def set_line_aside(actor: Actor, line: BankLine, *, reason: str) -> None:
    _open_line(actor, line)
    if not reason.strip():
        raise InputError("Say why this credit does not belong on the books.", field="reason")
    BankLine.objects.filter(pk=line.pk).update(set_aside=reason.strip())
    subject = f"{line.get_pool_display()}, {rupees(line.amount)}"
    audit.record(actor, "set bank credit aside", subject, date=line.date, reference=line.reference, reason=reason)


@transaction.atomic
def assign_line(
    actor: Actor, line: BankLine, *, entity: Entity | None, statement: str = "", is_funding: bool = False
) -> Entry:
    """Puts a bank credit on the books, on the bank's date."""
    _open_line(actor, line)
    entry = recorded_already(line, entity)
    if entry is None:
        words = {"reference": line.reference, "note": line.narration}
        entry = _receive(actor, line.pool, entity, line.date, line.amount, statement, is_funding, **words)
        journal.publish(actor, "recorded receipt", entry)
    elif entry.entity != entity:
        raise Conflict(f"Entry {entry.pk} records this credit for another payer. Reverse it first if that is wrong.")
    else:
        audit.record(actor, "matched bank credit", f"{line.get_pool_display()}, {rupees(line.amount)}", entry=entry.pk)
    BankLine.objects.filter(pk=line.pk).update(entry=entry)
    return entry


@transaction.atomic
def pay_out(
    actor: Actor, bill: Bill, *, day: date, today: date, reference: str = "", expected: Decimal | None = None
) -> list[Entry]:
    """Passes on what has been collected, an entry to each receiver. `expected` is the total that the person saw."""
    require(actor, Right.KEEP_LEDGER)
    journal.lock_ledger(bill.pool)
    plan = next((plan for plan in pay_out_plans(bill.pool, today) if plan.bill == bill), None)
    if plan is None:
        raise Conflict(f"{bill} has nothing to pay out: all that was collected has been passed on.")
    if expected is not None and expected != plan.amount:
        raise Conflict(f"The sum to pay out has changed to {rupees(plan.amount)}. Open this page again, and check it.")
    journal.check_date(day, today, plan.last_collected_date, "the last of this money came in")
    entries = []
    for due, principal, interest in plan.shares:
        shared = {"pool": bill.pool, "entity": due.entity, "date": day}
        sides = [journal.on_due(Head.PRINCIPAL, due, principal), journal.on_due(Head.INTEREST, due, interest)]
        sides.append(Posting(head=Head.BANK, amount=-principal - interest))
        about = {"amount": principal + interest, "reference": reference, "note": bill.reference}
        entry = journal.post(actor, sides, kind=Kind.PAY_OUT, **shared, **about)
        if interest:
            sides = [journal.on_due(Head.INTEREST_HELD, due, interest), journal.on_due(Head.INTEREST, due, -interest)]
            about = {"amount": interest, "reference": bill.reference, "note": bill.timeline.terms.clause}
            journal.post(actor, sides, kind=Kind.INTEREST_PASSED_ON, cause=entry, **shared, **about)
        entries.append(entry)
    journal.publish(actor, "paid out", *entries)
    return entries


@transaction.atomic
def refund_advance(
    actor: Actor, *, pool: str, entity: Entity | None, day: date, amount: Decimal, reference: str, today: date
) -> Entry:
    require(actor, Right.KEEP_LEDGER)
    journal.lock_ledger(pool)
    journal.check_amount(amount)
    if amount > (advance := books.advance_of(pool, entity)):
        raise Conflict(f"The advance held for this payer is only {rupees(advance)}.", field="amount")
    if amount > (bank := books.bank_balance(pool)):
        raise Conflict(f"The pool's bank balance is only {rupees(bank)}.", field="amount")
    journal.check_date(day, today, books.advance_date(pool, entity), "the advance was paid")
    sides = [Posting(head=Head.ADVANCE, entity=entity, amount=amount), Posting(head=Head.BANK, amount=-amount)]
    about = {"pool": pool, "entity": entity, "date": day, "amount": amount, "reference": reference}
    entry = journal.post(actor, sides, kind=Kind.REFUND, **about)
    journal.publish(actor, "refunded advance", entry)
    return entry


@transaction.atomic
def reverse_entry(actor: Actor, entry: Entry, *, reason: str, today: date) -> Entry:
    """Posts the opposite of an entry, and of the interest that came with it. Both stay on the books."""
    require(actor, Right.KEEP_LEDGER)
    journal.lock_ledger(entry.pool)
    if not reason.strip():
        raise InputError("Give the reason for the reversal.", field="reason")
    if entry.kind == Kind.DUES:
        raise Conflict("A statement's dues are corrected by revising the statement.")
    if entry.cause_id:
        raise Conflict(f"This interest came with entry {entry.cause_id}, and is reversed along with it.")
    if entry.kind not in REVERSIBLE:
        raise Conflict("A reversal cannot be reversed. Record the payment again.")
    if earlier := Entry.objects.filter(reverses=entry).first():
        raise Conflict(f"Entry {entry.pk} was already reversed, by entry {earlier.pk}.")
    reversals = [
        journal.post(
            actor,
            [
                Posting(
                    head=side.head, entity_id=side.entity_id, due_id=side.due_id, fund=side.fund, amount=-side.amount
                )
                for side in one.postings.order_by("pk")
            ],
            pool=one.pool,
            kind=Kind.REVERSAL,
            date=max(today, one.date),
            entity=one.entity,
            amount=one.amount,
            reference=one.reference,
            note=reason.strip(),
            reverses=one,
        )
        for one in (entry, *entry.effects.order_by("pk"))
    ]
    _refuse_if_relied_on(entry)
    if entry.kind != Kind.ADVANCE_APPLIED:
        journal.apply_advance(actor, entry.pool, entry.entity)
    journal.publish(actor, "reversed entry", reversals[0], *(one for one in reversals if one.entity != entry.entity))
    return reversals[0]


def _refuse_if_relied_on(entry: Entry) -> None:
    """A later entry may have spent the advance that this one left, or paid or taken back the interest it brought."""
    standing = books.standing_postings().filter(entry__pool=entry.pool)
    brought = Posting.objects.filter(entry__cause=entry, head=Head.INTEREST)
    interest = standing.filter(head=Head.INTEREST, due__in=brought.values("due"))
    overpaid = [due for due, rest in interest.values_list("due").annotate(Sum("amount")) if rest < 0]
    relying = set(interest.filter(due__in=overpaid, amount__lt=0, entry__cause=None).values_list("entry", flat=True))
    if books.advance_of(entry.pool, entry.entity) < 0:
        spent = standing.filter(entity=entry.entity, head=Head.ADVANCE, amount__gt=0)
        relying |= set(spent.values_list("entry", flat=True))
    if entry.kind == Kind.PAY_OUT:
        taken_back = interest.filter(entry__kind=Kind.INTEREST_CHARGED, entry__gt=entry.pk)
        relying |= set(taken_back.values_list("entry__cause", flat=True))
    if relying:
        raise Conflict(
            "Other entries have used the advance that this one left, or paid or taken back the interest that it "
            f"brought. Reverse entry {max(relying)} first."
        )
