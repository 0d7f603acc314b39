"""Says what an estimate is, for the second person who must confirm it."""

from typing import Any

from common.access import Actor
from common.calc.wording import grouped
from metering.models.substitutions import Substitution
from registry.models.proposals import Proposal
from registry.operations.second_person import Review


def own_estimate(actor: Actor, *, substitution: Substitution, decision: str, **more: Any) -> Review | None:
    """An operator with no colleague to approve their figures needs an approver to confirm them."""
    if decision != "approve" or actor.pk != substitution.proposed_user_id:
        return None
    effects = [
        f"{grouped(substitution.mwh, 3)} MWh stands in for the main meter, as substitution {substitution.pk}.",
        f"Basis: {substitution.basis}.",
        f"Reason: {substitution.reason}",
    ]
    return Review(
        Proposal.Kind.ESTIMATE, f"Approve the estimate at {substitution.point} for {substitution.span}", effects
    )
