"""Raises the dues of an issued statement in its pool's ledger."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.db.models import Sum

from common import audit
from common.access import Actor, Right, require
from common.calc.blocks import Period
from common.errors import Conflict, InputError
from registry.calc.provisions.payments import PaymentTerms
from registry.models.entities import Entity
from registry.queries.entities import entities_by_code
from settlement.ledger.calc.payments import total
from settlement.ledger.calc.terms import PaymentTimeline
from settlement.ledger.operations import journal
from settlement.ledger.operations.adjustments import changing
from settlement.ledger.queries import books
from settlement.models.ledger import REGION, Bill, Due, Entry, Posting
from settlement.models.statements import Statement
from settlement.statements.calc.account import NIL

# Takes whatever a statement's entities pay beyond what it names a use for.
BALANCE = "pool_balance"


def terms_for(account: str, period: Period, issued_date: date) -> PaymentTerms | None:
    """Returns the terms of payment in force at issue, or those of the period if the account has since been dropped."""
    found = (books.rules_on(day).find(PaymentTerms, day, account) for day in (issued_date, period.last))
    return next(filter(None, found), None)


@transaction.atomic
def raise_dues(
    actor: Actor,
    *,
    account: str,
    period: Period,
    reference: str,
    issued_date: date,
    amounts: Mapping[str, Decimal],
    pool: Mapping[str, Decimal],
) -> Bill | None:
    """Records what each entity owes or is owed on a statement. For a revision, `amounts` and `pool` are
    both the differences.

    Calling it again changes nothing. An account with no payment terms is billed outside the pools, and gives None.
    """
    require(actor, Right.APPROVE, Right.COMMITTEE, Right.SETTLE)
    terms = terms_for(account, period, issued_date)
    if terms is None:
        return None
    journal.lock_ledger(terms.pool)
    if bill := Bill.objects.filter(account=account, reference=reference).first():
        raised = bill.dues.exclude(entity=None).exclude(amount=NIL).values_list("entity__code", "amount")
        if dict(raised) != {code: amount for code, amount in amounts.items() if amount}:
            raise Conflict(f"{reference} is already on the books with other amounts.")
        return bill
    known = entities_by_code()
    if strangers := sorted(set(amounts) - set(known)):
        raise InputError(f"{reference} names entities that are not registered.", strangers)
    affected = _affected(terms.pool, account, period, issued_date)
    with changing(actor, terms.pool, affected, f"{reference} was issued") as change:
        change.issued = bill = _new_bill(terms, account, period, reference, issued_date)
        entry = _post_dues(actor, bill, {known[code]: amount for code, amount in sorted(amounts.items())}, pool)
    audit.record(actor, "raised dues", reference, entry=entry.pk, amount=entry.amount, due_date=bill.due_date)
    journal.publish(actor, "corrected the books", *change.corrections)
    return bill


def _affected(pool: str, account: str, period: Period, issued_date: date) -> set[int | None]:
    """The parties for which a new bill may change something: by revising theirs, or by taking money that they paid."""
    revised = Due.objects.filter(bill__pool=pool, bill__account=account, bill__first_date=period.first)
    later = Entry.objects.filter(pool=pool, date__gte=issued_date).exclude(kind=Entry.Kind.DUES)
    advances = Posting.objects.filter(entry__pool=pool, head=Posting.Head.ADVANCE).values_list("entity")
    return {
        *revised.values_list("entity", flat=True),
        *later.values_list("entity", flat=True),
        *(party for party, rest in advances.annotate(Sum("amount")) if rest),
    }


def _new_bill(terms: PaymentTerms, account: str, period: Period, reference: str, issued_date: date) -> Bill:
    return Bill.objects.create(
        pool=terms.pool,
        account=account,
        reference=reference,
        period_kind=period.kind,
        first_date=period.first,
        issued_date=issued_date,
        due_date=PaymentTimeline(terms, issued_date).due_date,
        terms=terms.model_dump(mode="json", by_alias=True, exclude_none=True),
    )


def _post_dues(actor: Actor, bill: Bill, amounts: Mapping[Entity, Decimal], pool: Mapping[str, Decimal]) -> Entry:
    dues = [Due(bill=bill, entity=entity, amount=amount) for entity, amount in amounts.items()]
    funds = dict(pool)
    funds[BALANCE] = funds.get(BALANCE, NIL) + total(amounts.values()) - total(pool.values())
    if regional := funds.pop(REGION, NIL):
        dues.append(Due(bill=bill, amount=-regional))
    Due.objects.bulk_create(dues)
    postings = [journal.on_due(Posting.Head.PRINCIPAL, due, due.amount) for due in dues]
    postings += [Posting(head=Posting.Head.FUND, fund=name, amount=-amount) for name, amount in funds.items()]
    debits = total(posting.amount for posting in postings if posting.amount > 0)
    about = {"pool": bill.pool, "date": bill.issued_date, "reference": bill.reference, "note": str(bill.period)}
    return journal.post(actor, postings, kind=Entry.Kind.DUES, amount=debits, bill=bill, **about)


def raise_statement_dues(
    *, actor: Actor, statement: Statement, amounts: Mapping[str, Decimal], funds: Mapping[str, Decimal], **_: Any
) -> None:
    """Receives the `statement_issued` signal."""
    raise_dues(
        actor,
        account=statement.account,
        period=statement.period,
        reference=statement.number,
        issued_date=statement.issued_date,
        amounts=amounts,
        pool=funds,
    )
