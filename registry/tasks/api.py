"""The timed work that clears old idempotency keys."""

from datetime import datetime, timedelta

from common import jobs
from common.web import idempotency


@jobs.periodic("old idempotency keys", timedelta(hours=1))
def forget_old_keys(now: datetime) -> None:
    idempotency.forget_old(now)
