"""The background job that computes a draft."""

from typing import Any

from django.urls import reverse

from common import jobs
from common.access import Actor
from settlement.statements.operations import runs


@jobs.handler("settle")
def settle(actor: Actor, progress: jobs.Progress, **arguments: Any) -> dict[str, Any]:
    run = runs.settle(actor, progress=progress, **arguments)
    return {"run": run.pk, "url": reverse("run", args=[run.pk])}
