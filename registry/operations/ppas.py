"""Checks and stores the compensation terms of a power purchase agreement."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import transaction

from common.access import Actor, Right, require
from common.calc.wording import plain
from common.entering import check_limits, store_row
from common.errors import InputError
from common.tables.spec import Column
from registry.calc.ppas import BIDS, METHODS, QUOTED
from registry.models.entities import Entity
from registry.models.ppas import CompensationTerms
from registry.queries.ppas import Contracts
from registry.queries.tariffs import station_named

FIGURES = (
    Column("quoted_paise_per_kwh", "number", optional=True, least=10, most=100_000),
    Column("net_heat_rate", "number", optional=True, least=1000, most=6000),
    Column("contracted_mw", "number", optional=True, least=1, most=1_000_000),
    Column("percent", "number", optional=True, least=0, most=100),
)


def terms_fault(terms: Mapping[str, Any], station: Entity, day: date, stored: Contracts) -> tuple[str, str] | None:
    """The column at fault, and the cause. `stored` already holds these terms."""
    if terms["method"] == QUOTED and terms["quoted_paise_per_kwh"] is None:
        return "quoted_paise_per_kwh", "a quoted tariff needs its rate"
    if terms["method"] in BIDS and terms["quoted_paise_per_kwh"] is None and terms["net_heat_rate"] is None:
        return "net_heat_rate", "give the net heat rate, or as the quoted rate the one worked out from it"
    if terms["percent"] is not None and not terms["beneficiary"]:
        return "percent", "a share needs its beneficiary"
    if terms["contracted_mw"] is not None and terms["beneficiary"]:
        return "contracted_mw", "this is the whole station's, so it belongs on the row with no beneficiary"
    if stored.terms(station.code, "", day) is None and station.kind != "ssgs":
        return "beneficiary", f"give {station.code} a row with no beneficiary too, for the rest of its power"
    if (held := sum(stored.holdings(station.code, day).values())) > 100:
        return "percent", f"with its allocations, the shares of {station.code} add to {plain(held)}%"
    return None


@transaction.atomic
def enter_terms(
    actor: Actor, *, station: str, from_date: date, method: str, beneficiary: str | None = None, **given: Decimal | None
) -> CompensationTerms:
    require(actor, Right.EDIT_REGISTRY)
    figures = {column.name: given.get(column.name) for column in FIGURES}
    check_limits(FIGURES, figures)
    if method not in METHODS:
        raise InputError(f"The method must be one of {', '.join(METHODS)}.", field="method")
    seller, buyer = station_named(station), Entity.objects.filter(code=beneficiary).first() if beneficiary else None
    if beneficiary and buyer is None:
        raise InputError(f"{beneficiary[:100]!r} is not a registered entity.", field="beneficiary")
    key, values = {"station": seller, "beneficiary": buyer, "from_date": from_date}, {"method": method, **figures}
    row = store_row(actor, CompensationTerms, key, values, name="PPA terms", subject=f"{station}, from {from_date}")
    if fault := terms_fault({**key, **values}, seller, from_date, Contracts()):
        raise InputError(f"{fault[1][0].upper()}{fault[1][1:]}.", field=fault[0])
    return row
