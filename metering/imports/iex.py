"""Loads the Indian Energy Exchange's market snapshots as prices."""

import re
from collections.abc import Sequence

from common.access import Right
from common.calc.series import Series
from common.errors import InputError
from common.importing import ImportContext, TableImporter
from common.tables.options import question
from common.tables.spec import BLOCK_COLUMNS, Column, TableSpec
from common.tables.table import Table
from metering.queries.prices import DAY_AHEAD, REAL_TIME

_PRICE = Column("mcp_rs_per_mwh", "number", blank=True, least=0, most=1_000_000, synonyms=("mcp rs mwh", "mcp"))
# The older layout has a price for each bid area beside the market clearing price.
AREAS = ("a1", "a2", "e1", "e2", "n1", "n2", "n3", "s1", "s2", "s3", "w1", "w2", "w3")
SNAPSHOT = TableSpec(
    "iex_prices",
    [
        *BLOCK_COLUMNS,
        _PRICE,
        Column("session_id", optional=True),
        *(Column(area, "number", optional=True, least=0, most=_PRICE.most) for area in AREAS),
    ],
    foreign=True,
    ends_at="summary",
    grouped_by_date=True,
)
_MARKETS = {"day_ahead": DAY_AHEAD, "real_time": REAL_TIME}


def _market(table: Table) -> str:
    """Only the real-time market has sessions. The green and high-price markets look just like the day-ahead one."""
    words = " ".join(re.findall(r"[a-z]+", " ".join([*table.setting.names, *table.setting.titles]).lower()))
    if "session_id" in table.given:
        if table.options.get("market") == "day_ahead":
            raise InputError(f"{table.place}: it has sessions, so it is not of the day-ahead market.", field="market")
        return "real_time"
    if "market" in table.options:
        return table.options["market"]
    if re.search(r"\b(rtm|real time)\b", words):
        return "real_time"
    if re.search(r"\b(dam|day ahead)\b", words) and not re.search(r"\b(g|green|hp|high price)\b", words):
        return "day_ahead"
    raise question("market", f"{table.place}: neither its name nor its columns show which market these prices are of.")


def _price(table: Table) -> Series:
    """The market clearing price, or the chosen bid area's, in rupees a MWh."""
    titles = " ".join(table.setting.titles)
    if "mwh" not in table.setting.headings[_PRICE.name].lower() and re.search(r"(/|per) ?(kwh|unit)", titles, re.I):
        raise InputError(f"{table.place}: its title gives prices for a kWh, where IEX gives them for a MWh.")
    cleared, areas = table.numbers(_PRICE.name), [area for area in AREAS if area in table.given]
    if chosen := table.options.get("area", "").lower():
        if chosen not in areas:
            raise InputError(f"{table.place}: it has no prices for area {chosen.upper()}.", field="area")
        table.read_as.append(f"taking the price of area {chosen.upper()} in rupees a MWh")
        return table.numbers(chosen)
    prices = {area.upper(): table.numbers(area) for area in areas}
    if split := [area for area, one in prices.items() if (one.present & ~one.values.equals(cleared.values)).any()]:
        table.notes.append(
            f"{table.place}: the market clearing price was taken, and that of {', '.join(split)} differs from it. "
            'For an area\'s own, set "Bid area" (--area).'
        )
    table.read_as.append("taking the market clearing price in rupees a MWh")
    return cleared


def _load(tables: Sequence[Table], loading: ImportContext) -> None:
    loading.used_options |= {"market", "area"}
    by_market: dict[str, list[Table]] = {}
    for table in tables:
        channel, price = _MARKETS[_market(table)], _price(table)
        # Ten rupees a MWh are one paisa a kWh.
        table.derive(channel, Series(price.values.shifted(-1), price.present))
        by_market.setdefault(channel, []).append(table)
    for channel, own in by_market.items():
        loading.store_days("prices", own, [channel])


IMPORTERS = [TableImporter(SNAPSHOT, 56, Right.SETTLE, _load)]
