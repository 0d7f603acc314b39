"""The background job that checks the region's published account."""

from typing import Any

from django.urls import reverse

from common import jobs
from common.access import Actor
from settlement.accounts.deviation.operations import recompute_published


@jobs.handler("reconcile")
def reconcile(actor: Actor, progress: jobs.Progress, **arguments: Any) -> dict[str, Any]:
    run = recompute_published(actor, progress=progress, **arguments)
    return {"run": run.pk, "url": reverse("reconciliation", args=[run.pk])}
