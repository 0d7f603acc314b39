"""Proposing, approving and withdrawing what stands in for a main meter."""

from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal

import numpy as np
from django.db import transaction
from django.urls import reverse

from common import audit, locks, series
from common.access import Actor, Right, require
from common.calc.blocks import Period, block_start, blocks_per_day
from common.calc.fixed import Mask, rounded
from common.calc.missing_inputs import MissingInputs
from common.errors import Conflict, InputError
from metering.calc.spans import days_from
from metering.models.substitutions import Substitution
from metering.operations import reviews
from metering.operations.corrections import Changed, follow_changes
from metering.operations.findings import reason_given
from metering.queries.energy import REPLACED, SUBSTITUTES, of_role, point_energy
from metering.queries.estimates import METHODS, Request
from metering.queries.points import Metering, entity_ids_at
from registry.calc.provisions.metering import Fallback
from registry.models.people import RIGHTS, User
from registry.operations.notices import announce, notify
from registry.operations.second_person import reviews_arguments
from registry.queries.rulebooks import block_minutes, rulebook_for

MOST_DAYS = 31
MOST_LOSS_PERCENT = 50
State = Substitution.State
# Each decision, the state that it needs and the state that it leaves.
DECISIONS = {
    "approve": (State.PROPOSED, State.APPROVED),
    "reject": (State.PROPOSED, State.REJECTED),
    "withdraw": (State.APPROVED, State.WITHDRAWN),
}


def _span(first: date, first_block: int, last: date, last_block: int, minutes: int, now: datetime) -> Mask:
    count = blocks_per_day(minutes)
    for field, block in (("first_block", first_block), ("last_block", last_block)):
        if not 1 <= block <= count:
            raise InputError(f"A day has blocks 1 to {count}.", field=field)
    if (last, last_block) < (first, first_block):
        raise InputError("The span ends before it starts.", field="last_date" if last < first else "last_block")
    if (last - first).days >= MOST_DAYS:
        raise InputError(f"A substitution may span at most {MOST_DAYS} days.", field="last_date")
    if block_start(last, last_block + 1, minutes) > now:
        raise InputError(f"Block {last_block} of {last} has not ended, so it cannot be substituted.", field="last_date")
    if block_minutes(last) != minutes:
        raise InputError("The block length changes within this span. Substitute each part apart.", field="last_date")
    wanted = np.ones(((last - first).days + 1, count), dtype=bool)
    wanted[0, : first_block - 1] = wanted[-1, last_block:] = False
    return wanted


def _refuse_strays(
    method: str, loss_percent: Decimal | None, like_date: date | None, values: Sequence[Decimal]
) -> None:
    """What a method would ignore is refused, so that nobody thinks it was used."""
    for field, given, methods, words in (
        (
            "loss_percent",
            bool(loss_percent),
            ("standby", "far_end"),
            "A loss is only for a standby meter or a far end.",
        ),
        ("like_date", like_date is not None, ("like_day",), "A like day is only for the like-day method."),
        ("values", bool(values), ("manual",), "Values are only for manual entry."),
    ):
        if given and method not in methods:
            raise InputError(words, field=field)
    if loss_percent and (abs(loss_percent) > MOST_LOSS_PERCENT or loss_percent != rounded(loss_percent, 4)):
        raise InputError(f"A loss is at most {MOST_LOSS_PERCENT}%, to four decimal places.", field="loss_percent")


def _needs_second_person(actor: Actor) -> bool:
    """Nobody approves their own figures if a colleague can. The command line is the SLDC itself."""
    roles = [role for role, rights in RIGHTS.items() if Right.EDIT_METERS in rights]
    return actor.pk is not None and User.objects.filter(role__in=roles, is_active=True).exclude(pk=actor.pk).exists()


@transaction.atomic
def propose_substitution(
    actor: Actor,
    *,
    point: str,
    method: str,
    first_date: date,
    reason: str,
    now: datetime,
    last_date: date | None = None,
    first_block: int | None = None,
    last_block: int | None = None,
    gaps_only: bool = False,
    loss_percent: Decimal | None = None,
    like_date: date | None = None,
    values: Sequence[Decimal] = (),
) -> Substitution:
    """Works the values out and fixes them. They count for nothing until approved.

    The profile method takes the whole month of `first_date`, whatever span is given (Maharashtra 8.4.4(c)).
    """
    require(actor, Right.EDIT_METERS, Right.UPLOAD_METERS)
    reason, metering = reason_given(reason), Metering()
    if not any(row.point == point for row in metering.placed):
        raise InputError(f"No meter is registered at point {point}.", field="point")
    rule = rulebook_for(first_date).get(Fallback, first_date)
    if method not in rule.methods:
        allowed = ", ".join(Substitution.Method(one).label.lower() for one in rule.methods)
        raise InputError(f"The rulebook allows only these methods: {allowed}.", field="method")
    _refuse_strays(method, loss_percent, like_date, values)
    if method == "profile":
        month = Period.containing("month", first_date)
        first_date, last_date, first_block, last_block, gaps_only = month.first, month.last, None, None, False
    minutes, last_date = block_minutes(first_date), last_date or first_date
    first_block = 1 if first_block is None else first_block
    last_block = blocks_per_day(minutes) if last_block is None else last_block
    wanted = _span(first_date, first_block, last_date, last_block, minutes, now)
    days = days_from(first_date, last_date)
    standing = point_energy(metering, [point], days, minutes)
    if gaps_only and not (wanted := wanted & ~standing.mwh.present[0]).any():
        raise InputError("There is no gap in that span.", field="gaps_only")
    estimate = METHODS[method](Request(metering, rule, point, days, minutes, wanted, loss_percent, like_date, values))
    missing_inputs = MissingInputs()
    for number, day in enumerate(days):
        missing_inputs.blocks(
            f"metered energy from {estimate.basis}, for use", day, wanted[number] & ~estimate.mwh.present[number]
        )
    missing_inputs.stop_if_any("The substitution")
    read = {name: of_role(metering, role, [point], days, minutes)[0] for role, name in REPLACED.items()}
    channels = {"mwh": estimate.mwh, **read, **estimate.reactive}
    channels = {name: one.only(wanted) for name, one in channels.items()}
    made = Substitution.objects.create(
        point=point,
        method=method,
        first_date=first_date,
        first_block=first_block,
        last_date=last_date,
        last_block=last_block,
        minutes=minutes,
        loss_percent=estimate.loss_percent,
        is_line_loss=method == "far_end" and loss_percent is None,
        like_date=estimate.like_date,
        basis=estimate.basis + (", in the gaps only" if gaps_only else ""),
        mwh=rounded(channels["mwh"].values.total(), 12),
        reason=reason,
        proposed_user_id=actor.pk,
        proposed_by=actor.label,
        proposed_at=now,
    )
    series.write(SUBSTITUTES, [series.Key(point, day, str(made.pk)) for day in days], channels, minutes=minutes)
    audit.record(actor, "proposed substitution", f"{point}, {made.span}", id=made.pk, basis=made.basis, reason=reason)
    if not actor.can(Right.EDIT_METERS) or _needs_second_person(actor):
        url = reverse("substitution", args=[made.pk])
        notify(f"A substitution at {point} awaits approval", body=reason, url=url, right=Right.EDIT_METERS)
    return made


@reviews_arguments(reviews.own_estimate)
@transaction.atomic
def decide_substitution(
    actor: Actor, *, substitution: Substitution, decision: str, now: datetime, remark: str = ""
) -> Substitution:
    """Approves, rejects or withdraws. Accounts already computed keep what they were computed from."""
    require(actor, Right.EDIT_METERS)
    if decision not in DECISIONS:
        raise InputError(f"A decision is one of {', '.join(DECISIONS)}.", field="decision")
    locks.hold("findings")
    made = Substitution.objects.get(pk=substitution.pk)
    needed, made_state = DECISIONS[decision]
    if made.state != needed:
        raise Conflict(f"This substitution is {made.state}, and only one that is {needed} can be {made_state}.")
    if decision == "approve" and actor.pk == made.proposed_user_id and _needs_second_person(actor):
        raise Conflict("You proposed this substitution, so another meter-data operator must approve it.")
    made.state = made_state
    made.remark = reason_given(remark, "remark") if remark.strip() or decision != "approve" else ""
    if decision == "withdraw":
        made.withdrawn_by, made.withdrawn_at = actor.label, now
    else:
        made.decided_by, made.decided_at = actor.label, now
    made.save()
    audit.record(actor, f"{made.state} substitution", f"{made.point}, {made.span}", id=made.pk, remark=made.remark)
    if decision != "reject":
        _take_effect(made, now)
    return made


def _take_effect(made: Substitution, now: datetime) -> None:
    metering, days = Metering(), made.days
    changed = Changed(points={(made.point, day) for day in days})
    follow_changes(changed, now, f"Substitution {made.pk} was {made.state}.")
    owners = entity_ids_at(metering, made.point, days)
    notify(
        f"A substitution at {made.point} for {made.span} was {made.state}",
        body=f"Basis: {made.basis}. {made.remark or made.reason}",
        url=reverse("metering-point", query={"point": made.point, "date": made.first_date}),
        entity_ids=owners,
    )
    data = {"id": made.pk, "point": made.point, "first_date": str(made.first_date), "last_date": str(made.last_date)}
    announce(f"substitution.{made.state}", data, entity_ids=owners)
