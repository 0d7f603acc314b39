"""Gathers the first page of an issued statement."""

from typing import Any

from django.contrib.auth import get_user_model

from common.calc.document import Letter
from settlement.models.statements import Statement
from settlement.statements.calc.account import NIL, account_named
from settlement.statements.calc.bill import BillFacts, Issuer, first_page, office_of
from settlement.statements.calc.statement import party
from settlement.statements.queries.statements import STANDINGS, indirect_amounts, with_indirect_amounts
from settlement.statements.signals import bill_details_wanted


def _approver(statement: Statement) -> str:
    """The approver's full name, where the account has one."""
    person = get_user_model().objects.filter(username=statement.approved_by).first()
    return (person and person.get_full_name()) or statement.approved_by


def statement_letter(statement: Statement, edition: str, code: str, *, title: str, warnings: list[str]) -> Letter:
    """Returns the first page of an entity's copy, or with no `code` of the State's."""
    replies: Any = bill_details_wanted.send(Statement, statement=statement, code=code)
    ((_, (issuer, advice)),) = replies
    account = account_named(statement.account)
    is_indirect = code in indirect_amounts(statement.run)
    own = with_indirect_amounts(statement, statement.lines.filter(entity__code=code).select_related("entity"))
    if line := next(iter(own), None):
        amount, billed = line.amount, line.billed
    else:
        payers = statement.lines.filter(billed__gt=0).values_list("billed", flat=True)
        amount = billed = NIL if code else sum(payers, NIL)
    standing, revises = STANDINGS[edition].lower(), statement.revises.number if statement.revises else ""
    paragraphs = [f"This statement revises {revises}, and bills only the difference."] if revises else []
    paragraphs.append(
        f"This statement is {standing}. Objections may be raised until {statement.objection_date:%d %B %Y} "
        f"({statement.clause}). The working follows."
    )
    facts = BillFacts(
        issuer=issuer or Issuer(office_of(statement.run.state), _approver(statement), "Approving officer"),
        number=statement.number,
        issued_date=statement.issued_date,
        subject=f"{title}, {statement.period}",
        addressee=party(code, line.entity.name) if line else code,
        code=code,
        amount=amount,
        billed=billed,
        revises=revises,
        note_number=line.note if line else "",
        advice=None if is_indirect else advice,
        billed_by=account.paid_through if is_indirect else account.billed_by,
        is_indirect=is_indirect,
        paragraphs=[*paragraphs, *warnings],
    )
    return first_page(facts)
