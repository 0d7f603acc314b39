"""The Western Regional Power Committee's weekly deviation account, as it is published."""

import re
from collections.abc import Sequence

import numpy as np

from common import series
from common.access import Right
from common.calc.series import Series
from common.errors import InputError
from common.importing import FileImporter, ImportContext
from common.tables import reader
from common.tables.days import Days, gather_days
from common.tables.sheets import read_sheets
from common.tables.sources import File
from common.tables.spec import DATE, Column, TableSpec
from common.tables.table import Table
from registry.queries.entities import entities_by_code
from settlement.accounts.deviation.calc.areas import market_prices
from settlement.accounts.deviation.queries.published import AMOUNTS, INPUTS

# What a browser or a file manager adds to a second copy. Unclaimed, an account would pass for a frequency table.
_COPY = r"(?:[ -]*(?:\(\d+\)|copy(?: \d+)?))*$"
_ACCOUNT = re.compile(rf"_DSM-2024_Data{_COPY}", re.IGNORECASE)
_COMPANION = re.compile(rf"_schedule{_COPY}|^(Blockwise|Datewise)_", re.IGNORECASE)


def _figure(heading: str, *synonyms: str, optional: bool = True) -> Column:
    return Column(heading, "number", optional=optional, synonyms=synonyms)


FIGURES = {
    "hz": Column("Freq(Hz)", "number", least=45, most=55),
    "actual_mwh": _figure("Actual (MWH)", optional=False),
    "schedule_mwh": _figure("Schedule (MWH)", optional=False),
    "sras_mwh": _figure("SRAS (MWH)", optional=False),
    "payable": _figure("DSM Payable (Rs.)", optional=False),
    "receivable": _figure("DSM Receivable (Rs.)", optional=False),
    "normal": _figure("Normal Rate (p/Kwh)"),
    "tariff": _figure("Gen Variable Charges (p/Kwh)", "Wt. Avg. Hybrid Rate (p/Kwh)"),
    "daily": _figure("Ref. Rate (p/Kwh)"),
    "ppa": _figure("RE Gen PPA Rate (p/Mwh)"),
    "day_ahead": _figure("Wt.Avg. ACP DAM Rate (p/Kwh)"),
    "capacity_mwh": _figure("WS Seller Capacity (Mwh)"),
}
_SPEC = TableSpec("WRPC deviation", [DATE, Column("block", "block"), Column("Constituents"), *FIGURES.values()])


def _claim(files: Sequence[File]) -> list[File]:
    """The accounts, and whatever else came with them in a zip or, by its name, in a folder."""
    homes = {file.container for file in files if _ACCOUNT.search(file.stem)}
    return [
        file
        for file in files
        if _ACCOUNT.search(file.stem)
        or (file.container in homes and _COMPANION.search(file.stem))
        or (file.container in homes and file.container.lower().endswith(".zip") and not _is_ours(file))
    ]


def _is_ours(file: File) -> bool:
    """Our own tables and rulebooks may share a zip with a publication."""
    return file.suffix == ".toml" or bool(re.fullmatch(r"[a-z_]+", file.stem))


def _given(rate: Series) -> Series:
    """The files print zero for a rate that does not exist."""
    return rate.only(~rate.values.equals(0))


def _inputs(days: Days) -> dict[str, Series]:
    figure = {name: days.channels[column.name] for name, column in FIGURES.items()}
    # Despite its heading, the PPA rate is in rupees per MWh.
    ppa = Series(figure["ppa"].values.shifted(-1), figure["ppa"].present)
    day_ahead = figure["day_ahead"]
    dates = np.array([key.date for key in days.keys])
    for day in set(dates):
        rows = np.flatnonzero(dates == day)
        prices = market_prices(figure["normal"][rows], _given(figure["daily"])[rows], figure["day_ahead"][rows])
        day_ahead = day_ahead.replaced(rows, prices)
    kept = {name: figure[name] for name in ("hz", "actual_mwh", "schedule_mwh", "sras_mwh", "normal", "capacity_mwh")}
    return kept | {"contract": _given(figure["tariff"].filled(figure["daily"]).filled(ppa)), "day_ahead": day_ahead}


def _load(files: Sequence[File], loading: ImportContext) -> None:
    tables = []
    for file in files:
        sheets = read_sheets(file, loading.options.get("encoding", "")) if _ACCOUNT.search(file.stem) else []
        sheets = [sheet for sheet in sheets if not reader.is_empty(sheet)]
        tables += [reader.parse(sheet, _SPEC, loading.options) for sheet in sheets]
        if not sheets:
            loading.report.passed_over.append(file.name)
    store_accounts(tables, files[0].container or files[0].name, loading)


def store_accounts(tables: Sequence[Table], place: str, loading: ImportContext) -> None:
    """Stores the inputs and amounts of tables that have the columns of `FIGURES`, and name their Constituents."""
    known = entities_by_code()
    for days in gather_days(tables, [column.name for column in FIGURES.values()], subject="Constituents"):
        rows = [row for row, key in enumerate(days.keys) if key.subject in known]
        if not rows:
            raise InputError(f"{place}: none of the published entities is registered. Import the entities first.")
        if skipped := sorted({key.subject for key in days.keys} - set(known)):
            loading.warn(f"Published entities that are not registered were skipped: {', '.join(skipped)}.")
        payable, receivable = (days.channels[FIGURES[name].name] for name in ("payable", "receivable"))
        amounts = {"amount": Series(payable.values - receivable.values, payable.present)}
        for kind, channels in ((INPUTS, _inputs(days)), (AMOUNTS, amounts)):
            own = {name: channel[rows] for name, channel in channels.items()}
            keys = [days.keys[row] for row in rows]
            loading.series_tables.add(kind)
            loading.count(kind, series.write(kind, keys, own, minutes=days.minutes, upload=loading.upload, merge=False))


IMPORTERS = [FileImporter("WRPC deviation account", 80, Right.SETTLE, _claim, _load)]
