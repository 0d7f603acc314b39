"""The checks of the weekly wind and solar account."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from datetime import date
from decimal import Decimal

import numpy as np

from common.calc.fixed import Fixed, Mask, energy_of, maximum, where
from common.calc.series import Series
from common.calc.wording import counted, grouped, rupees
from settlement.accounts.wind_solar.calc.inputs import Day, WindSolarInputs, installed_mw
from settlement.accounts.wind_solar.calc.report import rows_of
from settlement.accounts.wind_solar.calc.week import WindSolarResult
from settlement.accounts.wind_solar.provisions import DePooling
from settlement.accounts.wind_solar.queries.defaults import passed_on
from settlement.statements.calc.account import NIL
from settlement.statements.calc.checks import Check, Doubt
from settlement.statements.queries.checks import meters
from settlement.statements.queries.checks.context import CheckContext

Context = CheckContext[WindSolarInputs, WindSolarResult]
# A plant can run a little over its rating, and a meter shows a trickle when it is idle.
OVERLOAD_PERCENT = 110
TRICKLE_MW = Decimal("0.1")


def _in_blocks(context: Context, what: str, find: Callable[[Day], Mask]) -> Iterator[Doubt]:
    """Raises one doubt for each station that has such blocks. Its worth is their charge."""
    found: dict[str, list[tuple[date, int, Decimal]]] = defaultdict(list)
    for day, priced in zip(context.inputs.days, context.result.days, strict=True):
        mask = find(day)
        for row in np.flatnonzero(np.asarray(mask.any(axis=1))):
            charged = where(mask[row], priced.amount[row], 0).total()
            found[day.stations[row].code].append((day.date, int(mask[row].sum()), charged))
    for code, own in found.items():
        blocks = counted(sum(count for _, count, _ in own), "block")
        yield Doubt(f"{code} {what} in {blocks}, from {own[0][0]}.", code, sum((one[2] for one in own), NIL) or None)


def _over_installed(day: Day) -> Mask:
    installed = Series.of(list(installed_mw(day.stations, day.members).values()))[:, None]
    return installed.present & (day.available_mwh > energy_of(installed.values, day.minutes))


def _over_available(day: Day) -> Mask:
    return day.actual_mwh > day.available_mwh.percent(OVERLOAD_PERCENT) + energy_of(TRICKLE_MW, day.minutes)


def _capacity(context: Context) -> Check:
    """A higher available capacity widens every slice, and none at all takes the charge away."""
    doubts = [
        *_in_blocks(context, "has more available capacity than is installed", _over_installed),
        *_in_blocks(
            context, "is scheduled above its available capacity", lambda day: day.scheduled_mwh > day.available_mwh
        ),
        *_in_blocks(context, "injected well above its available capacity", _over_available),
    ]
    return Check("capacity", "Schedule and injection are within available capacity, and that within installed", doubts)


def _members_energy(context: Context) -> Check:
    name, title = "members", "The members' energy adds up to their station's"
    apart: dict[str, list[tuple[date, Decimal, Decimal, Decimal]]] = defaultdict(list)
    if all(day.member_mwh is None for day in context.inputs.days):
        return Check(name, title, skipped="No charge is shared by energy.")
    for day, priced in zip(context.inputs.days, context.result.days, strict=True):
        if day.member_mwh is None:
            continue
        tolerance = context.rulebook.get(DePooling, day.date).tolerance_percent
        theirs, own = (maximum(one, Fixed(0)).sum(1).decimals() for one in (day.member_mwh, day.actual_mwh))
        for row, (code, rows) in enumerate(day.member_rows().items()):
            together = sum((theirs[member] for member in rows), Decimal(0))
            if rows and abs(together - own[row]) * 100 > tolerance * max(together, own[row]):
                apart[code].append((day.date, together, own[row], priced.amount[row].total()))
    doubts = [
        Doubt(
            f"The members of {code} are apart from it on {counted(len(days), 'day')}. On {days[0][0]} they generated "
            f"{grouped(days[0][1], 3)} MWh, and it injected {grouped(days[0][2], 3)}.",
            code,
            sum((one[3] for one in days), NIL),
        )
        for code, days in apart.items()
    ]
    return Check(name, title, doubts)


def _shares(context: Context) -> Check:
    shared: dict[str, Decimal] = defaultdict(lambda: NIL)
    for one in context.result.members:
        shared[one.station] += one.amount
    charged: dict[str, Decimal] = defaultdict(lambda: NIL)
    for one in context.result.stations:
        charged[one.station] += one.amount
    doubts = [
        Doubt(
            f"{code} is charged {rupees(charged[code])}, and its members' shares come to {rupees(amount)}, "
            "since it had none on some days.",
            code,
            charged[code] - amount,
        )
        for code, amount in shared.items()
        if amount != charged[code]
    ]
    return Check("shares", "The members' shares add up to their station's charge", doubts)


def _counted_once(context: Context) -> Check:
    twice = {
        code: day.date
        for day in reversed(context.inputs.days)
        for code, count in Counter([one.code for one in day.stations] + [one.code for one in day.members]).items()
        if count > 1
    }
    faults = [f"{code} is in two places among the pooling stations and members on {day}" for code, day in twice.items()]
    return Check("membership", "Each generator is behind one pooling station", [], faults)


def checks(context: Context) -> Iterator[Check]:
    inputs = context.inputs
    days = {day.date: (day, priced) for day, priced in zip(inputs.days, context.result.days, strict=True)}

    def worth(code: str, on: date, blocks: slice) -> Decimal | None:
        day, priced = days[on]
        return sum((priced.amount[row, blocks].total() for row, _ in rows_of(day, code)), NIL)

    yield _counted_once(context)
    yield _capacity(context)
    yield _members_energy(context)
    yield _shares(context)
    yield meters.open_findings({line.entity for line in context.result.indirect_lines()}, days, worth)
    if references := list(passed_on().filter(first_date=context.period.first).values_list("reference", flat=True)):
        text = f"Dues were passed to members on {', '.join(references)}, but a revision bills or credits the QCA."
        yield Check("passed_on", "No QCA's dues for the week have been passed to its members", [Doubt(text)])
    if context.result.carried_forward:
        text = "has no schedule or opening figures for the start of the year, so its cap counts from later."
        yield Check(
            "cap", "The yearly cap counts the whole year", [Doubt(f"{one} {text}", one) for one in inputs.started_late]
        )
