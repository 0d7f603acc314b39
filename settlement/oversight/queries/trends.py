"""Deviation, its cost, forecast accuracy, losses and the payment record, by entity and period.

Only statements in force count, so a revised period appears once, at its revised figures.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import partial

from django.db.models import Q

from common import series
from common.access import Actor, Right
from common.calc.blocks import Period
from common.calc.fixed import Fixed, energy_of, rounded
from common.calc.series import Series
from common.models import DaySeries
from common.web.caching import cached
from metering.models.losses import WeeklyLoss
from metering.queries.losses import Balance
from settlement.ledger.queries.dues import late_dues, own_dues
from settlement.models.runs import Run
from settlement.models.statements import Statement
from settlement.statements.calc.account import NIL, accounts
from settlement.statements.queries.runs import frozen
from settlement.statements.queries.statements import own_lines, visible_statements

# How many periods are shown when no range is asked for.
USUAL_PERIODS = 13


@dataclass
class Energies:
    """One entity's MWh in one run."""

    scheduled: Decimal = Decimal(0)
    actual: Decimal = Decimal(0)
    # These two are added without their signs.
    deviation: Decimal = Decimal(0)
    size: Decimal = Decimal(0)
    # Each day's block length and actual energy, kept only for an entity that gives its demand.
    days: dict[date, tuple[int, Fixed]] = field(default_factory=dict)


@dataclass(frozen=True)
class Trend:
    entity: str
    period: Period
    statement: Statement
    scheduled_mwh: Decimal
    net_deviation_mwh: Decimal
    deviation_mwh: Decimal
    amount: Decimal
    forecast_accuracy_percent: Decimal | None
    state_loss_percent: Decimal | None
    # What was not paid by its due date, and the longest that it waited. None for one who may not see dues.
    paid_late: Decimal | None
    days_late: int | None

    @property
    def rupees_per_mwh(self) -> Decimal | None:
        return rounded(Fraction(self.amount) / Fraction(self.deviation_mwh), 2) if self.deviation_mwh else None


def _energies(run: Run, forecasters: Collection[str]) -> dict[str, Energies]:
    kept, found = frozen(run), defaultdict[str, Energies](Energies)
    for day in kept.account.breakdown.days(kept.inputs, kept.result, None) if kept.account.breakdown else ():
        arrays = (day.scheduled_mwh, day.actual_mwh, abs(day.actual_mwh - day.scheduled_mwh), abs(day.actual_mwh))
        totals = zip(day.codes, *(array.sum(1).decimals() for array in arrays), strict=True)
        for row, (code, scheduled, actual, deviation, size) in enumerate(totals):
            own = found[code]
            own.scheduled += scheduled
            own.actual += actual
            own.deviation += deviation
            own.size += size
            if code in forecasters:
                own.days[day.date] = day.minutes, day.actual_mwh[row]
    return dict(found)


def _accuracy(code: str, own: Energies, demand: dict[series.Key, series.StoredSeries]) -> Decimal | None:
    """100 less the blocks' errors as a percentage of the actual energy, and never below nothing.

    The forecast is the demand that the entity gave for a block. If it gave none in the period, it is the schedule.
    """
    errors, sizes = [], []
    for day, (minutes, actual) in own.days.items():
        mw: Series = series.channel(demand, "mw", [code], [day], minutes=minutes, measure="mean")[0, 0]
        if mw.present.any():
            errors.append(abs(actual - energy_of(mw.values, minutes))[mw.present].total())
            sizes.append(abs(actual)[mw.present].total())
    error, size = (sum(errors), sum(sizes)) if errors else (own.deviation, own.size)
    return rounded(max(Fraction(0), 100 - 100 * Fraction(error) / Fraction(size)), 2) if size else None


def _state_loss(weeks: Sequence[WeeklyLoss], period: Period) -> Decimal | None:
    """Over the weeks that begin in the period."""
    own = [week for week in weeks if period.first <= week.monday <= period.last]
    injection, drawal = sum((one.injection_mwh for one in own), NIL), sum((one.drawal_mwh for one in own), NIL)
    return Balance(injection, drawal).percent if own else None


def _lateness(
    actor: Actor, issued: Sequence[Statement], today: date
) -> dict[tuple[str, str, date], tuple[Decimal, int]]:
    """By entity, account and first day. The bills of a period's revisions count with its first."""
    span = (issued[0].first_date, issued[-1].first_date)
    dues = own_dues(actor).filter(bill__account__in={one.account for one in issued}, bill__first_date__range=span)
    found: dict[tuple[str, str, date], tuple[Decimal, int]] = {}
    for late in late_dues(dues, today):
        bill = late.due.bill
        amount, days = found.get(key := (late.due.party, bill.account, bill.first_date), (NIL, 0))
        found[key] = amount + late.late_amount, max(days, ((late.cleared_date or today) - bill.due_date).days)
    return found


def _in_range(actor: Actor, first: date | None, last: date | None) -> list[Statement]:
    """The statements whose periods touch the range, oldest first."""
    touching = Q(pk__in=[])
    for account in accounts().values():
        if account.breakdown:
            since = Period.containing(account.period, first).first if first else date.min
            touching |= Q(account=account.name, first_date__range=(since, last or date.max))
    found = visible_statements(actor).filter(touching, revised_by=None).select_related("run").order_by("-first_date")
    return list(found if first else found[:USUAL_PERIODS])[::-1]


def trends(
    actor: Actor, today: date, *, first: date | None = None, last: date | None = None, entity: str = ""
) -> list[Trend]:
    """A row for each period and each entity that the person may see, oldest first."""
    if not (issued := _in_range(actor, first, last)):
        return []
    span = (issued[0].first_date, max(one.period.last for one in issued))
    lines = own_lines(actor).filter(statement__in=issued, **{"entity__code": entity} if entity else {})
    amounts = defaultdict[int, dict[str, Decimal]](dict)
    for statement_id, code, amount in lines.values_list("statement", "entity__code", "amount"):
        amounts[statement_id][code] = amount
    forecasters = frozenset(DaySeries.objects.filter(kind="demand").values_list("subject", flat=True).distinct())
    wanted = sorted(forecasters & {code for own in amounts.values() for code in own})
    demand = series.latest("demand", [day for one in issued for day in one.period.days], wanted)
    losses = list(WeeklyLoss.objects.filter(monday__range=span))
    sees_dues = actor.can(Right.SEE_DUES)
    lateness = _lateness(actor, issued, today) if sees_dues else {}
    rows = []
    for statement in issued:
        run, period = statement.run, statement.period
        key = ("energies", run.inputs_id, run.result_id, sorted(forecasters))
        energies, loss = cached(key, partial(_energies, run, forecasters)), _state_loss(losses, period)
        for code, amount in sorted(amounts[statement.pk].items()):
            if own := energies.get(code):
                late, days = lateness.get((code, statement.account, period.first), (NIL, 0))
                rows.append(
                    Trend(
                        entity=code,
                        period=period,
                        statement=statement,
                        scheduled_mwh=own.scheduled,
                        net_deviation_mwh=own.actual - own.scheduled,
                        deviation_mwh=own.deviation,
                        amount=amount,
                        forecast_accuracy_percent=_accuracy(code, own, demand),
                        state_loss_percent=loss,
                        paid_late=late if sees_dues else None,
                        days_late=days if sees_dues else None,
                    )
                )
    return rows
