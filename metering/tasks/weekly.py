"""The timed work that closes last week's metering."""

from datetime import datetime, timedelta

from common import jobs
from common.access import SYSTEM
from common.calc.blocks import INDIA, Period
from metering.operations.findings import validate_week
from metering.operations.losses import keep_loss


@jobs.periodic("last week's metering", timedelta(hours=1))
def close_last_week(now: datetime) -> None:
    """Meters are read on Monday (Haryana 21.4), so from Tuesday a point that has sent nothing is a finding."""
    today = now.astimezone(INDIA).date()
    if today.weekday():
        validate_week(SYSTEM, week=Period.containing("week", today).previous(), now=now)
    keep_loss(now)
