"""Joining the imbalance pool, filing contracts and costs, and approving the merit order stack."""

from collections.abc import Collection
from datetime import date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeVar

from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from common import audit, files, locks
from common.access import Actor, Right, require
from common.calc.blocks import Period
from common.calc.fixed import rounded
from common.calc.wording import plain
from common.errors import Conflict, InputError, MissingInput
from common.tables.sources import File
from metering.operations.corrections import Changed, follow_changes
from registry.calc.rulebook import Rulebook
from registry.models.entities import Allocation, Entity
from registry.models.imbalance_pool import Contract, CostFiling, Decided, Decision, Membership, MeritStack, StackRow
from registry.operations.notices import announce, notify
from registry.queries.entities import allocations
from registry.queries.imbalance_pool import Register, merit_order, pool_rulebook
from registry.queries.scope import require_acts_for

D = TypeVar("D", bound=Decided)
_PERCENT_PLACES = 6


def require_pool(day: date, field: str | None = None) -> Rulebook:
    if rulebook := pool_rulebook(day):
        return rulebook
    raise Conflict(f"The State's rulebook has no imbalance pool on {day:%d %b %Y}.", field=field)


def _decided(actor: Actor, given: D, approve: bool, reason: str, now: datetime) -> D:
    locks.hold("pool register")
    row = type(given)._default_manager.get(pk=given.pk)
    if row.decision != Decision.PENDING:
        raise Conflict(f"{row} has already been {row.decision}.")
    if not approve and not reason.strip():
        raise InputError("Give the reason for rejecting it.", field="reason")
    row.decision, row.reason, row.decided_at = Decision.APPROVED if approve else Decision.REJECTED, reason, now
    row.save()
    audit.record(actor, str(row.decision), str(row), reason=reason)
    return row


def check_membership(entity: Entity, status: str, discom: Entity | None) -> None:
    if status in (Membership.Status.FULL, Membership.Status.PARTIAL):
        if entity.kind != "open_access":
            raise InputError(f"Only an open-access customer can be {status}; {entity} is not one.", field="status")
    elif not entity.is_station or entity.kind == "isgs":
        raise InputError(f"Only a station in the State can be {status}; {entity} is not one.", field="status")
    if status == Membership.Status.PARTIAL and (discom is None or discom.kind != "discom"):
        raise InputError("A partial open-access user needs the Discom that it counts inside.", field="discom")
    if status != Membership.Status.PARTIAL and discom:
        raise InputError("Only a partial open-access user counts inside a Discom.", field="discom")


@transaction.atomic
def apply_for_membership(
    actor: Actor,
    *,
    entity: Entity,
    status: str,
    from_date: date,
    now: datetime,
    discom: Entity | None = None,
    embedded: bool = False,
    retail_paise_per_kwh: Decimal | None = None,
) -> Membership:
    require_acts_for(actor, entity, Right.EDIT_REGISTRY)
    require_pool(from_date, "from_date")
    check_membership(entity, status, discom)
    if from_date < timezone.localdate(now) and not actor.can(Right.EDIT_REGISTRY):
        raise InputError("Membership cannot be sought for days that have passed.", field="from_date")
    locks.hold("pool register")
    if Membership.objects.filter(entity=entity, decision=Decision.PENDING).exists():
        raise Conflict(f"{entity} already has an application before the committee.", field="entity")
    row = Membership.objects.create(
        entity=entity,
        status=status,
        from_date=from_date,
        discom=discom,
        embedded=embedded and discom is not None,
        retail_paise_per_kwh=retail_paise_per_kwh,
        user_id=actor.pk,
        submitted_at=now,
    )
    audit.record(actor, "applied", str(row), status=status)
    notify(f"{row} awaits a decision", url=reverse("pool-applications"), right=Right.COMMITTEE)
    return row


@transaction.atomic
def decide_membership(actor: Actor, given: Membership, *, approve: bool, reason: str = "", now: datetime) -> Membership:
    """6.4.5.2(ix)."""
    require(actor, Right.COMMITTEE)
    row = _decided(actor, given, approve, reason, now)
    # Whether a user is embedded decides how it counts in the State's loss.
    follow_changes(Changed(members=approve), now, "")
    parties = [pk for pk in (row.entity_id, row.discom_id) if pk]
    notify(f"{row} is {row.decision}", body=reason, url=reverse("pool-applications"), entity_ids=parties)
    return row


def check_contract(contract: Contract) -> None:
    if (contract.kind == Contract.Kind.PURCHASE) != (contract.station is not None):
        raise InputError("A power purchase agreement names its station; no other kind does.", field="station")
    if contract.station and not contract.station.is_station:
        raise InputError(f"{contract.station} is not a station.", field="station")
    if not contract.station and not contract.counterparty:
        raise InputError("Name the other party.", field="counterparty")
    if contract.to_date and contract.to_date < contract.from_date:
        raise InputError("The contract ends before it begins.", field="to_date")
    if contract.executed_date > contract.filed_date:
        raise InputError("A contract is filed after it has been executed.", field="executed_date")


@transaction.atomic
def file_contract(
    actor: Actor, *, participant: Entity, now: datetime, copy: File | None = None, **terms: Any
) -> Contract:
    """`terms` are the contract's own fields. An amendment is filed under the reference that it amends."""
    require_acts_for(actor, participant, Right.EDIT_REGISTRY)
    today = timezone.localdate(now)
    require_pool(today)
    contract = Contract(participant=participant, filed_date=today, user_id=actor.pk, submitted_at=now, **terms)
    check_contract(contract)
    if copy:
        contract.copy, contract.copy_name = files.store(copy.content), copy.name
    contract.save()
    audit.record(actor, "filed", str(contract), mw=contract.mw, kind=contract.kind)
    notify(f"{contract} has been filed", url=reverse("pool-contracts"), right=Right.EDIT_REGISTRY)
    return contract


def _allocate(contract: Contract, station: Entity) -> None:
    """Makes the contracted MW the participant's share of the station, over the contract's term."""
    if not (installed := station.on(contract.from_date).installed_mw):
        raise Conflict(f"{station} has no installed capacity, so a share of it cannot be worked out.")
    percent = rounded(Fraction(contract.mw) * 100 / Fraction(installed), _PERCENT_PLACES)
    own = Allocation.objects.filter(station=station, beneficiary=contract.participant)
    covered = own.filter(from_date__gte=contract.from_date)
    changes = {contract.from_date: percent}
    if contract.to_date:
        covered, after = covered.filter(from_date__lte=contract.to_date), contract.to_date + timedelta(days=1)
        if not own.filter(from_date=after).exists():
            changes[after] = Decimal(0)
    changes |= dict.fromkeys(covered.values_list("from_date", flat=True), percent)
    for day, share in changes.items():
        own.update_or_create({"percent": share}, station=station, beneficiary=contract.participant, from_date=day)
    eras = allocations()
    for day in sorted(set(station.allocations.values_list("from_date", flat=True))):
        total = sum(row.percent for (code, _), row in eras.on(day).items() if code == station.code)
        if total > 100:
            raise Conflict(f"With this contract the shares of {station} would add to {plain(total)}% from {day}.")


@transaction.atomic
def decide_contract(actor: Actor, given: Contract, *, approve: bool, reason: str = "", now: datetime) -> Contract:
    """Takes a contract on record. A purchase agreement then sets the participant's share of its station."""
    require(actor, Right.EDIT_REGISTRY)
    row = _decided(actor, given, approve, reason, now)
    if approve and row.station:
        _allocate(row, row.station)
    notify(f"{row} is {row.decision}", body=reason, url=reverse("pool-contracts"), entity_ids=[row.participant_id])
    return row


@transaction.atomic
def file_cost(
    actor: Actor,
    *,
    station: Entity,
    month: date,
    kind: str,
    paise_per_kwh: Decimal,
    now: datetime,
    participant: Entity | None = None,
    **workings: Decimal | None,
) -> CostFiling:
    """A station files what it expects, and a participant what it was billed. A late filing is taken, and marked."""
    span, today = Period.containing("month", month), timezone.localdate(now)
    if kind == CostFiling.Kind.EXPECTED:
        require_acts_for(actor, station, Right.SCHEDULE)
        if participant:
            raise InputError("An expected cost holds for every beneficiary: name none.", field="participant")
        if span.last < today and not actor.can(Right.SCHEDULE):
            raise InputError(f"{span} is over. Its cost now comes from the bills.", field="month")
    else:
        if participant is None and not actor.can(Right.SETTLE):
            raise InputError("Name the participant that received the bill.", field="participant")
        if participant:
            require_acts_for(actor, participant, Right.SETTLE)
        if today <= span.last:
            raise InputError(f"{span} is not over, so it has not been billed.", field="month")
    register = Register(require_pool(span.last, "month"))
    if not station.is_station:
        raise InputError(f"{station} is not a station.", field="station")
    if participant and not any(participant.code in register.shares(day).get(station.code, ()) for day in span.days):
        raise InputError(f"{participant} had no share of {station} in {span}.", field="station")
    locks.hold("pool register")
    which: dict[str, Any] = {
        "station": station,
        "month": span.first,
        "kind": kind,
        "participant": participant,
        "filed_date": today,
    }
    filing, _ = CostFiling.objects.update_or_create(defaults={"paise_per_kwh": paise_per_kwh, **workings}, **which)
    audit.record(actor, f"filed {kind} cost", f"{station}, {span}", paise=paise_per_kwh, by=str(participant or station))
    return filing


@transaction.atomic
def propose_stack(
    actor: Actor, *, from_date: date, now: datetime, must_run: Collection[Entity] | None = None
) -> MeritStack:
    """Ranks the stations on their latest known costs. `must_run` replaces the list that is in force."""
    require(actor, Right.SCHEDULE)
    register = Register(require_pool(from_date, "from_date"))
    locks.hold("pool register")
    if waiting := MeritStack.objects.filter(decision=Decision.PENDING, withdrawn_at=None).first():
        raise Conflict(f"{waiting} is still before the committee.")
    known_by, rows, lacking = max(from_date, timezone.localdate(now)), [], []
    for station in register.stations(from_date):
        if (cost := register.latest_cost(station, known_by)) is None:
            lacking.append(f"No variable cost for {station}")
        else:
            rows.append(
                (station, cost, register.must_run(station, from_date) if must_run is None else station in must_run)
            )
    if lacking or not rows:
        raise MissingInput("A stack needs every station's cost:", lacking or ["No station is registered"])
    stack = MeritStack.objects.create(from_date=from_date, user_id=actor.pk, submitted_at=now)
    StackRow.objects.bulk_create(
        StackRow(stack=stack, station=station, rank=rank, paise_per_kwh=cost, must_run=must)
        for rank, (station, cost, must) in enumerate(merit_order(rows), 1)
    )
    audit.record(actor, "proposed", str(stack), stations=len(rows))
    notify(f"{stack} awaits a decision", url=reverse("pool-stack", args=[stack.pk]), right=Right.COMMITTEE)
    return stack


@transaction.atomic
def decide_stack(actor: Actor, given: MeritStack, *, approve: bool, reason: str = "", now: datetime) -> MeritStack:
    require(actor, Right.COMMITTEE)
    stack = _decided(actor, given, approve, reason, now)
    if stack.withdrawn_at:
        raise Conflict(f"{stack} has been withdrawn.")
    url = reverse("pool-stack", args=[stack.pk])
    notify(f"{stack} is {stack.decision}", body=reason, url=url, right=Right.SCHEDULE)
    if approve:
        announce("merit_stack.approved", {"from": stack.from_date.isoformat()})
    return stack
