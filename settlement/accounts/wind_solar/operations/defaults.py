"""Passes what a defaulting QCA owes for a week to its members."""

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
from settlement.accounts.wind_solar.queries.defaults import ACCOUNT, members_parts, passed_on, qca_defaults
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
    reference = f"{statement.number}/M{passed_on(period).count() + 1}"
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
