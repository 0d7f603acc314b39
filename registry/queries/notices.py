from django.db.models import QuerySet

from common.access import Actor
from registry.models.notices import Notice


def own_notices(actor: Actor) -> QuerySet[Notice]:
    return Notice.objects.filter(user=actor.pk, sets_password=False).order_by("-pk")


def unread_notices(actor: Actor) -> QuerySet[Notice]:
    return own_notices(actor).filter(read_at=None)
