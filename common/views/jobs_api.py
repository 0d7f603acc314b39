"""The API for following background jobs."""

from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers
from rest_framework.generics import ListAPIView, RetrieveAPIView

from common.access import Right
from common.jobs import visible_jobs
from common.models import Job
from common.web.api import ApiView, JsonObject, OptionalKeys, Record


def _sentences(help_text: str) -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField(), help_text=help_text)


class TableCountsSerializer(serializers.Serializer[Any]):
    table = serializers.CharField()
    added = serializers.IntegerField()
    changed = serializers.IntegerField()
    unchanged = serializers.IntegerField()


class ImportReportSerializer(OptionalKeys):
    """What an import changed, or would change."""

    changed = serializers.BooleanField()
    tables = TableCountsSerializer(many=True, help_text="Block tables are counted in days.")
    spans = _sentences("The dates of the block data.")
    changes = _sentences("The first few stored values that are replaced.")
    warnings = _sentences("Doubts about the files.")
    notes = _sentences("What checks of the stored data found.")
    left_out = _sentences("Faulty entries that were not loaded.")
    passed_over = _sentences("Files and sheets that hold no known table.")


class JobResultSerializer(OptionalKeys):
    """Empty until the job is done. Which keys it then has depends on the job's kind."""

    report = ImportReportSerializer(help_text="Of an import or a preview.")
    upload = serializers.IntegerField(allow_null=True, help_text="Of an import. Null if it stored nothing.")
    proposal = serializers.IntegerField(help_text="Of an import that waits to be confirmed: see `proposals/{id}/`.")
    run = serializers.IntegerField(help_text="Of a computed draft or a reconciliation.")
    submission = serializers.IntegerField(help_text="Of a draft that was submitted for approval.")
    url = serializers.CharField(help_text="The portal's page for the outcome.")


class JobSerializer(Record[Job]):
    problems = _sentences("The causes of `error`.")
    result = JsonObject(JobResultSerializer)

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
