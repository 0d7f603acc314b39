"""The one place that decides whose private data a person may see, and for whom they may act."""

from typing import TypeVar

from django.db.models import Model, Q, QuerySet

from common.access import Actor, Right
from common.errors import Forbidden
from registry.models.entities import Entity

M = TypeVar("M", bound=Model)


def scoped(actor: Actor, rows: QuerySet[M], *entity_fields: str) -> QuerySet[M]:
    """The rows in which any of the named fields (by default `entity`) is one of the actor's entities."""
    if actor.can(Right.SEE_ALL):
        return rows
    own = Q()
    for field in entity_fields or ("entity",):
        own |= Q(**{f"{field}__in": actor.entity_ids()})
    return rows.filter(own)


def visible_entities(actor: Actor) -> QuerySet[Entity]:
    return scoped(actor, Entity.objects.all(), "pk")


def visible_codes(actor: Actor) -> frozenset[str]:
    return frozenset(visible_entities(actor).values_list("code", flat=True))


def acts_for(actor: Actor, entity: Entity, sldc_right: Right) -> bool:
    """True for the entity's own submitting staff or trader, and for SLDC staff who hold `sldc_right`."""
    return actor.can(sldc_right) or (actor.can(Right.SUBMIT) and entity.pk in actor.entity_ids())


def require_acts_for(actor: Actor, entity: Entity, sldc_right: Right) -> None:
    if not acts_for(actor, entity, sldc_right):
        raise Forbidden(f"You may not submit for {entity.code}.")
