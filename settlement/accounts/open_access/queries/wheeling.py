"""The register of who takes which plant's energy, and the opening balances of the bank."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

from django.db.models import QuerySet

from common.access import Actor
from registry.models.entities import Entity
from registry.queries.scope import scoped
from settlement.accounts.open_access.calc.inputs import Consumer, Source
from settlement.models.open_access import OpeningBank, Wheeling


class Register:
    """Reads the register once. It is not scoped: it feeds calculations."""

    def __init__(self) -> None:
        self.entities = {one.pk: one for one in Entity.objects.all()}
        self.by_code = {one.code: one for one in self.entities.values()}
        self._rows: dict[str, list[Wheeling]] = defaultdict(list)
        for row in Wheeling.objects.order_by("from_date", "pk"):
            self._rows[self.entities[row.consumer_id].code].append(row)
        discoms = [one.code for one in self.entities.values() if one.kind == "discom"]
        # In a State with one Discom, every consumer is that Discom's.
        self._only_discom = discoms[0] if len(discoms) == 1 else ""

    @property
    def codes(self) -> list[str]:
        return sorted(self._rows)

    def _sources(self, code: str, days: Sequence[date]) -> Iterator[tuple[Wheeling, Source]]:
        rows, consumer = self._rows.get(code, []), self.by_code[code]
        for number, row in enumerate(rows):
            end = next((one.from_date for one in rows[number + 1 :] if one.station_id == row.station_id), date.max)
            station = self.entities[row.station_id]
            own = [day for day in days if row.from_date <= day < end]
            own = [day for day in own if station.is_member_on(day) and consumer.is_member_on(day)]
            if row.percent and own:
                # The contract demand is the consumer's own, so its latest row gives it, whichever plant that is for.
                demands = [one.contract_demand_mw for one in rows if one.from_date <= own[-1]]
                demand, station = next(filter(None, reversed(demands)), None), station.on(own[-1])
                terms = (row.percent, row.loss_percent, row.captive, demand)
                yield row, Source(station.code, own[0], own[-1], *terms, station.fuel, station.installed_mw)

    def consumer(self, code: str, days: Sequence[date]) -> Consumer:
        """Its sources come in the order of their priority. Of those that have none, captive plants come first."""

        def place(pair: tuple[Wheeling, Source]) -> tuple[object, ...]:
            row, source = pair
            return row.priority is None, row.priority, not source.is_captive, source.station, source.first_date

        named = [row.discom_id for row in self._rows.get(code, []) if row.discom_id and row.from_date <= days[-1]]
        discom = self.entities[named[-1]].code if named else self._only_discom
        sources = [source for _, source in sorted(self._sources(code, days), key=place)]
        return Consumer(code, self.by_code[code].name, discom, sources)


def visible_wheeling(actor: Actor) -> QuerySet[Wheeling]:
    rows = Wheeling.objects.select_related("station", "consumer", "discom")
    return scoped(
        actor, rows.order_by("consumer__code", "station__code", "-from_date"), "station", "consumer", "discom"
    )


def visible_openings(actor: Actor) -> QuerySet[OpeningBank]:
    rows = OpeningBank.objects.select_related("consumer").order_by("consumer__code", "-from_date", "slot")
    return scoped(actor, rows, "consumer")
