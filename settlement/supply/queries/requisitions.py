"""The supply table as it was scheduled: what each station was to supply to each of its beneficiaries."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

import numpy as np

from common.calc.fixed import Fixed, Mask, where
from common.calc.series import Series
from registry.models.entities import Entity
from registry.queries.entities import allocations, entities_by_code, losses
from scheduling.queries.implemented import (
    ScheduledTransaction,
    declared_capacity,
    implemented_schedules,
    stored_schedules,
)
from settlement.supply.calc.division import Discrepancy, Requisitions, StationSchedule, divide
from settlement.supply.queries.capacity import InstalledCapacity

# How closely the State's schedules must miss balance by its inter-State purchases, as a percentage of them.
_BALANCE_PERCENT = 10


def running_mw(transaction: ScheduledTransaction) -> Fixed:
    """A transaction runs only in the blocks that were scheduled."""
    return where(transaction.mw.present, transaction.mw.values, 0)


def is_in_schedule(transaction: ScheduledTransaction, station: Entity) -> bool:
    """Whether a transaction is part of a station's total. An inter-State station's has only what enters the State."""
    if station.kind == "isgs":
        return transaction.seller == station.code and bool(transaction.buyer)
    return station.code in (transaction.seller, transaction.buyer)


def _daily(values: Sequence[Decimal]) -> Fixed:
    """A figure for each day, as `[days, 1]`. Few of them differ, and each is converted once."""
    distinct = {value: number for number, value in enumerate(dict.fromkeys(values))}
    return Fixed.of(list(distinct))[[distinct[value] for value in values]].reshape(-1, 1)


def _allocations(codes: Sequence[str], days: Sequence[date]) -> dict[str, dict[str, Fixed]]:
    """Each day's percent, by station and beneficiary. One who has left the State's accounts holds nothing."""
    eras, found = allocations(), dict[str, dict[str, Fixed]]()
    for (code, buyer), last in sorted(eras.on(max(days)).items()):
        if code in codes:
            rows = (eras.get((code, buyer), day) if last.beneficiary.is_member_on(day) else None for day in days)
            found.setdefault(code, {})[buyer] = _daily([row.percent if row else Decimal(0) for row in rows])
    return found


def _loss_percent(name: str, days: Sequence[date]) -> Fixed:
    eras = losses()
    return _daily([getattr(eras.get(None, day), name, Decimal(0)) for day in days])


def _totals_lack_sales(days: Sequence[date], minutes: int, transactions: Sequence[ScheduledTransaction]) -> Mask:
    """Finds the blocks in which inter-State stations' totals were given without their sales into the State.

    There the buyers' schedules pass all that is scheduled into the State grid by just those sales.
    """
    entities = [one for one in entities_by_code().values() if one.is_station or one.is_buyer]
    scheduled = implemented_schedules([one.code for one in entities], days, minutes)
    is_buyer = np.array([one.is_buyer for one in entities])
    row_of = {one.code: row for row, one in enumerate(entities) if one.kind == "isgs"}
    supplied, sales = scheduled.values[~is_buyer].sum(0), Fixed.zeros(scheduled.present.shape[1:])
    for one in transactions:
        if one.seller in row_of and one.buyer:
            has_total = scheduled.present[row_of[one.seller]]
            sales += where(has_total, running_mw(one), 0)
            supplied += where(has_total, 0, running_mw(one))
        elif one.seller not in row_of and not (one.seller and one.buyer):
            supplied += running_mw(one) * (1 if one.buyer else -1)
    with_sales = (supplied + sales).percent(100 - _loss_percent("state_percent", days))
    return (sales > 0) & (abs(with_sales - scheduled.values[is_buyer].sum(0)) <= sales.percent(_BALANCE_PERCENT))


def requisitions(
    codes: Sequence[str], days: Sequence[date], minutes: int, transactions: Sequence[ScheduledTransaction]
) -> dict[str, Requisitions]:
    """Divides each station's schedule. An inter-State station's is at the State's boundary."""
    if not codes:
        return {}
    entities, installed, percents = entities_by_code(), InstalledCapacity(), _allocations(codes, days)
    totals, shares, issued = stored_schedules(codes, days, minutes)
    shape, found, lack_sales = totals.present.shape[1:], {}, None
    for row, code in enumerate(codes):
        station, total = entities[code], totals[row]
        named = {buyer: mw for (of, buyer), mw in shares.items() if of == code}
        own = [one for one in transactions if is_in_schedule(one, station)]
        sold, bought = (
            sum((running_mw(one) for one in own if getattr(one, side) == code), Fixed.zeros(shape))
            for side in ("seller", "buyer")
        )
        has_sale, is_issued = np.zeros(shape, dtype=bool), np.array([[(code, day) in issued] for day in days])
        for sale in (one for one in transactions if one.seller == code):
            has_sale |= sale.mw.present
        sells = np.asarray(has_sale.any(axis=1, keepdims=True))
        capacity, sales_loss, is_added = Series.missing(shape), Fixed(0), np.zeros(shape, dtype=bool)
        if not any(mw.present.all() for mw in named.values()):
            capacity = installed.available(station, days, declared_capacity([code], days, minutes)[0])
        if station.kind == "isgs" and sells.any():
            if lack_sales is None:
                lack_sales = _totals_lack_sales(days, minutes, transactions)
            is_added = lack_sales & total.present & ~is_issued & (sold > 0)
            # A total made here may count sales that never reach the State, so its parts are taken instead.
            total = Series(total.values + where(is_added, sold, 0), total.present).only(
                ~(is_issued & sells & bool(named))
            )
            sales_loss = sold.percent(_loss_percent("interstate_percent", days))
        found[code] = divide(
            StationSchedule(
                code=code,
                days=days,
                total=total,
                named=named,
                sold=sold,
                bought=bought,
                has_sale=has_sale,
                is_issued=is_issued,
                percent=percents.get(code, {}),
                capacity=capacity,
                is_interstate=station.kind == "isgs",
                sales_loss=sales_loss,
            )
        )
        if is_added.any():
            advice = "of sales is added to it, because the buyers' schedules balance only so"
            found[code].doubts.append(Discrepancy(f"The total of {code} leaves out its sales", is_added, sold, advice))
    return found


def divided_note(codes: Sequence[str]) -> list[str]:
    text = (
        f"The schedules of {', '.join(codes)} do not name their beneficiaries, so the allocations divide them, "
        "up to each one's entitlement."
    )
    return [text] if codes else []
