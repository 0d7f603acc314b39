"""The timed work that closes gates and issues schedules."""

from datetime import datetime, timedelta

from common import jobs
from scheduling.operations.timeline import advance


@jobs.periodic("scheduling timeline", timedelta(seconds=30))
def move_timeline_on(now: datetime) -> None:
    advance(now)
