"""The input table of declarations by unit."""

from collections.abc import Sequence

from common import series
from common.access import Right
from common.calc.series import Series
from common.errors import InputError
from common.importing import ImportContext, TableImporter
from common.tables.days import gather_days
from common.tables.spec import BLOCK_COLUMNS, Column, TableSpec
from common.tables.table import Table
from registry.calc.kinds import STATIONS
from registry.imports.entities import STATION
from registry.queries.entities import check_entities
from scheduling.calc.megawatts import MOST_MW
from scheduling.calc.units import with_unit_totals
from scheduling.queries.sheets import DECLARATION, station_units

UNIT_AVAILABILITY = TableSpec(
    "unit_availability", [STATION, Column("unit"), *BLOCK_COLUMNS, Column("mw", "number", least=0, most=MOST_MW)]
)


def _load(tables: Sequence[Table], loading: ImportContext) -> None:
    """Each station's units become its declaration."""
    known = check_entities(tables, "station", STATIONS)
    loading.count(UNIT_AVAILABILITY.name, series.WriteCounts())
    for days in gather_days(tables, ["mw"], subject="station", part="unit"):
        by_day: dict[series.Key, dict[str, Series]] = {}
        for row, key in enumerate(days.keys):
            by_day.setdefault(key._replace(part=""), {})[key.part] = days.channels["mw"][row]
        for key, rows in by_day.items():
            units, place = (
                station_units(known[key.subject], key.date),
                f"{tables[0].place}, {key.subject} on {key.date}",
            )
            columns = {unit.name: column for column, unit in units.items()}
            if strangers := sorted(rows.keys() - columns.keys()):
                raise InputError(f"{place}, column unit: {strangers[0]!r} is not in service in the units table.")
            found = series.latest(DECLARATION.series, [key.date], [key.subject])
            stored = {
                name: series.channel(found, name, [key.subject], [key.date], minutes=days.minutes, measure="mean")[0, 0]
                for name in ("mw", *units)
            }
            given = {columns[name]: mw.filled(stored[columns[name]]) for name, mw in rows.items()}
            # The whole is checked afresh, so that loading the table again restores a total that was overwritten.
            blank = dict.fromkeys(stored, Series.missing(stored["mw"].present.shape))
            try:
                values = with_unit_totals(units, blank, {name: stored[name] for name in units} | given)
            except InputError as error:
                raise InputError(f"{place}, column mw: {error.message}") from None
            channels = {name: one[None] for name, one in values.items()}
            tally = series.write(DECLARATION.series, [key], channels, minutes=days.minutes, upload=loading.upload)
            loading.count(UNIT_AVAILABILITY.name, tally)


IMPORTERS = [TableImporter(UNIT_AVAILABILITY, 65, Right.SCHEDULE, _load)]
