"""The pages on which a person reads their notices."""

from typing import Any

import django_filters
import django_tables2 as tables
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.http import url_has_allowed_host_and_scheme

from common.access import Right
from common.views.columns import UNBROKEN
from common.web.lists import ListPage, Search
from common.web.pages import RightsRequiredView
from registry.models.notices import Notice
from registry.queries.notices import own_notices, unread_notices


class NoticeTable(tables.Table):
    created_at = tables.DateTimeColumn(verbose_name="Sent (IST)", attrs=UNBROKEN)
    subject = tables.Column(linkify=("notice", [tables.A("pk")]))
    body = tables.Column("Details", orderable=False)
    read_at = tables.Column("Standing", empty_values=())

    class Meta:
        row_attrs = {"class": lambda record: "" if record.read_at else "unread"}

    def render_read_at(self, record: Notice) -> str:
        return "Read" if record.read_at else "Unread"


class NoticeFilter(django_filters.FilterSet):
    q = Search("subject", "body")
    standing = django_filters.ChoiceFilter(
        label="Standing", choices=[("unread", "Unread"), ("read", "Read")], method="in_standing"
    )

    def in_standing(self, rows: QuerySet[Notice], name: str, value: str) -> QuerySet[Notice]:
        return rows.filter(read_at__isnull=value == "unread")


class NoticeList(ListPage):
    rights = (Right.SIGNED_IN,)
    title = "Notices"
    template_name = "registry/notices.html"
    table_class, filterset_class = NoticeTable, NoticeFilter
    empty = "You will be told here when a schedule, a statement or a decision concerns you."

    def rows(self) -> QuerySet[Notice]:
        return own_notices(self.actor)

    def page_context(self) -> dict[str, Any]:
        return {"newest": own_notices(self.actor).first()}


class OpenNotice(RightsRequiredView):
    rights = (Right.SIGNED_IN,)

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        notice = get_object_or_404(own_notices(self.actor), pk=pk)
        unread_notices(self.actor).filter(pk=pk).update(read_at=timezone.now())
        is_ours = notice.url.startswith("/") and url_has_allowed_host_and_scheme(notice.url, None)
        return redirect(notice.url if is_ours else "notices")


class ReadNotices(RightsRequiredView):
    """Up to the newest that the page showed, so that one which has just come stays unread."""

    rights = (Right.SIGNED_IN,)

    def post(self, request: HttpRequest, pk: int) -> HttpResponse:
        unread_notices(self.actor).filter(pk__lte=pk).update(read_at=timezone.now())
        return redirect("notices")
