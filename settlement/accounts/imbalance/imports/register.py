"""The imbalance pool's register. What the SLDC imports needs no further approval."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from common.access import Right
from common.calc.blocks import Period
from common.errors import InputError
from common.importing import ImportContext, TableImporter, records
from common.tables.spec import FROM, Column, TableSpec
from common.tables.table import Record, Table
from registry.calc.kinds import STATIONS
from registry.imports.entities import ENTITY, STATION
from registry.models.imbalance_pool import Contract, CostFiling, Decision, Membership
from registry.queries.entities import check_entities
from settlement.accounts.imbalance.operations.register import check_contract, check_membership

MOST_PAISE, MOST_MW = 100_000, 1_000_000
FILED = Column("filed", "date", optional=True, synonyms=("filed on",))
WORKINGS = {"heat_rate_kcal_per_kwh": 100_000, "auxiliary_percent": 100, "fuel_rupees_per_tonne": 10_000_000}

MEMBERS = TableSpec(
    "pool_members",
    [
        ENTITY,
        Column("status", "choice", choices=Membership.Status.values),
        FROM,
        Column("discom", optional=True),
        Column("embedded", "flag", optional=True),
        Column("retail_paise_per_kwh", "number", optional=True, least=0, most=MOST_PAISE),
    ],
)
CONTRACTS = TableSpec(
    "contracts",
    [
        Column("participant"),
        Column("reference"),
        Column("kind", "choice", choices=Contract.Kind.values),
        Column("station", optional=True),
        Column("counterparty", optional=True, longest=200),
        Column("mw", "number", least=0, most=MOST_MW),
        Column("paise_per_kwh", "number", optional=True, least=0, most=MOST_PAISE),
        Column("executed", "date"),
        FROM,
        Column("to", "date", optional=True),
        FILED,
    ],
)
COST_FILINGS = TableSpec(
    "cost_filings",
    [
        STATION,
        Column("month", "date"),
        Column("kind", "choice", choices=CostFiling.Kind.values),
        Column("paise_per_kwh", "number", least=0, most=MOST_PAISE),
        Column("participant", optional=True),
        FILED,
        *(Column(name, "number", optional=True, least=0, most=most) for name, most in WORKINGS.items()),
    ],
)


@contextmanager
def at_row(row: Record) -> Iterator[None]:
    """Gives an operation's refusal the row and column that caused it."""
    try:
        yield
    except InputError as error:
        row.refuse((error.field or "").removesuffix("_date"), error.message.rstrip("."))


def _load_members(tables: Sequence[Table], loading: ImportContext) -> None:
    check_entities(tables, "discom", ["discom"])
    known = check_entities(tables, "entity")

    def fields(row: Record) -> dict[str, Any]:
        discom = known.get(row["discom"])
        with at_row(row):
            check_membership(known[row["entity"]], row["status"], discom)
        return {
            "entity_id": known[row["entity"]].pk,
            "from_date": row["from"],
            "decision": Decision.APPROVED,
            "status": row["status"],
            "discom_id": discom.pk if discom else None,
            "embedded": bool(row["embedded"] and discom),
            "retail_paise_per_kwh": row["retail_paise_per_kwh"],
        }

    key = ["entity_id", "from_date", "decision"]
    loading.store_rows("pool_members", Membership, key, [(row, fields(row)) for row in records(tables)])


def _load_contracts(tables: Sequence[Table], loading: ImportContext) -> None:
    check_entities(tables, "station", STATIONS)
    known = check_entities(tables, "participant")

    def fields(row: Record) -> dict[str, Any]:
        found = {
            **{name: row[name] for name in ("reference", "kind", "mw", "paise_per_kwh")},
            **{f"{name}_date": row[name] for name in ("executed", "from", "to")},
            "participant_id": known[row["participant"]].pk,
            "station_id": known[row["station"]].pk if row["station"] else None,
            "counterparty": row["counterparty"] or "",
            "filed_date": row["filed"] or row["executed"],
            "decision": Decision.APPROVED,
        }
        with at_row(row):
            check_contract(Contract(**found))
        return found

    key = ["participant_id", "reference", "from_date", "decision"]
    loading.store_rows("contracts", Contract, key, [(row, fields(row)) for row in records(tables)])


def _load_cost_filings(tables: Sequence[Table], loading: ImportContext) -> None:
    check_entities(tables, "participant")
    known = check_entities(tables, "station", STATIONS)

    def fields(row: Record) -> dict[str, Any]:
        month, is_bill = Period.containing("month", row["month"]), row["kind"] == CostFiling.Kind.BILLED
        if row["participant"] and not is_bill:
            row.refuse("participant", "an expected cost holds for every beneficiary, so leave it blank")
        return {
            "station_id": known[row["station"]].pk,
            "month": month.first,
            "participant_id": known[row["participant"]].pk if row["participant"] else None,
            "filed_date": row["filed"] or (month.following() if is_bill else month).first,
            **{name: row[name] for name in ("kind", "paise_per_kwh", *WORKINGS)},
        }

    key = ["station_id", "month", "kind", "participant_id", "filed_date"]
    loading.store_rows("cost_filings", CostFiling, key, [(row, fields(row)) for row in records(tables)])


IMPORTERS = [
    TableImporter(MEMBERS, 36, Right.EDIT_REGISTRY, _load_members),
    TableImporter(CONTRACTS, 37, Right.EDIT_REGISTRY, _load_contracts),
    TableImporter(COST_FILINGS, 38, Right.EDIT_REGISTRY, _load_cost_filings),
]
