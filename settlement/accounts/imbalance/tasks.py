"""The timed work that publishes tomorrow's ex-ante price."""

from contextlib import suppress
from datetime import datetime, timedelta

from django.utils import timezone

from common import jobs
from common.access import SYSTEM
from common.errors import MissingInput
from registry.queries.imbalance_pool import pool_rulebook
from settlement.accounts.imbalance.operations.market import publish_ex_ante


@jobs.periodic("ex-ante price", timedelta(minutes=5))
def publish_tomorrow(now: datetime) -> None:
    """Follows tomorrow's target schedules. Until there are any, the SLDC's home page asks for the price."""
    day = timezone.localdate(now) + timedelta(days=1)
    if pool_rulebook(day):
        with suppress(MissingInput):
            publish_ex_ante(SYSTEM, day=day, now=now)
