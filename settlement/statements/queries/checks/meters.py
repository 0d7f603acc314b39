"""Checks of the metering behind an account: that each point counts once, and what findings are still open."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any, NoReturn

from common.calc.fixed import rounded
from common.calc.wording import grouped, plain
from metering.calc import network
from metering.models.findings import Finding
from metering.queries.energy import point_energy
from metering.queries.points import Layout, Metering
from registry.models.entities import Entity
from settlement.statements.calc.checks import Check, Doubt
from settlement.statements.queries.checks.context import CheckContext

# Gives the rupees that an entity's amount has in some blocks of a day, which are counted from 0.
Worth = Callable[[str, date, slice], Decimal | None]
# Formulas may add a few percent to a point for the loss on its line.
_ONCE = Fraction(11, 10)


def _no_energy(point: str) -> NoReturn:
    raise ZeroDivisionError("a pro-rata share has no fixed factor")


def _counted_twice(layout: Layout, entities: Mapping[str, Entity]) -> Iterator[tuple[str, dict[str, Fraction]]]:
    """Yields each point that counts the same way more than once among buyers, or among stations, with its factors."""
    factors: dict[tuple[str, bool], dict[str, Fraction]] = defaultdict(dict)
    sums = network.Calculator(layout.computed, _no_energy)
    for code, text in sorted(layout.formulas.items()):
        try:
            weights = sums.weights(text) if code in entities else {}
        except ZeroDivisionError:
            continue
        for point, weight in weights.items():
            factors[point, entities[code].is_station][code] = weight
    for (point, _), own in factors.items():
        size = abs(sum(own.values(), Fraction(0)))
        # In one formula, a factor other than 2 is more likely a multiplier than a repeat.
        if size > _ONCE if len(own) > 1 else size == 2:
            yield point, own


def _uncounted(layout: Layout) -> list[str]:
    """The points with a main meter that no formula takes in, either directly or by the other end of their line."""
    counted = {*layout.owners, *(network.metered(layout.boundary, layout.computed) if layout.boundary else ())}
    mains = (point for point, role in layout.meters if role == "main" and point not in counted)
    return sorted(point for point in mains if layout.lines.get(point, ("",))[0] not in counted)


def points_count_once(context: CheckContext[Any, Any], days: Sequence[date], minutes: int) -> Check:
    name, title, metering = "points", "Each metering point counts once", Metering()
    twice: dict[tuple[str, str], list[date]] = defaultdict(list)
    nowhere: dict[str, list[date]] = defaultdict(list)
    eras = metering.formula_eras(days)
    if not any(layout.formulas for layout in eras):
        return Check(name, title, skipped="No entity's energy comes from a formula.")
    for layout, numbers in eras.items():
        own = [days[number] for number in numbers]
        members = {code: one for code, one in context.entities.items() if any(map(one.is_member_on, own))}
        for point, factors in _counted_twice(layout, members):
            twice[point, " and ".join(f"{code} (times {plain(rounded(one, 4))})" for code, one in factors.items())] += (
                own
            )
    for layout, numbers in metering.eras(days).items():
        for point in _uncounted(layout):
            nowhere[point] += [days[number] for number in numbers]
    points = sorted({*nowhere, *(point for point, _ in twice)})
    energy = point_energy(metering, points, days, minutes) if points else None

    def amiss(point: str, own: Sequence[date], how: str) -> Iterator[Doubt]:
        if energy and (mwh := abs(energy.mwh.values[energy.rows[point], [days.index(day) for day in own]]).total()):
            yield Doubt(f"Point {point} {how} from {min(own)} to {max(own)}, and carried {grouped(mwh, 3)} MWh.")

    doubts = [one for (point, who), own in twice.items() for one in amiss(point, own, f"counts for {who}")]
    doubts += [one for point, own in nowhere.items() for one in amiss(point, own, "is in nobody's formula")]
    return Check(name, title, doubts)


def open_findings(codes: Collection[str], days: Collection[date], worth: Worth) -> Check:
    """Doubts each point of these entities that has open findings. Its worth is the entity's amount in their blocks."""
    findings = list(
        Finding.objects.filter(state=Finding.State.OPEN, date__range=(min(days), max(days))).order_by("date", "kind")
    )
    touching: dict[tuple[str, str], list[Finding]] = defaultdict(list)
    metering = Metering() if findings else None
    for one in findings:
        for code in metering.on(one.date).owners.get(one.point, ()) if metering and one.date in days else ():
            if code in codes:
                touching[code, one.point].append(one)
    doubts = []
    for (code, point), own in sorted(touching.items()):
        spans: dict[date, slice] = {}
        for one in own:
            span = spans.get(one.date, slice(one.first_block - 1, one.last_block))
            spans[one.date] = slice(min(span.start, one.first_block - 1), max(span.stop, one.last_block))
        amounts = [amount for day, span in spans.items() if (amount := worth(code, day, span)) is not None]
        kinds = ", ".join(dict.fromkeys(one.get_kind_display().lower() for one in own))
        when = ", ".join(map(str, spans)) if len(spans) < 4 else f"{len(spans)} days from {min(spans)} to {max(spans)}"
        text = f"Point {point} of {code} has open meter findings on {when}: {kinds}."
        doubts.append(Doubt(text, code, sum(map(abs, amounts), Decimal(0)) if amounts else None))
    detail = "A finding's worth is what the entity pays or receives in its blocks." if doubts else ""
    return Check("findings", "No meter finding is open", doubts, detail=detail)
