"""The registry's tables whose rows can be withdrawn."""

from collections import defaultdict
from decimal import Decimal

from common.calc.wording import plain
from common.errors import Conflict
from common.withdrawing.tables import RowTable, WithdrawalContext
from registry.models.entities import Allocation, Cost, DeviationTable, Entity, Loss, Unit
from registry.models.imbalance_pool import Contract, CostFiling, Membership
from registry.models.ppas import CompensationTerms
from registry.models.rulebooks import StateEra
from registry.models.tariffs import StationTariff
from registry.queries.entities import allocations

ROW_TABLES = [
    RowTable("state", StateEra, ["from_date"]),
    RowTable("entities", Entity, ["code"]),
    RowTable("units", Unit, ["station_id", "name"]),
    RowTable("allocations", Allocation, ["station_id", "beneficiary_id", "from_date"]),
    RowTable("costs", Cost, ["station_id", "from_date"]),
    RowTable("losses", Loss, ["from_date"]),
    RowTable("deviation_tables", DeviationTable, ["entity_id", "from_date"]),
    RowTable("tariffs", StationTariff, ["station_id", "from_date"]),
    RowTable("compensation_terms", CompensationTerms, ["station_id", "beneficiary_id", "from_date"]),
    RowTable("pool_members", Membership, ["entity_id", "from_date", "decision"]),
    RowTable("contracts", Contract, ["participant_id", "reference", "from_date", "decision"]),
    RowTable("cost_filings", CostFiling, ["station_id", "month", "kind", "participant_id", "filed_date"]),
]


def _check_shares(context: WithdrawalContext) -> None:
    """Withdrawing a row brings back the share before it, which may no longer fit beside the others."""
    if "allocations" not in context.touched:
        return
    eras = allocations()
    for day in sorted(set(Allocation.objects.values_list("from_date", flat=True))):
        totals: dict[str, Decimal] = defaultdict(Decimal)
        for (station, _), share in eras.on(day).items():
            totals[station] += share.percent
        for station, total in totals.items():
            if total > 100:
                raise Conflict(f"The shares of {station} would add to {plain(total)}% from {day}. Lower another first.")


AFTER_WITHDRAWAL = [_check_shares]
