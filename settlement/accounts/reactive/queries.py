"""Gathers a week's inputs for the reactive account, and carries the reserve forward from week to week."""

from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal
from itertools import groupby

from django.db.models import Max

from common.calc.blocks import Period
from common.calc.missing_inputs import MissingInputs
from common.calc.wording import rupees
from common.errors import MissingInput
from metering.queries.reactive import entity_reactive
from registry.calc.provisions.reactive import ReactiveCharge, ReactiveRate
from registry.calc.provisions.time import TimeBlock
from registry.calc.rulebook import Rulebook
from registry.queries.agents import behind_stations
from registry.queries.entities import allocations, entities_by_code
from registry.queries.rulebooks import rulebook_for
from scheduling.queries.implemented import scheduled_transactions
from settlement.accounts.reactive.calc.reserve import ReactiveSettlement, settle_pool
from settlement.accounts.reactive.calc.week import PointDay, ReactiveInputs, calculate, reserve_rule
from settlement.models.reactive import OpeningReserve
from settlement.models.regional import RegionalAmount
from settlement.models.runs import Run, RunLine
from settlement.models.statements import Statement
from settlement.statements.calc.account import NIL


def gather(period: Period, rulebook: Rulebook) -> ReactiveInputs:
    missing_inputs = MissingInputs()
    inputs = week_inputs(period, rulebook, missing_inputs)
    if reserve_rule(rulebook, period.first):
        notes = [*inputs.notes, *filter(None, [opening_doubt(period.first)])]
        inputs = replace(inputs, brought_forward=reserve_weeks(period.first, missing_inputs)[1], notes=notes)
    missing_inputs.stop_if_any(f"The reactive account for {period}")
    if not inputs.names:
        raise MissingInput(f"No entity is in the reactive account for {period}. Import the entities first.")
    return inputs


@dataclass(frozen=True)
class ReserveWeek:
    week: Period
    settled: ReactiveSettlement
    # The run of the issued statement, which gave the week's charges. Without one they come straight from the meters.
    run: int | None


def _short_term_customers(week: Period, minutes: int) -> set[str]:
    bought: dict[str, set[str]] = defaultdict(set)
    for one in scheduled_transactions(week.days, minutes):
        bought[one.buyer].add(one.kind)
    allocated = {buyer for (_, buyer), row in allocations().on(week.last).items() if row.percent}
    return {code for code, kinds in bought.items() if kinds <= {"bilateral", "collective"}} - allocated


def week_inputs(week: Period, rulebook: Rulebook, missing_inputs: MissingInputs) -> ReactiveInputs:
    """All but the reserve brought forward."""
    entities, points, exempt = entities_by_code(), [], dict[str, str]()
    rules = {day: rule for day in week.days if (rule := rulebook.find(ReactiveCharge, day))}
    short_term: set[str] = set()
    if day := next((day for day, rule in rules.items() if rule.short_term_exempt), None):
        short_term = _short_term_customers(week, rulebook.get(TimeBlock, day).minutes)
    behind = behind_stations(entities.values(), rules)

    def members(day: date) -> list[str]:
        rule = rules[day]
        own = [one.on(day) for one in entities.values() if one.on(day).kind in rule.members and one.is_member_on(day)]
        own = [one for one in own if (one.code, day) not in behind]
        for one in own:
            if one.code in rule.exempt:
                exempt[one.code] = f"{one.code} is exempt under {rule.clause}."
            elif rule.short_term_exempt and one.kind == "open_access" and one.code in short_term:
                exempt[one.code] = f"{one.code} has only short-term open access, and is exempt under {rule.clause}."
        is_exempt = {*rule.exempt, *(code for code in short_term if rule.short_term_exempt)}
        return [one.code for one in own if one.code not in is_exempt or one.code not in exempt]

    for (codes, rule), group in groupby(rules, lambda day: (members(day), rules[day])):
        low, high = rule.low_percent, rule.high_percent
        for one in entity_reactive(codes, list(group), low_pct=low, high_pct=high, missing_inputs=missing_inputs):
            # A station's formula gives injection.
            sign = -1 if entities[one.entity].is_station else 1
            points.append(
                PointDay(one.entity, one.date, one.point, sign * one.low_kvarh + 0, sign * one.high_kvarh + 0)
            )
    if unrated := [day for day in rules if not rulebook.find(ReactiveRate, day)]:
        missing_inputs.add(
            f"No reactive rate for {unrated[0]} in rulebook {rulebook.name}; load an extension that gives reactive.rate"
        )
    regional = RegionalAmount.objects.filter(account="reactive", date=week.first).first()
    if regional is None and reserve_rule(rulebook, week.first):
        missing_inputs.add(f"No regional reactive amount for the week of {week.first}; enter 0 if there is none")
    notes = [exempt[code] for code in sorted(exempt)]
    if left_out := [str(day) for day in week.days if day not in rules]:
        notes.append(f"The account has no rules on {', '.join(left_out)}.")
    return ReactiveInputs(
        week.first,
        {code: entities[code].name for code in sorted({point.entity for point in points})},
        sorted(points, key=lambda point: (point.entity, point.date, point.point)),
        regional.amount if regional else None,
        notes=notes,
    )


def reserve_weeks(before: date, missing_inputs: MissingInputs) -> tuple[list[ReserveWeek], Decimal]:
    """The weeks that the reserve has run through, and what it stands at on that Monday.

    The reserve is the surplus after settlement of all earlier reactive transactions (MP 7.18). So a week's charges
    are those of its latest issued statement, or else what today's inputs give. A draft never decides them.
    """
    return _carried(OpeningReserve.objects.filter(monday__lte=before).order_by("monday").last(), before, missing_inputs)


def opening_doubt(monday: date) -> str:
    """Says so if an opening reserve on that Monday differs from what the weeks before it carry forward."""
    if not (opening := OpeningReserve.objects.filter(monday=monday).first()):
        return ""
    earlier, lacking = OpeningReserve.objects.filter(monday__lt=monday).order_by("monday").last(), MissingInputs()
    weeks, carried = _carried(earlier, monday, lacking)
    if lacking.found or not weeks or carried == opening.amount:
        return ""
    return (
        f"The opening reserve of {rupees(opening.amount)} on {monday} overrides the {rupees(carried)} that is carried "
        "forward from the week before. If it was entered in error, withdraw it."
    )


def _carried(
    opening: OpeningReserve | None, before: date, missing_inputs: MissingInputs
) -> tuple[list[ReserveWeek], Decimal]:
    span = (opening.monday if opening else date.min, before - timedelta(days=1))
    regional = dict(RegionalAmount.objects.filter(account="reactive", date__range=span).values_list("date", "amount"))
    issued = Statement.objects.filter(account="reactive", first_date__range=span).order_by("revision")
    runs = dict(issued.values_list("first_date", "run"))
    charges: dict[int, list[Decimal]] = defaultdict(list)
    for pk, charge in RunLine.objects.filter(run__in=runs.values()).values_list("run", "unadjusted"):
        charges[pk].append(charge)

    weeks, reserve = list[ReserveWeek](), opening.amount if opening else NIL
    week = Period.containing("week", opening.monday if opening else min([*regional, *runs, before]))
    while week.first < before:
        try:
            rulebook = rulebook_for(week.first, week.last)
        except MissingInput:
            # The State's books had not begun.
            week = week.following()
            continue
        if rule := reserve_rule(rulebook, week.first):
            run, lacking = runs.get(week.first), MissingInputs()
            own = charges[run] if run else []
            if not run and week.first in regional:
                inputs = week_inputs(week, rulebook, lacking)
                if not lacking.found:
                    own = [line.unadjusted for line in calculate(inputs, rulebook).lines]
            if lacking.found or week.first not in regional:
                cause = next(iter(lacking.found), "No regional reactive amount")
                missing_inputs.add(
                    f"No reserve to bring forward from the week of {week.first} ({cause}). "
                    "Complete that week, or enter an opening reserve for a later one"
                )
                break
            settled = settle_pool(own, regional[week.first], reserve, deficit_first=rule.deficit_first)
            weeks.append(ReserveWeek(week, settled, run))
            reserve = settled.carried_forward
        week = week.following()
    return weeks, reserve


def reserve_to_date() -> tuple[list[ReserveWeek], list[str]]:
    """Up to the last week that has a draft, and why it stops short if it does."""
    last = Run.objects.filter(account="reactive", purpose=Run.Purpose.DRAFT).aggregate(day=Max("first_date"))["day"]
    missing_inputs = MissingInputs()
    weeks = reserve_weeks(last + timedelta(weeks=1), missing_inputs)[0] if last else []
    return weeks, list(missing_inputs.found)
