"""One buyer's entitlements and merit order, and the State's requisition from the region."""

from dataclasses import dataclass

from common.calc.document import Document, Section
from registry.models.entities import Entity
from registry.queries.rulebooks import state_name
from scheduling.calc import report
from scheduling.calc.inputs import Station, Transfer
from scheduling.calc.megawatts import Mw
from scheduling.queries.log import surplus_offers
from scheduling.queries.revisions import Outlook


@dataclass(frozen=True)
class Source:
    station: Station
    entitled: Mw
    requisitioned: Mw
    scheduled: Mw


def sources_of(ahead: Outlook, buyer: str) -> list[Source]:
    """In merit order."""
    day, schedule = ahead.inputs, ahead.schedule
    rows = sorted((day.station_row[one.station] for one in day.shares if one.buyer == buyer), key=day.merit.__getitem__)
    tables = (schedule.entitlements, schedule.requisitions, schedule.shares)
    return [Source(day.stations[row], *(one.get(day.stations[row].code, buyer) for one in tables)) for row in rows]


def offers_for(ahead: Outlook, entity: Entity) -> list[Transfer]:
    """Those that it may take, and those of its own surplus."""
    return [offer for offer in surplus_offers(ahead) if entity.code in (offer.buyer, offer.seller)]


def composite_requisition(ahead: Outlook) -> Document:
    day, schedule = ahead.inputs, ahead.schedule
    wanted: dict[str, Mw] = {}
    for (station, _), mw in schedule.requisitions.items():
        if day.stations[day.station_row[station]].regional:
            wanted[station] = wanted.get(station, 0) + mw
    trades = {
        f"{one.code}, {one.kind.replace('_', '-')} {'export' if one.seller else 'import'}": schedule.traded.get(
            one.code
        )
        for one in day.trades
        if not (one.seller and one.buyer)
    }
    sections = [
        Section("Inter-State stations", [report.by_block(wanted, day.minutes)], ["Ex-power-plant."]),
        Section("Transactions", [report.by_block(trades, day.minutes)], ["At the State's boundary."]),
    ]
    return Document("Composite requisition", f"{state_name(day.date)}, {day.date:%d %b %Y}", sections=sections)
