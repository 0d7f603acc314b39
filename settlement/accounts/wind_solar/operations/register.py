"""Enters one row of the register of pooling stations, from a form or the API."""

from datetime import date, timedelta
from decimal import Decimal

from common.access import Actor, Right, require
from common.entering import enter_row
from common.errors import InputError
from registry.queries.rulebooks import rulebook_for
from settlement.accounts.wind_solar.provisions import QcaChange
from settlement.accounts.wind_solar.queries.pooling import Pooling

_FROM = {"from_date": "from"}


def enter_pooling_station(
    actor: Actor, *, station: str, from_date: date, today: date, qca: str | None = None, table: str | None = None
) -> list[str]:
    """A change of QCA needs the rulebook's notice, and starts on a Monday (IEGC 2023, annexure 6). Returns warnings."""
    require(actor, Right.EDIT_REGISTRY)
    pooling = Pooling()
    before, standing = (pooling.stations(day).get(station) for day in (from_date - timedelta(days=1), from_date))
    is_change = before and qca and before.qca != qca and not (standing and standing.qca == qca)
    if is_change and (rule := rulebook_for(from_date).find(QcaChange, from_date)):
        if rule.on_monday and from_date.weekday():
            raise InputError(f"A change of QCA starts on a Monday ({rule.clause}).", field="from_date")
        if (from_date - today).days < rule.notice_days:
            raise InputError(
                f"A change of QCA needs {rule.notice_days} days' notice ({rule.clause}). "
                "To record one that was notified earlier, upload it in the pooling_stations table.",
                field="from_date",
            )
    row = {"station": station, "qca": qca, "table": table, "from_date": from_date}
    return enter_row(actor, "pooling_stations", row, _FROM)


def enter_pooling_member(
    actor: Actor, *, station: str, member: str, installed_mw: Decimal, from_date: date
) -> list[str]:
    require(actor, Right.EDIT_REGISTRY)
    row = {"station": station, "member": member, "installed_mw": installed_mw, "from_date": from_date}
    return enter_row(actor, "pooling_members", row, _FROM)


def enter_cap_opening(
    actor: Actor, *, station: str, charges: Decimal, generated_kwh: Decimal, from_date: date
) -> list[str]:
    require(actor, Right.SETTLE)
    row = {"station": station, "charges": charges, "generated_kwh": generated_kwh, "from_date": from_date}
    return enter_row(actor, "cap_openings", row, _FROM)
