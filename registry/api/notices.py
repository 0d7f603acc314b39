"""The API for a person's notices."""

from typing import Any

import django_filters
from django.db.models import QuerySet
from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework.generics import ListAPIView
from rest_framework.request import Request
from rest_framework.response import Response

from common.access import Right
from common.errors import Forbidden
from common.web.api import ApiView, Record
from registry.models.notices import Notice
from registry.models.tokens import Token
from registry.queries.notices import own_notices


class NoticeSerializer(Record[Notice]):
    class Meta:
        model = Notice
        fields = ["id", "created_at", "subject", "body", "url", "read_at"]


class NoticeQuery(django_filters.FilterSet):
    unread = django_filters.BooleanFilter("read_at", "isnull")


def _sees_less_than_its_maker(token: Token) -> bool:
    is_for_one_of_several = token.entity_id is not None and token.maker.entity_ids() != {token.entity_id}
    return token.scope == Token.Scope.METERS or is_for_one_of_several


class _Notices(ApiView):
    rights = (Right.SIGNED_IN,)
    serializer_class = NoticeSerializer
    queryset = Notice.objects.none()

    def get_queryset(self) -> QuerySet[Notice]:
        if isinstance(self.request.auth, Token) and _sees_less_than_its_maker(self.request.auth):
            raise Forbidden("Notices are to a person, and this token covers only part of their work. Use changes/.")
        return own_notices(self.actor)


class NoticesApi(_Notices, ListAPIView[Any]):
    """Your notices, or those of the person who made your token. Newest first."""

    filterset_class = NoticeQuery


class ReadNoticeApi(_Notices):
    """Marks a notice as read."""

    @extend_schema(request=None, responses=NoticeSerializer)
    def post(self, request: Request, pk: int) -> Response:
        self.get_queryset().filter(pk=pk, read_at=None).update(read_at=timezone.now())
        return Response(NoticeSerializer(self.get_object()).data)
