"""Works out what each method of substitution would put in a point's blocks."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from functools import partial
from itertools import groupby

import numpy as np

from common import series
from common.calc.fixed import Fixed, Mask, rounded
from common.calc.series import Series
from common.calc.wording import counted, grouped, plain
from common.errors import InputError, MissingInput
from metering.calc import estimates
from metering.calc.sources import FIRST_ESTIMATE, Source
from metering.queries.energy import RoleReadings, of_role, point_energy, reactive_blocks
from metering.queries.points import OUTGOING, Metering, Placed
from metering.queries.registers import Registers
from registry.calc.provisions.metering import Fallback

_DAY = timedelta(days=1)


@dataclass(frozen=True)
class Request:
    metering: Metering
    rule: Fallback
    point: str
    days: list[date]
    minutes: int
    # `[days, blocks]`
    wanted: Mask
    loss_percent: Decimal | None
    like_date: date | None
    values: Sequence[Decimal]


@dataclass(frozen=True)
class Estimate:
    """Series are `[days, blocks]`, after the multiplier."""

    mwh: Series
    basis: str
    loss_percent: Decimal = Decimal(0)
    reactive: dict[str, Series] = field(default_factory=dict)
    like_date: date | None = None


def _is_metered(sources: np.ndarray) -> Mask:
    return np.asarray((sources >= Source.MAIN) & (sources < FIRST_ESTIMATE))


def _metered(ask: Request, point: str, days: Sequence[date]) -> Series:
    """No estimate is built on another."""
    energy = point_energy(ask.metering, [point], days, ask.minutes)
    return energy.mwh.only(_is_metered(energy.sources))[0]


def _other_meter(ask: Request, role: str) -> Estimate:
    places = [(ask.point, key) for key in ask.metering.keys_of(role, OUTGOING[role])]
    meters = sorted({row.meter for day in ask.days for at in places if (row := ask.metering.on(day).meters.get(at))})
    if not meters:
        raise InputError(f"Point {ask.point} has no {role} meter on those dates.", field="method")
    loss = ask.loss_percent or Decimal(0)
    basis = f"{role} meter {', '.join(meters)}" + (f", less a loss of {plain(loss)}%" if loss else "")
    read = partial(of_role, ask.metering, role, [ask.point], ask.days, ask.minutes)
    reactive = {"kvarh": read(RoleReadings.kvarh)[0], "voltage_pct": read(lambda one: one.raw("voltage_pct"))[0]}
    return Estimate(estimates.less_loss(read()[0], loss), basis, loss, reactive)


def _far_end(ask: Request) -> Estimate:
    lines = {ask.metering.on(day).lines.get(ask.point) for day in ask.days}
    if len(lines) != 1 or not (line := lines.pop()):
        raise InputError(
            f"Point {ask.point} does not have one far end over those dates. Give it in the points table.",
            field="method",
        )
    far, loss = line[0], line[1] if ask.loss_percent is None else ask.loss_percent
    if loss < 0:
        raise InputError("A line's loss cannot be negative.", field="loss_percent")
    # Reactive energy and voltage differ too much along a line to be carried over.
    mwh = estimates.from_far_end(_metered(ask, far, ask.days), loss)
    return Estimate(mwh, f"far end {far}, with a line loss of {plain(loss)}%", loss)


def _like_day(ask: Request) -> Estimate:
    first = ask.like_date or ask.days[0] - timedelta(weeks=(len(ask.days) + 6) // 7)
    if first == ask.days[0]:
        raise InputError("The like day must be another day.", field="like_date")
    days = [first + _DAY * number for number in range(len(ask.days))]
    both = reactive_blocks(ask.metering, [ask.point], days, ask.minutes)
    basis = f"like day {first:%d %b %Y}" if len(days) == 1 else f"like days from {first:%d %b %Y}"
    reactive = {"kvarh": both[0, 0], "voltage_pct": both[1, 0]}
    return Estimate(_metered(ask, ask.point, days), basis, reactive=reactive, like_date=first)


def _manual(ask: Request) -> Estimate:
    count = int(ask.wanted.sum())
    if len(ask.values) not in (1, count):
        raise InputError(
            f"Give one value for all the blocks, or one for each of the {count}; there are {len(ask.values)}.",
            field="values",
        )
    if any(abs(value) >= 10**6 or value != rounded(value, estimates.PLACES) for value in ask.values):
        raise InputError(
            f"A block's MWh must be under 10,00,000, with at most {estimates.PLACES} decimal places.", field="values"
        )
    given = Series.of([rounded(value, estimates.PLACES) for value in ask.values])
    return Estimate(Series.missing(ask.wanted.shape).replaced(ask.wanted, given), "entered by hand")


def _between_readings(ask: Request, placed: Placed, days: list[date]) -> Decimal:
    """MWh by the manual start and finish readings."""
    registers = Registers("kwh", [placed.meter], days[0], days[-1] + _DAY, manual=True)
    # What blocks there are, from this month or else the last, tell how often the dial went round.
    expected = Decimal(0)
    for sample in (days, [days[0] - _DAY * back for back in range(1, 32)]):
        kwh = series.read("readings", "kwh", [placed.meter], sample, minutes=ask.minutes, measure="sum")
        if kwh.present.any():
            expected = kwh.values.total() * len(days) * ask.wanted.shape[1] / int(kwh.present.sum())
            break
    else:
        if any(dial.wrap for dial in registers.dials.values()):
            raise MissingInput(
                f"Meter {placed.meter} has no block from {days[0]} to {days[-1]}, nor in the month before, to show how "
                "often its dial went round. Give its manual readings as running totals, with no wrap."
            )
    moved = registers.moved(placed.meter, days[0], days[-1], expected)
    if moved is None:
        raise MissingInput(
            f"The profile method needs manual readings of meter {placed.meter} at the start of {days[0]} and of "
            f"{days[-1] + _DAY}. Enter them, or load them in the registers table."
        )
    return (Fixed.of(moved) * placed.multiplier).shifted(-3).decimal()


def _profile(ask: Request) -> Estimate:
    total = Decimal(0)
    for day in ask.days:
        for row in ask.metering.on(day).at_point.get(ask.point, ()):
            if row.role == "outgoing" and row.from_date == day:
                raise MissingInput(
                    f"The main meter at {ask.point} changed twice on {day}, and one manual reading a day cannot give "
                    f"the energy of {row.meter}. Use another method."
                )
    for placed, run in groupby(ask.days, lambda day: ask.metering.on(day).meters.get((ask.point, "main"))):
        days = list(run)
        if placed is None:
            raise MissingInput(f"Point {ask.point} has no main meter on {days[0]}, so it has no manual readings.")
        total += _between_readings(ask, placed, days)
    others = sorted({point for layout in ask.metering.eras(ask.days) for point in layout.owners} - {ask.point})
    energy = point_energy(ask.metering, others, ask.days, ask.minutes)
    complete = np.flatnonzero(_is_metered(energy.sources).all(axis=(1, 2)))
    profile = abs(energy.mwh.values[complete]).sum(0)
    if not profile.total() or 100 * len(complete) < ask.rule.profile_least_percent * len(others):
        raise MissingInput(
            f"There is no profile to follow: {len(complete)} of the {len(others)} other points have a complete month, "
            f"and {plain(ask.rule.profile_least_percent)}% must, with some energy among them."
        )
    basis = (
        f"{grouped(Decimal(plain(total)))} MWh between the manual readings, "
        f"spread by the profile of {counted(len(complete), 'point')}"
    )
    return Estimate(Series.of(estimates.profiled(total, profile)), basis)


METHODS: dict[str, Callable[[Request], Estimate]] = {
    "check": lambda ask: _other_meter(ask, "check"),
    "standby": lambda ask: _other_meter(ask, "standby"),
    "far_end": _far_end,
    "profile": _profile,
    "like_day": _like_day,
    "manual": _manual,
}
