"""Transactions, and transfers of surplus between Discoms. Each needs the other side's word."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date, datetime, timedelta
from decimal import Decimal

import numpy as np
from django.db import transaction
from django.urls import reverse

from common import locks, series
from common.access import Actor, Right, require
from common.calc.blocks import INDIA, blocks_per_day
from common.calc.fixed import Fixed
from common.calc.missing_inputs import MissingInputs
from common.calc.series import Series
from common.errors import Conflict, Forbidden, InputError, MissingInput
from metering.calc.spans import days_from
from registry.calc.provisions.scheduling import Revisions, Timeline
from registry.models.entities import Entity
from registry.operations.notices import announce, notify
from registry.queries.rulebooks import block_minutes, rulebook_for
from registry.queries.scope import acts_for, require_acts_for
from scheduling.calc.clock import deadline, midnight
from scheduling.calc.declarations import named
from scheduling.calc.despatch import starting_plan
from scheduling.calc.megawatts import UNLIMITED, exact, hundredths
from scheduling.models.revisions import Revision
from scheduling.models.submissions import Submission
from scheduling.models.transactions import Transaction
from scheduling.operations import log
from scheduling.operations.issuing import hold_days, revise
from scheduling.operations.submitting import check_day, check_values
from scheduling.queries.gates import Gate, gate
from scheduling.queries.inputs import gather
from scheduling.queries.log import surplus_offers, transfer_states
from scheduling.queries.revisions import outlook
from scheduling.queries.sheets import TRANSACTION_COLUMN

MOST_DAYS = 366
MOST_PAISE = 100_000
State = Submission.State


def _lapses_at(way: Gate, day: date, now: datetime) -> datetime:
    """The rulebook's hour for a revision. The day before, an answer may come until the final schedule is due."""
    rulebook = rulebook_for(day)
    hour_on = now + timedelta(minutes=rulebook.get(Revisions, day).confirm_minutes)
    timeline = rulebook.find(Timeline, day)
    final_at = deadline(timeline.steps[-1], day) if timeline else midnight(day)
    return hour_on if way.state == "revising" else max(hour_on, final_at)


def _tell(entry: Submission, subject: str, entities: Iterable[Entity | None]) -> None:
    """Where a party is outside the State, the SLDC is told."""
    parties, url = list(entities), reverse("submission", args=[entry.pk])
    right = Right.SCHEDULE if None in parties else None
    notify(subject, body=entry.answer, url=url, entity_ids=[one.pk for one in parties if one], right=right)
    audience = [one.pk for one in (entry.entity, entry.counterparty) if one]
    announce(f"{entry.kind}.{entry.state}", {"id": entry.pk, "date": entry.date}, entity_ids=audience)


def may_answer(actor: Actor, counterparty: Entity | None) -> bool:
    return acts_for(actor, counterparty, Right.SCHEDULE) if counterparty else actor.can(Right.SCHEDULE)


def _check_first_refusal(seller: Entity, day: date, mw: Series, from_block: int) -> None:
    sold, states = hundredths(mw.values)[from_block - 1 :] > 0, transfer_states(day)
    waiting = {
        offer.buyer
        for offer in surplus_offers(outlook(day))
        if offer.seller == seller.code
        and offer.mw[from_block - 1 :][sold].any()
        and states.get((offer.seller, offer.buyer)) != State.DECLINED
    }
    if waiting:
        raise Conflict(
            f"{', '.join(sorted(waiting))} is short in these blocks, and has first refusal of {seller.code}'s surplus. "
            "It must take the surplus or decline it before a sale outside the State."
        )


def _check_backing(seller: Entity, code: str, day: date, mw: Series, from_block: int) -> None:
    """A seller needs the capacity that it has declared, or a buyer the shares and purchases, to cover all its sales.

    What is not known yet cannot be checked here. The schedule then cuts the sale, and says so.
    """
    try:
        inputs = gather(day, missing_inputs := MissingInputs())
    except MissingInput:
        return
    plan = starting_plan(replace(inputs, trades=[one for one in inputs.trades if one.code != code]))
    if (row := inputs.station_row.get(seller.code)) is not None:
        has = np.where(inputs.capacity.declared.present[row], inputs.capacity.on_bar[row] - plan.sales[row], UNLIMITED)
    elif seller.kind == "discom" and seller.code in inputs.buyer_row and not missing_inputs.found:
        has = hundredths(plan.on_grid(plan.available))[inputs.buyer_row[seller.code]]
    else:
        return
    agreed = next((one.mw for one in inputs.trades if one.code == code), 0)
    # Lowering a sale is always allowed.
    is_over = hundredths(mw.values) > np.maximum(has, agreed)
    is_over[: from_block - 1] = False
    if is_over.any():
        left = exact(has[is_over].min().clip(0)).decimal()
        raise InputError(
            f"{seller.code} cannot back this sale in {named(is_over)}: it has as little as {left} MW to sell."
        )


def _check_code(code: str, kind: str, seller: Entity | None, buyer: Entity | None) -> None:
    known = Transaction.objects.filter(code=code).first()
    if known and (known.kind, known.seller, known.buyer) != (kind, seller, buyer):
        raise InputError("That code belongs to a transaction of another kind or between other parties.", field="code")


@transaction.atomic
def propose_transaction(
    actor: Actor,
    *,
    code: str,
    kind: str,
    seller: Entity | None,
    buyer: Entity | None,
    day: date,
    mw: Series,
    now: datetime,
    paise_per_kwh: Decimal | None = None,
    last_day: date | None = None,
    reason: str = "",
) -> Submission:
    """A new transaction, or new MW for a known code, the same each day to `last_day`. None is outside the State."""
    if seller == buyer:
        raise InputError("The buyer and the seller must differ, and one be inside the State.", field="buyer")
    own = next((one for one in (buyer, seller) if one and acts_for(actor, one, Right.SCHEDULE)), None)
    if own is None:
        raise Forbidden("You may propose only a transaction in which you act for the buyer or the seller.")
    if kind == Transaction.Kind.COLLECTIVE and seller and buyer:
        raise InputError("A collective transaction is with an exchange. Leave that side blank.", field="kind")
    if paise_per_kwh is not None and not 0 <= paise_per_kwh <= MOST_PAISE:
        raise InputError("The price must be from 0 to 1,00,000 paise.", field="paise_per_kwh")
    if (last_day := last_day or day) < day:
        raise InputError("The last date is before the first.", field="last_date")
    for party in filter(None, (seller, buyer)):
        check_day(party, day, now, MOST_DAYS)
        check_day(party, last_day, now, MOST_DAYS)
    _check_code(code, kind, seller, buyer)
    check_values([TRANSACTION_COLUMN], {"mw": mw}, blocks_per_day(block_minutes(day)))
    if not mw.present.any():
        raise InputError("Give the MW of at least one block.")
    way = gate("transaction", day, now, "bilateral")
    log.pass_gate(actor, way, own, day, reason, now)
    if way.state == "revising" and kind in rulebook_for(day).get(Revisions, day).unrevisable:
        raise Conflict(f"A {kind.replace('_', '-')} transaction cannot be revised once the schedule is out.")
    if seller:
        _check_backing(seller, code, day, mw, way.from_block)
    if seller and seller.kind == "discom" and buyer is None:
        _check_first_refusal(seller, day, mw, way.from_block)
    other = seller if own == buyer else buyer
    terms = {"code": code, "kind": kind, "seller": str(seller or ""), "buyer": str(buyer or "")}
    detail = {"terms": terms | {"paise_per_kwh": paise_per_kwh, "last_date": last_day}, "columns": {"mw": mw.texts()}}
    fields = {"counterparty": other, "lapses_at": _lapses_at(way, day, now), "reason": reason}
    entry = log.record(actor, Submission.Kind.TRANSACTION, own, day, now, detail, state=State.AWAITING, **fields)
    return _put_to_the_other_side(actor, entry, f"{own.code} asks you to confirm transaction {code}", now)


def _put_to_the_other_side(actor: Actor, entry: Submission, subject: str, now: datetime) -> Submission:
    if may_answer(actor, entry.counterparty):
        return answer(actor, entry=entry, accept=True, now=now)
    _tell(entry, f"{subject} by {(entry.lapses_at or now).astimezone(INDIA):%H:%M on %d %b}", [entry.counterparty])
    return entry


@transaction.atomic
def claim_surplus(
    actor: Actor, *, buyer: Entity, seller: Entity, day: date, take: bool, now: datetime, reason: str = ""
) -> Submission:
    """A Discom in deficit uses its first refusal: it takes what is offered, if the seller accepts, or declines it."""
    require_acts_for(actor, buyer, Right.SCHEDULE)
    way = gate("requisition", day, now)
    if take:
        log.pass_gate(actor, way, buyer, day, reason, now)
    offered = {
        offer.station: offer.mw * (np.arange(1, len(offer.mw) + 1) >= way.from_block)
        for offer in surplus_offers(outlook(day))
        if (offer.seller, offer.buyer) == (seller.code, buyer.code) and offer.mw[way.from_block - 1 :].any()
    }
    if not offered:
        raise Conflict(f"{seller.code} has no surplus on {day} in the blocks in which {buyer.code} is short.")
    hold_days([day])
    if transfer_states(day).get((seller.code, buyer.code)) == State.AWAITING:
        raise Conflict(f"{seller.code} has yet to answer the last claim.")
    detail = {"columns": {station: exact(mw).texts() for station, mw in offered.items()}}
    fields = {"counterparty": seller, "reason": reason, "state": State.AWAITING if take else State.DECLINED}
    lapses_at = _lapses_at(way, day, now) if take else None
    entry = log.record(actor, Submission.Kind.TRANSFER, buyer, day, now, detail, lapses_at=lapses_at, **fields)
    if take:
        return _put_to_the_other_side(actor, entry, f"{buyer.code} claims your surplus at cost. Answer", now)
    _tell(entry, f"{buyer.code} declines your surplus for {day:%d %b %Y}", [seller])
    return entry


@transaction.atomic
def answer(actor: Actor, *, entry: Submission, accept: bool, now: datetime, text: str = "") -> Submission:
    """The other party's word on a transaction or a transfer. The SLDC gives it for a party outside the State."""
    if entry.counterparty:
        require_acts_for(actor, entry.counterparty, Right.SCHEDULE)
    else:
        require(actor, Right.SCHEDULE)
    entry.refresh_from_db()
    days = days_from(entry.date, date.fromisoformat(entry.detail.get("terms", {}).get("last_date", str(entry.date))))
    hold_days(days)
    entry.refresh_from_db()
    if entry.state != State.AWAITING or entry.lapses_at is None:
        raise Conflict(f"This is not awaiting confirmation. It is: {entry.get_state_display().lower()}.")
    if now > entry.lapses_at:
        raise Conflict(f"The request lapsed at {entry.lapses_at.astimezone(INDIA):%H:%M on %d %b}.")
    if not accept:
        log.decide(actor, entry, State.REFUSED, now, text)
    elif entry.kind == Submission.Kind.TRANSFER:
        _transfer(actor, entry, now, text)
    else:
        _confirm(actor, entry, days, now, text)
    subject = f"{entry.get_kind_display()} for {entry.date:%d %b %Y}: {entry.get_state_display().lower()}"
    _tell(entry, subject, [entry.entity])
    return entry


def _transfer(actor: Actor, entry: Submission, now: datetime, text: str) -> None:
    way = gate("requisition", entry.date, now)
    if way.state == "over":
        raise Conflict(str(way))
    entry.from_block = way.from_block
    log.decide(actor, entry, State.ACCEPTED, now, text)
    if way.state == "revising":
        note = f"Surplus of {entry.counterparty} transferred to {entry.entity}."
        entry.revision = revise(actor, entry.date, "request", way.from_block, now, note)
        entry.save(update_fields=["revision"])


def _confirm(actor: Actor, entry: Submission, days: list[date], now: datetime, text: str) -> None:
    terms, rule = entry.detail["terms"], rulebook_for(entry.date).get(Revisions, entry.date)
    seller, buyer = (Entity.objects.filter(code=terms[side]).first() for side in ("seller", "buyer"))
    locks.hold("transaction codes")
    _check_code(terms["code"], terms["kind"], seller, buyer)
    Transaction.objects.get_or_create(code=terms["code"], kind=terms["kind"], seller=seller, buyer=buyer)
    asked_at = entry.received_at if rule.bilateral_counts_from == "request" else now
    # Only a day that is near, or already issued, can have a gate that matters.
    near = {entry.date, *Revision.objects.filter(date__in=days).values_list("date", flat=True)}
    ways = {day: gate("transaction", day, now, "bilateral", asked_at) for day in sorted(near)}
    revising = {day: way.from_block for day, way in ways.items() if way.state == "revising"}
    if revising and terms["kind"] in rule.unrevisable:
        raise Conflict("The schedule is out, and a transaction of this kind cannot be revised.")
    days = [day for day in days if day not in ways or ways[day].state != "over"]
    if not days:
        raise Conflict(str(ways[entry.date]))
    minutes, code = ways[entry.date].minutes, terms["code"]
    first_blocks = np.array([[revising.get(day, 1)] for day in days])
    reached = np.arange(1, blocks_per_day(minutes) + 1) >= first_blocks
    mw = Series.of([entry.detail["columns"]["mw"]] * len(days)).only(reached)
    stored = series.read("transactions", "mw", [code], days, minutes=minutes, measure="mean")[0]
    channels = {"mw": Series.of(mw.filled(stored).values)}
    if terms["paise_per_kwh"] is not None:
        channels["paise_per_kwh"] = Series.of(Fixed.of(terms["paise_per_kwh"]).broadcast(reached.shape)).only(reached)
    series.write("transactions", [series.Key(code, day) for day in days], channels, minutes=minutes)
    issued = [revise(actor, day, "bilateral", block, now, "A transaction changed.") for day, block in revising.items()]
    entry.from_block, entry.revision = revising.get(days[0], 1), issued[0] if issued else None
    log.decide(actor, entry, State.ACCEPTED, now, text)


def lapse_unanswered(actor: Actor, now: datetime) -> None:
    for pk in Submission.objects.filter(state=State.AWAITING, lapses_at__lt=now).values_list("pk", flat=True):
        with transaction.atomic():
            entry = Submission.objects.get(pk=pk)
            hold_days([entry.date])
            entry.refresh_from_db()
            if entry.state == State.AWAITING:
                log.decide(actor, entry, State.LAPSED, now)
                subject = f"{entry.get_kind_display()} for {entry.date:%d %b %Y} lapsed: it was not confirmed in time"
                _tell(entry, subject, [entry.entity, entry.counterparty])
