"""Figures that an accountant takes from others' papers: regional bills, fuel price orders, an opening reserve."""

from datetime import date
from decimal import Decimal

from common.access import Actor, Right, require
from common.entering import check_limits, store_row
from common.errors import InputError
from common.tables.spec import Column
from registry.queries.tariffs import station_named
from settlement.models.energy import FuelPriceAdjustment
from settlement.models.reactive import OpeningReserve
from settlement.models.regional import RegionalAmount

RUPEES = Column("amount", "number", least=-(10**13), most=10**13, synonyms=("amount rs", "rupees"))
FPA = Column("paise_per_kwh", "number", least=-10_000, most=10_000, synonyms=("fpa", "fpa paise per kwh"))
REGIONAL_ACCOUNTS = {"ui": "Deviation (UI), for a day", "reactive": "Reactive, for a week"}


def _check_rupees(amount: Decimal) -> None:
    check_limits([RUPEES], {"amount": amount})
    if amount != round(amount, 2):
        raise InputError("It is not a whole number of paise.", field="amount")


def enter_regional_amount(actor: Actor, *, account: str, date: date, amount: Decimal) -> RegionalAmount:
    require(actor, Right.SETTLE)
    if account not in REGIONAL_ACCOUNTS:
        raise InputError(f"The account is one of {', '.join(REGIONAL_ACCOUNTS)}.", field="account")
    if account == "reactive" and date.weekday():
        raise InputError("The reactive amount belongs on the week's Monday.", field="date")
    _check_rupees(amount)
    key = {"account": account, "date": date}
    return store_row(actor, RegionalAmount, key, {"amount": amount}, name="regional", subject=f"{account}, {date}")


def enter_opening_reserve(actor: Actor, *, monday: date, amount: Decimal) -> OpeningReserve:
    require(actor, Right.SETTLE)
    if monday.weekday():
        raise InputError("A week opens on a Monday.", field="monday")
    _check_rupees(amount)
    values = {"amount": amount}
    return store_row(actor, OpeningReserve, {"monday": monday}, values, name="opening reserve", subject=str(monday))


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
