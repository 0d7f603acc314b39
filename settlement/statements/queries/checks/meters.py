"""Checks of the metering behind an account: that each point counts once, and what findings are still open."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any, NoReturn

from common.calc.fixed import Fixed, rounded
from common.calc.wording import grouped, plain
from metering.calc import network
from metering.models.findings import Finding
from metering.queries.energy import point_energy, rulebook_if_any
from metering.queries.points import Layout, Metering
from registry.calc.provisions.time import TimeBlock
from registry.models.entities import Entity
from settlement.statements.calc.checks import Check, Doubt
from settlement.statements.queries.checks.context import CheckContext
from settlement.statements.queries.checks.meter_errors import COMPARED, MeterErrors

# Gives the rupees that an entity's amount has in some blocks of a day, which are counted from 0.
Worth = Callable[[str, date, slice], Decimal | None]
# Gives the rupees that so many more MWh of an entity's in each block of a day come to, or None if it cannot.
Price = Callable[[str, date, Fixed], Decimal | None]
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


def _worth_of_day(code: str, findings: Sequence[Finding], worth: Worth) -> Decimal | None:
    first, last = min(one.first_block for one in findings), max(one.last_block for one in findings)
    return worth(code, findings[0].date, slice(first - 1, last))


def open_findings(codes: Collection[str], days: Collection[date], worth: Worth, price: Price | None = None) -> Check:
    """Doubts each point of these entities that has open findings.

    A day's findings are worth the `price` of their error where its size is known, and otherwise the entity's amount.
    """
    by_day: dict[date, list[Finding]] = defaultdict(list)
    found = Finding.objects.filter(state=Finding.State.OPEN, date__range=(min(days), max(days)))
    for one in found.order_by("date", "kind"):
        if one.date in days:
            by_day[one.date].append(one)
    touching: dict[tuple[str, str], dict[date, list[Finding]]] = defaultdict(lambda: defaultdict(list))
    errors: dict[date, MeterErrors] = {}
    if by_day:
        metering, rulebook = Metering(), rulebook_if_any(list(by_day))
    for day, findings in by_day.items():
        if (compared := [one for one in findings if one.kind in COMPARED]) and (block := rulebook.find(TimeBlock, day)):
            errors[day] = MeterErrors(metering, compared, day, block.minutes)
        for one in findings:
            far = errors[day].far_end_in_doubt(one) if day in errors and one.kind in COMPARED else None
            for point in (one.point, far) if far else (one.point,):
                for code in metering.on(day).owners.get(point, ()):
                    if code in codes:
                        touching[code, point][day].append(one)
    doubts = []
    for (code, point), own in sorted(touching.items()):
        amounts, mwh = [], Decimal(0)
        for day, findings in own.items():
            error = errors[day].of(code, point, findings) if day in errors else None
            mwh += 0 if error is None else abs(error).total()
            amount = price(code, day, error) if price and error is not None else None
            if (amount := _worth_of_day(code, findings, worth) if amount is None else amount) is not None:
                amounts.append(abs(amount))
        kinds = ", ".join(dict.fromkeys(one.get_kind_display().lower() for some in own.values() for one in some))
        when = ", ".join(map(str, own)) if len(own) < 4 else f"{len(own)} days from {min(own)} to {max(own)}"
        text = f"Point {point} of {code} has open meter findings on {when}: {kinds}."
        text += f" The other reading would change its energy by {grouped(mwh, 3)} MWh." if mwh else ""
        doubts.append(Doubt(text, code, sum(amounts, Decimal(0)) if amounts else None))
    detail = "A finding's worth is what the entity pays or receives in its blocks."
    if price:
        detail += " Where another reading shows the size of the error, it is the price of that energy."
    return Check("findings", "No meter finding is open", doubts, detail=detail if doubts else "")
