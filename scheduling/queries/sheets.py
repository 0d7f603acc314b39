"""A sheet is what an entity fills in for a day: columns of block values, each kept as a channel of a day series."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from common import series
from common.calc.series import Series, unpack_channel
from common.errors import InputError
from registry.calc.kinds import BUYERS, STATIONS
from registry.calc.provisions.scheduling import Forecast, MustRun, UnitWise
from registry.calc.rulebook import Rulebook
from registry.models.entities import Entity, Unit
from registry.queries.rulebooks import block_minutes, rulebook_for
from scheduling.calc.units import DeclaringUnit
from scheduling.queries.inputs import members_on, shares_on
from scheduling.queries.state_wide import is_central


@dataclass(frozen=True)
class Column:
    name: str
    title: str
    required: bool = False
    places: int = 2
    charted: bool = True


@dataclass(frozen=True)
class Sheet:
    # Also its action in the timeline, and its kind in the log.
    name: str
    title: str
    series: str
    entity_kinds: tuple[str, ...]
    # Empty for requisitions, which have a column for each station.
    columns: tuple[Column, ...] = ()
    entered_by_sldc: bool = False


DECLARATION = Sheet(
    "declaration",
    "Declared capacity",
    "declarations",
    STATIONS,
    (
        Column("mw", "Declared capacity (MW)", required=True),
        Column("off_bar_mw", "Of which off bar (MW)"),
        Column("units_on_bar", "Units on bar", places=0, charted=False),
        Column("on_bar_installed_mw", "Installed on bar (MW)", charted=False),
        Column("ramp_up", "Ramp up (MW/min)", charted=False),
        Column("ramp_down", "Ramp down (MW/min)", charted=False),
    ),
)
DEMAND = Sheet("demand", "Demand", "demand", BUYERS, (Column("mw", "Demand (MW)", required=True),))
REQUISITION = Sheet("requisition", "Requisitions", "requisitions", (*BUYERS, "trader"))
REGIONAL_ENTITLEMENT = Sheet(
    "regional_entitlement",
    "Regional entitlement",
    "regional_entitlements",
    ("isgs",),
    (Column("mw", "State's entitlement (MW)", required=True),),
    entered_by_sldc=True,
)
REGIONAL_SCHEDULE = Sheet(
    "regional_schedule",
    "Regional schedule",
    "regional_schedules",
    ("isgs",),
    (Column("mw", "State's schedule (MW)"),),
    entered_by_sldc=True,
)
SHEETS = {one.name: one for one in (DECLARATION, DEMAND, REQUISITION, REGIONAL_ENTITLEMENT, REGIONAL_SCHEDULE)}
FORECAST_COLUMN = Column("mwh", "Forecast (MWh)", required=True)
TRANSACTION_COLUMN = Column("mw", "Transaction (MW)")


def is_must_run(station: Entity, day: date, rulebook: Rulebook | None = None) -> bool:
    rule = (rulebook or rulebook_for(day)).find(MustRun, day)
    return bool(rule and rule.covers(station.on(day).fuel, station.on(day).installed_mw))


def forecast_minutes(station: Entity, day: date, rulebook: Rulebook | None = None) -> int | None:
    """The length of a forecast period, for a station that forecasts in place of declaring."""
    rule = (rulebook or rulebook_for(day)).find(Forecast, day)
    return rule.minutes if rule and is_must_run(station, day, rulebook) else None


def station_units(station: Entity, day: date) -> dict[str, DeclaringUnit]:
    """Those in service, by column. Units are numbered as they were registered, so a retirement moves none."""
    return {
        f"unit_{number}": DeclaringUnit(unit.name, unit.installed_mw)
        for number, unit in enumerate(Unit.objects.filter(station=station).order_by("pk"), 1)
        if day <= (unit.retired_date or day)
    }


def declaring_units(sheet: Sheet, station: Entity, day: date) -> dict[str, DeclaringUnit]:
    """Empty unless the rulebook has this station declare unit by unit."""
    rule = rulebook_for(day).find(UnitWise, day) if sheet is DECLARATION and station.kind != "isgs" else None
    units = station_units(station, day) if rule else {}
    return units if rule and any(unit.installed_mw > rule.above_mw for unit in units.values()) else {}


def columns_of(sheet: Sheet, entity: Entity, day: date) -> tuple[Column, ...]:
    if entity.kind not in sheet.entity_kinds:
        raise InputError(f"{entity.code} is of kind {entity.kind}, which has no {sheet.title.lower()}.", field="entity")
    if sheet is not REQUISITION:
        units = declaring_units(sheet, entity, day).items()
        return (*(Column(name, f"{unit.name} (MW)", charted=False) for name, unit in units), *sheet.columns)
    if is_central(day):
        return ()
    members, rule = members_on(day), rulebook_for(day).find(MustRun, day)
    stations = [members[station] for station, buyer in sorted(shares_on(day, members)) if buyer == entity.code]
    on_merit = [one for one in stations if not (rule and rule.covers(one.fuel, one.installed_mw))]
    return tuple(Column(one.code, f"{one.code} (MW)") for one in on_merit)


def stored_values(sheet: Sheet, entity: Entity, day: date, minutes: int) -> dict[str, Series]:
    stored = series.latest(sheet.series, [day], [entity.code])

    def read(channel: str, part: str = "") -> Series:
        row = stored.get(series.Key(entity.code, day, part))
        return unpack_channel([row.packed if row else None], channel, minutes, "mean")[0]

    return {
        column.name: read("mw", column.name) if sheet is REQUISITION else read(column.name)
        for column in columns_of(sheet, entity, day)
    }


def stored_forecast(station: Entity, day: date, period_minutes: int) -> Series:
    """The declaration as MWh in each period."""
    mw = stored_values(DECLARATION, station, day, block_minutes(day))["mw"]
    mean = mw.resampled(block_minutes(day), period_minutes, "mean")
    return Series((mean.values * period_minutes).divide(60, FORECAST_COLUMN.places), mean.present)


def as_texts(values: Mapping[str, Series]) -> dict[str, list[str | None]]:
    return {name: one.texts() for name, one in values.items() if one.present.any()}
