from datetime import datetime, timedelta

from django.utils import timezone

from common import jobs
from settlement.operations.payment_calendar import send_reminders


@jobs.periodic("payment reminders", timedelta(hours=1))
def remind(now: datetime) -> None:
    send_reminders(timezone.localdate(now))
