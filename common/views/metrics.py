"""The page that Prometheus scrapes, and the gauges of the queues and the background work."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from django.conf import settings
from django.core.exceptions import PermissionDenied
from django.db.models import Count, Min
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.crypto import constant_time_compare
from django.views import View

from common import health, jobs, pulses
from common.access import Right
from common.metrics import Gauge, exposition
from common.models import Job


class MetricsView(View):
    """Metrics in Prometheus's text format, for the bearer of `SLDC_METRICS_TOKEN` and for the SLDC's own staff.

    That token opens nothing else, and is checked without the database, so that metrics outlast a database fault.
    """

    def get(self, request: HttpRequest) -> HttpResponse:
        given = request.headers.get("Authorization", "")
        if not (settings.METRICS_TOKEN and constant_time_compare(given, f"Bearer {settings.METRICS_TOKEN}")):
            if not request.user.is_authenticated:
                return HttpResponse(status=401, headers={"WWW-Authenticate": "Bearer"})
            if not request.user.can(Right.SEE_ALL):
                raise PermissionDenied
        return HttpResponse(exposition(timezone.now()), content_type="text/plain; version=0.0.4; charset=utf-8")


def queue_gauges(now: datetime) -> Iterator[Gauge]:
    rows = jobs.unfinished().order_by().values("state").annotate(count=Count("pk"), oldest=Min("queued_at"))
    none: dict[str, float] = {"queued": 0, "running": 0}
    yield Gauge("sldc_jobs", "Unfinished jobs.", "state", none | {row["state"]: row["count"] for row in rows})
    ages = {row["state"]: (now - row["oldest"]).total_seconds() for row in rows}
    yield Gauge("sldc_oldest_job_seconds", "The time since the oldest unfinished job was queued.", "state", none | ages)
    failed = Job.objects.filter(state=Job.State.FAILED, finished_at__gte=now - timedelta(hours=1))
    by_kind = dict(failed.values_list("kind").annotate(Count("pk")))
    yield Gauge("sldc_jobs_failed_last_hour", "Jobs that failed, which includes refused uploads.", "kind", by_kind)
    yield Gauge("sldc_queue_messages", "Messages waiting in the broker.", "queue", health.queue_lengths())


def health_gauges(now: datetime) -> Iterator[Gauge]:
    silences = {name: pulses.silence(name, now).total_seconds() for name in jobs.periodic_work()}
    yield Gauge("sldc_timed_work_age_seconds", "The time since timed work last finished a turn.", "work", silences)
    yield Gauge("sldc_check_ok", "1 while a readiness check passes.", "check", health.checks())
