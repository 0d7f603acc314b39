"""Format F-2 returns and oil reviews, and which stations owe them."""

from collections.abc import Sequence
from datetime import date, datetime, time

from django.db.models import Exists, OuterRef, QuerySet

from common.access import Actor
from common.calc.blocks import INDIA, Period
from common.errors import MissingInput
from registry.calc.kinds import STATIONS
from registry.calc.provisions.compensation import CompensationDates
from registry.models.entities import Entity
from registry.queries.ppas import Contracts
from registry.queries.rulebooks import rulebook_for
from registry.queries.scope import scoped, visible_entities
from settlement.accounts.compensation.calc.inputs import Finding
from settlement.models.compensation import FormatF2, OilReview


def returns_in_force() -> QuerySet[FormatF2]:
    later = FormatF2.objects.filter(station=OuterRef("station"), month=OuterRef("month"), pk__gt=OuterRef("pk"))
    return FormatF2.objects.filter(~Exists(later)).select_related("station", "user")


def visible_returns(actor: Actor) -> QuerySet[FormatF2]:
    """Every version. Fuel prices are private to the station and the SLDC."""
    rows = FormatF2.objects.select_related("station", "user").order_by("-month", "station__code", "-version")
    return scoped(actor, rows, "station")


def covered_stations(actor: Actor, month: Period) -> list[Entity]:
    """Those of the person's stations that earn compensation in the month."""
    stations = list(visible_entities(actor).filter(kind__in=STATIONS))
    try:
        rulebook, contracts = rulebook_for(month.first), Contracts()
    except MissingInput:
        return []
    return [station for station in stations if contracts.covers(station, month.first, rulebook)]


def awaited_returns(actor: Actor, month: Period) -> list[Entity]:
    filed = set(FormatF2.objects.filter(month=month.first).values_list("station_id", flat=True))
    return [station for station in covered_stations(actor, month) if station.pk not in filed]


def deadlines(month: Period) -> tuple[datetime, datetime]:
    """When the month's Format F-2 is due, and when its statement is."""
    rule = rulebook_for(month.first).get(CompensationDates, month.first)
    f2, statement = (
        datetime.combine(month.following().first.replace(day=day), time(23, 59), INDIA)
        for day in (rule.format_f2_day, rule.statement_day)
    )
    return f2, statement


def findings(codes: Sequence[str], first: date, last: date) -> list[Finding]:
    rows = OilReview.objects.filter(station__code__in=codes, quarter__range=(first, last)).order_by("pk")
    latest = {row[:2]: Finding(*row) for row in rows.values_list("station__code", "quarter", "reasons", "measures")}
    return [latest[key] for key in sorted(latest)]
