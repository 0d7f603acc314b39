"""What each role must do about money, for the home page."""

from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from typing import Any

from django.db.models import Q
from django.urls import reverse
from django.utils import timezone

from common.access import Actor, Right
from common.calc.wording import counted, rupees
from common.views.dates import close_of
from common.web.pages import Todo
from registry.calc.provisions.payments import PaymentTerms
from registry.queries.pool_accounts import pool_titles
from settlement.ledger.calc.payments import total
from settlement.ledger.queries import bank, books, dues
from settlement.ledger.queries.bank_accounts import accounts_on, letterhead_on
from settlement.ledger.queries.differences import awaiting_adjustment
from settlement.ledger.queries.pay_outs import all_plans
from settlement.ledger.queries.securities import covers, positions


def to_pay(actor: Actor, now: datetime) -> Iterator[Todo]:
    """An entity's own duties."""
    if not actor.can(Right.SEE_DUES) or actor.can(Right.SEE_ALL):
        return
    today, titles = timezone.localdate(now), pool_titles()
    owing: dict[tuple[str, str], list[Any]] = {}
    for due in books.unsettled(dues.own_dues(actor).filter(amount__gt=0)):
        owing.setdefault((due.party, titles[due.bill.pool]), []).append(due)
    for (code, pool), own in owing.items():
        overdue = [due for due in own if due.bill.due_date < today]
        for group in filter(None, [overdue, *([due] for due in own if due not in overdue)]):
            amount: Decimal = total(due.principal + due.interest for due in group)
            on = group[0].bill.reference if len(group) == 1 else counted(len(group), "statement")
            text = f"Pay {rupees(amount)} into the {pool} on {on}, for {code}"
            yield Todo(text, reverse("dues") + "?standing=open", close_of(group[0].bill.due_date))
    for one in positions(actor, today):
        url = reverse("security", args=[one.security.pk])
        if one.is_expiring:
            yield Todo(f"Renew {one.security}", url, close_of(one.expiry_date))
        if one.drawn and not one.is_released:
            due_at = close_of(one.recoup_by) if one.recoup_by else None
            yield Todo(f"Recoup {rupees(one.drawn)} of {one.security}", url, due_at)
    for cover in covers(actor, today):
        if cover.shortfall:
            text = f"Lodge {rupees(cover.shortfall)} more by {cover.title.lower()}, for {cover.entity.code}"
            yield Todo(text, reverse("security-cover"), close_of(cover.open_by))


def to_keep(actor: Actor, now: datetime) -> Iterator[Todo]:
    """The duties of those who keep the ledger."""
    if not actor.can(Right.KEEP_LEDGER):
        return
    today = timezone.localdate(now)
    if plans := all_plans(today):
        amount, bills = rupees(total(plan.amount for plan in plans)), counted(len(plans), "statement")
        yield Todo(f"Pay out {amount} collected on {bills}", reverse("pay-outs"), close_of(plans[0].pay_by))
    if count := books.waiting_lines().count():
        yield Todo(f"Assign {counted(count, 'bank credit')}", reverse("bank-credits") + "?waiting=yes")
    if count := bank.waiting_debits().count():
        yield Todo(f"Record {counted(count, 'bank debit')}", reverse("bank-reconciliation"))
    pools, accounts = books.pools_on(today), accounts_on(today, Q(entity=None))
    for pool in awaiting_adjustment(pools):
        yield Todo(f"Review the adjustments to the {pools[pool]}", reverse("ledger-adjustments", args=[pool]))
    if lacking := [title for pool, title in pools.items() if (pool, None, False) not in accounts]:
        yield Todo(
            f"Record the bank account of the {' and the '.join(lacking)}, for bills", reverse("bank-account-add")
        )
    if pools and not letterhead_on(today):
        yield Todo("Record the letterhead and the signatory, for bills", reverse("letterhead"))
    if count := dues.in_standing(dues.visible_dues(actor), "overdue", today).count():
        yield Todo(f"Follow up {counted(count, 'overdue payment')}", reverse("dues") + "?standing=overdue")
    if expiring := [one.expiry_date for one in positions(actor, today) if one.is_expiring]:
        text = f"Have {counted(len(expiring), 'expiring security', 'expiring securities')} renewed"
        yield Todo(text, reverse("securities") + "?search=expiring", close_of(min(expiring)))
    if count := sum(1 for cover in covers(actor, today) if cover.shortfall):
        text = f"Call for {counted(count, 'security', 'securities')} short of the required amount"
        yield Todo(text, reverse("security-cover") + "?search=short")
    terms = books.rules_on(today).every(PaymentTerms, today).values()
    if any(one.percent_over_prime is not None for one in terms) and not books.prime_rates():
        yield Todo("Enter the prime lending rate, which late interest needs", reverse("prime-rate-add"))
