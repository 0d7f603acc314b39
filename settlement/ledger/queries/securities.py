"""The securities that are held, those that are required, and the defaults of both payment and security."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from django.db.models import Min, Prefetch, QuerySet, Sum

from common.access import Actor
from common.calc.blocks import Period
from common.calc.dated import Eras
from registry.calc.kinds import AGENTS
from registry.calc.provisions.payments import SecurityRule
from registry.models.entities import Allocation, Entity
from registry.queries.agents import capacity_answered_for
from registry.queries.scope import scoped, visible_entities
from settlement.ledger.calc import securities as sums
from settlement.ledger.calc.payments import total
from settlement.ledger.queries import books
from settlement.ledger.queries.dues import late_dues, own_dues
from settlement.models.ledger import Bill, Due
from settlement.models.securities import EnergyBill, Security, SecurityEvent
from settlement.statements.calc.account import NIL

Event = SecurityEvent.Kind
# For a security that the rulebook does not ask for.
WARN_DAYS = 30


@dataclass(frozen=True)
class SecurityPosition:
    """A security as it stood at the end of a day."""

    security: Security
    day: date
    amount: Decimal
    expiry_date: date
    drawn: Decimal
    is_released: bool
    recoup_by: date | None
    warn_days: int

    @property
    def in_force(self) -> bool:
        return not self.is_released and self.security.opened_date <= self.day <= self.expiry_date

    @property
    def available(self) -> Decimal:
        return max(NIL, self.amount - self.drawn) if self.in_force else NIL

    @property
    def is_expiring(self) -> bool:
        return self.in_force and (self.expiry_date - self.day).days <= self.warn_days

    @property
    def status(self) -> str:
        if not self.in_force:
            return "released" if self.is_released else "expired" if self.day > self.expiry_date else "not yet open"
        return "to recoup" if self.drawn else "expiring" if self.is_expiring else "in force"


def visible_securities(actor: Actor) -> QuerySet[Security]:
    events = SecurityEvent.objects.filter(entry__reversal=None).order_by("date", "pk")
    held = scoped(actor, Security.objects.select_related("entity"))
    return held.prefetch_related(Prefetch("events", events)).order_by("entity__code", "pk")


def security_rules(day: date) -> dict[str, SecurityRule]:
    """The rules in force, by their names in the rulebook. One that gives no instrument is named after its own."""
    return {
        name: rule
        for name, rule in books.rules_on(day).every(SecurityRule, day).items()
        if (rule.instrument or name) in Security.Kind.values
    }


def _rule_for(security: Security, rules: dict[str, SecurityRule]) -> SecurityRule | None:
    own = (
        rule for name, rule in rules.items() if (rule.instrument or name, rule.pool) == (security.kind, security.pool)
    )
    return next(own, rules.get(security.kind))


def position(security: Security, day: date, rules: dict[str, SecurityRule]) -> SecurityPosition:
    """`security` comes from `visible_securities`."""
    events = [event for event in security.events.all() if event.date <= day]
    amount, expiry_date = security.amount, security.expiry_date
    for event in events:
        if event.kind == Event.AMENDED:
            amount, expiry_date = event.amount or amount, event.expiry_date or expiry_date
    encashed = [(event.date, event.amount or NIL) for event in events if event.kind == Event.ENCASHED]
    recouped = total(event.amount or NIL for event in events if event.kind == Event.RECOUPED)
    is_released = any(event.kind == Event.RELEASED for event in events)
    rule, since = _rule_for(security, rules), sums.oldest_unrecouped(encashed, recouped)
    days = rule.recoup_days if rule and not is_released else None
    return SecurityPosition(
        security,
        day,
        amount,
        expiry_date,
        max(NIL, total(amount for _, amount in encashed) - recouped),
        is_released,
        since + timedelta(days=days) if since and days is not None else None,
        rule.warn_days if rule else WARN_DAYS,
    )


def positions(actor: Actor, day: date) -> list[SecurityPosition]:
    rules = security_rules(day)
    return [position(security, day, rules) for security in visible_securities(actor)]


@dataclass(frozen=True)
class SecurityCover:
    """What one entity must have lodged of one kind, against what it has."""

    entity: Entity
    kind: str
    rule: SecurityRule
    reviewed_date: date
    required: Decimal | None
    working: str
    # The face value of those in force. What has been encashed is followed up as a recoupment.
    held: Decimal

    @property
    def title(self) -> str:
        return str(Security.Kind(self.kind).label)

    @property
    def shortfall(self) -> Decimal | None:
        return None if self.required is None else max(NIL, self.required - self.held)

    @property
    def open_by(self) -> date:
        return max(self.reviewed_date, self.entity.from_date or date.min) + timedelta(days=self.rule.open_days)


def _figures(actor: Actor, rule: SecurityRule, day: date) -> tuple[dict[int, list[Decimal]], date, date]:
    found: dict[int, list[Decimal]] = defaultdict(list)
    first, last = sums.span_reviewed(rule, day)
    if rule.basis == "monthly_energy_bill":
        first = Period.containing("month", last).following().first
        first = first.replace(year=first.year - 1)
        for entity_id, amount in EnergyBill.objects.filter(first_date__range=(first, last)).values_list(
            "entity", "amount"
        ):
            found[entity_id].append(amount)
        return found, first, last
    # A week counts where it was first billed, so that the review is complete on the day that it falls due.
    bills = Bill.objects.filter(pool=rule.pool, period_kind="week", issued_date__lte=last)
    weeks = bills.values("first_date").annotate(since=Min("issued_date")).filter(since__gte=first)
    dues = Due.objects.filter(bill__in=bills.filter(first_date__in=weeks.values("first_date")), entity__isnull=False)
    dues = dues.filter(entity__in=visible_entities(actor))
    for entity_id, _, amount in dues.values_list("entity", "bill__first_date").annotate(net=Sum("amount")):
        found[entity_id].append(amount)
    return found, first, last


def _bound(actor: Actor, rule: SecurityRule, day: date) -> list[Entity]:
    entities = [entity for entity in visible_entities(actor).filter(kind__in=rule.kinds) if entity.is_member_on(day)]
    if rule.except_allocated_stations:
        rows = Allocation.objects.filter(station__in=visible_entities(actor), beneficiary__kind="discom")
        shares = rows.values_list("station", "beneficiary", "percent", "from_date", named=True)
        in_force = Eras(shares, lambda share: (share.station, share.beneficiary)).on(day).values()
        paid_for = {share.station for share in in_force if share.percent}
        entities = [entity for entity in entities if entity.pk not in paid_for]
    if rule.only_after_late_payment:
        dues = Due.objects.filter(bill__pool=rule.pool, bill__due_date__range=sums.span_reviewed(rule, day))
        late = {one.due.entity_id for one in late_dues(dues, day)}
        entities = [entity for entity in entities if entity.pk in late]
    return entities


def _needs(actor: Actor, rule: SecurityRule, day: date) -> Iterator[tuple[Entity, sums.RequiredSecurity]]:
    if rule.basis == "installed_mw":
        for entity in _bound(actor, rule, day):
            mw = capacity_answered_for(entity, day) if entity.kind in AGENTS else entity.on(day).installed_mw
            yield entity, sums.required_by_capacity(rule, mw)
        return
    figures, first, last = _figures(actor, rule, day)
    for entity in _bound(actor, rule, day):
        yield entity, sums.required(rule, figures[entity.pk], first, last)


def covers(actor: Actor, day: date) -> list[SecurityCover]:
    held: dict[tuple[int, str, str], Decimal] = defaultdict(lambda: NIL)
    for one in positions(actor, day):
        held[one.security.entity_id, one.security.pool, one.security.kind] += one.amount if one.in_force else NIL
    found = []
    for name, rule in security_rules(day).items():
        for entity, need in _needs(actor, rule, day):
            kind, reviewed_date = rule.instrument or name, sums.review_start(rule, day)
            found.append(
                SecurityCover(
                    entity, kind, rule, reviewed_date, need.amount, need.working, held[entity.pk, rule.pool, kind]
                )
            )
    return sorted(found, key=lambda cover: (cover.entity.code, cover.title))


@dataclass(frozen=True)
class Default:
    entity: Entity
    what: str
    reference: str
    since: date
    amount: Decimal
    outstanding: Decimal
    cleared_date: date | None
    clause: str


def _unpaid(actor: Actor, day: date) -> Iterator[Default]:
    for late in late_dues(own_dues(actor), day):
        entity, bill = late.due.entity, late.due.bill
        since = bill.timeline.default_date
        if entity and since <= day and (amount := late.unpaid_on(since)):
            rest = late.unpaid_on(day + timedelta(days=1))
            cleared_date = None if rest else late.cleared_date
            what = "Not paid in time"
            yield Default(entity, what, bill.reference, since, amount, rest, cleared_date, bill.timeline.terms.clause)


def _unrecouped(actor: Actor, day: date) -> Iterator[Default]:
    rules = security_rules(day)
    for security in visible_securities(actor):
        rule = _rule_for(security, rules)
        if rule is None or rule.recoup_days is None:
            continue
        events = [event for event in security.events.all() if event.date <= day]
        for encashed_date in sorted({event.date for event in events if event.kind == Event.ENCASHED}):
            last = encashed_date + timedelta(days=rule.recoup_days)
            # What is still to be made good of that day's encashment, after each later event.
            days = sorted({last, *(event.date for event in events if event.date > last)})
            rests = [(one, _to_recoup(events, encashed_date, one)) for one in days]
            if last < day and rests[0][1]:
                cleared_date = next((one for one, rest in rests if not rest), None)
                since, what = last + timedelta(days=1), "Not recouped in time"
                yield Default(
                    security.entity, what, str(security), since, rests[0][1], rests[-1][1], cleared_date, rule.clause
                )


def _to_recoup(events: list[SecurityEvent], encashed_date: date, day: date) -> Decimal:
    def summed(kind: str, first: date, last: date) -> Decimal:
        return total(event.amount or NIL for event in events if event.kind == kind and first <= event.date <= last)

    if any(event.kind == Event.RELEASED and event.date <= day for event in events):
        return NIL
    rest = summed(Event.ENCASHED, date.min, encashed_date) - summed(Event.RECOUPED, date.min, day)
    return max(NIL, min(rest, summed(Event.ENCASHED, encashed_date, encashed_date)))


def _uncovered(actor: Actor, day: date) -> Iterator[Default]:
    expired = [one for one in positions(actor, day) if one.expiry_date < day]
    for cover in covers(actor, day):
        if cover.shortfall and cover.open_by < day:
            own = (one for one in expired if (one.security.entity, one.security.kind) == (cover.entity, cover.kind))
            since = max([cover.open_by, *(one.expiry_date for one in own)]) + timedelta(days=1)
            what = "Security too small" if cover.held else "No security in force"
            yield Default(
                cover.entity, what, cover.title, since, cover.shortfall, cover.shortfall, None, cover.rule.clause
            )


def defaults(actor: Actor, day: date) -> list[Default]:
    """As they stood at the end of a day: those that continue, then those that were cleared, newest first."""
    found = [*_unpaid(actor, day), *_unrecouped(actor, day), *_uncovered(actor, day)]
    return sorted(found, key=lambda one: (not one.outstanding, -one.since.toordinal(), one.entity.code))
