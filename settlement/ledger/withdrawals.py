"""Withdraws bank details, letterheads and energy bills. An issued statement still prints what it did."""

from django.db.models import Q
from django.urls import reverse

from common.access import Right
from common.withdrawing.tables import RowTable, WithdrawalContext, holding
from registry.models.proposals import Proposal
from registry.operations.notices import notify
from registry.operations.second_person import Review
from settlement.ledger.queries.bank_accounts import accounts_on
from settlement.models.bank_accounts import BankAccount, Letterhead
from settlement.models.ledger import PayOutRun
from settlement.models.securities import EnergyBill

ACCOUNTS = "bank_accounts"


def _withdrawn(context: WithdrawalContext) -> BankAccount | None:
    return BankAccount.objects.filter(pk__in=context.row_ids(ACCOUNTS)).first()


def _same_owner(account: BankAccount) -> Q:
    return Q(pool=account.pool, entity=account.entity, is_region=account.is_region)


def _in_its_place(account: BankAccount) -> str:
    other = next(iter(accounts_on(account.from_date, _same_owner(account)).values()), None)
    details = f"{other.holder}, {other}" if other else "not recorded"
    return f"On {account.from_date:%d %b %Y}, the bank account of {account.owner} is then {details}."


def _pay_outs_through(account: BankAccount) -> list[int]:
    """The pay-outs whose file has named it, up to the day from which another takes its place."""
    others = BankAccount.objects.filter(_same_owner(account), withdrawn_at=None)
    later = others.filter(Q(from_date__gt=account.from_date) | Q(from_date=account.from_date, pk__gt=account.pk))
    runs = PayOutRun.objects.filter(date__gte=account.from_date)
    if following := later.order_by("from_date").first():
        runs = runs.filter(date__lt=following.from_date)
    runs = runs.filter(entries__entity=account.entity) if account.entity else runs.filter(bill__pool=account.pool)
    return list(runs.order_by("pk").values_list("pk", flat=True).distinct())


def _tell(context: WithdrawalContext) -> None:
    if not (account := _withdrawn(context)):
        return
    context.effects += [_in_its_place(account), "Statements that have been issued still print what they did."]
    if runs := _pay_outs_through(account):
        numbers = ", ".join(map(str, runs))
        context.effects.append(f"The payment file of these pay-outs may have named it, and no longer will: {numbers}.")
    if account.entity:
        subject = f"A bank account of {account.entity.code} has been withdrawn"
        body = f"It was {account}. {_in_its_place(account)} Tell the SLDC at once if that is wrong."
        notify(subject, body=body, url=reverse("bank-accounts"), entity_ids=[account.entity.pk])


def _review(context: WithdrawalContext) -> Review | None:
    """It changes where money is paid, just as recording an account does."""
    if not (account := _withdrawn(context)):
        return None
    return Review(Proposal.Kind.BANK_DETAILS, f"Withdraw a bank account of {account.owner}", [_in_its_place(account)])


ROW_TABLES = [
    RowTable(
        ACCOUNTS, BankAccount, ["pool", "entity_id", "is_region", "from_date"], holding("ledger"), Right.KEEP_LEDGER
    ),
    RowTable("letterheads", Letterhead, ["from_date"], right=Right.KEEP_LEDGER),
    RowTable("energy_bills", EnergyBill, ["entity_id", "first_date"]),
]
AFTER_WITHDRAWAL = [_tell]
REVIEWS = [_review]
