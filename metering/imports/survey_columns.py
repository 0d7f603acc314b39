"""The headings of vendors' load surveys, and the turning of their columns into kWh for each block."""

from dataclasses import replace

import numpy as np

from common.calc.fixed import Fixed, where
from common.calc.series import Series
from common.errors import InputError
from common.tables.options import UNITS, question
from common.tables.spec import BLOCK_COLUMNS, Column, TableSpec
from common.tables.table import Table
from metering.calc import surveys, titles
from metering.imports.tables import ENERGY_UNITS, FREQUENCY, METER, READINGS, check_titled_unit

WAYS = ("net", "import", "export")
REACTIVE = ("reactive", "reactive_import", "reactive_export")
# The power of ten that turns each unit into kWh, kW or kVArh.
_POWERS = {"wh": -3, "kwh": 0, "mwh": 3, "kw": 0, "mw": 3, "varh": -3, "kvarh": 0, "mvarh": 3}
_POWER_UNITS, _REACTIVE_UNITS = ("kw", "mw"), ("varh", "kvarh", "mvarh")
_UNIT_NAMES = {**UNITS, "kw": "average kW", "mw": "average MW", "varh": "VArh", "kvarh": "kVArh", "mvarh": "MVArh"}
# A twelfth of an hour never ends, and nor does a value divided by its multiplier. This keeps a millionth of a kWh.
PLACES = 6
# Demand is rounded coarsely, so it need only be within this factor of the energy beside it.
_DEMAND_SLACK = 1.25
_FORMS = (
    *("{}", "{} energy", "energy {}", "active {}", "{} active", "active energy {}", "{} active energy"),
    *("block energy {}", "active {} total", "avg {}", "average {}"),
)
# The empty synonym is a heading that gives only a unit.
_NET = (
    *("net", "net energy", "net active energy", "net active", "active energy", "block energy", "energy", ""),
    *("average", "avg", "load", "power", "value"),
)
# The third number of a quantity's OBIS code. The fourth is 29 for a block's energy and 8 for a register.
_OBIS = {"import": 1, "export": 2, "net": 16}


def _active(way: str) -> tuple[Column, Column, Column]:
    """One direction's energy, its average demand and its register, any of which a survey may have."""
    words = _NET if way == "net" else tuple(form.format(word) for word in (way, way[:3]) for form in _FORMS)
    words += () if way == "net" else (f"active({way[0]}) total", f"active({way[0]})")
    stems = [word for word in words if word not in ("average", "avg", "load", "power", "value")]
    dials = [
        form.format(stem) for stem in stems for form in ("cumulative {}", "cum {}", "{} cumulative", "{} register")
    ]
    demands = (*words, *(form.format(word) for word in (way, way[:3]) for form in ("demand {}", "{} demand")))
    column = Column(way, "number", optional=True, units=tuple(UNITS), heading_units=ENERGY_UNITS)
    return (
        replace(column, synonyms=(*words, f"1.0.{_OBIS[way]}.29.0.255")),
        replace(column, name=f"{way}_demand", synonyms=demands, heading_units=_POWER_UNITS, needs_unit=True),
        replace(column, name=f"{way}_register", synonyms=(*dials, f"1.0.{_OBIS[way]}.8.0.255"), units=ENERGY_UNITS),
    )


def _reactive(name: str, *synonyms: str) -> Column:
    return Column(name, "number", optional=True, synonyms=synonyms, units=_REACTIVE_UNITS)


def _reactive_flow(way: str) -> Column:
    with_units = [f"{way} {unit}" for unit in _REACTIVE_UNITS] + [f"{unit} {way}" for unit in _REACTIVE_UNITS]
    secure = (f"reactive({way[0]}) total", f"reactive({way[0]})")
    return _reactive(f"reactive_{way}", f"reactive energy {way}", f"{way} reactive", *with_units, *secure)


_HZ = FREQUENCY.column("hz")
SURVEY = TableSpec(
    "load_survey",
    [
        replace(METER, optional=True, synonyms=(*METER.synonyms, "meter sl no", "meter sr no", "msn")),
        *BLOCK_COLUMNS,
        *(column for way in WAYS for column in _active(way)),
        *map(_reactive_flow, ("import", "export")),
        _reactive("reactive", "reactive energy", "net reactive energy", "net kvarh", "net mvarh", "net varh", ""),
        READINGS.column("voltage_pct"),
        replace(_HZ, optional=True, synonyms=(*_HZ.synonyms, "avg frequency", "average frequency", "1.0.14.27.0.255")),
        Column("unit", "choice", optional=True, choices=tuple(UNITS), synonyms=("units", "uom")),
        Column("channel", "choice", optional=True, choices=("import", "export", "net"), synonyms=("direction",)),
    ],
    ("readings", "survey", "load profile"),
    foreign=True,
    options=("unit", "multiplier", "values"),
)


def _unit(table: Table, name: str) -> str:
    """From the column's heading, an option, a title that speaks of the values, or the name `readings`."""
    allowed, is_reactive = set(table.spec.column(name).units), name in REACTIVE
    if stated := table.setting.units.get(name) or (None if is_reactive else table.options.get("unit")):
        if stated not in allowed:
            raise InputError(f"{table.place}, column {name}: {stated} is a unit of something else.")
        check_titled_unit(table, name, stated)
        return stated
    titled = titles.stated_units(table.setting.statements, table.setting.headings.get(name, "")) & allowed
    if len(titled) == 1:
        return titled.pop()
    if is_reactive:
        raise InputError(f"{table.place}, column {name}: put the unit (VArh, kVArh or MVArh) in the heading.")
    if not titled and "readings" in map(str.lower, table.setting.names):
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
                energy = (energy * Fixed(table.minutes())).divide(60, energy.scale + PLACES).trimmed()
            total = where(rows, energy, total)
    return Series(total, given.present)


def _energy_columns(table: Table) -> tuple[str, dict[str, str]]:
    """Chooses between block energy, registers and demand, in that order. Returns the choice, and each way's column."""
    headings = table.setting.headings
    given = [column.name for column in SURVEY.columns if column.units and column.name in table.given]
    # An OBIS code may show that a column headed Import is the import register.
    given = [name for name in given if name not in headings or headings[name] != headings.get(f"{name}_register")]
    for name, other in ((one, two) for at, one in enumerate(given) for two in given[:at]):
        if name in headings and headings[name] == headings.get(other):
            raise InputError(f"{table.place}: the heading {headings[name]!r} says both {other} and {name}.")
    choices = [
        (kind, {way: way + kind for way in WAYS if way + kind in given}) for kind in ("", "_register", "_demand")
    ]
    filled = (one for one in choices if any(table.numbers(name).present.any() for name in one[1].values()))
    kind, columns = next(filled, None) or next((one for one in choices if one[1]), choices[0])
    if not kind and "net" not in columns:
        # One direction may be given as energy and the other only as demand.
        columns = {way: name for way, name in choices[2][1].items() if way != "net"} | columns
    return kind, columns


def _check_demand(table: Table, energy: dict[str, Series]) -> None:
    """Demand beside energy says the same thing twice, and shows a wrong unit or block length."""
    for way in (way for way in energy if f"{way}_demand" in table.given):
        ratio = surveys.size_ratio(energy[way], _in_kwh(table, f"{way}_demand", set()))
        if not 1 / _DEMAND_SLACK < ratio < _DEMAND_SLACK and "accept_unusual" not in table.options:
            raise question(
                "accept_unusual",
                f"{table.place}: its {way} energy is {ratio:.3g} times what its demand gives. "
                "Check the block length (--minutes), or else load the energy as it is.",
            )


def _check_directions(table: Table) -> None:
    inward, outward, net = (table.numbers(name).present.any() for name in ("import", "export", "net"))
    if not (net or {"import", "export"} <= table.given) and (inward or outward or "net" not in table.given):
        raise InputError(
            f"{table.place}: a load survey needs net energy, or both import and export. If one direction is all that "
            "the meter has, head its column net. For headings that are not known, save a column mapping (--map)."
        )
    for name in ("import", "export", "reactive_import", "reactive_export"):
        for row in np.flatnonzero(table.numbers(name).present & (table.numbers(name).values < 0))[:1]:
            raise InputError(
                f"{table.where(row)}, column {name}: the value is negative, though its direction is named."
            )


def convert(table: Table) -> tuple[set[str], bool]:
    """Gives the table net, import and export columns in kWh, and its reactive ones in kVArh.

    Returns the units that its active energy came in, and whether its headings say that they are registers.
    """
    (kind, columns), units = _energy_columns(table), set[str]()
    energy = {way: _in_kwh(table, name, units) for way, name in columns.items()}
    if (chosen := table.options.get("unit")) and units and chosen not in units:
        said = " and ".join(sorted(_UNIT_NAMES[unit] for unit in units))
        raise InputError(f"{table.place}: its values are in {said}, and not in the unit that was set.", field="unit")
    if not kind and table.options.get("values") != "cumulative":
        _check_demand(table, energy)
    for way in WAYS:
        if way in energy or way in table.given:
            table.derive(way, energy.get(way) or Series.missing(len(table)))
    for name in table.given.intersection(REACTIVE):
        table.derive(name, _in_kwh(table, name, set()))
    if "channel" in table.given and "net" in table.given:
        mixed = table.numbers("net")
        for name in ("import", "export", "net"):
            rows = table.coded("channel").rows_where(lambda way, name=name: (way or "net") == name)  # type: ignore[misc]
            table.derive(name, mixed.only(rows).filled(table.numbers(name)) if name != "net" else mixed.only(rows))
    _check_directions(table)
    sources = " and ".join(f'"{table.setting.headings.get(name, "the blocks across")}"' for name in columns.values())
    table.read_as.append(f"taking {' and '.join(sorted(_UNIT_NAMES[unit] for unit in units))} from {sources}")
    return units, kind == "_register"
