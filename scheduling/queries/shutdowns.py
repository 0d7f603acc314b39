"""The log of units off bar."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal

from django.db.models import Q, QuerySet

from common.calc.blocks import block_at, block_start
from common.errors import MissingInput
from registry.calc.provisions.compensation import StartKinds
from registry.models.entities import Entity, Unit
from registry.queries.ppas import Contracts
from registry.queries.rulebooks import block_minutes, rulebook_for
from scheduling.calc.shutdowns import TERM_SALES, Stop, under_requisitioned
from scheduling.models.shutdowns import Shutdown
from scheduling.queries.implemented import declared_capacity, scheduled_transactions, station_shares


def shutdowns() -> QuerySet[Shutdown]:
    return Shutdown.objects.select_related("unit__station").prefetch_related("attributed_to")


def during(first: datetime, last: datetime) -> QuerySet[Shutdown]:
    """Those that stand, and touch that time."""
    lasting = Q(started_at=None) | Q(started_at__gte=first)
    return shutdowns().filter(lasting, stopped_at__lt=last, withdrawn=False).order_by("stopped_at")


def overlapping(unit: Unit, stopped_at: datetime, started_at: datetime | None) -> QuerySet[Shutdown]:
    rows = shutdowns().filter(Q(started_at=None) | Q(started_at__gt=stopped_at), unit=unit, withdrawn=False)
    return rows.filter(stopped_at__lt=started_at) if started_at else rows


def stops(codes: Sequence[str], first: date, last: date) -> list[Stop]:
    rows = during(block_start(first, 1, 1), block_start(last + timedelta(days=1), 1, 1))
    found = (row.stop for row in rows.filter(unit__station__code__in=codes))
    return sorted(found, key=lambda stop: (stop.station, stop.unit, stop.stopped_at))


def causers(station: Entity, moment: datetime) -> list[str]:
    """Who had requisitioned too little of the station at that moment."""
    minutes = block_minutes(block_at(moment, 1)[0])
    day, block = block_at(moment, minutes)
    at = (0, block - 1)
    declared = declared_capacity([station.code], [day], minutes)[0]
    shares = station_shares([station.code], [day], minutes)
    if not (declared.present[at] and any(share.present[at] for share in shares.values())):
        raise MissingInput(
            f"{station.code} has no declaration, or no schedule by beneficiary, for {day}, block {block}"
        )
    held = Contracts().holdings(station.code, day)
    asked = {code: share.values[at].decimal() for (_, code), share in shares.items()}
    for sale in scheduled_transactions([day], minutes):
        if sale.seller == station.code:
            buyer = sale.buyer if sale.kind in TERM_SALES and sale.buyer in held else station.code
            asked[buyer] = asked.get(buyer, Decimal(0)) + sale.mw.values[at].decimal()
    entitled = {code: declared.values[at].decimal() * percent / 100 for code, percent in held.items()}
    return under_requisitioned(entitled, asked, rulebook_for(day).get(StartKinds, day).attributed_below_percent)
