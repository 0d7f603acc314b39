"""The API for issued statements, their blocks and files, and objections."""

from typing import Any

import django_filters
from django.db.models import Prefetch, QuerySet
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils import timezone
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.generics import ListAPIView, RetrieveAPIView
from rest_framework.request import Request
from rest_framework.response import Response

from common.access import Right, require
from common.calc import codec
from common.web.api import ApiView, DecimalText
from registry.queries.scope import visible_codes, visible_entities
from settlement.models.statements import Answer, Attachment, Objection, Statement, StatementFile, StatementLine
from settlement.statements.calc.account import account_named
from settlement.statements.calc.entity_copy import open_blocks, own_blocks
from settlement.statements.operations.objections import answer_objection, raise_objection
from settlement.statements.operations.statement_files import SUFFIXES
from settlement.statements.queries.statements import (
    STANDINGS,
    own_lines,
    participants,
    visible_objections,
    visible_statements,
    with_status,
)
from settlement.statements.queries.submission_archive import frozen_for
from settlement.statements.views.objections import attached, attachment_download
from settlement.statements.views.statements import statement_download, statement_or_404

FILE = {(200, "application/octet-stream"): OpenApiTypes.BINARY}


class StatementSerializer(serializers.ModelSerializer[Statement]):
    period = serializers.CharField(source="period.code")
    last_date = serializers.DateField(source="period.last")
    standing = serializers.ChoiceField(list(STANDINGS))

    class Meta:
        model = Statement
        fields = ["id", "number", "account", "period", "first_date", "last_date", "standing", "revision", "revises"]
        fields += ["issued_at", "objection_date", "final_date"]


class StatementLineSerializer(serializers.Serializer[Any]):
    entity = serializers.CharField(source="entity.code")
    amount = DecimalText(help_text="Rupees for the period, positive when the entity pays.")
    billed = DecimalText(help_text="The amount, or in a revision its difference from the statement before.")
    note = serializers.SerializerMethodField(help_text="The number of a revision's debit or credit note.")
    causes = serializers.SerializerMethodField(help_text="A revision's difference by cause. They add up to `billed`.")

    def get_note(self, line: StatementLine) -> str | None:
        return line.note or None

    def get_causes(self, line: StatementLine) -> dict[str, str]:
        causes: dict[str, str] = line.statement.submission.causes.get(line.entity.code, {})
        return causes


class KeptFileSerializer(serializers.Serializer[Any]):
    entity = serializers.SerializerMethodField(help_text="Null for the State's copy.")
    suffix = serializers.CharField()
    sha256 = serializers.CharField(source="file_id")

    def get_entity(self, kept: StatementFile) -> str | None:
        return kept.copy or None


class StatementDetailSerializer(StatementSerializer):
    lines = StatementLineSerializer(many=True)
    files = serializers.SerializerMethodField(help_text="Those that have been made so far, in the present edition.")

    class Meta(StatementSerializer.Meta):
        fields = [*StatementSerializer.Meta.fields, "lines", "files"]

    @extend_schema_field(KeptFileSerializer(many=True))
    def get_files(self, statement: Any) -> Any:
        own = own_lines(self.context["request"].user).filter(statement=statement).values_list("entity__code", flat=True)
        kept = statement.files.filter(copy__in=["", *own], edition__in=["", statement.edition]).order_by("pk")
        return KeptFileSerializer(kept, many=True).data


class StatementFilter(django_filters.FilterSet):
    account = django_filters.CharFilter()
    date = django_filters.DateFilter("first_date", label="The period's first day.")
    standing = django_filters.ChoiceFilter(choices=list(STANDINGS.items()))


class _Statements(ApiView):
    rights = (Right.SEE_STATEMENTS,)
    queryset = Statement.objects.none()

    def get_queryset(self) -> QuerySet[Any]:
        return visible_statements(self.actor)


class StatementsApi(_Statements, ListAPIView[Any]):
    """Issued statements of the pools that you take part in, the latest first."""

    serializer_class = StatementSerializer
    filterset_class = StatementFilter


class StatementApi(_Statements, RetrieveAPIView[Any]):
    """One statement, with every participant's amount and the hashes of your files."""

    serializer_class = StatementDetailSerializer

    def get_queryset(self) -> QuerySet[Any]:
        lines = StatementLine.objects.select_related("entity").order_by("pk")
        return super().get_queryset().select_related("submission").prefetch_related(Prefetch("lines", lines))


class BlocksQuerySerializer(serializers.Serializer[Any]):
    entity = serializers.CharField()
    date = serializers.DateField(required=False)


class StatementBlockSerializer(serializers.Serializer[Any]):
    date = serializers.DateField()
    block = serializers.IntegerField(allow_null=True)
    amount = DecimalText(help_text="Rupees, before the pool is balanced.", allow_null=True)
    detail = serializers.DictField(
        child=serializers.CharField(allow_null=True, allow_blank=True),
        help_text="The account's own columns, such as hz, scheduled_mwh and actual_mwh; and for your own, pricing.",
    )


class StatementBlocksSerializer(serializers.Serializer[Any]):
    entity = serializers.CharField()
    blocks = StatementBlockSerializer(many=True)


class StatementBlocksApi(_Statements):
    """One entity's blocks. Another participant's come without their pricing, and only where the account is open."""

    @extend_schema(parameters=[BlocksQuerySerializer], responses=StatementBlocksSerializer)
    def get(self, request: Request, pk: int) -> Response:
        statement, given = statement_or_404(self.actor, pk), self.validated(BlocksQuerySerializer, request.query_params)
        is_own = (code := given["entity"]) in visible_codes(self.actor)
        if code not in participants(statement) or not (is_own or account_named(statement.account).is_open):
            raise Http404
        blocks = []
        if grid := own_blocks(frozen_for(statement.submission, code, given.get("date")), code):
            grid = grid if is_own else open_blocks(grid)
            names = [heading.title for heading in grid.headings[4:]]
            blocks = [
                {
                    "date": day,
                    "block": block,
                    "amount": amount,
                    "detail": dict(zip(names, codec.encode(rest), strict=True)),
                }
                for _, day, block, amount, *rest in grid.rows
                if given.get("date") in (None, day)
            ]
        return Response(StatementBlocksSerializer({"entity": code, "blocks": blocks}).data)


class _Download(ApiView):
    rights = (Right.SEE_STATEMENTS,)

    def perform_content_negotiation(self, request: Request, force: bool = False) -> Any:
        # The file has its own type, whatever the caller's Accept header.
        return super().perform_content_negotiation(request, force=True)


class StatementFileApi(_Download):
    """An entity's own copy, or with no `entity` the State's. `zip` is the evidence."""

    @extend_schema(
        parameters=[
            OpenApiParameter("suffix", str, OpenApiParameter.PATH, enum=list(SUFFIXES)),
            OpenApiParameter("entity", str),
            OpenApiParameter("edition", str, description="The standing it was issued with, for one since made final."),
        ],
        responses=FILE,
    )
    def get(self, request: Request, pk: int, suffix: str) -> HttpResponse:
        given = request.query_params
        return statement_download(self.actor, pk, suffix, given.get("entity", ""), given.get("edition", ""))


class AttachmentSerializer(serializers.ModelSerializer[Attachment]):
    class Meta:
        model = Attachment
        fields = ["id", "name"]


class AnswerSerializer(serializers.ModelSerializer[Answer]):
    class Meta:
        model = Answer
        fields = ["outcome", "text", "answered_at"]


class ObjectionSerializer(serializers.ModelSerializer[Objection]):
    entity = serializers.CharField(source="entity.code")
    blocks = serializers.ListField(child=serializers.IntegerField())
    attachments = AttachmentSerializer(many=True)
    answer = AnswerSerializer(allow_null=True)

    class Meta:
        model = Objection
        fields = ["id", "statement", "entity", "first_date", "last_date", "blocks", "grounds", "raised_at"]
        fields += ["attachments", "answer"]


class NewObjectionSerializer(serializers.Serializer[Any]):
    statement = serializers.IntegerField(min_value=1, max_value=2**31 - 1)
    entity = serializers.CharField()
    grounds = serializers.CharField()
    first_date = serializers.DateField(required=False, allow_null=True)
    last_date = serializers.DateField(required=False, allow_null=True)
    blocks = serializers.CharField(required=False, allow_blank=True, help_text="Such as `41-44, 48`.")
    attachments = serializers.ListField(
        child=serializers.FileField(), required=False, help_text="Send the request as multipart/form-data."
    )


class ObjectionFilter(django_filters.FilterSet):
    statement = django_filters.CharFilter("statement__number", label="The statement's number.")
    status = django_filters.ChoiceFilter(
        choices=[("open", "Open"), *Answer.Outcome.choices], method=lambda rows, _, value: with_status(rows, value)
    )


class _Objections(ApiView):
    rights: tuple[Right, ...] = (Right.SEE_STATEMENTS,)
    serializer_class = ObjectionSerializer
    queryset = Objection.objects.none()

    def get_queryset(self) -> QuerySet[Objection]:
        return visible_objections(self.actor).prefetch_related("attachments")


class ObjectionsApi(_Objections, ListAPIView[Any]):
    """Your objections, with the SLDC's answers. A POST raises one."""

    filterset_class = ObjectionFilter

    @extend_schema(request=NewObjectionSerializer, responses={201: ObjectionSerializer})
    def post(self, request: Request) -> Response:
        require(self.actor, Right.SUBMIT, Right.SETTLE)
        given = self.validated(NewObjectionSerializer)
        given["statement"] = get_object_or_404(visible_statements(self.actor), pk=given["statement"])
        given["entity"] = get_object_or_404(visible_entities(self.actor), code=given["entity"])
        given["attachments"] = attached(given.get("attachments", []))
        return Response(ObjectionSerializer(raise_objection(self.actor, now=timezone.now(), **given)).data, 201)


class ObjectionApi(_Objections, RetrieveAPIView[Any]):
    """One objection."""


class NewAnswerSerializer(serializers.Serializer[Any]):
    outcome = serializers.ChoiceField(Answer.Outcome.choices)
    text = serializers.CharField(help_text="The reasons. Upholding changes no figure: correct the input, and revise.")


class AnswerObjectionApi(_Objections):
    """Puts the SLDC's answer on record."""

    rights = (Right.SETTLE, Right.APPROVE)

    @extend_schema(request=NewAnswerSerializer, responses=ObjectionSerializer)
    def post(self, request: Request, pk: int) -> Response:
        objection = self.get_object()
        answer_objection(self.actor, objection=objection, now=timezone.now(), **self.validated(NewAnswerSerializer))
        return Response(ObjectionSerializer(self.get_object()).data)


class AttachmentApi(_Download):
    """A file that was attached to an objection."""

    @extend_schema(responses=FILE)
    def get(self, request: Request, pk: int) -> HttpResponse:
        return attachment_download(self.actor, pk)
