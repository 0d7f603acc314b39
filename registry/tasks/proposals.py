"""The jobs that read a held upload again, to confirm it or to work out its worth."""

from typing import Any

from django.utils import timezone

from common import jobs
from common.access import Actor
from registry.models.proposals import Proposal
from registry.operations import proposals
from registry.operations.second_person import page_of


def _already_confirmed(*, proposal: int, **_: Any) -> dict[str, Any] | None:
    """Returns the result of a confirmation that was sent twice, or whose process died just after it was stored."""
    confirmed = Proposal.objects.filter(pk=proposal, state=Proposal.State.CONFIRMED).first()
    return {"url": page_of(confirmed)} if confirmed else None


@jobs.handler(proposals.CONFIRM_UPLOAD, reads_upload=True, after_crash=_already_confirmed)
def confirm_upload(actor: Actor, progress: jobs.Progress, *, proposal: int, remark: str) -> dict[str, Any]:
    if result := _already_confirmed(proposal=proposal):
        return result
    progress(30, "Reading and storing the files")
    held = Proposal.objects.get(pk=proposal)
    proposals.decide(actor, held, decision="confirm", remark=remark, now=timezone.now())
    return {"url": page_of(held)}


@jobs.handler(proposals.VALUE_UPLOAD, reads_upload=True)
def value_upload(actor: Actor, progress: jobs.Progress, *, proposal: int) -> dict[str, Any]:
    progress(30, "Computing the accounts with and without the files")
    held = Proposal.objects.get(pk=proposal)
    proposals.refresh_advice(actor, held, timezone.now())
    return {"url": page_of(held)}
