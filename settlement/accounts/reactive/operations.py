"""Enters a reactive reserve that is brought in from other books."""

from datetime import date
from decimal import Decimal

from common.access import Actor, Right, require
from common.entering import store_row
from common.errors import InputError
from settlement.models.reactive import OpeningReserve
from settlement.regional.operations import check_rupees


def enter_opening_reserve(actor: Actor, *, monday: date, amount: Decimal) -> OpeningReserve:
    require(actor, Right.SETTLE)
    if monday.weekday():
        raise InputError("A week opens on a Monday.", field="monday")
    check_rupees(amount)
    values = {"amount": amount}
    return store_row(actor, OpeningReserve, {"monday": monday}, values, name="opening reserve", subject=str(monday))
