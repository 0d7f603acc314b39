"""Finds figures that look like a slip of units, such as rupees given for paise or kW for MW."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

import numpy as np

from common import series
from common.calc.fixed import Fixed
from common.calc.series import Series
from common.calc.wording import counted, grouped, plain
from registry.calc.kinds import THERMAL_FUELS
from registry.queries.entities import costs
from scheduling.queries.implemented import implemented_schedules
from settlement.statements.calc.checks import Check, Doubt
from settlement.statements.queries.checks.context import CheckContext
from settlement.supply.queries.capacity import InstalledCapacity
from settlement.supply.queries.supply import shortest_block

# A day is compared with the period's days and so many before them.
EARLIER_DAYS = 14
# Energy that is so many times less than was possible, and not nil, may be in million units, or the capacity in kW.
THOUSANDFOLD = 500
_COSTS = {
    "variable cost": "variable_paise_per_kwh",
    "billed cost": "billed_paise_per_kwh",
    "fixed cost": "fixed_paise_per_kwh",
}


def slips_of_units(*doubts: Iterable[Doubt]) -> Check:
    return Check("units", "No figure looks like a slip of units", [doubt for some in doubts for doubt in some])


def odd_rates(
    context: CheckContext[Any, Any], what: str, code: str, paise: Iterable[Decimal | None]
) -> Iterator[Doubt]:
    """Doubts the lowest of the rates that cannot be paise per kWh."""
    texts = (context.limits.odd_rate(what, one) for one in sorted(set(filter(None, paise))))
    if text := next(filter(None, texts), ""):
        yield Doubt(text, code)


def are_far_apart(context: CheckContext[Any, Any], one: Decimal | None, other: Decimal | None) -> bool:
    """Whether one figure is many times the other. Nil is no multiple of anything."""
    return bool(one and other and max(one, other) > min(one, other) * context.limits.slip_times)


def odd_costs(context: CheckContext[Any, Any], codes: Iterable[str], days: Sequence[date]) -> Iterator[Doubt]:
    """A slip of ten can leave a cost believable, so it is also set against the station's other costs."""
    eras = costs()
    for code in codes:
        rows = dict.fromkeys(row for day in days if (row := eras.get(code, day)))
        unbelievable = [
            doubt
            for what, name in _COSTS.items()
            for doubt in odd_rates(context, f"{what} of {code}", code, (getattr(row, name) for row in rows))
        ]
        yield from unbelievable
        texts = []
        for row in () if unbelievable else rows:
            variable, billed = row.variable_paise_per_kwh, row.billed_paise_per_kwh
            if billed and are_far_apart(context, variable, billed):
                texts.append(
                    f"The billed cost of {code} is {plain(billed)} paise per kWh, "
                    f"against a variable cost of {plain(variable)}."
                )
            fuel = context.entities[code].fuel
            if fuel in THERMAL_FUELS and not (variable if billed is None else billed):
                texts.append(f"{code} burns {fuel.replace('_', ' ')}, and its energy is priced at nil.")
            if row.from_date in days and (earlier := eras.get(code, row.from_date - timedelta(days=1))):
                texts += [
                    f"The {what} of {code} goes from {plain(old)} to {plain(new)} paise per kWh on {row.from_date}."
                    for what, name in _COSTS.items()
                    if are_far_apart(context, old := getattr(earlier, name), new := getattr(row, name))
                ]
        yield from (Doubt(text, code) for text in dict.fromkeys(texts))


def odd_shares(code: str, shares: Mapping[str, Decimal]) -> Iterator[Doubt]:
    """For a station in the State. The State's share of an inter-State station may truly be this small."""
    if 0 < (percent := sum(shares.values(), Decimal(0))) <= 1:
        yield Doubt(
            f"The sum of the allocations of {code} is {plain(percent)}%, which looks like a fraction of 1.", code
        )


def odd_units(context: CheckContext[Any, Any], codes: Iterable[str], *, dated_only: bool = False) -> Iterator[Doubt]:
    """A station's installed capacity lies between that of its units in service and that of all its units.

    `dated_only` is for an account that goes by the units only where they have dates.
    """
    installed, day = InstalledCapacity(), context.period.last
    for station in (context.entities[code] for code in codes):
        units, own = installed.units[station.pk], station.installed_mw
        if not own or not units or (dated_only and not any(one.commissioned_date or one.retired_date for one in units)):
            continue
        serving = (one for one in units if (one.commissioned_date or date.min) <= day < (one.retired_date or date.max))
        least, most = (sum((one.installed_mw for one in some), Decimal(0)) for some in (serving, units))
        if not least - 1 <= own <= most + 1:
            text = f"{station.code} has {plain(own)} MW installed, but its units add up to"
            yield Doubt(f"{text} {plain(least if own < least else most)}. The account goes by the units.", station.code)


def _odd_days(
    context: CheckContext[Any, Any], what: str, codes: Sequence[str], days: Sequence[date], mw: Series
) -> Iterator[Doubt]:
    """Compares each day's peak with the usual one. Only a Discom is steady enough for a low day to be doubted too."""
    peaks, times = abs(mw.values).units.max(axis=2), context.limits.slip_times
    for row, code in enumerate(codes):
        own = {day: peak for day, peak in zip(days, peaks[row].tolist(), strict=True) if peak}
        earlier = [peak for day, peak in own.items() if day < context.period.first]
        if not (usual_among := sorted(earlier or own.values())):
            continue
        usual, is_steady = usual_among[(len(usual_among) - 1) // 2], context.entities[code].kind == "discom"
        odd = [
            day
            for day, peak in own.items()
            if day >= context.period.first and (peak > usual * times or (is_steady and peak * times < usual))
        ]
        if odd:
            found, normal = (grouped(Fixed(peak, mw.values.scale).decimal(), 2) for peak in (own[odd[0]], usual))
            more = f" It is as far out on {counted(len(odd) - 1, 'more day')}." if odd[1:] else ""
            yield Doubt(
                f"The {what} of {code} peaks at {found} MW on {odd[0]}, against a usual {normal} MW.{more}", code
            )


def odd_demand(context: CheckContext[Any, Any], codes: Sequence[str]) -> Iterator[Doubt]:
    """Doubts a buyer's demand or drawal schedule that is many times its usual one."""
    days = [context.period.first - timedelta(days=back) for back in range(EARLIER_DAYS, 0, -1)] + context.period.days
    minutes = shortest_block(context.period.days, context.rulebook)
    demand = series.read("demand", "mw", codes, days, minutes=minutes, measure="mean")
    yield from _odd_days(context, "demand", codes, days, demand)
    yield from _odd_days(context, "schedule", codes, days, implemented_schedules(codes, days, minutes))


def odd_energies(
    context: CheckContext[Any, Any], days: Iterable[tuple[date, Sequence[str], Fixed, Fixed]]
) -> Iterator[Doubt]:
    """Doubts metered energy that is many times the schedule, or a Discom's that is a small part of it.

    Each day comes with its entities, and their metered and scheduled MWh for the whole of it.
    """
    odd: dict[str, list[str]] = {}
    for day, codes, metered, scheduled in days:
        is_steady = np.array([context.entities[code].kind == "discom" for code in codes], dtype=bool)
        is_high = abs(metered) > abs(scheduled) * context.limits.slip_times
        is_low = is_steady & (abs(metered) * context.limits.slip_times < abs(scheduled))
        for row in np.flatnonzero((is_high | is_low) & ~scheduled.equals(0)).tolist():
            actual, planned = (grouped(mwh[row].decimal(), 3) for mwh in (metered, scheduled))
            odd.setdefault(codes[row], []).append(f"{actual} MWh on {day}, against a schedule of {planned} MWh.")
    for code, (first, *others) in odd.items():
        more = f" It is as far out on {counted(len(others), 'more day')}." if others else ""
        yield Doubt(f"{code} is metered at {first}{more}", code)
