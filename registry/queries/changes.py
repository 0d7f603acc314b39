"""The change feed. `announce` commits changes in the order of their ids, so an id serves as a cursor."""

from typing import NamedTuple

from django.db.models import Max

from common.access import Actor
from common.errors import Conflict
from registry.models.notices import Change
from registry.queries.scope import scoped

# Ids that are lost to rollbacks leave small gaps. Only a restore leaves one as wide as this.
_RESTORE_GAP = 100_000


class Feed(NamedTuple):
    results: list[Change]
    cursor: int
    more: bool


def changes_after(actor: Actor, cursor: int | None, limit: int, kind: str = "") -> Feed:
    """With no cursor, there are no changes, and the cursor is the feed's present end."""
    # Read first: every change up to this one is already visible, whatever commits meanwhile.
    end = Change.objects.aggregate(end=Max("pk"))["end"] or 0
    if cursor is None:
        return Feed([], end, False)
    if cursor > end:
        raise Conflict("That cursor is past the end of this feed. Read everything afresh, and start from `latest`.")
    following = Change.objects.filter(pk__gte=cursor).order_by("pk").values_list("pk", flat=True)
    if 0 < cursor < end and following[0] - cursor > _RESTORE_GAP:
        raise Conflict(
            "The server has been restored from a backup that is older than that cursor. "
            "Read everything afresh, and start from `latest`."
        )
    rows = Change.objects.filter(pk__gt=cursor, pk__lte=end, kind__startswith=kind)
    found = list((scoped(actor, rows) | rows.filter(entity=None)).select_related("entity").order_by("pk")[: limit + 1])
    return Feed(found[:limit], found[limit - 1].pk, True) if len(found) > limit else Feed(found, end, False)
