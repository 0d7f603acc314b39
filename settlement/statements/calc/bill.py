"""The first page of an issued statement, which says who is to pay what, by when and where; and its annex."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from common.calc.document import Letter, Section
from common.calc.wording import rupees, rupees_in_words
from settlement.statements.calc.account import NIL
from settlement.statements.calc.statement import Citation


def office_of(state: str) -> str:
    return f"State Load Despatch Centre, {state}"


@dataclass(frozen=True)
class Issuer:
    office: str
    signatory: str
    designation: str
    address: str = ""
    contact: str = ""


@dataclass(frozen=True)
class PaymentAdvice:
    """How a statement is paid through its pool, as the books stood once it was issued.

    The amounts are one entity's, positive when it pays. They are nil in the State's copy.
    """

    pool: str
    due_date: date
    pay_out_date: date
    # The terms for late payment, and for paying out, in sentences.
    interest_terms: str
    pay_out_terms: str
    # Each as its label and its value. They are empty where no account has been recorded.
    pool_account: Sequence[tuple[str, str]] = ()
    own_account: Sequence[tuple[str, str]] = ()
    # What was taken off the billed amount at its issue, with that amount's sign.
    set_off: Decimal = NIL
    advance_used: Decimal = NIL
    # What is outstanding on the pool's earlier statements.
    earlier_payable: Decimal = NIL
    earlier_interest: Decimal = NIL
    earlier_receivable: Decimal = NIL


@dataclass(frozen=True, kw_only=True)
class BillFacts:
    issuer: Issuer
    number: str
    issued_date: date
    subject: str
    # The entity, or nothing for the State's copy.
    addressee: str = ""
    code: str = ""
    # The entity's amount and what this statement bills of it; or in the State's copy, the total that it bills payers.
    amount: Decimal
    billed: Decimal
    revises: str = ""
    note_number: str = ""
    # None where no money moves through a pool, in which case `billed_by` says who bills it.
    advice: PaymentAdvice | None
    billed_by: str
    # Whether the entity pays through another, and not the pool.
    is_indirect: bool = False
    paragraphs: Sequence[str] = field(default_factory=tuple)


def _day(day: date) -> str:
    return f"{day.day} {day:%B %Y}"


def _sided(amount: Decimal) -> str:
    return f"{rupees(abs(amount))} {'payable' if amount > 0 else 'receivable'}" if amount else "Nil"


def _account(details: Sequence[tuple[str, str]]) -> str:
    named = dict(details)
    return f"account {named['Account number']} (IFSC {named['IFSC']})"


def _figures(facts: BillFacts) -> list[tuple[str, str]]:
    if not facts.code:
        return []
    rows = [("Revised amount for the period" if facts.revises else "Amount for the period", _sided(facts.amount))]
    if facts.revises:
        rows.append((f"Billed up to {facts.revises}", _sided(facts.amount - facts.billed)))
        note = (
            f"{'Debit' if facts.billed > 0 else 'Credit'} note {facts.note_number}"
            if facts.note_number
            else "Difference"
        )
        rows.append((note, _sided(facts.billed)))
    if advice := facts.advice:
        taken = (("Set off within the period", advice.set_off), ("Met from your advance", advice.advance_used))
        rows += [(label, rupees(abs(amount))) for label, amount in taken if amount]
        if len(rows) > 1:
            rows.append(("Left on this statement", _sided(facts.billed - advice.set_off - advice.advance_used)))
        rows.append(("Earlier dues, not included above", _sided(advice.earlier_payable)))
        earlier = (
            ("Interest on earlier dues", advice.earlier_interest),
            ("Earlier credits", advice.earlier_receivable),
        )
        rows += [(label, _sided(amount)) for label, amount in earlier if amount]
    return rows


def _instruction(facts: BillFacts) -> tuple[str, Decimal, list[tuple[str, str]], list[str]]:
    """Returns the sentence that says what is to be done, its amount, the bank details and the terms."""
    advice = facts.advice
    if advice is None:
        own = f" Your amount is {_sided(facts.amount)}." if facts.code and facts.amount else ""
        return (
            f"No money moves through a pool on this statement.{own}"
            if not facts.is_indirect
            else own.strip() or "Your amount is nil.",
            facts.amount if own else NIL,
            [],
            [facts.billed_by],
        )
    due = _day(advice.due_date)
    into = f"{_account(advice.pool_account)}" if advice.pool_account else f"the SLDC's account for the {advice.pool}"
    if not facts.code:
        text = f"The entities that pay are billed {rupees(facts.billed)} in all, to be paid by {due} to {into}."
        terms = ["Each entity's own copy gives its amount.", advice.interest_terms, advice.pay_out_terms]
        return (
            text if facts.billed else "Nothing is payable on this statement.",
            facts.billed,
            [*advice.pool_account],
            terms,
        )
    left = facts.billed - advice.set_off - advice.advance_used
    if left > 0:
        quoted = f"{facts.number} {facts.code}"
        text = f"Pay {rupees(left)} by {due} to {into}, quoting {quoted}."
        return text, left, [*advice.pool_account, ("Reference to quote", quoted)], [advice.interest_terms]
    if left < 0:
        to = f" to your {_account(advice.own_account)}" if advice.own_account else ""
        text = f"The {advice.pool} will pay you {rupees(-left)} by {_day(advice.pay_out_date)}{to}."
        ask = [] if to else ["The SLDC has no bank account on record for you. Please send it the details."]
        return text, left, [*advice.own_account], [advice.pay_out_terms, *ask]
    if owed := advice.earlier_payable + advice.earlier_interest:
        text = f"Nothing is to be paid on this statement. {rupees(owed)} is still payable on earlier ones."
        return text, owed, [*advice.pool_account], ["Earlier statements keep their own due dates and terms."]
    return "Nothing is to be paid on this statement.", NIL, [], []


def first_page(facts: BillFacts) -> Letter:
    headline, amount, details, terms = _instruction(facts)
    issuer = facts.issuer
    return Letter(
        office=issuer.office,
        office_lines=[line for line in (issuer.address, issuer.contact) if line],
        number=facts.number,
        date=_day(facts.issued_date),
        addressee=facts.addressee or "All the entities in this account",
        subject=facts.subject,
        headline=headline,
        in_words=rupees_in_words(abs(amount)) if amount else "",
        figures=_figures(facts),
        bank_details=details,
        paragraphs=[*terms, *facts.paragraphs],
        signatory=[issuer.signatory, issuer.designation],
    )


def annex(*, computed: str, rulebook: str, sha256: str, cited: Sequence[Citation]) -> list[Section]:
    """Says in sentences how the statement can be checked, and which rules it applied."""
    checking = [f"This statement was computed on {computed}, under the rulebook {rulebook}."]
    if sha256:
        checking.append(
            "Its evidence file holds all that is needed to compute it again with the command “sldc verify”. "
            f"The SHA-256 of that file is {sha256}."
        )
    rules = [
        f"{one.title} follows {one.clause}, in force {one.dates[:1].lower()}{one.dates[1:]}."
        + (f" The rulebook gives: {one.figures.rstrip('.')}." if one.figures else "")
        + (" This has not been checked against its source." if one.unverified else "")
        for one in cited
    ]
    return [Section("Annex: checking this statement", notes=checking), Section("Annex: rules applied", notes=rules)]
