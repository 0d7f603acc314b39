"""The timed work that marks a unit which is late in coming back from reserve shutdown."""

import logging
from datetime import datetime, timedelta

from common import jobs
from common.errors import SldcError
from scheduling.operations.reserve import mark_late, overdue

logger = logging.getLogger(__name__)


@jobs.periodic("late revivals", timedelta(minutes=1))
def mark_late_revivals(now: datetime) -> None:
    for shutdown in overdue(now):
        try:
            mark_late(shutdown, now)
        except SldcError as error:
            # One station's missing input must not hold up the others.
            logger.warning("%s is late, but its schedule cannot be revised: %s", shutdown, error)
