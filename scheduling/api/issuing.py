"""The API by which the SLDC issues and corrects schedules, and sees what their constraints cost."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.http import Http404
from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from common.access import Right
from common.web.api import ApiView, DecimalText
from scheduling.api.fields import DAY
from scheduling.api.schedules import ScheduleRevisionSerializer
from scheduling.calc import report
from scheduling.operations.after_the_day import ISSUES, correct_day, issue
from scheduling.operations.previews import preview_correction
from scheduling.queries.revisions import issued_revision, latest_revision, schedule_of


class ScheduleIssueSerializer(serializers.Serializer[Any]):
    kind = serializers.RegexField(f"^({'|'.join(ISSUES)})$", help_text=f"One of {', '.join(ISSUES)}.")
    reason = serializers.CharField(max_length=500, allow_blank=True, default="", help_text="A revision needs one.")


class ScheduleIssueApi(ApiView):
    """Issues the day's next schedule. A revision that would change nothing gives 200 and the revision in force."""

    rights = (Right.SCHEDULE,)

    @extend_schema(
        parameters=[DAY],
        request=ScheduleIssueSerializer,
        responses=dict.fromkeys((200, 201), ScheduleRevisionSerializer),
    )
    def post(self, request: Request, day: date) -> Response:
        data, before = self.validated(ScheduleIssueSerializer), latest_revision(day)
        revision = issue(self.actor, day=day, now=timezone.now(), **data)
        return Response(ScheduleRevisionSerializer(revision).data, 200 if revision == before else 201)


class CorrectedEntitySerializer(serializers.Serializer[Any]):
    entity = serializers.CharField()
    blocks = serializers.ListField(child=serializers.IntegerField())
    mwh = DecimalText()
    energy_charge = DecimalText(help_text="The change in rupees payable, at the stations' variable cost.")
    deviation_charge = DecimalText(allow_null=True, help_text="Likewise, before matching. Null while input is missing.")


class CorrectionPreviewSerializer(serializers.Serializer[Any]):
    fingerprint = serializers.CharField()
    blocks = serializers.ListField(child=serializers.IntegerField())
    entities = CorrectedEntitySerializer(many=True)


class ScheduleCorrectionSerializer(serializers.Serializer[Any]):
    reason = serializers.CharField(max_length=500)
    fingerprint = serializers.CharField(max_length=64, help_text="From the GET, which shows what will change.")


class ScheduleCorrectionApi(ApiView):
    """What the corrected inputs would change in the implemented schedule. A POST issues that correction."""

    rights = (Right.SCHEDULE,)

    @extend_schema(parameters=[DAY], responses=CorrectionPreviewSerializer)
    def get(self, request: Request, day: date) -> Response:
        shown = preview_correction(self.actor, day=day, now=timezone.now())
        lines = shown.after.lines.changes_from(shown.before.lines)
        entities = [
            {"entity": code, "blocks": lines.get(code).nonzero()[0] + 1, "mwh": mwh}
            | {"energy_charge": energy, "deviation_charge": deviation}
            for code, _, mwh, energy, deviation in shown.entities()
        ]
        blocks = shown.after.changed_blocks(shown.before).nonzero()[0] + 1
        body = {"fingerprint": shown.after.fingerprint, "blocks": blocks, "entities": entities}
        return Response(CorrectionPreviewSerializer(body).data)

    @extend_schema(parameters=[DAY], request=ScheduleCorrectionSerializer, responses={201: ScheduleRevisionSerializer})
    def post(self, request: Request, day: date) -> Response:
        revision = correct_day(self.actor, day=day, now=timezone.now(), **self.validated(ScheduleCorrectionSerializer))
        return Response(ScheduleRevisionSerializer(revision).data, 201)


class ConstraintCostSerializer(serializers.Serializer[Any]):
    constraint = serializers.CharField()
    amount = DecimalText(help_text="The rupees that it adds to the day's variable cost.")


class ScheduleConstraintsSerializer(serializers.Serializer[Any]):
    costs = ConstraintCostSerializer(many=True)
    conflicts = serializers.ListField(child=serializers.CharField(), help_text="What no schedule could satisfy.")


class ScheduleConstraintsApi(ApiView):
    """What each constraint costs the State in one revision, and which constraints conflict."""

    rights = (Right.SEE_DRAFTS,)

    @extend_schema(parameters=[DAY], responses=ScheduleConstraintsSerializer)
    def get(self, request: Request, day: date, number: int) -> Response:
        if (revision := issued_revision(day, number)) is None:
            raise Http404
        schedule = schedule_of(revision)
        costs = [
            {"constraint": name, "amount": Decimal(int(paise.sum())).scaleb(-2)}
            for (name, _), paise in schedule.constraint_costs.items()
            if paise.any()
        ]
        body = {"costs": costs, "conflicts": list(report.conflicts(schedule))}
        return Response(ScheduleConstraintsSerializer(body).data)
