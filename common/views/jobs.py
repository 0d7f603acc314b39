"""The pages that list background jobs and follow one's progress."""

from typing import Any

import django_filters
import django_tables2 as tables
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django_htmx.http import HttpResponseClientRedirect

from common.access import Right
from common.jobs import visible_jobs
from common.models import Job
from common.web.lists import ListPage, Search
from common.web.pages import RightsRequiredView


class JobPage(RightsRequiredView):
    """Shows progress, and moves on to the outcome when there is one."""

    rights = (Right.SIGNED_IN,)

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        job = get_object_or_404(visible_jobs(self.actor), pk=pk)
        is_poll = "HX-Request" in request.headers
        if url := job.result.get("url"):
            return HttpResponseClientRedirect(url) if is_poll else redirect(url)
        return render(
            request, "common/job_progress.html" if is_poll else "common/job.html", {"job": job, "title": job.title}
        )


class JobTable(tables.Table):
    title = tables.Column("Job", linkify=("job", [tables.A("pk")]))
    state = tables.Column()
    user = tables.Column("Started by")
    queued_at = tables.DateTimeColumn(verbose_name="Started (IST)")
    error = tables.Column(orderable=False)


class JobFilter(django_filters.FilterSet):
    q = Search("title")
    state = django_filters.ChoiceFilter(label="State", choices=Job.State.choices)


class JobList(ListPage):
    rights = (Right.SIGNED_IN,)
    title = "Jobs"
    table_class, filterset_class = JobTable, JobFilter
    empty = "Uploads and other long work that you start will be listed here."

    def rows(self) -> QuerySet[Any]:
        return visible_jobs(self.actor).select_related("user")
