"""The gauges of statements that are late or blocked."""

from collections import Counter
from collections.abc import Iterator
from datetime import datetime

from django.utils import timezone

from common.metrics import Gauge
from settlement.statements.calc.account import accounts
from settlement.statements.queries.calendar import calendar


def statement_gauges(now: datetime) -> Iterator[Gauge]:
    counts = Counter((entry.status, entry.account) for entry in calendar(timezone.localdate(now)))
    for name, status, meaning in (
        ("sldc_statements_overdue", "Late", "Periods whose next step on the calendar is past its last day."),
        ("sldc_statements_blocked", "Blocked", "Periods that are not yet late, and lack some of their inputs."),
    ):
        yield Gauge(name, meaning, "account", {account: counts[status, account] for account in accounts()})


METRICS = [statement_gauges]
