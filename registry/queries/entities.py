"""The registry as it stood on a date. These reads are not scoped: they feed calculations."""

from collections.abc import Sequence
from datetime import date

from common.calc.dated import Eras
from common.tables.table import Table
from registry.models.entities import Allocation, Cost, Entity, Loss


def entities_by_code() -> dict[str, Entity]:
    """In code order, which is Python's and so the same on every database."""
    return {entity.code: entity for entity in sorted(Entity.objects.all(), key=lambda entity: entity.code)}


def entities_on(day: date) -> dict[str, Entity]:
    """Every entity, with the kind, fuel, class and capacity that it had on that day."""
    return {code: entity.on(day) for code, entity in entities_by_code().items()}


def allocations() -> Eras[tuple[str, str], Allocation]:
    """By station and beneficiary code. A share ends with a row of 0%."""
    rows = Allocation.objects.select_related("station", "beneficiary")
    return Eras(rows, lambda row: (row.station.code, row.beneficiary.code))


def costs() -> Eras[str, Cost]:
    return Eras(Cost.objects.select_related("station"), lambda row: row.station.code)


def losses() -> Eras[None, Loss]:
    return Eras(Loss.objects.all(), lambda row: None)


def check_entities(tables: Sequence[Table], column: str, kinds: Sequence[str] | None = None) -> dict[str, Entity]:
    """Makes the checks of `check_entity_codes`, and returns the registry."""
    check_entity_codes(tables, column, kinds)
    return entities_by_code()


def check_entity_codes(tables: Sequence[Table], column: str, kinds: Sequence[str] | None = None) -> None:
    """Refuses a column that names an unregistered entity, or one of the wrong kind."""
    known = dict(Entity.objects.values_list("code", "kind"))

    def fault(code: str) -> str | None:
        if code not in known:
            return f"{code!r} is not a registered entity"
        if kinds is not None and known[code] not in kinds:
            return f"{code!r} is of kind {known[code]}, and must be one of {', '.join(kinds)}"
        return None

    for table in tables:
        table.check(column, fault)
