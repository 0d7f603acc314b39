"""Enters an amount from one of the region's bills."""

from datetime import date
from decimal import Decimal

from common.access import Actor, Right, require
from common.entering import check_limits, store_row
from common.errors import InputError
from common.tables.spec import Column
from settlement.models.regional import RegionalAmount

RUPEES = Column("amount", "number", least=-(10**13), most=10**13, synonyms=("amount rs", "rupees"))
REGIONAL_ACCOUNTS = {"ui": "Deviation (UI), for a day", "reactive": "Reactive, for a week"}


def check_rupees(amount: Decimal) -> None:
    check_limits([RUPEES], {"amount": amount})
    if amount != round(amount, 2):
        raise InputError("It is not a whole number of paise.", field="amount")


def enter_regional_amount(actor: Actor, *, account: str, date: date, amount: Decimal) -> RegionalAmount:
    require(actor, Right.SETTLE)
    if account not in REGIONAL_ACCOUNTS:
        raise InputError(f"The account is one of {', '.join(REGIONAL_ACCOUNTS)}.", field="account")
    if account == "reactive" and date.weekday():
        raise InputError("The reactive amount belongs on the week's Monday.", field="date")
    check_rupees(amount)
    key = {"account": account, "date": date}
    return store_row(actor, RegionalAmount, key, {"amount": amount}, name="regional", subject=f"{account}, {date}")
