"""Runs the tests of `calc.checks` over a week of stored data, and words what they find."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from common import series
from common.calc.batches import BATCH_CELLS, batched
from common.calc.blocks import MINUTES_PER_DAY, Period, blocks_per_day, describe_blocks
from common.calc.fixed import Mask
from common.calc.wording import grouped
from common.models import DaySeries
from metering.calc import checks
from metering.calc.checks import Floats, approximate
from metering.calc.sources import CODES, Source
from metering.calc.spans import days_from
from metering.models.findings import Finding
from metering.models.meters import RegisterReading
from metering.queries.actuals import calculator, grid_frequency
from metering.queries.counting import counted_twice, left_uncounted
from metering.queries.energy import RoleReadings, of_role, point_energy, rulebook_if_any
from metering.queries.points import Metering
from metering.queries.registers import Registers
from metering.queries.substitution_checks import changed_sources, overtaken
from registry.calc.kinds import STATIONS
from registry.calc.provisions.metering import Tolerances
from registry.calc.provisions.time import TimeBlock
from registry.models.entities import Entity

Kind = Finding.Kind
_DAY = timedelta(days=1)
# Manual readings further apart than this are not compared.
MANUAL_SPAN = timedelta(days=62)


class Found(NamedTuple):
    date: date
    point: str
    meter: str
    kind: str
    first_block: int
    last_block: int
    detail: str


def _station_capacities(days: Sequence[date]) -> dict[str, Decimal]:
    """The most that each station had installed on any of these days."""
    stations = Entity.objects.filter(kind__in=STATIONS)
    found = dict(stations.filter(has_changes=False).values_list("code", "installed_mw"))
    for one in stations.filter(has_changes=True):
        found[one.code] = max(one.on(day).installed_mw or Decimal(0) for day in days)
    return {code: mw for code, mw in found.items() if mw}


def _circles(metering: Metering, week: Period, points: Iterable[str]) -> Iterator[set[str]]:
    """Each point with those that it is compared with: far ends, and the rest of a station's."""
    layouts, stations = list(metering.eras(week.days)), _station_capacities(week.days)
    seen: set[str] = set()
    for start in points:
        if start in seen:
            continue
        found, new = {start}, {start}
        while new:
            near = {one.lines[point][0] for one in layouts for point in new & one.lines.keys()}
            for one in layouts:
                codes = {code for point in new for code in one.owners.get(point, ()) if code in stations}
                near.update(point for code in codes for point in one.points_behind(code))
            new = near - found
            found |= new
        seen |= found
        yield found


def checked_with(metering: Metering, week: Period, points: Collection[str] | None) -> list[str]:
    """These points, or all, with those that they are compared with."""
    if points is None:
        layouts = metering.eras(week.days)
        return sorted({point for one in layouts for point in (*(key[0] for key in one.meters), *one.owners)})
    return sorted(set().union(*_circles(metering, week, points)))


def findings_of(metering: Metering, points: Sequence[str], week: Period, today: date) -> Iterator[Found]:
    """A day for which no meter at all has been loaded is not judged, nor one with no tolerances in the rulebook."""
    rulebook, wanted = rulebook_if_any(week.days), set(points)
    loaded = [day for day in week.days if DaySeries.objects.filter(kind="readings", date=day).exists()]
    groups: dict[tuple[Tolerances, int], list[date]] = {}
    for day in loaded if points else ():
        if (rule := rulebook.find(Tolerances, day)) and (block := rulebook.find(TimeBlock, day)):
            groups.setdefault((rule, block.minutes), []).append(day)
    for (rule, minutes), days in groups.items():
        # The day before is read only to see whether the flow has turned.
        span = days_from(days[0] - _DAY, days[-1])
        most = BATCH_CELLS // (len(span) * blocks_per_day(minutes))
        stations = _station_capacities(span)
        for circles in batched(_circles(metering, week, points), most, len):
            inspection = _Inspection(metering, sorted(wanted & set().union(*circles)), span, minutes, rule, stations)
            yield from (one for one in inspection.run(still_arriving=week.last >= today) if one.date in days)


class _Inspection:
    """Arrays are `[points, days, blocks]`."""

    def __init__(
        self,
        metering: Metering,
        points: Sequence[str],
        days: list[date],
        minutes: int,
        rule: Tolerances,
        stations: Mapping[str, Decimal],
    ) -> None:
        self.metering, self.points, self.days, self.minutes, self.rule = metering, points, days, minutes, rule
        self.least, self.stations = float(rule.least_mwh), stations
        self.energy = point_energy(metering, points, days, minutes)
        self.replaced = np.zeros(self.energy.sources.shape, dtype=bool)
        for part in self.energy.substituted:
            self.replaced[part.point, part.day] |= part.channel("mwh", minutes).present
        # A substituted block has been dealt with, so it is left out of every test.
        self.used = np.where(self.replaced, np.nan, approximate(self.energy.mwh))
        self.main = np.where(self.energy.sources <= Source.OUTGOING, self.used, np.nan)
        others = {role: RoleReadings(metering, role, points, days, minutes) for role in ("check", "standby")}
        self.roles = {"main": self.energy.main} | {role: one for role, one in others.items() if one.installed.any()}

    def run(self, still_arriving: bool) -> Iterator[Found]:
        yield from self._gaps(still_arriving)
        yield from self._comparisons()
        yield from self._shapes()
        yield from self._capacities()
        yield from self._substitutions()
        yield from self._meter_changes()
        yield from self._counting()
        for readings in self.roles.values():
            yield from self._registers(readings)
            yield from self._clocks(readings)
        yield from self._manual_readings()

    def _found(
        self, kind: str, row: int, number: int, detail: str, blocks: Mask | None = None, meter: str | None = None
    ) -> Found:
        """`{blocks}` in the detail is filled in."""
        numbers = [1, blocks_per_day(self.minutes)] if blocks is None else (np.flatnonzero(blocks) + 1).tolist()
        where = "the whole day" if blocks is None or blocks.all() else describe_blocks(numbers)
        if meter is None:
            meter = main.meter if (main := self.energy.main.placed(row, number)) else ""
        detail = detail.replace("{blocks}", where, 1)
        return Found(self.days[number], self.points[row], meter, kind, numbers[0], numbers[-1], detail)

    def _gaps(self, still_arriving: bool) -> Iterator[Found]:
        sources = self.energy.sources
        due = np.ones(sources.shape, dtype=bool)
        if still_arriving:
            # Meters are read after the week ends; until then only what is missing before later data is a gap.
            present = self.energy.mwh.present.reshape(len(sources), -1)
            due = np.logical_or.accumulate(present[:, ::-1], axis=1)[:, ::-1].reshape(sources.shape)
        missing = (sources == Source.MISSING) & due
        for row, number in _days_with(missing):
            if (
                self.energy.main.installed[row, number]
                or self.points[row] in self.metering.on(self.days[number]).owners
            ):
                yield self._found(Kind.GAP, row, number, "No meter has a reading for {blocks}.", missing[row, number])
        filled = (sources > Source.OUTGOING) & ~self.replaced
        for row, number in _days_with(filled):
            roles = " and ".join(CODES[one] for one in np.unique(sources[row, number][filled[row, number]]).tolist())
            detail = f"The main meter has no reading for {{blocks}}. The {roles} meter stands in."
            yield self._found(Kind.MAIN_FAILED, row, number, detail, filled[row, number])

    def _comparisons(self) -> Iterator[Found]:
        """A reversed meter is reported as that, and not also as a difference."""
        reversals = dict.fromkeys(
            _cells(checks.turned(self.main, self.least)), "The flow is wholly opposite to the day before's."
        )
        if "check" in self.roles:
            rows = np.flatnonzero(self.roles["check"].installed.any(axis=1))
            points = [self.points[row] for row in rows.tolist()]
            main, check = self.main[rows], approximate(of_role(self.metering, "check", points, self.days, self.minutes))
            mirrored = checks.mirrored(main, check, self.least)
            for at, number in _cells(mirrored):
                reversals[int(rows[at]), number] = "The main and check meters read alike, but with opposite signs."
            apart = checks.apart(main, check, float(self.rule.check_percent), self.least) & ~mirrored[..., None]
            for at, number in _days_with(apart):
                ours, theirs = (one[at, number][apart[at, number]].sum() for one in (main, check))
                detail = (
                    f"In {{blocks}} the main meter has {_mwh(ours)} and the check meter {_mwh(theirs)}. "
                    f"The tolerance is {self.rule.check_percent}%."
                )
                yield self._found(Kind.CHECK, int(rows[at]), number, detail, apart[at, number])
        for layout, numbers in self.metering.eras(self.days).items():
            for point, (far, loss) in layout.lines.items():
                # Each line once, unless its ends name different partners.
                if point not in self.energy.rows or (far < point and layout.lines[far][0] == point):
                    continue
                row, there = self.energy.rows[point], self.energy.rows.get(far)
                if there is None:
                    continue
                ours, expected = self.used[row, numbers], checks.from_far_end(self.used[there, numbers], float(loss))
                percents = checks.mismatch_percent(ours, expected, self.least)
                for at in np.flatnonzero(percents > float(self.rule.line_percent)).tolist():
                    if checks.mirrored(ours[at], expected[at], self.least):
                        reversals[row, numbers[at]] = f"This end of the line has the same sign as its far end, {far}."
                    else:
                        detail = (
                            f"Over the day this end differs by {percents[at]:.2f}% from the far end, {far}, after a "
                            f"loss of {loss}%. The tolerance is {self.rule.line_percent}%."
                        )
                        yield self._found(Kind.LINE, row, numbers[at], detail)
        yield from (self._found(Kind.POLARITY, row, number, detail) for (row, number), detail in reversals.items())

    def _shapes(self) -> Iterator[Found]:
        spikes = checks.spikes(self.used, self.rule.spike_times, self.least)
        for row, number in _days_with(spikes):
            peak = np.abs(self.used[row, number][spikes[row, number]]).max()
            detail = f"Up to {_mwh(peak)} in {{blocks}}, over {self.rule.spike_times} times the day's usual high."
            yield self._found(Kind.SPIKE, row, number, detail, spikes[row, number])
        flat = checks.flat(self.used, self.rule.flat_minutes // self.minutes)
        for row, number in _days_with(flat):
            yield self._found(Kind.FLAT, row, number, "The reading does not change over {blocks}.", flat[row, number])

    def _capacities(self) -> Iterator[Found]:
        stations, per_hour = self.stations, 60 // self.minutes
        found: dict[tuple[int, int], Found] = {}

        def judge(rows: list[int], numbers: list[int], mw: Floats, capacity: Decimal, whose: str) -> None:
            over = mw > float(capacity * self.rule.capacity_percent / 100)
            for at in np.flatnonzero(over.any(axis=1)).tolist() if np.count_nonzero(over) else ():
                number, blocks = numbers[at], over[at]
                row = rows[np.nansum(np.abs(self.used[rows, number][:, blocks]), axis=1).argmax()]
                detail = f"Up to {mw[at][blocks].max():.2f} MW in {{blocks}}, against {whose} {capacity} MW."
                found[row, number] = self._found(Kind.CAPACITY, row, number, detail, blocks)

        for layout, numbers in self.metering.formula_eras(self.days).items():
            sums = calculator(layout, self.energy, numbers if len(numbers) < len(self.days) else slice(None))
            for code in sorted(stations.keys() & {code for one in self.points for code in layout.owners.get(one, ())}):
                if set(behind := layout.points_behind(code)) <= self.energy.rows.keys():
                    mw = approximate(sums.value(layout.formulas[code])) * per_hour
                    judge([self.energy.rows[one] for one in behind], numbers, mw, stations[code], f"{code}'s installed")
        for layout, numbers in self.metering.eras(self.days).items():
            for point, given in layout.details.items():
                if given.capacity_mw and (row := self.energy.rows.get(point)) is not None:
                    judge([row], numbers, np.abs(self.used[row, numbers]) * per_hour, given.capacity_mw, "the point's")
        yield from found.values()

    def _substitutions(self) -> Iterator[Found]:
        for kind, check in ((Kind.OVERTAKEN, overtaken), (Kind.SOURCE, changed_sources)):
            for row, number, blocks, detail in check(self.metering, self.energy, self.days, self.minutes):
                yield self._found(kind, row, number, detail, blocks)

    def _meter_changes(self) -> Iterator[Found]:
        """A replacement or a new ratio that was entered with the wrong time, or with none."""
        changes = [row for row in self.metering.placed if self.days[0] < row.from_date <= self.days[-1]]
        for new in changes:
            if new.role != "main" or (row := self.energy.rows.get(new.point)) is None:
                continue
            number = self.days.index(new.from_date)
            here = self.metering.on(new.from_date).at_point.get(new.point, ())
            earlier = [one for one in here if one.role == "outgoing" and (new.from_date, 0) <= one.start < new.start]
            old = max(earlier, key=lambda one: one.start, default=self.energy.main.placed(row, number - 1))
            if old and old.meter == new.meter:
                at = (number * MINUTES_PER_DAY + (new.from_minute or 0)) // self.minutes
                before, after = self.main[row].ravel()[at - 1 : at + 1]
                if checks.steps_by(before, after, float(new.multiplier / old.multiplier), self.least):
                    detail = (
                        f"The energy steps from {_mwh(before)} to {_mwh(after)} as the multiplier goes from "
                        f"{old.multiplier} to {new.multiplier}. Check the date and block from which it applies."
                    )
                    yield self._found(Kind.RATIO, row, number, detail)
            elif old and new.from_minute is None:
                # The row of the day before is the earliest of those that go out, so it has the last of their keys.
                meters = self.metering.on(new.from_date).meters
                keys = [key for key in self.metering.keys_of("outgoing") if (new.point, key) in meters] or ["outgoing"]
                outgoing = RoleReadings(self.metering, keys[-1], [new.point], [new.from_date], self.minutes)
                theirs, ours = approximate(outgoing.mwh())[0, 0], self.main[row, number]
                if (apart := checks.apart(ours, theirs, float(self.rule.check_percent), self.least)).any():
                    detail = (
                        f"In {{blocks}} the new meter has {_mwh(ours[apart].sum())} and the old one, {old.meter}, "
                        f"{_mwh(theirs[apart].sum())}. The new one is used. Enter the block from which it applies."
                    )
                    yield self._found(Kind.OVERLAP, row, number, detail, apart)

    def _counting(self) -> Iterator[Found]:
        """A point that has left every formula is reported for a week, which is time enough to look into it."""
        for layout, numbers in self.metering.formula_eras(self.days).items():
            twice = counted_twice(layout, self.days[numbers[-1]])
            for number in numbers:
                day, doubts = self.days[number], {(Kind.TWICE, point): words for point, words in twice.items()}
                for since in (one for one in self.metering.formula_changes if 0 <= (day - one).days < 7):
                    left = left_uncounted(self.metering, since, day)
                    doubts |= {(Kind.UNCOUNTED, point): words for point, words in left.items()}
                for (kind, point), words in doubts.items():
                    row = self.energy.rows.get(point)
                    if row is not None and np.nansum(np.abs(self.used[row, number])) > self.least:
                        yield self._found(kind, row, number, words)

    def _registers(self, readings: RoleReadings) -> Iterator[Found]:
        registers = Registers("kwh", readings.meters, self.days[1], self.days[-1] + _DAY, manual=False)
        if not registers.dials:
            return
        kwh = readings.raw("kwh")
        totals, sizes = kwh.values.sum(2).decimals(), abs(kwh.values).sum(2).decimals()
        for row, number in _cells(np.asarray(kwh.present.all(axis=2) & ~self.replaced.any(axis=2))):
            placed, cell = readings.placed(row, number), row * len(self.days) + number
            moved = registers.moved(placed.meter, self.days[number], expected=totals[cell]) if placed else None
            if placed and (detail := self._against(totals[cell], sizes[cell], moved, self.rule.register_percent)):
                yield self._found(Kind.REGISTER, row, number, f"Over the day {detail}", meter=placed.meter)

    def _against(self, total: Decimal, size: Decimal, moved: Decimal | None, percent: Decimal) -> str:
        if moved is None or abs(total - moved) <= max(size * percent / 100, 2 * self.rule.register_step_kwh):
            return ""
        return (
            f"the blocks add to {grouped(total.normalize())} kWh and the register moved {grouped(moved.normalize())}, "
            f"before the multiplier. The tolerance is {percent}%."
        )

    def _manual_readings(self) -> Iterator[Found]:
        """Each pair of successive manual readings, reported on the last day that they span."""
        manual = RegisterReading.objects.filter(manual=True, date__range=(self.days[1] + _DAY, self.days[-1] + _DAY))
        if not (meters := set(manual.values_list("meter", flat=True))):
            return
        registers = Registers("kwh", meters, self.days[1] - MANUAL_SPAN, self.days[-1] + _DAY, manual=True)
        spans: dict[tuple[date, date], list[str]] = {}
        for (meter, start), (same, finish) in pairwise(sorted(registers.dials)):
            if meter == same and finish > self.days[1] and finish - start <= MANUAL_SPAN:
                spans.setdefault((start, finish - _DAY), []).append(meter)
        for (first, last), own in spans.items():
            days, number = days_from(first, last), self.days.index(last)
            point_of = {row.meter: row.point for row in self.metering.on(last).meters.values()}
            own = [meter for meter in own if point_of.get(meter) in self.energy.rows]
            kwh = series.read("readings", "kwh", own, days, minutes=self.minutes, measure="sum")
            for index in np.flatnonzero(kwh.present.all(axis=(1, 2))).tolist():
                meter, total, size = own[index], kwh.values[index].total(), abs(kwh.values[index]).total()
                row, moved = self.energy.rows[point_of[meter]], registers.moved(meter, first, last, total)
                detail = self._against(total, size, moved, self.rule.manual_percent)
                if detail and not self.replaced[row, number].all():
                    yield self._found(Kind.MANUAL, row, number, f"From {first:%d %b %Y} {detail}", meter=meter)

    def _clocks(self, readings: RoleReadings) -> Iterator[Found]:
        recorded = readings.raw("hz")
        if not recorded.present.any():
            return
        hz, grid = approximate(recorded), approximate(grid_frequency(self.days, self.minutes))
        hz[self.replaced] = np.nan
        for number in range(1, len(self.days)):
            leads = checks.clock_drift(hz[:, number], grid[number], self.minutes, self.rule.drift_blocks)
            for row in np.flatnonzero(leads).tolist():
                if placed := readings.placed(row, number):
                    way = "fast" if leads[row] > 0 else "slow"
                    detail = f"Its frequency fits the grid's if its clock is about {abs(leads[row])} minutes {way}."
                    yield self._found(Kind.CLOCK, row, number, detail, meter=placed.meter)


def _cells(mask: Mask) -> list[tuple[int, int]]:
    return [(row, number) for row, number in np.argwhere(mask).tolist()]


def _days_with(mask: Mask) -> list[tuple[int, int]]:
    return _cells(np.asarray(mask.any(axis=2)))


def _mwh(value: float) -> str:
    return f"{grouped(Decimal(f'{value:.3f}'))} MWh"
