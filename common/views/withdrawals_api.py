"""The API for withdrawing an entry, and for the record of withdrawals."""

from typing import Any

from django.http import Http404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.generics import ListAPIView
from rest_framework.request import Request
from rest_framework.response import Response

from common.access import Right, require
from common.import_changes import describe_row
from common.models import Withdrawal
from common.web.api import ApiView
from common.web.days import DayText
from common.withdrawing.operations import LONGEST_REASON, Entry, withdraw
from common.withdrawing.tables import WITHDRAWERS, right_over, row_tables


def _sentences(help_text: str) -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField(), help_text=help_text)


class WithdrawalOutcomeSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(allow_null=True, help_text="Null for a preview.")
    subject = serializers.CharField()
    changes = _sentences("What is removed or put back.")
    effects = _sentences("The findings, losses and statements that it affects.")
    digest = serializers.CharField()


class WithdrawalSerializer(serializers.ModelSerializer[Withdrawal]):
    changes = _sentences("What was removed or put back.")
    effects = _sentences("The findings, losses and statements that it affected.")

    class Meta:
        model = Withdrawal
        fields = ["id", "withdrawn_at", "withdrawn_by", "subject", "reason", "upload", "changes", "effects"]


class NewWithdrawalSerializer(serializers.Serializer[Any]):
    table = serializers.CharField(max_length=100, help_text="`upload`, or the name of an input table.")
    id = serializers.IntegerField(required=False, min_value=1, help_text="Of the upload, or of the row.")
    subject = serializers.CharField(required=False, max_length=100, help_text="The meter or entity of a run of blocks.")
    first_date = DayText(required=False)
    first_block = serializers.IntegerField(required=False, min_value=1)
    last_date = DayText(required=False)
    last_block = serializers.IntegerField(required=False, min_value=1)
    reason = serializers.CharField(max_length=LONGEST_REASON)
    digest = serializers.CharField(default="", help_text="The digest of a preview. Without it, this is a preview.")


class WithdrawalsApi(ApiView, ListAPIView[Any]):
    """What has been withdrawn. A POST previews a withdrawal, and a second with the preview's digest makes it."""

    rights = (Right.SEE_ALL,)
    serializer_class, may_wait = WithdrawalSerializer, True
    queryset = Withdrawal.objects.defer("rows", "series_ids").order_by("-pk")

    @extend_schema(
        request=NewWithdrawalSerializer, responses={200: WithdrawalOutcomeSerializer, 201: WithdrawalOutcomeSerializer}
    )
    def post(self, request: Request) -> Response:
        require(self.actor, *WITHDRAWERS)
        data = self.validated(NewWithdrawalSerializer)
        reason, digest = data.pop("reason"), data.pop("digest")
        outcome = withdraw(self.actor, Entry(**data), reason=reason, preview=not digest, digest=digest)
        return Response(WithdrawalOutcomeSerializer(outcome).data, 201 if outcome.id else 200)


class StoredRowSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    text = serializers.CharField()


class StoredRowsApi(ApiView):
    """The newest rows of a table of master data, with the ids by which they are withdrawn."""

    rights = WITHDRAWERS
    pagination_class = None
    filter_backends = ()

    @extend_schema(responses=StoredRowSerializer(many=True))
    def get(self, request: Request, table: str) -> Response:
        if not (found := row_tables().get(table)):
            raise Http404
        require(self.actor, right_over(table))
        return Response([{"id": row.pk, "text": describe_row(row)} for row in found.newest_rows()])
