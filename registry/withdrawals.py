"""The registry's tables whose rows can be withdrawn."""

from collections import defaultdict
from dataclasses import replace
from decimal import Decimal

from common import discovery
from common.calc.wording import plain
from common.errors import Conflict
from common.withdrawing.operations import Entry
from common.withdrawing.tables import RowTable, WithdrawalContext
from registry.models.entities import Allocation, Cost, DeviationTable, Entity, EntityChange, Loss, Unit
from registry.models.imbalance_pool import Contract, CostFiling, Membership
from registry.models.ppas import CompensationTerms
from registry.models.proposals import Proposal
from registry.models.rulebooks import StateEra
from registry.models.tariffs import StationTariff
from registry.operations import second_person
from registry.operations.second_person import Review
from registry.queries.entities import allocations

ROW_TABLES = [
    RowTable("state", StateEra, ["from_date"]),
    RowTable("entities", Entity, ["code"]),
    RowTable("entity_changes", EntityChange, ["entity_id", "from_date"]),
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


def _review_rules(context: WithdrawalContext) -> Review | None:
    """Withdrawing a row of the state table changes the rules, just as entering one does."""
    return Review(Proposal.Kind.RULES, "Withdraw a choice of rulebook") if "state" in context.touched else None


def _wait_for_a_second_person(context: WithdrawalContext, entry: Entry, reason: str) -> None:
    if second_person.applies_to(context.actor):
        review = next(filter(None, (one(context) for one in discovery.collect("withdrawals", "REVIEWS"))), None)
        review = review and replace(review, effects=[*context.changes, *review.effects, f"Reason: {reason}"])
        arguments = {"table": entry.table, "id": entry.id, "reason": reason}
        second_person.require_confirmed(context.actor, review, "withdraw_rules", arguments)


AFTER_WITHDRAWAL = [_check_shares]
REVIEWS = [_review_rules]
BEFORE_COMMIT = [_wait_for_a_second_person]
