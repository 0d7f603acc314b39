"""Enters the fuel price adjustment (FPA) that the Commission orders for a station's month."""

from datetime import date
from decimal import Decimal

from common.access import Actor, Right, require
from common.entering import check_limits, store_row
from common.tables.spec import Column
from registry.queries.tariffs import station_named
from settlement.models.energy import FuelPriceAdjustment

FPA = Column("paise_per_kwh", "number", least=-10_000, most=10_000, synonyms=("fpa", "fpa paise per kwh"))


def enter_fuel_price_adjustment(
    actor: Actor, *, station: str, month: date, paise_per_kwh: Decimal
) -> FuelPriceAdjustment:
    """`month` is any of its days."""
    require(actor, Right.SETTLE)
    values = {"paise_per_kwh": paise_per_kwh}
    check_limits([FPA], values)
    key = {"station": station_named(station), "month": month.replace(day=1)}
    subject = f"{station}, {month:%B %Y}"
    return store_row(actor, FuelPriceAdjustment, key, values, name="fuel price adjustment", subject=subject)
