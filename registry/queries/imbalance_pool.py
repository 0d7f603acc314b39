"""The imbalance pool's register as it stood on a date, and each person's view of it."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from django.db.models import QuerySet

from common.access import Actor, Right
from common.calc.blocks import Period
from common.calc.dated import Eras
from common.errors import MissingInput
from registry.calc.provisions.imbalance import Filings, MeritStackRule, PoolMembers
from registry.calc.provisions.scheduling import MustRun
from registry.calc.rulebook import Rulebook
from registry.models.entities import Entity
from registry.models.imbalance_pool import Contract, CostFiling, Decision, Membership, MeritStack, StackRow
from registry.queries.entities import allocations, costs, entities_by_code
from registry.queries.rulebooks import rulebook_for
from registry.queries.scope import scoped, visible_entities

# A station, its cost, and whether it must run.
Costed = tuple[Entity, Decimal, bool]


def pool_rulebook(day: date) -> Rulebook | None:
    """The State's rulebook, if it has an imbalance pool on that day."""
    try:
        rulebook = rulebook_for(day)
    except MissingInput:
        return None
    return rulebook if rulebook.find(PoolMembers, day) else None


@dataclass(frozen=True)
class Standing:
    """How an entity stands to the pool on a day."""

    entity: Entity
    is_participant: bool
    terms: Membership | None

    @property
    def host(self) -> str:
        return self.terms.discom.code if self.terms and self.terms.discom else ""

    @property
    def embedded(self) -> bool:
        return bool(self.host and self.terms and self.terms.embedded)

    @property
    def is_merchant(self) -> bool:
        return self.is_participant and self.entity.is_station

    @property
    def words(self) -> str:
        if self.host:
            return f"Partial open access, inside {self.host}"
        if self.is_participant:
            return "Participant, as a merchant generator" if self.is_merchant else "Participant"
        return "Not a participant; carries no UI"


class Register:
    """Read once, and asked about any day."""

    def __init__(self, rulebook: Rulebook) -> None:
        self.rulebook, self.entities = rulebook, entities_by_code()
        terms = Membership.objects.filter(decision=Decision.APPROVED).select_related("discom").order_by("pk")
        self._terms = Eras(terms, lambda row: row.entity_id)
        self._allocations, self._costs = allocations(), costs()
        self._filings: dict[int, list[CostFiling]] = {}
        for filing in CostFiling.objects.select_related("participant").order_by("filed_date", "pk"):
            self._filings.setdefault(filing.station_id, []).append(filing)
        rows = StackRow.objects.filter(stack__decision=Decision.APPROVED)
        self._rows = {(row.stack_id, row.station_id): row for row in rows}
        stacks = MeritStack.objects.filter(decision=Decision.APPROVED, withdrawn_at=None)
        self._stacks = Eras(stacks.order_by("pk"), lambda row: None)

    def standings(self, day: date) -> dict[str, Standing]:
        kinds = self.rulebook.get(PoolMembers, day).kinds

        def standing(entity: Entity) -> Standing:
            terms = self._terms.get(entity.pk, day)
            takes_part = terms.status in ("full", "merchant") if terms else entity.kind in kinds
            return Standing(entity, takes_part, terms)

        return {code: standing(entity.on(day)) for code, entity in self.entities.items() if entity.is_member_on(day)}

    def shares(self, day: date) -> dict[str, dict[str, Decimal]]:
        """Percent, by station and beneficiary."""
        found: dict[str, dict[str, Decimal]] = {}
        for (station, beneficiary), row in sorted(self._allocations.on(day).items()):
            if row.percent and self.entities[beneficiary].is_member_on(day):
                found.setdefault(station, {})[beneficiary] = row.percent
        return found

    def is_renewable(self, station: Entity, day: date) -> bool:
        return station.on(day).fuel in self.rulebook.get(PoolMembers, day).renewable_fuels

    def stack(self, day: date) -> MeritStack | None:
        """The approved stack in force."""
        return self._stacks.get(None, day)

    def approved(self, station: Entity, day: date) -> StackRow | None:
        stack = self.stack(day)
        return self._rows.get((stack.pk, station.pk)) if stack else None

    def must_run(self, station: Entity, day: date) -> bool:
        """As the committee has approved it, and until then as the rulebook has it."""
        if row := self.approved(station, day):
            return row.must_run
        rule = self.rulebook.find(MustRun, day)
        return rule is not None and rule.covers(station.on(day).fuel, station.on(day).installed_mw)

    def latest_cost(self, station: Entity, day: date) -> Decimal | None:
        """7.6(e): the figure that speaks of the latest date, among those known by that day."""
        cost = self._costs.get(station.code, day)
        known = [(cost.from_date, -1, cost.variable_paise_per_kwh)] if cost else []
        for order, filing in enumerate(self._filings.get(station.pk, ())):
            is_bill = filing.kind == CostFiling.Kind.BILLED
            speaks_of = Period.containing("month", filing.month).last if is_bill else filing.month
            if max(filing.filed_date, speaks_of) <= day:
                known.append((speaks_of, order, filing.paise_per_kwh))
        return max(known)[2] if known else None

    def scheduling_cost(self, station: Entity, day: date) -> Decimal | None:
        row = self.approved(station, day)
        if row and self.rulebook.get(MeritStackRule, day).costs == "approved":
            return row.paise_per_kwh
        return self.latest_cost(station, day)

    def filed(self, station: Entity, month: date, kind: str) -> dict[str, Decimal]:
        """The month's last filing by each participant. A blank code stands for all."""
        if station.pk not in self._filings:
            return {}
        own = (one for one in self._filings[station.pk] if (one.month, one.kind) == (month, kind))
        return {str(one.participant or ""): one.paise_per_kwh for one in own}

    def billed_costs(self, station: Entity, day: date) -> dict[str, Decimal]:
        """7.7(e): the month's bills, by participant. A blank code stands for the rest."""
        cost, bills = self._costs.get(station.code, day), self.filed(station, day.replace(day=1), "billed")
        given = cost.billed_paise_per_kwh if cost else None
        return bills if given is None else {"": given} | bills

    def unbilled_cost(self, station: Entity, day: date) -> Decimal | None:
        """What stands in for a bill: the month's own filing, however late it came, or else the latest known."""
        return self.filed(station, day.replace(day=1), "expected").get("", self.latest_cost(station, day))

    def fixed_cost(self, station: Entity, day: date) -> Decimal | None:
        cost = self._costs.get(station.code, day)
        return cost.fixed_paise_per_kwh if cost else None

    def stations(self, day: date) -> list[Entity]:
        return [one for one in self.entities.values() if one.is_station and one.is_member_on(day)]


def merit_order(rows: Iterable[Costed]) -> list[Costed]:
    """7.8(f): those that must run come first."""
    return sorted(rows, key=lambda row: (not row[2], row[1], row[0].code))


@dataclass(frozen=True)
class Ranked:
    rank: int
    station: str
    name: str
    must_run: bool
    # None where the cost is not this person's to see.
    paise_per_kwh: Decimal | None


def _order(register: Register, day: date, cost_of: Callable[[Entity, date], Decimal | None]) -> list[Costed]:
    known = ((one, cost_of(one, day)) for one in register.stations(day))
    return merit_order((one, cost, register.must_run(one, day)) for one, cost in known if cost is not None)


def order_in_use(actor: Actor, register: Register, day: date) -> list[Ranked]:
    own = set(visible_entities(actor).values_list("pk", flat=True))
    return [
        Ranked(rank, station.code, station.name, must_run, cost if station.pk in own else None)
        for rank, (station, cost, must_run) in enumerate(_order(register, day, register.scheduling_cost), 1)
    ]


def stack_is_current(register: Register, day: date) -> bool:
    """Whether the committee has approved the costs that are now known."""
    return all(
        (row := register.approved(station, day)) is not None and row.paise_per_kwh == cost
        for station, cost, _ in _order(register, day, register.latest_cost)
    )


def days_late(filing: Contract | CostFiling, rules: dict[date, Filings | None]) -> int | None:
    """None where no deadline applied. `rules` keeps what has been looked up, for a list of filings."""
    day = filing.filed_date
    if day not in rules:
        rulebook = pool_rulebook(day)
        rules[day] = rulebook.find(Filings, day) if rulebook else None
    if (rule := rules[day]) is None:
        return None
    if isinstance(filing, Contract):
        return max((day - filing.executed_date).days - rule.contract_within_days, 0)
    return max((day - filing_due(filing.kind, filing.month, rule)).days, 0)


def filing_due(kind: str, month: date, rule: Filings) -> date:
    if kind == CostFiling.Kind.BILLED:
        return Period.containing("month", month).last + timedelta(days=rule.billed_within_days)
    return month.replace(day=rule.cost_by_day)


@dataclass(frozen=True)
class Awaited:
    """A filing that has not come."""

    kind: str
    station: Entity
    month: date
    filer: Entity
    due_date: date


def awaited_filings(register: Register, today: date) -> Iterator[Awaited]:
    """This month's expected costs, and last month's bills."""
    rule, month = register.rulebook.get(Filings, today), today.replace(day=1)
    for station in register.stations(today):
        if not register.filed(station, month, "expected"):
            yield Awaited("expected", station, month, station, filing_due("expected", month, rule))
    last = month - timedelta(days=1)
    due = filing_due("billed", last, rule)
    for code, shares in register.shares(last).items() if pool_rulebook(last) else ():
        station = register.entities[code]
        bills = register.billed_costs(station, last)
        for holder in () if "" in bills else sorted(shares.keys() - bills.keys()):
            yield Awaited("billed", station, last.replace(day=1), register.entities[holder], due)


def visible_memberships(actor: Actor) -> QuerySet[Membership]:
    rows = Membership.objects.select_related("entity", "discom").order_by("-pk")
    return scoped(actor, rows, "entity", "discom")


def visible_contracts(actor: Actor) -> QuerySet[Contract]:
    rows = Contract.objects.select_related("participant", "station").order_by("-pk")
    return scoped(actor, rows, "participant", "station")


def visible_filings(actor: Actor) -> QuerySet[CostFiling]:
    rows = CostFiling.objects.select_related("station", "participant").order_by("-month", "station__code", "-pk")
    return scoped(actor, rows, "station", "participant")


def visible_stacks(actor: Actor) -> QuerySet[MeritStack]:
    """Whole, a stack shows every station's cost, so it is for those who may see them all."""
    stacks = MeritStack.objects.filter(withdrawn_at=None).order_by("-from_date", "-pk")
    return stacks if actor.can(Right.SEE_ALL) else stacks.none()
