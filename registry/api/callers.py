"""Who the caller is, and what has changed for them."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from common.access import Right
from common.web.api import ApiView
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


class ChangeSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    kind = serializers.CharField(help_text="Such as `schedule.issued`. Ignore kinds that you do not know.")
    entity = serializers.CharField(source="entity.code", allow_null=True, help_text="Null concerns everyone.")
    happened_at = serializers.DateTimeField()
    data = serializers.DictField(help_text="What to fetch: a date and revision, or an id.")  # type: ignore[assignment]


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
