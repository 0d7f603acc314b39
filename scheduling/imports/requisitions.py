"""The input table of what each beneficiary requisitions from a station."""

from collections.abc import Sequence

from common import series
from common.access import Right
from common.importing import ImportContext, TableImporter
from common.tables.days import gather_days
from common.tables.spec import BLOCK_COLUMNS, Column, TableSpec
from common.tables.table import Table
from registry.calc.kinds import STATIONS
from registry.queries.entities import check_entities
from scheduling.calc.megawatts import MOST_MW
from scheduling.queries.sheets import REGIONAL_ENTITLEMENT, REGIONAL_SCHEDULE, REQUISITION

REQUISITIONS = TableSpec(
    "requisitions",
    [Column("buyer"), Column("station"), *BLOCK_COLUMNS, Column("mw", "number", blank=True, least=0, most=MOST_MW)],
    ("requisition",),
)
REGIONAL_DRAWAL = TableSpec(
    "regional_drawal",
    [
        Column("station"),
        *BLOCK_COLUMNS,
        Column("entitlement_mw", "number", blank=True, least=0, most=MOST_MW),
        Column("drawal_mw", "number", optional=True, least=0, most=MOST_MW),
    ],
)


def _load_requisitions(tables: Sequence[Table], loading: ImportContext) -> None:
    check_entities(tables, "station", STATIONS)
    check_entities(tables, "buyer", REQUISITION.entity_kinds)
    loading.store_days(REQUISITION.series, tables, ["mw"], subject="buyer", part="station")


def _load_regional_drawal(tables: Sequence[Table], loading: ImportContext) -> None:
    check_entities(tables, "station", ["isgs"])
    kinds = {"entitlement_mw": REGIONAL_ENTITLEMENT.series, "drawal_mw": REGIONAL_SCHEDULE.series}
    for days in gather_days(tables, list(kinds), subject="station"):
        for column, kind in kinds.items():
            if (mw := days.channels[column]).present.any():
                tally = series.write(kind, days.keys, {"mw": mw}, minutes=days.minutes, upload=loading.upload)
                loading.count(kind.replace("_", " "), tally)


IMPORTERS = [
    TableImporter(REQUISITIONS, 61, Right.SCHEDULE, _load_requisitions),
    TableImporter(REGIONAL_DRAWAL, 61, Right.SCHEDULE, _load_regional_drawal),
]
