"""Tells people, and their systems, that something happened. Call these inside the operation's transaction."""

from collections.abc import Iterable
from typing import Any

from django.db.models import Q

from common import locks
from common.access import Right
from registry.models.notices import Change, Notice
from registry.models.people import RIGHTS, User


def notify(
    subject: str, *, body: str = "", url: str = "", entity_ids: Iterable[int] = (), right: Right | None = None
) -> None:
    """Reaches the people of those entities, and everyone who holds `right`."""
    roles = [role for role, rights in RIGHTS.items() if right in rights]
    people = User.objects.filter(Q(entities__in=list(entity_ids)) | Q(role__in=roles), is_active=True)
    Notice.objects.bulk_create(
        Notice(user_id=pk, subject=subject, body=body, url=url) for pk in set(people.values_list("pk", flat=True))
    )


def announce(kind: str, data: dict[str, Any], *, entity_ids: Iterable[int] | None = None) -> None:
    """Adds to the change feed of those entities, or of everyone. Make it the transaction's last step."""
    # Held to the commit, so that changes become visible in the order of their ids and a cursor skips none.
    locks.hold("change feed")
    audience: list[int | None] = [None] if entity_ids is None else [*sorted(set(entity_ids))]
    Change.objects.bulk_create(Change(kind=kind, entity_id=pk, data=data) for pk in audience)


def announce_each(changes: Iterable[tuple[str, dict[str, Any], int]]) -> None:
    """Adds many changes at once, each with its kind, its data and its entity's id, so that the lock is held briefly."""
    if rows := [Change(kind=kind, entity_id=pk, data=data) for kind, data, pk in changes]:
        locks.hold("change feed")
        Change.objects.bulk_create(rows, batch_size=1000)
