"""The holiday list, the prime rate, and the warnings that fall due with time."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.urls import reverse

from common import audit, locks
from common.access import SYSTEM, Actor, Right, require
from common.calc.wording import rupees
from common.errors import InputError
from registry.operations.notices import notify
from settlement.ledger.operations import journal
from settlement.ledger.operations.adjustments import changing
from settlement.ledger.queries import books, dues
from settlement.ledger.queries.securities import covers, positions
from settlement.models.ledger import Bill, Holiday, PrimeRate
from settlement.models.securities import MoneyReminder


@transaction.atomic
def set_holiday(actor: Actor, *, day: date, name: str) -> None:
    require(actor, Right.KEEP_LEDGER)
    Holiday.objects.update_or_create(date=day, defaults={"name": name})
    audit.record(actor, "set holiday", f"{day:%d %b %Y}", name=name)


@transaction.atomic
def remove_holiday(actor: Actor, holiday: Holiday) -> None:
    require(actor, Right.KEEP_LEDGER)
    audit.record(actor, "removed holiday", f"{holiday.date:%d %b %Y}", name=holiday.name)
    holiday.delete()


@contextmanager
def changing_prime_rates(actor: Actor) -> Iterator[None]:
    """Change the rates inside this, and the interest that rests on them is worked out again."""
    pools = Bill.objects.filter(terms__has_key="percent_over_prime").values_list("pool", flat=True).distinct()
    locks.hold("ledger")
    with ExitStack() as stack:
        changes = [stack.enter_context(changing(actor, pool, None, "the prime rate was changed")) for pool in pools]
        yield
    journal.publish(actor, "corrected the books", *(entry for change in changes for entry in change.corrections))


@transaction.atomic
def set_prime_rate(actor: Actor, *, from_date: date, percent: Decimal) -> None:
    require(actor, Right.KEEP_LEDGER)
    if not 0 <= percent <= 100:
        raise InputError("The rate must be from 0 to 100% a year.", field="percent")
    before = PrimeRate.objects.filter(from_date=from_date).values_list("percent", flat=True).first()
    with changing_prime_rates(actor):
        PrimeRate.objects.update_or_create(from_date=from_date, defaults={"percent": percent})
    audit.record(actor, "set prime rate", f"From {from_date:%d %b %Y}", before=before, after=percent)


def _warnings(today: date) -> Iterator[tuple[str, int, str, str]]:
    """Each with what makes it the same warning, the entity, the text and the page."""
    unpaid: list[Any] = list(books.unsettled(dues.own_dues(SYSTEM).filter(bill__due_date__lt=today, amount__gt=0)))
    for due in unpaid:
        if due.entity_id and due.principal:
            status = dues.status_of(due, today)
            text = f"{due.party} is {status} on {due.bill}: {rupees(due.principal)}, due {due.bill.due_date:%d %b %Y}"
            yield f"{status} {due.pk}", due.entity_id, text, reverse("dues")
    for one in positions(SYSTEM, today):
        held, url = one.security, reverse("security", args=[one.security.pk])
        if one.is_expiring or one.status == "expired":
            verb = "expires" if one.in_force else "expired"
            text = f"{held} of {held.entity.code} {verb} on {one.expiry_date:%d %b %Y}"
            yield f"{verb} {held.pk} {one.expiry_date}", held.entity_id, text, url
        if one.recoup_by:
            text = f"{held} of {held.entity.code} is to be recouped by {one.recoup_by:%d %b %Y}: {rupees(one.drawn)}"
            yield f"recoup {held.pk} {one.recoup_by}", held.entity_id, text, url
    for cover in covers(SYSTEM, today):
        if cover.required is not None and cover.shortfall:
            text = (
                f"{cover.title} of {cover.entity.code} must be {rupees(cover.required)} from "
                f"{cover.reviewed_date:%d %b %Y}, and is {rupees(cover.shortfall)} short"
            )
            key = f"review {cover.entity.pk} {cover.kind} {cover.reviewed_date}"
            yield key, cover.entity.pk, text, reverse("security-cover")


def send_reminders(today: date) -> int:
    """Tells the entity and the SLDC's accountants of each thing once. Returns how many were new."""
    warnings = list(_warnings(today))
    with transaction.atomic():
        locks.hold("money reminders")
        sent = set(MoneyReminder.objects.values_list("key", flat=True))
        new = [warning for warning in warnings if warning[0] not in sent]
        for key, entity_id, text, url in new:
            MoneyReminder.objects.create(key=key)
            notify(text, url=url, entity_ids=[entity_id], right=Right.KEEP_LEDGER)
    return len(new)
