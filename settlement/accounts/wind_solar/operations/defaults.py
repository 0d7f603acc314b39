"""Passes what a defaulting QCA owes for a week to its members, and reverses that."""

from datetime import date
from decimal import Decimal

from django.db import transaction
from django.urls import reverse

from common import audit, locks
from common.access import Actor, Right, require
from common.calc.blocks import Period
from common.calc.wording import rupees
from common.errors import Conflict
from registry.operations.notices import notify
from registry.queries.rulebooks import rulebook_for
from settlement.accounts.wind_solar.provisions import QcaDefault
from settlement.accounts.wind_solar.queries.defaults import (
    ACCOUNT,
    REVERSAL,
    members_bills,
    members_parts,
    passed_on,
    qca_defaults,
)
from settlement.ledger.operations import journal
from settlement.ledger.operations.dues import raise_dues, terms_for
from settlement.statements.operations.statements import checked_text
from settlement.statements.queries.statements import latest_statement


@transaction.atomic
def pass_to_members(
    actor: Actor, *, qca: str, week: date, reason: str, today: date, expected: Decimal | None = None
) -> dict[str, Decimal]:
    """Bills the members, and credits the QCA with its principal. Returns each member's part.

    `expected` is the principal that the person saw. The interest that the members pay stays in the pool.
    """
    require(actor, Right.KEEP_LEDGER)
    reason, period = (
        checked_text(reason, "reason", needed="Say why the dues are passed on."),
        Period.containing("week", week),
    )
    locks.hold(f"statements {ACCOUNT}")
    statement, terms = latest_statement(ACCOUNT, period), terms_for(ACCOUNT, period, today)
    if terms:
        journal.lock_ledger(terms.pool)
    default = next((one for one in qca_defaults(actor, today) if (one.qca, one.week) == (qca, period)), None)
    if not (statement and terms and default):
        raise Conflict(f"{qca[:100]} is not in default for {period}.")
    if expected not in (None, default.principal):
        raise Conflict(f"{qca} now owes {rupees(default.principal)} for that week. Look at it again.")
    rule, parts = rulebook_for(period.last).get(QcaDefault, period.last), members_parts(default)
    reference = f"{statement.number}/M{members_bills().filter(first_date=period.first).count() + 1}"
    amounts = {**parts, qca: -default.principal}
    bill = raise_dues(
        actor, account=ACCOUNT, period=period, reference=reference, issued_date=today, amounts=amounts, pool={}
    )
    audit.record(actor, "passed dues to members", reference, qca=qca, amount=default.principal, reason=reason)
    notify(
        f"{qca} is in default for {period}, and its members are to pay",
        body=f"Under {rule.clause} each pays in proportion to its capacity, on bill {reference}. {reason}",
        url=reverse("dues"),
        entity_ids=bill.dues.values_list("entity", flat=True) if bill else (),
    )
    return parts


@transaction.atomic
def reverse_passing(actor: Actor, *, reference: str, reason: str, today: date) -> dict[str, Decimal]:
    """Credits the members with a bill that was passed to them, and bills the QCA again. Returns each one's amount."""
    require(actor, Right.KEEP_LEDGER)
    reason = checked_text(reason, "reason", needed="Say why the bill is reversed.")
    locks.hold(f"statements {ACCOUNT}")
    if not (bill := passed_on().filter(reference=reference).first()):
        raise Conflict(f"{reference[:100]} is not a bill to a QCA's members, or has been reversed.", field="reference")
    dues = list(bill.dues.select_related("entity"))
    amounts = {due.entity.code: -due.amount for due in dues if due.entity}
    reversal = f"{reference}{REVERSAL}"
    raise_dues(
        actor, account=ACCOUNT, period=bill.period, reference=reversal, issued_date=today, amounts=amounts, pool={}
    )
    audit.record(actor, "reversed the passing of dues to members", reference, reason=reason)
    notify(
        f"Bill {reference} is reversed: the QCA, and not its members, is to pay for {bill.period}",
        body=reason,
        url=reverse("dues"),
        entity_ids=[due.entity.pk for due in dues if due.entity],
    )
    return amounts
