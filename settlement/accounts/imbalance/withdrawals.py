"""Withdraws a merit order stack. The stack that was approved before it runs on."""

from django.urls import reverse

from common.access import Right
from common.withdrawing.tables import RowTable, WithdrawalContext, holding
from registry.models.imbalance_pool import Decision, MeritStack
from registry.models.proposals import Proposal
from registry.operations.notices import announce, notify
from registry.operations.second_person import Review

STACKS = "merit_stacks"


def _approved(context: WithdrawalContext) -> MeritStack | None:
    return MeritStack.objects.filter(pk__in=context.row_ids(STACKS), decision=Decision.APPROVED).first()


def _in_its_place(stack: MeritStack) -> str:
    standing = MeritStack.objects.filter(decision=Decision.APPROVED, withdrawn_at=None, from_date__lte=stack.from_date)
    other = standing.order_by("from_date", "pk").last()
    applies = f"the stack from {other.from_date:%d %b %Y} applies" if other else "no approved stack applies"
    return f"On {stack.from_date:%d %b %Y}, {applies}. Schedules that have been issued stay as they are."


def _tell(context: WithdrawalContext) -> None:
    if stack := _approved(context):
        context.effects.append(body := _in_its_place(stack))
        notify(f"{stack} has been withdrawn", body=body, url=reverse("pool-merit-order"), right=Right.COMMITTEE)
        announce("merit_stack.withdrawn", {"from": stack.from_date.isoformat()})


def _review(context: WithdrawalContext) -> Review | None:
    """The scheduler does not undo the committee's approval alone."""
    stack = _approved(context)
    return Review(Proposal.Kind.RULES, f"Withdraw: {stack}", [_in_its_place(stack)]) if stack else None


ROW_TABLES = [RowTable(STACKS, MeritStack, ["from_date"], holding("pool register"), Right.SCHEDULE)]
AFTER_WITHDRAWAL = [_tell]
REVIEWS = [_review]
