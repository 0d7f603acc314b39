"""Loads the load surveys that meter vendors' programs export, turning each into the columns of `readings`."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from common.access import Right
from common.calc.fixed import Fixed, Indices, where
from common.calc.series import Series
from common.errors import InputError
from common.importing import ImportContext, TableImporter
from common.series import WriteCounts
from common.tables.days import Days, gather_days
from common.tables.options import UNITS, question
from common.tables.spec import BLOCK_COLUMNS, Column, TableSpec
from common.tables.table import CategoricalColumn, Table
from common.tables.units import unit_named
from metering.imports.ownership import check_own_meters
from metering.imports.tables import FREQUENCY, METER, READINGS, check_meters
from metering.queries.points import Metering

# The power of ten that turns each unit into kWh, kW or kVArh.
_POWERS = {"wh": -3, "kwh": 0, "mwh": 3, "kw": 0, "mw": 3, "varh": -3, "kvarh": 0, "mvarh": 3}
_REACTIVE = {"wh": "varh", "kwh": "kvarh", "mwh": "mvarh"}
# A twelfth of an hour never ends, and nor does a value divided by its multiplier. This keeps a millionth of a kWh.
_PLACES = 6
_MOST_PLACES = 12


def _active(name: str, *synonyms: str) -> Column:
    return Column(name, "number", optional=True, synonyms=synonyms, units=tuple(UNITS))


def _reactive(name: str, *synonyms: str) -> Column:
    return Column(name, "number", optional=True, synonyms=synonyms, units=tuple(_REACTIVE.values()))


def _flows(way: str) -> tuple[Column, Column]:
    active = (
        "{}",
        "{} energy",
        "energy {}",
        "active {}",
        "{} active",
        "active energy {}",
        "{} active energy",
        "avg {}",
        "average {}",
    )
    reactive = [f"{way} {unit}" for unit in _REACTIVE.values()] + [f"{unit} {way}" for unit in _REACTIVE.values()]
    return (
        _active(way, *(form.format(word) for word in (way, way[:3]) for form in active)),
        _reactive(f"reactive_{way}", f"reactive energy {way}", f"{way} reactive", *reactive),
    )


# The empty synonym is a heading that gives only a unit.
_NET = ("net energy", "net active energy", "active energy", "energy", "", "average", "avg", "load", "power", "value")
SURVEY = TableSpec(
    "load_survey",
    [
        replace(METER, optional=True, synonyms=(*METER.synonyms, "meter sl no", "meter sr no", "msn")),
        *BLOCK_COLUMNS,
        _active("net", *_NET),
        *_flows("import"),
        *_flows("export"),
        _reactive("reactive", "reactive energy", "net reactive energy", "net kvarh", "net mvarh", "net varh", ""),
        READINGS.column("voltage_pct"),
        replace(FREQUENCY.column("hz"), optional=True),
        Column("unit", "choice", optional=True, choices=tuple(UNITS), synonyms=("units", "uom")),
        Column("channel", "choice", optional=True, choices=("import", "export", "net"), synonyms=("direction",)),
    ],
    ("readings", "survey", "load profile"),
    foreign=True,
    options=("unit", "multiplier"),
)


def _name_meter(table: Table, registered: set[str]) -> None:
    """A survey of one meter often names it only in a title, or in the sheet's or file's name."""
    if "meter" in table.given:
        for row in np.flatnonzero(table.coded("meter").rows_where(lambda meter: meter is None))[:1]:
            raise InputError(f"{table.where(row)}, column meter: the cell is blank.")
        return
    texts = [*table.setting.titles, *table.setting.names]
    words = {*texts, *(word for text in texts for word in re.split(r"[\s:=,;()_]+", text))}
    found = {table.options["meter"]} if "meter" in table.options else words & registered
    if len(found) != 1:
        raise question(
            "meter", f"{table.place}: no column meter, and its titles and name do not show one registered meter."
        )
    if "meter" not in table.options:
        table.notes.append(f"{table.place}: read as the survey of meter {min(found)}.")
    table.derive("meter", CategoricalColumn(np.zeros(len(table), dtype=np.int64), list(found)))


def _unit(table: Table, name: str) -> str:
    """From the column's heading, an option, a title, or the name `readings`."""
    if name.startswith("reactive") and name not in table.setting.units:
        raise InputError(f"{table.place}, column {name}: put the unit (VArh, kVArh or MVArh) in the heading.")
    if stated := table.setting.units.get(name) or table.options.get("unit"):
        if stated not in table.spec.column(name).units:
            raise InputError(f"{table.place}, column {name}: its heading gives a unit of something else.")
        return stated
    titled = {unit_named(word) for title in table.setting.titles for word in re.findall(r"[A-Za-z]+", title)}
    if len(units := titled & set(UNITS)) == 1:
        return str(units.pop())
    if not units and "readings" in map(str.lower, table.setting.names):
        return "kwh"
    raise question("unit", f"{table.place}: the file does not say what unit its values are in.")


def _in_kwh(table: Table, name: str, units: set[str]) -> Series:
    """A column in kWh or kVArh a block. The units met are added to `units`."""
    given, total = table.numbers(name), Fixed.zeros(len(table))
    row_units = table.coded("unit")
    by_row = "unit" in table.given and not name.startswith("reactive")
    for code, stated in enumerate(row_units.values if by_row else [None]):
        rows = given.present & (row_units.codes == code) if by_row else given.present
        if rows.any():
            if stated and table.setting.units.get(name, stated) != stated:
                raise InputError(
                    f"{table.where(int(np.argmax(rows)))}, column unit: the heading of {name} gives another."
                )
            units.add(unit := stated or _unit(table, name))
            energy = given.values.shifted(_POWERS[unit])
            if not unit.endswith("h"):
                energy = (energy * Fixed(table.minutes())).divide(60, energy.scale + _PLACES).trimmed()
            total = where(rows, energy, total)
    return Series(total, given.present)


def _convert(table: Table) -> set[str]:
    """Adds the table's energy as net, import and export columns in kWh. Returns the units that it was given in."""
    units: set[str] = set()
    for column in SURVEY.columns:
        if column.units and column.name in table.given:
            table.derive(column.name, _in_kwh(table, column.name, units))
    if "channel" in table.given and "net" in table.given:
        mixed = table.numbers("net")
        for name in ("import", "export", "net"):
            rows = table.coded("channel").rows_where(lambda way, name=name: (way or "net") == name)  # type: ignore[misc]
            table.derive(name, mixed.only(rows).filled(table.numbers(name)) if name != "net" else mixed.only(rows))
    inward, outward, net = (table.numbers(name).present.any() for name in ("import", "export", "net"))
    if not (net or {"import", "export"} <= table.given) and (inward or outward or "net" not in table.given):
        raise InputError(
            f"{table.place}: a load survey needs net energy, or both import and export. "
            "If one direction is all that the meter has, head its column net."
        )
    for name in ("import", "export", "reactive_import", "reactive_export"):
        for row in np.flatnonzero(table.numbers(name).present & (table.numbers(name).values < 0))[:1]:
            raise InputError(
                f"{table.where(row)}, column {name}: the value is negative, though its direction is named."
            )
    return units


def _net(days: Days, prefix: str, positive: str) -> Series:
    """The net value, else the difference of the two directions where both are there."""
    inward, outward = (days.channels[f"{prefix}{way}"] for way in ("import", "export"))
    difference = inward.values - outward.values if positive == "import" else outward.values - inward.values
    both = Series.of(difference).only(inward.present & outward.present)
    return days.channels[prefix.rstrip("_") or "net"].filled(both)


def _multipliers(days: Days, metering: Metering, place: str) -> Fixed:
    found = {
        day: {row.meter: row.multiplier for row in metering.on(day).meters.values()}
        for day in {key.date for key in days.keys}
    }
    for key in days.keys:
        if key.subject not in found[key.date]:
            raise InputError(
                f"{place}: {key.subject} has no multiplier on {key.date:%d %b %Y}. Enter its ratios first."
            )
    return Fixed.of([[found[key.date][key.subject]] for key in days.keys])


def _as_read(energy: Series, multipliers: Fixed) -> Series:
    """Readings are stored before the multiplier."""
    digits = len(str(int(max(abs(multipliers).decimals()))))
    return Series(energy.values.divide(multipliers, min(_PLACES + digits, _MOST_PLACES)), energy.present)


def _cumulative(energy: Series) -> Indices:
    """The days that climb as a register does, by less than they start from."""
    steps = energy.values[:, 1:] - energy.values[:, :-1]
    climbing = (steps >= 0).all(axis=1) & (2 * (steps > 0).sum(axis=1) > steps.shape[1])
    return np.flatnonzero(energy.present.all(axis=1) & climbing & (steps.sum(1) < energy.values[:, 0]))


def _store(tables: Sequence[Table], is_large: bool, metering: Metering, loading: ImportContext) -> None:
    """Tables that share their options. `is_large` is for MW and MWh, which are seldom what a meter itself reads."""
    options, place = tables[0].options, tables[0].place
    figures = [column.name for column in SURVEY.columns if column.kind == "number"]
    for days in gather_days(tables, figures, subject="meter"):
        energy = {
            name: _net(days, prefix, options.get("positive", "export"))
            for name, prefix in (("kwh", ""), ("kvarh", "reactive_"))
        }
        flows = days.channels["import"].present | days.channels["export"].present
        if "positive" not in options and (flows & ~days.channels["net"].present).any():
            loading.warn(
                f'{place}: stored as export less import. For the opposite, set "Positive direction" (--positive).'
            )
        if lone := int((flows & ~energy["kwh"].present).sum()):
            loading.warn(f"{place}: import or export is blank in {lone:,} blocks, which stay missing.")
        for row in _cumulative(energy["kwh"])[:1]:
            loading.warn(
                f"{place}: {days.keys[row].subject} climbs all day like a register. Is this each block's own energy?"
            )
        if options.get("multiplier", "included" if is_large else "excluded") == "included":
            multipliers = _multipliers(days, metering, place)
            if "multiplier" not in options and not multipliers.equals(1).all():
                raise question("multiplier", f"{place}: values in MW or MWh may already include the CT and PT ratios.")
            energy = {name: _as_read(one, multipliers) for name, one in energy.items()}
        channels = energy | {name: days.channels[name] for name in ("voltage_pct", "hz")}
        loading.store_series(SURVEY.name, "readings", Days(days.minutes, days.keys, channels))


def _load(tables: Sequence[Table], loading: ImportContext) -> None:
    metering = Metering()
    registered = {row.meter for row in metering.placed}
    for table in tables:
        _name_meter(table, registered)
    check_meters(tables)
    groups: dict[tuple[bool, frozenset[tuple[str, str]]], list[Table]] = {}
    for table in tables:
        is_large = any(unit.startswith("m") for unit in _convert(table))
        groups.setdefault((is_large, frozenset(table.options.items())), []).append(table)
    loading.count(SURVEY.name, WriteCounts())
    for (is_large, _), group in groups.items():
        _store(group, is_large, metering, loading)


IMPORTERS = [TableImporter(SURVEY, 50, Right.UPLOAD_METERS, _load, own=check_own_meters)]
