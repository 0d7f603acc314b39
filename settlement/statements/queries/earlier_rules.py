"""Finds the rules of earlier days, for an account that carries a balance forward from them."""

from datetime import date

from common.calc.blocks import Period
from registry.calc.rulebook import Rulebook
from registry.models.rulebooks import StateEra
from registry.queries.rulebooks import rulebook_for


def rules_before(period: Period, rulebook: Rulebook) -> tuple[date, Rulebook]:
    """Returns the day on which the State's books begin, and the rules from then until `period`.

    These are the State's own, unless `rulebook` is on trial: a trial takes it to have applied all along.
    """
    first = StateEra.objects.order_by("from_date").values_list("from_date", flat=True).first()
    if first is None or first >= period.first:
        return period.first, rulebook.fresh()
    if rulebook_for(period.first, period.last).name != rulebook.name:
        return first, rulebook.fresh()
    return first, rulebook_for(first, period.last)
