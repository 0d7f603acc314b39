"""All that a week's wind and solar account is computed from."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal

from common.calc.fixed import Fixed, Mask
from settlement.statements.calc.account import NIL
from settlement.statements.calc.input_changes import merge_by_key


@dataclass(frozen=True)
class Station:
    """A pooling station as it stood on one day."""

    code: str
    name: str
    qca: str
    fuel: str = ""
    installed_mw: Decimal | None = None
    # The table that it is held to, in place of the rulebook's choice.
    table: str = ""


@dataclass(frozen=True)
class Member:
    """A generator behind a pooling station. In another member's copy its code is blank."""

    code: str
    station: str
    installed_mw: Decimal


def installed_mw(stations: Iterable[Station], members: Iterable[Member]) -> dict[str, Decimal | None]:
    """Each station's capacity: that of its members, or with no members its own, if that is on record."""
    behind: dict[str, Decimal] = {}
    for member in members:
        behind[member.station] = behind.get(member.station, Decimal(0)) + member.installed_mw
    return {station.code: behind.get(station.code, station.installed_mw) for station in stations}


@dataclass(frozen=True)
class Day:
    """The first four arrays are `[stations, blocks]`."""

    date: date
    minutes: int
    stations: list[Station]
    available_mwh: Fixed
    scheduled_mwh: Fixed
    actual_mwh: Fixed
    is_curtailed: Mask
    # In the order of their stations, and then of their codes.
    members: list[Member] = field(default_factory=list)
    # `[members, blocks]`. It is None where charges are shared by capacity, which needs no member's meter.
    member_mwh: Fixed | None = None

    def member_rows(self) -> dict[str, list[int]]:
        """The rows of each station's members, by its code."""
        rows: dict[str, list[int]] = {station.code: [] for station in self.stations}
        for row, member in enumerate(self.members):
            rows[member.station].append(row)
        return rows

    def of_stations(self, codes: Collection[str]) -> "Day":
        """The same day, with only these stations and their members."""
        rows = [row for row, station in enumerate(self.stations) if station.code in codes]
        behind = [row for row, member in enumerate(self.members) if member.station in codes]
        return Day(
            self.date,
            self.minutes,
            [self.stations[row] for row in rows],
            self.available_mwh[rows],
            self.scheduled_mwh[rows],
            self.actual_mwh[rows],
            self.is_curtailed[rows],
            [self.members[row] for row in behind],
            None if self.member_mwh is None else self.member_mwh[behind],
        )


@dataclass(frozen=True)
class YearToDate:
    """A station's financial year so far, on the days when its table had a yearly cap."""

    # Before the cap.
    charges: Decimal = NIL
    # The most that the cap allows for what it has generated. It is not rounded.
    ceiling: Decimal = NIL


@dataclass(frozen=True)
class WindSolarInputs:
    days: list[Day]
    # The names of the QCAs and the members, by code.
    names: dict[str, str]
    # By station, as the week opens.
    brought_forward: dict[str, YearToDate] = field(default_factory=dict)
    # The capped stations whose year had begun before their first schedule on record, and who have no opening figures.
    started_late: list[str] = field(default_factory=list)


def _has_same_rows(old: Day, new: Day) -> bool:
    return (old.stations, old.members) == (new.stations, new.members)


def _meters(old: Day, new: Day) -> Day:
    return replace(old, actual_mwh=new.actual_mwh, member_mwh=new.member_mwh) if _has_same_rows(old, new) else old


def _schedules(old: Day, new: Day) -> Day:
    return new if _has_same_rows(old, new) else old


def causes(old: WindSolarInputs, new: WindSolarInputs) -> Iterator[tuple[str, WindSolarInputs]]:
    """Turns old inputs into new ones. What is left for the last step is membership, and the year so far."""
    for cause, step in (("meters", _meters), ("schedules", _schedules)):
        old = replace(old, days=merge_by_key(old.days, new.days, lambda day: (day.date, day.minutes), step))
        yield cause, old
    yield "inputs", new
