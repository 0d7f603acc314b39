"""Reads what stands for a pooling station's day: its available capacity, forecast and schedule."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from common import series
from common.access import Actor, Right
from common.calc.fixed import energy_of
from common.calc.series import Series
from registry.calc.rulebook import Rulebook
from registry.queries.rulebooks import block_minutes, rulebook_for
from registry.queries.scope import acts_for, visible_codes
from scheduling.queries.implemented import declared_capacity, implemented_schedules
from settlement.accounts.wind_solar.calc.inputs import Station
from settlement.accounts.wind_solar.calc.revisions import AVAILABLE, FORECAST, SCHEDULE, first_open_block
from settlement.accounts.wind_solar.provisions import RevisionLimits
from settlement.accounts.wind_solar.queries.pooling import Pooling
from settlement.models.wind_solar import ForecastSubmission

# The kind of day series that holds each figure, as its channel `mw`.
SERIES = {AVAILABLE: "declarations", FORECAST: "station_forecasts", SCHEDULE: "schedules"}


def figures_in_force(codes: Sequence[str], days: Sequence[date], minutes: int) -> dict[str, Series]:
    """MW, as `[stations, days, blocks]`."""
    return {
        AVAILABLE: declared_capacity(codes, days, minutes),
        FORECAST: series.read(SERIES[FORECAST], "mw", codes, days, minutes=minutes, measure="mean"),
        SCHEDULE: implemented_schedules(codes, days, minutes),
    }


def limits_of(station: Station, day: date, rulebook: Rulebook) -> RevisionLimits:
    return rulebook.find(RevisionLimits, day, station.fuel) or rulebook.get(RevisionLimits, day, "general")


def revisions_made(days: Sequence[date]) -> Counter[tuple[str, date]]:
    rows = ForecastSubmission.objects.filter(date__in=set(days), is_revision=True)
    return Counter(rows.values_list("station__code", "date"))


def may_submit(actor: Actor, station: Station, pooling: Pooling) -> bool:
    """Only the QCA that has the station on that day submits for it, and the SLDC."""
    return acts_for(actor, pooling.by_code[station.qca], Right.SCHEDULE)


@dataclass(frozen=True)
class StationDay:
    """One pooling station's day, as its QCA's page and the API show it."""

    station: Station
    date: date
    minutes: int
    figures: dict[str, Series]
    limits: RevisionLimits
    revisions: int
    first_open_block: int
    may_submit: bool

    def mwh(self, name: str) -> Decimal | None:
        """The day's energy. It is None unless every block has a figure."""
        own = self.figures[name]
        return energy_of(own.values, self.minutes).total() if own.present.all() else None


def station_days(actor: Actor, day: date, now: datetime, only: str = "") -> list[StationDay]:
    """The day of each station that the actor may see, or of the one that is named."""
    pooling, visible = Pooling(), visible_codes(actor)
    own = [one for one in pooling.stations(day).values() if only in ("", one.code) and {one.code, one.qca} & visible]
    if not own:
        return []
    rulebook, minutes, made = rulebook_for(day), block_minutes(day), revisions_made([day])
    stored = figures_in_force([one.code for one in own], [day], minutes)
    return [
        StationDay(
            station,
            day,
            minutes,
            {name: figures[row, 0] for name, figures in stored.items()},
            limits := limits_of(station, day, rulebook),
            made[station.code, day],
            first_open_block(limits, day, now, minutes),
            may_submit(actor, station, pooling),
        )
        for row, station in enumerate(own)
    ]
