"""The State grid's transmission loss."""

from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

from common.calc.blocks import Period
from common.calc.fixed import rounded
from common.calc.missing_inputs import MissingInputs
from metering.calc import network
from metering.calc.losses import to_step
from metering.models.losses import WeeklyLoss
from metering.queries.actuals import calculator, entity_actuals, explain_gaps
from metering.queries.counting import embedded_users
from metering.queries.energy import point_energy, rulebook_if_any
from metering.queries.points import Metering
from registry.calc.provisions.metering import AverageLoss, SchedulingLoss
from registry.queries.agents import behind_stations
from registry.queries.entities import entities_by_code
from registry.queries.rulebooks import block_minutes


@dataclass(frozen=True)
class Balance:
    injection_mwh: Decimal
    drawal_mwh: Decimal

    @property
    def percent(self) -> Decimal:
        return rounded(Fraction(self.injection_mwh - self.drawal_mwh) * 100 / Fraction(self.injection_mwh), 2)


def week_balance(week: Period) -> Balance:
    """Stations' net injection with the net import from the region, and buyers' net drawal. Raises MissingInput."""
    days, minutes, missing_inputs = week.days, block_minutes(week.first), MissingInputs()
    entities = entities_by_code().values()
    # A generator behind a pooling station is already in that station's energy.
    behind = behind_stations(entities, days)
    members = [one for one in entities if any(map(one.is_member_on, days))]
    # An inter-State station's power arrives over the boundary.
    inside = [one for one in members if one.is_buyer or (one.is_station and one.kind != "isgs")]
    actuals = entity_actuals([one.code for one in inside], days, minutes)
    totals = actuals.mwh.values.sum(2)
    injection = drawal = Decimal(0)
    # An embedded user's drawal is already in its Discom's, and counts once.
    embedded = {day: embedded_users(day) for day in days}
    for index, entity in enumerate(inside):
        own = [
            number
            for number, day in enumerate(days)
            if entity.is_member_on(day) and entity.code not in embedded[day] and (entity.code, day) not in behind
        ]
        missing_inputs.add(*(gap for number in own for gap in actuals.gaps.get((entity.code, days[number]), ())))
        if entity.is_buyer:
            drawal += totals[index, own].total()
        else:
            injection += totals[index, own].total()
    metering = Metering()
    texts = [(layout.boundary, layout.computed) for layout in metering.eras(days) if layout.boundary]
    energy = point_energy(metering, sorted({p for text in texts for p in network.metered(*text)}), days, minutes)
    for number, day in enumerate(days):
        if (layout := metering.on(day)).boundary:
            imported = calculator(layout, energy, number).value(layout.boundary)
            explain_gaps("the State's boundary", layout.boundary, layout, energy, number, day, missing_inputs)
            injection += imported.values.total()
        elif any(one.kind in ("isgs", "link") for one in members):
            missing_inputs.add("No formula for the State's import from the region: load the boundary table")
    if not missing_inputs.found and rounded(injection, 6) <= 0:
        missing_inputs.add("No energy was injected into the State grid")
    missing_inputs.stop_if_any(f"The State loss for {week}")
    return Balance(injection, drawal)


def for_scheduling(row: WeeklyLoss) -> tuple[Decimal, date] | None:
    """The rounded percent and the Monday that it is for. None where the rulebook schedules with no weekly loss."""
    rule = rulebook_if_any([row.monday]).find(SchedulingLoss, row.monday)
    if rule is None:
        return None
    return to_step(row.exact_percent, rule.step_percent), row.monday + timedelta(weeks=rule.lag_weeks)


def averaged_weeks(day: date) -> list[WeeklyLoss]:
    """The normal weeks that are known among those before the week of `day`."""
    rule, monday = rulebook_if_any([day]).find(AverageLoss, day), Period.containing("week", day).first
    if rule is None:
        return []
    normal = WeeklyLoss.objects.filter(set_aside="", out_of_date="")
    return list(normal.filter(monday__lt=monday, monday__gte=monday - timedelta(weeks=rule.weeks)))


def average_loss(day: date) -> Decimal | None:
    """Percent to two places, weighted by energy, over the rulebook's 52 weeks. None if no week is known."""
    weeks = averaged_weeks(day)
    injection = sum((week.injection_mwh for week in weeks), Decimal(0))
    return Balance(injection, sum((week.drawal_mwh for week in weeks), Decimal(0))).percent if weeks else None
