"""Enters a consumer's share of a plant, or an opening balance of its bank, from a form or the API."""

from datetime import date
from decimal import Decimal

from common.access import Actor, Right, require
from common.entering import enter_row

_FROM = {"from_date": "from"}


def enter_wheeling(
    actor: Actor,
    *,
    station: str,
    consumer: str,
    percent: Decimal,
    loss_percent: Decimal,
    captive: bool,
    from_date: date,
    contract_demand_mw: Decimal | None = None,
    priority: int | None = None,
    discom: str | None = None,
) -> list[str]:
    """Adds the row, or corrects that of the same station, consumer and date. Returns warnings."""
    require(actor, Right.EDIT_REGISTRY)
    row = {"station": station, "consumer": consumer, "percent": percent, "loss_percent": loss_percent}
    more = {"captive": captive, "contract_demand_mw": contract_demand_mw, "priority": priority, "discom": discom}
    return enter_row(actor, "wheeling", {**row, **more, "from_date": from_date}, _FROM)


def enter_opening_bank(
    actor: Actor, *, consumer: str, from_date: date, kwh: Decimal, slot: str | None = None
) -> list[str]:
    require(actor, Right.SETTLE)
    row = {"consumer": consumer, "kwh": kwh, "slot": slot, "from_date": from_date}
    return enter_row(actor, "opening_bank", row, _FROM)
