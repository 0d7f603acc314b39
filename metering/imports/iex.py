"""Loads the Indian Energy Exchange's market snapshots as prices."""

import re
from collections.abc import Sequence

from common.access import Right
from common.calc.series import Series
from common.importing import ImportContext, TableImporter
from common.tables.options import question
from common.tables.spec import BLOCK_COLUMNS, Column, TableSpec
from common.tables.table import Table
from metering.queries.prices import DAY_AHEAD, REAL_TIME

_PRICE = Column("mcp_rs_per_mwh", "number", blank=True, least=0, most=1_000_000, synonyms=("mcp rs mwh", "mcp"))
SNAPSHOT = TableSpec(
    "iex_prices", [*BLOCK_COLUMNS, _PRICE, Column("session_id", optional=True)], foreign=True, ends_at="summary"
)
_MARKETS = {"day_ahead": DAY_AHEAD, "real_time": REAL_TIME}


def _market(table: Table) -> str:
    """Only the real-time market has sessions. The green and high-price markets look just like the day-ahead one."""
    words = " ".join(re.findall(r"[a-z]+", " ".join([*table.setting.names, *table.setting.titles]).lower()))
    if "session_id" in table.given:
        return "real_time"
    if "market" in table.options:
        return table.options["market"]
    if re.search(r"\b(rtm|real time)\b", words):
        return "real_time"
    if re.search(r"\b(dam|day ahead)\b", words) and not re.search(r"\b(g|green|hp|high price)\b", words):
        return "day_ahead"
    raise question("market", f"{table.place}: neither its name nor its columns show which market these prices are of.")


def _load(tables: Sequence[Table], loading: ImportContext) -> None:
    by_market: dict[str, list[Table]] = {}
    for table in tables:
        channel, price = _MARKETS[_market(table)], table.numbers(_PRICE.name)
        # Ten rupees a MWh are one paisa a kWh.
        table.derive(channel, Series(price.values.shifted(-1), price.present))
        by_market.setdefault(channel, []).append(table)
    for channel, own in by_market.items():
        loading.store_days("prices", own, [channel])


IMPORTERS = [TableImporter(SNAPSHOT, 56, Right.SETTLE, _load)]
