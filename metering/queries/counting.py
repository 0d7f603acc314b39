"""Checks that each point's energy counts once: not for two buyers or two stations, and not for nobody."""

from collections.abc import Mapping
from datetime import date, timedelta
from fractions import Fraction
from typing import Any

from common.calc.dated import Eras
from common.calc.series import Series
from metering.calc import network
from metering.calc.network import Calculator
from metering.queries.points import Layout, Metering
from registry.models.imbalance_pool import Decision, Membership
from registry.queries.entities import entities_by_code


def embedded_users(day: date) -> set[str]:
    """The partial open access users whose drawal their Discom's own meters already include."""
    terms = Membership.objects.filter(decision=Decision.APPROVED).select_related("entity").order_by("pk")
    standing = Eras(terms, lambda row: row.entity.code).on(day)
    return {code for code, row in standing.items() if row.embedded and row.discom_id}


def _fixed_factors(layout: Layout, code: str) -> dict[str, Fraction]:
    """Each point's factor in an entity's formula. A pro-rata formula has none, since its shares change by block."""

    def no_energy(point: str) -> Series:
        raise ZeroDivisionError

    try:
        return Calculator(layout.computed, no_energy).weights(layout.formulas[code])
    except ZeroDivisionError:
        return {}


def counted_twice(layout: Layout, day: date) -> dict[str, str]:
    """The points that buyers, or stations, count with the same sign and for more than the whole, each with words."""
    if not (shared := {point: codes for point, codes in layout.owners.items() if len(codes) > 1}):
        return {}
    entities, embedded = entities_by_code(), embedded_users(day)
    codes = {code for own in shared.values() for code in own if entities[code].is_member_on(day)} - embedded
    factors, found = {code: _fixed_factors(layout, code) for code in codes}, {}
    for point, own in shared.items():
        sides: dict[tuple[bool, bool], dict[str, Fraction]] = {}
        for code in own:
            entity = entities[code]
            if (entity.is_buyer or entity.is_station) and (factor := factors.get(code, {}).get(point)):
                sides.setdefault((entity.is_buyer, factor > 0), {})[code] = abs(factor)
        for side in sides.values():
            if len(side) > 1 and sum(side.values()) > 1:
                found[point] = f"{point} counts with the same sign for {' and '.join(side)}."
    return found


def left_uncounted(metering: Metering, since: date, day: date) -> dict[str, str]:
    """The metered points that counted for an entity on the day before `since` and count for none on `day`."""
    before, layout = metering.on(since - timedelta(days=1)), metering.on(day)
    on_boundary = network.metered(layout.boundary, layout.computed) if layout.boundary else []
    return {
        point: f"{point} has left the formula of {' and '.join(codes)}, and counts for nobody."
        for point, codes in before.owners.items()
        if point not in layout.owners
        and point not in on_boundary
        and (point, "main") in layout.meters
        and any(code in layout.formulas for code in codes)
    }


def formula_dates(touched: Mapping[str, set[tuple[Any, ...]]]) -> list[date]:
    """The dates from which the formulas that an import or a withdrawal has changed apply."""
    return sorted({key[-1] for table in ("formulas", "computed_points") for key in touched.get(table, ())})


def counting_doubts(touched: Mapping[str, set[tuple[Any, ...]]]) -> list[str]:
    """A sentence for each point that changed formulas leave counted twice, or not at all."""
    if not (days := formula_dates(touched)):
        return []
    metering, since = Metering(), dict[str, date]()
    for day in days:
        for doubt in (*counted_twice(metering.on(day), day).values(), *left_uncounted(metering, day, day).values()):
            since.setdefault(doubt, day)
    return [f"From {day}, {doubt}" for doubt, day in since.items()]
