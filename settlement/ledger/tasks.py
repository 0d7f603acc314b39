"""The timed work that sends reminders of overdue payments and expiring securities."""

from datetime import datetime, timedelta

from django.utils import timezone

from common import jobs
from settlement.ledger.operations.adjustments import note_adjusted_pools
from settlement.ledger.operations.payment_calendar import send_reminders


@jobs.periodic("payment reminders", timedelta(hours=1))
def remind(now: datetime) -> None:
    send_reminders(timezone.localdate(now))
    note_adjusted_pools()
