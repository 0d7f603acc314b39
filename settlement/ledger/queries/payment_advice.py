"""What the ledger has to say on a statement's first page: who issues it, and how it is paid."""

from dataclasses import replace
from datetime import datetime
from decimal import Decimal

from django.db.models import Q, Sum

from common.calc.wording import counted, plain
from settlement.ledger.calc.payments import total
from settlement.ledger.calc.terms import PaymentTimeline
from settlement.ledger.queries import books
from settlement.ledger.queries.bank_accounts import accounts_on, letterhead_on
from settlement.models.bank_accounts import BankAccount
from settlement.models.ledger import Bill, Entry, Posting
from settlement.models.statements import Statement
from settlement.statements.calc.bill import Issuer, PaymentAdvice

Head, Kind = Posting.Head, Entry.Kind
# The entries that can follow from a statement's issue.
_WITH_ISSUE = (Kind.SET_OFF, Kind.ADVANCE_APPLIED, Kind.REAPPLIED, Kind.INTEREST_CHARGED, Kind.INTEREST_REDUCED)


def _interest_terms(timeline: PaymentTimeline) -> str:
    terms = timeline.terms
    if terms.percent_per_day is not None:
        rate = f"{plain(terms.percent_per_day)}% for each day"
    elif terms.percent_over_prime is not None:
        rate = f"the prime lending rate plus {plain(terms.percent_over_prime)}% a year, for each day"
    else:
        return (
            f"Late payment bears no interest, but is a default from {timeline.default_date:%d %B %Y} ({terms.clause})."
        )
    return (
        f"A payment that is credited after {timeline.grace_date:%d %B %Y} bears simple interest at {rate} "
        f"since the due date ({terms.clause})."
    )


def _pay_out_terms(timeline: PaymentTimeline) -> str:
    terms = timeline.terms
    days = counted(terms.pay_out_days, "working day" if terms.pay_out_counts == "working" else "day")
    start = "its receipt" if terms.pay_out_from == "receipt" else "the due date, or of its receipt if that is later"
    text = f"The pool pays out what it has collected, pro rata, within {days} of {start} ({terms.clause})."
    text += " If the payers are late, so is the pay-out."
    return text + (" It is first set off against anything overdue in the pool." if terms.set_off_overdue else "")


def _details(account: BankAccount | None) -> list[tuple[str, str]]:
    if account is None:
        return []
    return [
        ("In the name of", account.holder),
        ("Bank", account.bank),
        ("Account number", account.number),
        ("IFSC", account.ifsc),
    ]


def _advice(bill: Bill, code: str, issued_at: datetime) -> PaymentAdvice:
    whose = Q(pool=bill.pool, is_region=False) | Q(entity__code=code)
    accounts = {bool(owner[1]): one for owner, one in accounts_on(bill.issued_date, whose, issued_at).items()}
    advice = PaymentAdvice(
        pool=bill.get_pool_display(),
        due_date=bill.due_date,
        pay_out_date=bill.timeline.pay_out_by(bill.due_date, books.calendar_on(bill.issued_date)),
        interest_terms=_interest_terms(bill.timeline),
        pay_out_terms=_pay_out_terms(bill.timeline),
        pool_account=_details(accounts.get(False)),
        own_account=_details(accounts.get(True)),
    )
    if not code:
        return advice
    # A file may be made long after the issue, and must say the same whenever it is.
    raised = Entry.objects.filter(kind=Kind.DUES, pool=bill.pool, reference=bill.reference).earliest("pk")
    at_issue = Q(entry__lte=raised.pk) | Q(entry__bill=bill, entry__kind__in=_WITH_ISSUE)
    postings = Posting.objects.filter(at_issue, entity__code=code, due__bill__pool=bill.pool)
    own = postings.filter(due__bill=bill, head=Head.PRINCIPAL).exclude(entry=raised)
    set_off = -books.balance(own.filter(entry__kind=Kind.SET_OFF))
    earlier = list(postings.exclude(due__bill=bill).values_list("due", "head").annotate(Sum("amount")))

    def left(head: str, sign: int) -> Decimal:
        return total(amount for _, one, amount in earlier if one == head and amount * sign > 0)

    return replace(
        advice,
        set_off=set_off,
        advance_used=-books.balance(own) - set_off,
        earlier_payable=left(Head.PRINCIPAL, 1),
        earlier_interest=left(Head.INTEREST, 1),
        earlier_receivable=left(Head.PRINCIPAL, -1),
    )


def bill_details(statement: Statement, code: str) -> tuple[Issuer | None, PaymentAdvice | None]:
    """The issuer is None if no letterhead is recorded, and the advice is None if the statement raised no dues."""
    head = letterhead_on(statement.issued_date, statement.issued_at)
    bill = Bill.objects.filter(account=statement.account, reference=statement.number).first()
    issuer = Issuer(head.office, head.signatory, head.designation, head.address, head.contact) if head else None
    return issuer, _advice(bill, code, statement.issued_at) if bill else None
