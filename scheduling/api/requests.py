"""Transactions, transfers, outages, requests for revision and queries, and the log that they all enter."""

from typing import Any

from django.db.models import Q, QuerySet
from django.utils import timezone
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import serializers
from rest_framework.generics import ListAPIView, RetrieveAPIView
from rest_framework.request import Request
from rest_framework.response import Response

from common.access import Right
from common.calc.blocks import FIRST_YEAR, LAST_YEAR
from common.calc.series import Series
from common.errors import Conflict
from common.web.api import ApiView, DecimalText
from common.web.days import DayText
from registry.queries.scope import require_acts_for
from scheduling.api import fields
from scheduling.api.fields import LogEntryDetailSerializer, LogEntrySerializer, entity_named
from scheduling.models.submissions import Submission
from scheduling.models.transactions import Transaction
from scheduling.operations import trading
from scheduling.operations.after_the_day import answer_query, raise_query
from scheduling.operations.instructions import report_outage
from scheduling.operations.submitting import submit
from scheduling.queries.gates import gate
from scheduling.queries.log import visible_submissions, visible_transactions
from scheduling.queries.sheets import SHEETS


def _code(**options: Any) -> serializers.CharField:
    return serializers.CharField(max_length=100, **options)


def _created(entry: Submission) -> Response:
    return Response(LogEntrySerializer(entry).data, 201)


def _creates(request: type[serializers.Serializer[Any]]) -> Any:
    return extend_schema_view(post=extend_schema(request=request, responses={201: LogEntrySerializer}))


class _LogApi(ApiView):
    rights = (Right.SEE_SCHEDULES,)
    serializer_class: Any = LogEntrySerializer
    queryset = Submission.objects.none()

    def get_queryset(self) -> QuerySet[Submission]:
        return visible_submissions(self.actor)


class LogApi(_LogApi, ListAPIView[Any]):
    """What you submitted, what awaits your answer, and the SLDC's instructions to you; newest first."""

    filterset_fields = ["date", "kind", "state"]


class LogEntryApi(_LogApi, RetrieveAPIView[Any]):
    """One entry, with the figures that it carried."""

    serializer_class = LogEntryDetailSerializer


class ConfirmationSerializer(serializers.Serializer[Any]):
    accept = serializers.BooleanField()
    text = serializers.CharField(max_length=1000, allow_blank=True, default="")


class AnswerApi(_LogApi):
    """Confirms or refuses a transaction or a transfer. The SLDC also answers a query here."""

    @extend_schema(request=ConfirmationSerializer)
    def post(self, request: Request, pk: int) -> Response:
        entry, data = self.get_object(), self.validated(ConfirmationSerializer)
        if entry.kind == Submission.Kind.QUERY:
            answer_query(self.actor, entry=entry, text=data["text"], now=timezone.now())
        else:
            trading.answer(self.actor, entry=entry, now=timezone.now(), **data)
        return Response(LogEntrySerializer(entry).data)


class RevisionRequestSerializer(serializers.Serializer[Any]):
    entity = _code()
    date = DayText()
    of = serializers.ChoiceField(["declaration", "demand", "requisition"])
    columns = fields.named_blocks(help_text="`mw` and a declaration's other columns, or each requisition's station.")
    reason = fields.reason()


@_creates(RevisionRequestSerializer)
class RevisionRequestsApi(_LogApi, ListAPIView[Any]):
    """Requests that revised a schedule. A POST is taken only once the final schedule is out, and issues a revision."""

    filterset_fields = ["date"]

    def get_queryset(self) -> QuerySet[Submission]:
        return super().get_queryset().filter(Q(revision__isnull=False) | Q(kind=Submission.Kind.FORCED_OUTAGE))

    def post(self, request: Request) -> Response:
        data, now = self.validated(RevisionRequestSerializer), timezone.now()
        entity, day = entity_named(data["entity"], "entity"), data["date"]
        require_acts_for(self.actor, entity, Right.SCHEDULE)
        if gate(data["of"], day, now).state in ("open", "closed"):
            raise Conflict(f"The final schedule for {day} is not out, so there is nothing to revise.")
        change = {"sheet": SHEETS[data["of"]], "values": fields.as_series(data["columns"])}
        return _created(submit(self.actor, entity=entity, day=day, now=now, reason=data.get("reason", ""), **change))  # type: ignore[arg-type]


class OutageSerializer(serializers.Serializer[Any]):
    station = _code()
    available_mw = DecimalText(max_digits=9, decimal_places=2, help_text="What is left on bar.")
    units_on_bar = serializers.IntegerField(min_value=0, max_value=1000, required=False, allow_null=True)
    until = serializers.DateTimeField(required=False, allow_null=True)
    advised_at = serializers.DateTimeField(
        required=False, allow_null=True, help_text="For the SLDC: when the station told it, if that was earlier."
    )
    reason = serializers.CharField(max_length=500)

    def validate_until(self, until: Any) -> Any:
        if until and not FIRST_YEAR <= until.year <= LAST_YEAR:
            raise serializers.ValidationError(f"Give a time in the years {FIRST_YEAR} to {LAST_YEAR}.")
        return until


@_creates(OutageSerializer)
class OutagesApi(_LogApi):
    """Reports a forced outage, which revises the schedules at once."""

    def post(self, request: Request) -> Response:
        data = self.validated(OutageSerializer)
        data["station"] = entity_named(data["station"], "station")
        return _created(report_outage(self.actor, now=timezone.now(), **data))


class TransactionSerializer(serializers.Serializer[Any]):
    code = _code()
    kind = serializers.RegexField(f"^({'|'.join(Transaction.Kind.values)})$")
    seller = _code(allow_null=True, help_text="Null is outside the State.")
    buyer = _code(allow_null=True, help_text="Null is outside the State.")


class ProposalSerializer(TransactionSerializer):
    date = DayText()
    last_date = DayText(required=False, allow_null=True, help_text="Repeats the day until then.")
    mw = fields.blocks(help_text="On the State's grid. Null keeps what was agreed, or is zero.")
    paise_per_kwh = DecimalText(max_digits=10, decimal_places=4, required=False, allow_null=True)
    reason = fields.reason()


@_creates(ProposalSerializer)
class TransactionsApi(ApiView, ListAPIView[Any]):
    """Your confirmed transactions. A POST proposes one, or new MW for a known code, to the other party."""

    rights = (Right.SEE_SCHEDULES,)
    serializer_class = TransactionSerializer
    queryset = Transaction.objects.none()
    filterset_fields = ["kind"]

    def get_queryset(self) -> QuerySet[Transaction]:
        return visible_transactions(self.actor)

    def post(self, request: Request) -> Response:
        data = self.validated(ProposalSerializer)
        data |= {side: data[side] and entity_named(data[side], side) for side in ("seller", "buyer")}
        data |= {"day": data.pop("date"), "last_day": data.pop("last_date", None), "mw": Series.of(data["mw"])}
        return _created(trading.propose_transaction(self.actor, now=timezone.now(), **data))


class SurplusClaimSerializer(serializers.Serializer[Any]):
    buyer = _code()
    seller = _code()
    date = DayText()
    take = serializers.BooleanField(help_text="False declines the offer.")
    reason = fields.reason()


@_creates(SurplusClaimSerializer)
class TransfersApi(_LogApi):
    """Takes or declines another Discom's surplus, as the entitlements reply offers it."""

    def post(self, request: Request) -> Response:
        data = self.validated(SurplusClaimSerializer)
        data |= {side: entity_named(data[side], side) for side in ("seller", "buyer")}
        return _created(trading.claim_surplus(self.actor, day=data.pop("date"), now=timezone.now(), **data))


class ScheduleQuerySerializer(serializers.Serializer[Any]):
    entity = _code()
    date = DayText()
    text = serializers.CharField(max_length=2000)


@_creates(ScheduleQuerySerializer)
class QueriesApi(_LogApi):
    """Points out a mistake in an implemented schedule, while it is open to checking."""

    def post(self, request: Request) -> Response:
        data = self.validated(ScheduleQuerySerializer)
        entity = entity_named(data["entity"], "entity")
        return _created(raise_query(self.actor, entity=entity, day=data["date"], text=data["text"], now=timezone.now()))
