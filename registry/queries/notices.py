"""Reads a person's notices."""

from django.db.models import QuerySet

from common.access import Actor
from registry.models.notices import Notice


def _notices_of(user_id: int) -> QuerySet[Notice]:
    return Notice.objects.filter(user=user_id, sets_password=False).order_by("-pk")


def own_notices(actor: Actor) -> QuerySet[Notice]:
    return _notices_of(actor.pk)


def unread_count(user_id: int) -> int:
    return _notices_of(user_id).filter(read_at=None).count()


def unread_notices(actor: Actor) -> QuerySet[Notice]:
    return own_notices(actor).filter(read_at=None)
