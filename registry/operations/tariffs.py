"""Checks and stores a station's tariff."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from common.access import Actor, Right, require
from common.entering import check_limits, store_row
from common.errors import InputError
from common.tables.spec import Column
from registry.models.tariffs import StationTariff
from registry.queries.tariffs import station_named

FIGURES = [
    Column("afc", "number", least=0, most=10**12, synonyms=("afc rs", "annual fixed cost")),
    Column("napaf_percent", "number", least=1, most=100, synonyms=("napaf", "napaf %")),
    Column("auxiliary_percent", "number", least=0, most=50, synonyms=("aux", "aux %", "auxiliary consumption")),
    Column("target_plf_percent", "number", optional=True, least=0, most=100, synonyms=("target plf", "target plf %")),
    Column("incentive_paise_per_kwh", "number", optional=True, least=0, most=100_000, synonyms=("incentive rate",)),
]


def tariff_fault(figures: Mapping[str, Any]) -> tuple[str, str] | None:
    """The column at fault, and the cause."""
    if figures["afc"] != round(figures["afc"], 2):
        return "afc", "it is not a whole number of paise"
    if figures["incentive_paise_per_kwh"] and figures["target_plf_percent"] is None:
        return "target_plf_percent", "an incentive rate needs a target PLF"
    return None


def enter_tariff(actor: Actor, *, station: str, from_date: date, **given: Decimal | None) -> StationTariff:
    require(actor, Right.EDIT_REGISTRY)
    figures = {column.name: given.get(column.name) for column in FIGURES}
    check_limits(FIGURES, figures)
    if fault := tariff_fault(figures):
        raise InputError(f"{fault[1][0].upper()}{fault[1][1:]}.", field=fault[0])
    key = {"station": station_named(station), "from_date": from_date}
    return store_row(actor, StationTariff, key, figures, name="tariff", subject=f"{station}, from {from_date}")
