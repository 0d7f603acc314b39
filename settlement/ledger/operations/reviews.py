"""The second person's part in the ledger: money going out, the receipts that would fund it, and bank details."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from django.db.models import Q

from common.access import Actor, Right, require
from common.calc.wording import rupees
from common.errors import Conflict
from registry.models.proposals import Proposal
from registry.operations import second_person
from registry.operations.second_person import Review
from settlement.ledger.operations import journal
from settlement.ledger.queries.bank_accounts import Owner, accounts_on
from settlement.ledger.queries.pay_outs import pay_out_plans
from settlement.ledger.queries.unconfirmed import unconfirmed_receipts
from settlement.models.bank_accounts import BankAccount
from settlement.models.ledger import Bill, Entry
from settlement.statements.calc.account import NIL


def _described(entry: Entry) -> str:
    party = f", {entry.party}" if entry.party else ""
    words = "".join(
        f" {label}: {text}." for label, text in (("Reference", entry.reference), ("Note", entry.note)) if text
    )
    return f"{entry.get_kind_display()}{party}: {rupees(entry.amount)} on {entry.date:%d %b %Y}.{words}"


def ask_about_receipt(actor: Actor, entry: Entry) -> None:
    """A receipt entered by hand clears the payer's dues at once, but must be vouched for before money goes out."""
    if second_person.applies_to(actor) and not Entry.objects.filter(pk=entry.pk, bank_line__isnull=False).exists():
        summary = f"{rupees(entry.amount)} received from {entry.party or 'other funds'}, as entry {entry.pk}"
        effects = [
            _described(entry),
            f"Nothing can be paid out of the {entry.get_pool_display()} until this is confirmed, matched by a line of "
            "the bank's statement, or reversed. Confirm it only if you have seen the money in the bank.",
        ]
        second_person.propose(actor, Review(Proposal.Kind.RECEIPT, summary, effects), row_id=entry.pk)


def _require_vouched_receipts(pool: str) -> None:
    """A pool's money is in one bank account, so any receipt in it that nobody has vouched for could fund a payment."""
    if doubtful := list(unconfirmed_receipts(pool)):
        raise Conflict(
            "Receipts that were entered by hand could be funding this. Each must first be confirmed by a second "
            "person under Proposals, matched by a line of the bank's statement, or reversed.",
            [f"Entry {entry.pk}. {_described(entry)}" for entry in doubtful],
        )


def _paid_into(accounts: Mapping[Owner, BankAccount], pool: str, entity_id: int | None) -> str:
    account = accounts.get(("", entity_id, False) if entity_id else (pool, None, True))
    return f"It goes to {account.holder}, {account}." if account else "No bank details are recorded for it."


def payment(entry: Entry) -> Review:
    """Reviews a refund or a debit. One that is on the bank's statement has gone already, whatever funded it."""
    effects = [_described(entry)]
    if Entry.objects.filter(pk=entry.pk, bank_line__isnull=False).exists():
        effects.append("The bank's statement shows this debit.")
    else:
        _require_vouched_receipts(entry.pool)
    if entry.kind in (Entry.Kind.REFUND, Entry.Kind.REGION_PAID):
        effects.append(_paid_into(accounts_on(entry.date), entry.pool, entry.entity_id))
    summary = f"{entry.get_kind_display()}: {rupees(entry.amount)} out of the {entry.get_pool_display()}"
    return Review(Proposal.Kind.MONEY_OUT, summary, effects)


def pay_out(actor: Actor, bill: Bill, *, day: date, today: date, reference: str = "", **more: Any) -> Review:
    """Shares that are set off are shown too, since they clear a receiver's debts as money would."""
    require(actor, Right.KEEP_LEDGER)
    journal.lock_ledger(bill.pool)
    _require_vouched_receipts(bill.pool)
    accounts, amount = accounts_on(day), NIL
    effects = [f"It is dated {day:%d %b %Y}." + (f" Reference: {reference}." if reference else "")]
    for plan in (plan for plan in pay_out_plans(bill.pool, today) if plan.bill == bill):
        amount = plan.amount
        for due, principal, interest in plan.shares:
            if withheld := plan.withheld.get(due.pk, NIL):
                effects.append(f"{due.party}: {rupees(withheld)} is set off against what it owes.")
            if paid := principal + interest - withheld:
                effects.append(f"{due.party}: {rupees(paid)} is paid. {_paid_into(accounts, bill.pool, due.entity_id)}")
    return Review(Proposal.Kind.MONEY_OUT, f"Pay out {rupees(amount)} on {bill}", effects)


def bank_details(account: BankAccount) -> Review:
    same = Q(pool=account.pool, entity=account.entity, is_region=account.is_region) & ~Q(pk=account.pk)
    before = [f"It replaces {one.holder}, {one}." for one in accounts_on(account.from_date, same).values()]
    effects = [
        f"From {account.from_date:%d %b %Y}: {account.holder}, {account}.",
        *(before or ["There was none before."]),
    ]
    return Review(Proposal.Kind.BANK_DETAILS, f"Record the bank account of {account.owner}", effects)
