"""The log of units off bar."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal

from django.db.models import Q, QuerySet
from django.utils import timezone

from common.access import Actor
from common.errors import MissingInput
from registry.calc.kinds import STATIONS
from registry.calc.provisions.compensation import StartKinds
from registry.calc.provisions.reserve import ReserveShutdown
from registry.models.entities import Allocation, Entity, Unit
from registry.models.tariffs import StationTariff
from registry.queries.ppas import units_in_service
from registry.queries.rulebooks import rulebook_for
from registry.queries.scope import scoped, visible_entities
from scheduling.calc.bars import Bars
from scheduling.calc.clock import midnight
from scheduling.calc.shutdowns import Stop
from scheduling.models.shutdowns import FormatF1, Shutdown


def shutdowns() -> QuerySet[Shutdown]:
    return Shutdown.objects.select_related("unit__station").prefetch_related("attributed_to")


def visible_shutdowns(actor: Actor) -> QuerySet[Shutdown]:
    return shutdowns().filter(unit__station__in=concerning(actor)).order_by("-stopped_at", "-pk")


def concerning(actor: Actor) -> QuerySet[Entity]:
    """The stations that the person works for, or buys from."""
    bought = scoped(actor, Allocation.objects.all(), "beneficiary").values("station")
    return Entity.objects.filter(Q(pk__in=visible_entities(actor)) | Q(pk__in=bought), kind__in=STATIONS)


def during(first: datetime, last: datetime) -> QuerySet[Shutdown]:
    """Those that stand, and touch that time."""
    lasting = Q(started_at=None) | Q(started_at__gte=first)
    return shutdowns().filter(lasting, stopped_at__lt=last, withdrawn=False).order_by("stopped_at")


def overlapping(unit: Unit, stopped_at: datetime, started_at: datetime | None) -> QuerySet[Shutdown]:
    rows = shutdowns().filter(Q(started_at=None) | Q(started_at__gt=stopped_at), unit=unit, withdrawn=False)
    return rows.filter(stopped_at__lt=started_at) if started_at else rows


def stops(codes: Sequence[str], first: date, last: date) -> list[Stop]:
    end = midnight(last + timedelta(days=1))
    found = (row.stop.known_by(end) for row in during(midnight(first), end).filter(unit__station__code__in=codes))
    return sorted(found, key=lambda stop: (stop.station, stop.unit, stop.stopped_at))


def net_share(station: Entity, day: date) -> Decimal:
    """What is left of a MW after normative auxiliary consumption. All of it, for a station with no tariff."""
    tariff = StationTariff.objects.filter(station=station, from_date__lte=day).order_by("from_date").last()
    return 1 - tariff.auxiliary_percent / 100 if tariff else Decimal(1)


def bars_of(station: Entity, day: date, minutes: int) -> Bars:
    units = units_in_service(station, day, day)
    spells = [row.spell for row in during(midnight(day), midnight(day + timedelta(days=1))).filter(unit__in=units)]
    return Bars.on(day, minutes, [unit.installed_mw for unit in units], spells, net_share(station, day))


def procedure_for(station: Entity, day: date) -> ReserveShutdown | None:
    rule = rulebook_for(day).find(ReserveShutdown, day)
    return rule if rule and station.on(day).kind in rule.kinds and station.on(day).fuel in rule.fuels else None


def covered_stations(actor: Actor, day: date) -> QuerySet[Entity]:
    """The person's own stations that come under the procedure."""
    try:
        rule = rulebook_for(day).find(ReserveShutdown, day)
    except MissingInput:
        rule = None
    if rule is None:
        return Entity.objects.none()
    visible = visible_entities(actor)
    changed = [one.pk for one in visible.filter(has_changes=True) if procedure_for(one, day)]
    return visible.filter(Q(kind__in=rule.kinds, fuel__in=rule.fuels, has_changes=False) | Q(pk__in=changed))


def start_kind(shutdown: Shutdown, now: datetime) -> str | None:
    """Hot, warm or cold: as its start was or is due to be, or else as it would be now."""
    until = shutdown.started_at or shutdown.due_at or now
    if shutdown.withdrawn or shutdown.kind != Shutdown.Kind.RESERVE or until < shutdown.stopped_at:
        return None
    day = timezone.localdate(until)
    try:
        return rulebook_for(day).get(StartKinds, day).kind(shutdown.stop.hours_standing_by(until))
    except MissingInput:
        return None


def format_f1_of(station: Entity, day: date) -> FormatF1 | None:
    """The last one given stands in for one that has lapsed."""
    return FormatF1.objects.filter(station=station, from_date__lte=day).order_by("from_date", "pk").last()


def visible_format_f1(actor: Actor) -> QuerySet[FormatF1]:
    """Its costs are private to the station and the SLDC."""
    return scoped(actor, FormatF1.objects.select_related("station", "user").order_by("-from_date", "-pk"), "station")
