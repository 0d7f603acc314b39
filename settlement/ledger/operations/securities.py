"""Letters of credit and bank guarantees: lodging, amending, encashing, recouping and releasing them."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.db import transaction

from common import audit
from common.access import Actor, Right, require
from common.calc.wording import rupees
from common.errors import Conflict, InputError
from registry.models.entities import Entity
from registry.operations.notices import announce
from settlement.ledger.calc.payments import total
from settlement.ledger.operations import journal, reviews
from settlement.ledger.operations.adjustments import changing
from settlement.ledger.operations.credit_matching import credit_for
from settlement.ledger.queries import books
from settlement.ledger.queries.differences import party_books
from settlement.ledger.queries.securities import SecurityPosition, position, security_rules, visible_securities
from settlement.models.ledger import BankLine, Due, Entry
from settlement.models.securities import Security, SecurityEvent

Event = SecurityEvent.Kind


def _record(actor: Actor, action: str, security: Security, **detail: Any) -> None:
    audit.record(actor, f"{action} security", f"{security.entity.code}, {security}", security=security.pk, **detail)
    announce(f"security.{action}", {"security": security.pk, **detail}, entity_ids=[security.entity_id])


@transaction.atomic
def lodge_security(
    actor: Actor,
    *,
    entity: Entity,
    pool: str,
    kind: str,
    bank: str,
    number: str,
    amount: Decimal,
    opened_date: date,
    expiry_date: date,
) -> Security:
    require(actor, Right.KEEP_LEDGER)
    journal.lock_ledger(pool)
    journal.check_amount(amount)
    if expiry_date < opened_date:
        raise InputError("It cannot expire before it is opened.", field="expiry_date")
    same = Security.objects.filter(bank__iexact=bank, number__iexact=number).exclude(events__kind=Event.RELEASED)
    if same.exists():
        raise Conflict(f"{number} of {bank} is already lodged. Amend it, or release it first.", field="number")
    terms = {"amount": amount, "opened_date": opened_date, "expiry_date": expiry_date}
    security = Security.objects.create(entity=entity, pool=pool, kind=kind, bank=bank, number=number, **terms)
    _record(actor, "lodged", security, **terms)
    return security


def _opened(actor: Actor, security: Security, day: date, today: date) -> SecurityPosition:
    """Events are taken in date order, so that a back-dated one cannot undo the checks made on a later one."""
    require(actor, Right.KEEP_LEDGER)
    journal.lock_ledger(security.pool)
    security = visible_securities(actor).get(pk=security.pk)
    last = max((event.date for event in security.events.all()), default=min(security.opened_date, today))
    journal.check_date(day, today, last, "this security was opened or last changed")
    standing = position(security, day, security_rules(day))
    if standing.is_released:
        raise Conflict(f"{security} has been released.")
    return standing


@transaction.atomic
def amend_security(
    actor: Actor, security: Security, *, day: date, amount: Decimal, expiry_date: date, today: date, note: str = ""
) -> None:
    """Renews it, or changes its face value."""
    _opened(actor, security, day, today)
    journal.check_amount(amount)
    if expiry_date < day:
        raise InputError("It cannot expire before the amendment.", field="expiry_date")
    terms = {"date": day, "amount": amount, "expiry_date": expiry_date}
    security.events.create(kind=Event.AMENDED, note=note, **terms)
    _record(actor, "amended", security, **terms)


def encashable(security: Security, day: date) -> Decimal:
    """The extent of the default: principal whose days of grace have run out, and interest that has been charged."""
    dues = Due.objects.filter(bill__pool=security.pool, entity=security.entity, amount__gt=0)
    unsettled: list[Any] = list(books.unsettled(dues).select_related("bill"))
    in_default = [due for due in unsettled if due.bill.timeline.grace_date < day]
    on_books = total(due.principal + due.interest for due in in_default)
    # Books that await an adjustment may show a default that the bills and payments do not bear out.
    own = party_books(security.pool, [security.entity_id])[security.entity_id]
    changes = own.differences(own.allocation(books.prime_rates()))
    late = {due.key for due in own.dues if due.amount > 0 and due.timeline.grace_date < day}
    pending = (*changes.paid.items(), *changes.set_off.items(), *changes.charged.items())
    return min(on_books, on_books + total(amount for (_, due, _), amount in pending if due in late))


@transaction.atomic
def encash_security(
    actor: Actor,
    security: Security,
    *,
    day: date,
    amount: Decimal,
    today: date,
    note: str = "",
    is_another_payment: bool = False,
) -> Entry:
    standing = _opened(actor, security, day, today)
    journal.check_amount(amount)
    if not standing.in_force:
        raise Conflict(f"{security} is not in force on {day:%d %b %Y}.", field="date")
    if amount > standing.available:
        raise Conflict(f"It is good for only {rupees(standing.available)}.", field="amount")
    if amount > (default := encashable(security, day)):
        raise Conflict(f"It can be encashed only to the extent of the default, {rupees(default)}.", field="amount")
    about = {"entity": security.entity, "date": day, "amount": amount, "reference": security.number, "note": note}
    encashment = Entry(pool=security.pool, kind=Entry.Kind.ENCASHMENT, **about)
    line = credit_for(encashment, is_another_payment=is_another_payment)
    with changing(actor, security.pool, [security.entity_id]) as change:
        (entry,) = change.add_payments([encashment])
        change.cause, change.reason = entry, f"entry {entry.pk} records an encashment of {day:%d %b %Y}"
    security.events.create(kind=Event.ENCASHED, date=day, amount=amount, entry=entry, note=note)
    if line:
        BankLine.objects.filter(pk=line.pk).update(entry=entry)
    reviews.ask_about_receipt(actor, entry)
    journal.publish(actor, "encashed security", entry)
    journal.publish(actor, "corrected the books", *change.corrections)
    return entry


@transaction.atomic
def recoup_security(
    actor: Actor, security: Security, *, day: date, amount: Decimal, today: date, note: str = ""
) -> None:
    """The entity has had its bank restore what was encashed. No money reaches the pool."""
    standing = _opened(actor, security, day, today)
    journal.check_amount(amount)
    if amount > standing.drawn:
        raise Conflict(f"Only {rupees(standing.drawn)} is left to recoup.", field="amount")
    security.events.create(kind=Event.RECOUPED, date=day, amount=amount, note=note)
    _record(actor, "recouped", security, date=day, amount=amount)


@transaction.atomic
def release_security(actor: Actor, security: Security, *, day: date, today: date, note: str = "") -> None:
    """Returns it to the entity, or withdraws one that was entered by mistake."""
    _opened(actor, security, day, today)
    security.events.create(kind=Event.RELEASED, date=day, note=note)
    _record(actor, "released", security, date=day, note=note)
