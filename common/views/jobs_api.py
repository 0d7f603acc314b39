"""The API for following background jobs."""

from typing import Any

from django.db.models import QuerySet
from rest_framework.generics import ListAPIView, RetrieveAPIView

from common.access import Right
from common.jobs import visible_jobs
from common.models import Job
from common.web.api import ApiView, Record


class JobSerializer(Record[Job]):
    class Meta:
        model = Job
        fields = [
            "id",
            "kind",
            "title",
            "state",
            "progress",
            "step",
            "error",
            "problems",
            "result",
            "queued_at",
            "finished_at",
        ]


class _Jobs(ApiView):
    rights = (Right.SIGNED_IN,)
    serializer_class = JobSerializer
    queryset = Job.objects.none()

    def get_queryset(self) -> QuerySet[Job]:
        return visible_jobs(self.actor)


class JobsApi(_Jobs, ListAPIView[Any]):
    """The long work that you have started, latest first."""


class JobApi(_Jobs, RetrieveAPIView[Any]):
    """One job's progress, and its result or error."""
