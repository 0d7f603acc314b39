"""Who the caller is, and what has changed for them."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from common.access import Right
from common.web.api import ApiView, DecimalText, JsonObject, OptionalKeys
from common.web.api_policy import Paging
from registry.models.entities import Entity
from registry.queries.changes import changes_after


class OwnTokenSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    scope = serializers.CharField(help_text="write, read or meters.")
    expires_at = serializers.DateTimeField()


class CallerSerializer(serializers.Serializer[Any]):
    name = serializers.CharField(help_text="As the audit trail records it.")
    entities = serializers.ListField(child=serializers.CharField(), help_text="Empty for State-wide work.")
    rights = serializers.ListField(child=serializers.CharField())
    token = OwnTokenSerializer(allow_null=True, help_text="Null for a person signed in to the portal.")


class CallerApi(ApiView):
    """Whom you act for, what you may do, and when your token expires."""

    rights = (Right.SIGNED_IN,)
    serializer_class = CallerSerializer

    def get(self, request: Request) -> Response:
        codes = Entity.objects.filter(pk__in=self.actor.entity_ids()).order_by("code").values_list("code", flat=True)
        rights = [right.name.lower() for right in Right if self.actor.can(right)]
        caller = {"name": self.actor.label, "entities": codes, "rights": rights, "token": request.auth}
        return Response(CallerSerializer(caller).data)


class FeedQuery(serializers.Serializer[Any]):
    after = serializers.RegexField(
        "^([0-9]{1,18}|latest)$",
        default="0",
        help_text="The last reply's `cursor`. `latest` skips the past, and gives a cursor to start from.",
    )
    kind = serializers.CharField(required=False, max_length=60, help_text="Only kinds that begin so: `statement.`")
    limit = serializers.IntegerField(min_value=1, max_value=Paging.max_limit, default=Paging.default_limit)


class ChangeDataSerializer(OptionalKeys):
    """What to fetch. Which keys it has depends on the change's kind."""

    id = serializers.IntegerField(help_text="Of the statement, objection, log entry or whatever else the kind names.")
    date = serializers.DateField(help_text="Of a schedule, entitlement, transaction, price or payment.")
    revision = serializers.IntegerField(help_text="`schedule.issued`")
    from_block = serializers.IntegerField(allow_null=True, help_text="`schedule.issued`")
    kind = serializers.CharField(help_text="The kind of revision, or of event.")
    events = serializers.ListField(child=serializers.IntegerField(), help_text="`event.*`")
    station = serializers.CharField(help_text="`shutdown.*` and `format_f2.submitted`")
    month = serializers.CharField(help_text="`format_f2.submitted`")
    point = serializers.CharField(help_text="`substitution.*`")
    first_date = serializers.DateField(help_text="`substitution.*`")
    last_date = serializers.DateField(help_text="`substitution.*`")
    week = serializers.CharField(help_text="`loss.*`")
    percent = DecimalText(help_text="`loss.published`")
    number = serializers.CharField(help_text="`statement.*`")
    account = serializers.CharField(help_text="`statement.*`")
    period = serializers.CharField(help_text="`statement.*`")
    statement = serializers.IntegerField(help_text="`objection.raised`")
    outcome = serializers.CharField(help_text="`objection.answered`")
    entry = serializers.IntegerField(help_text="`ledger.*`")
    pool = serializers.CharField(help_text="`ledger.*`")
    entity = serializers.CharField(help_text="`ledger.*`")
    amount = DecimalText(help_text="`ledger.*` and `security.*`")
    security = serializers.IntegerField(help_text="`security.*`")
    opened_date = serializers.DateField(help_text="`security.lodged`")
    expiry_date = serializers.DateField(help_text="`security.lodged` and `security.amended`")
    note = serializers.CharField(allow_blank=True, help_text="`security.released`")

    def get_fields(self) -> dict[str, Any]:
        # This key cannot be declared above, since it is one of Python's keywords.
        applies_from = serializers.CharField(required=False, help_text="The date that a loss or a stack applies from.")
        return super().get_fields() | {"from": applies_from}


class ChangeSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    kind = serializers.CharField(help_text="Such as `schedule.issued`. Ignore kinds that you do not know.")
    entity = serializers.CharField(source="entity.code", allow_null=True, help_text="Null concerns everyone.")
    happened_at = serializers.DateTimeField()
    data = JsonObject(ChangeDataSerializer)  # type: ignore[assignment]


class FeedSerializer(serializers.Serializer[Any]):
    results = ChangeSerializer(many=True)
    cursor = serializers.CharField(help_text="Keep it, and send it as `after` next time.")
    more = serializers.BooleanField(help_text="True when the next page is ready now.")


class ChangesApi(ApiView):
    """What has happened since your cursor, oldest first. Following the cursor gives every change exactly once."""

    rights = (Right.SIGNED_IN,)

    @extend_schema(parameters=[FeedQuery], responses=FeedSerializer)
    def get(self, request: Request) -> Response:
        given = self.validated(FeedQuery, request.query_params)
        cursor = None if given["after"] == "latest" else int(given["after"])
        return Response(FeedSerializer(changes_after(self.actor, cursor, given["limit"], given.get("kind", ""))).data)
