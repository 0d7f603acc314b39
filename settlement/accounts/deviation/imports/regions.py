"""The deviation accounts of the Southern and Eastern Regional Power Committees, which have a table to an entity."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from common.access import Right
from common.calc.fixed import Fixed
from common.calc.series import Series
from common.errors import InputError
from common.importing import ImportContext, TableImporter
from common.tables import values
from common.tables.options import question
from common.tables.spec import BLOCK, DATE, Column, TableSpec
from common.tables.table import CategoricalColumn, Table
from registry.queries.entities import entities_by_code
from settlement.accounts.deviation.imports.wrpc import FIGURES, store_accounts

_ENTITY = Column("Constituents", optional=True, synonyms=("entity", "constituent"))
_PUBLISHED = {"stamps": "start", "minutes": "15"}
EASTERN = TableSpec(
    "erpc_account",
    [
        *(DATE, BLOCK, _ENTITY),
        *(column for name, column in FIGURES.items() if name != "normal"),
        replace(FIGURES["normal"], synonyms=("Normal DSM Rate", "Normal DSM Rate (p/kWh)", "Normal Rate")),
    ],
    foreign=True,
    assumes=_PUBLISHED,
)
# A positive amount is received by the entity, and a block's charges add up to its amount.
_CHARGES = ("overinjection_charges", "underinjection_charges", "drawl_charges", "amount_received_rs")
SOUTHERN = TableSpec(
    "srpc_account",
    [
        *(DATE, BLOCK, _ENTITY),
        *(Column(name, "number") for name in ("sch_total", "act_total")),
        *(Column(name, "number", optional=True) for name in ("available_capacity", "rate", "dev", *_CHARGES)),
        Column("frequency", "number", optional=True, least=45, most=55),
    ],
    foreign=True,
    assumes=_PUBLISHED,
)
# The Western Region's name for each of the Southern Region's figures. Energies are MWh, and rates paise a kWh.
_SAME_AS = {
    "hz": "frequency",
    "actual_mwh": "act_total",
    "schedule_mwh": "sch_total",
    "tariff": "rate",
    "capacity_mwh": "available_capacity",
}


def _words(text: str) -> str:
    return " " + " ".join(re.findall(r"[^\W_]+", text.casefold())) + " "


def _entity_of(table: Table, names: dict[str, str]) -> str | None:
    """The entity whose code or name is the sheet's name, or else is the only one within a CSV file's name."""
    own = table.setting.names[0]
    if exact := {code for name, code in names.items() if values.squash(name) == values.squash(own)}:
        return min(exact) if len(exact) == 1 else None
    # A workbook's sheets are named exactly, and one with more words is another entity, such as a second stage.
    within = {code for name, code in names.items() if _words(name) in _words(own) and len(table.setting.names) == 1}
    return min(within) if len(within) == 1 else None


def _named(tables: Sequence[Table], loading: ImportContext) -> list[Table]:
    """Gives each table its entity. Those of entities that are not registered are left out, and listed."""
    entities, chosen = entities_by_code(), loading.options.get("entity")
    names = {one.name: code for code, one in entities.items()} | {code: code for code in entities}
    unnamed = [table for table in tables if _ENTITY.name not in table.given]
    if chosen and (len(tables) > 1 or not unnamed or chosen not in entities):
        raise InputError("The entity must be a registered one, for one table that names none.", field="entity")
    loading.used_options.add("entity")
    for table in unnamed:
        if code := chosen or _entity_of(table, names):
            table.derive(_ENTITY.name, CategoricalColumn(np.zeros(len(table), dtype=np.int64), [code]))
            table.notes += [] if chosen else [f"{table.place}: read as the account of {code}."]
    if not (known := [table for table in tables if _ENTITY.name in table.given]):
        raise question("entity", f"{tables[0].place}: its name is not that of one registered entity.")
    if skipped := [table.setting.names[0] for table in tables if _ENTITY.name not in table.given]:
        loading.warn(f"Published entities that are not registered were skipped: {', '.join(skipped)}.")
    for table in known:
        # A publication has many columns that only show its working.
        table.notes[:] = [note for note in table.notes if "has no use for column" not in note]
    return known


def _load_eastern(tables: Sequence[Table], loading: ImportContext) -> None:
    store_accounts(_named(tables, loading), tables[0].place, loading)


def _as_western(table: Table) -> None:
    table.require_any(_CHARGES)
    charges = [table.numbers(name) for name in (_CHARGES[-1:] if _CHARGES[-1] in table.given else _CHARGES)]
    received = Series(Fixed.stack([one.values for one in charges]).sum(0), np.any([one.present for one in charges], 0))
    deviation, stated = table.numbers("act_total").values - table.numbers("sch_total").values, table.numbers("dev")
    for row in np.flatnonzero(stated.present & (abs(deviation - stated.values) * 1000 > 1))[:1]:
        raise InputError(f"{table.where(row)}, column dev: it is not act_total less sch_total.")
    nil = Series.of(Fixed.zeros(len(table)))
    own = {"sras_mwh": nil, "payable": nil.only(received.present), "receivable": received}
    own |= {name: table.numbers(theirs) for name, theirs in _SAME_AS.items()}
    for name, column in FIGURES.items():
        table.derive(column.name, own.get(name) or Series.missing(len(table)))


def _load_southern(tables: Sequence[Table], loading: ImportContext) -> None:
    known = _named(tables, loading)
    for table in known:
        _as_western(table)
    store_accounts(known, tables[0].place, loading)


IMPORTERS = [
    TableImporter(SOUTHERN, 80, Right.SETTLE, _load_southern),
    TableImporter(EASTERN, 80, Right.SETTLE, _load_eastern),
]
