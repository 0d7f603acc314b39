"""Reads fuel price adjustments, as each person may see them."""

from django.db.models import QuerySet

from common.access import Actor
from registry.queries.scope import scoped
from settlement.models.energy import FuelPriceAdjustment


def visible_adjustments(actor: Actor) -> QuerySet[FuelPriceAdjustment]:
    rows = FuelPriceAdjustment.objects.select_related("station").order_by("-month", "station__code")
    return scoped(actor, rows, "station")
