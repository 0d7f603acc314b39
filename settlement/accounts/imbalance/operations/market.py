"""Publishing the ex-ante price, entering islanded settlements, and calling for working capital."""

from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal

from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from common import audit, locks, series
from common.access import Actor, Right, require
from common.calc.blocks import Period
from common.calc.missing_inputs import MissingInputs
from common.calc.series import Series
from common.calc.wording import rupees
from common.errors import Conflict, InputError, MissingInput
from registry.calc.provisions.imbalance import PoolPrices
from registry.calc.provisions.time import TimeBlock
from registry.models.entities import Entity
from registry.operations.notices import announce, notify
from registry.queries.entities import entities_by_code
from scheduling.queries.implemented import event_spans
from scheduling.queries.state_wide import expected_loss
from settlement.accounts.imbalance.calc.capital import quarter_start
from settlement.accounts.imbalance.calc.ex_ante import Forecast, forecast
from settlement.accounts.imbalance.operations.register import require_pool
from settlement.accounts.imbalance.queries.days import pool_days
from settlement.accounts.imbalance.queries.market import EX_ANTE, capital_review, is_published
from settlement.ledger.operations.dues import raise_dues
from settlement.models.imbalance import CapitalShare, IslandedSettlement
from settlement.statements.calc.account import NIL

WORKING_CAPITAL = "working_capital"


def _store(day: date, minutes: int, periods: Sequence[Forecast], loss: Decimal) -> bool:
    """The State's row holds the prices, and a row for each participant its forecast imbalance."""
    earlier = {key.part for key in series.latest(EX_ANTE, [day]) if key.part}
    codes = sorted(earlier | {code for one in periods for code in one.imbalances})
    whole = {
        name: Series.of([[getattr(one, name) for one in periods]]) for name in ("price", "trade_price", "volume_kwh")
    }
    whole["loss_percent"] = Series.of([[loss] * len(periods)])
    own = {"imbalance_kwh": Series.of([[one.imbalances.get(code, 0) for one in periods] for code in codes])}
    tally = series.write(EX_ANTE, [series.Key("", day)], whole, minutes=minutes, merge=False)
    tally += series.write(EX_ANTE, [series.Key("", day, code) for code in codes], own, minutes=minutes, merge=False)
    return bool(tally.added or tally.changed)


@transaction.atomic
def publish_ex_ante(actor: Actor, *, day: date, now: datetime) -> bool:
    """Prices the day's target schedules (7.6). False if the published prices already stand."""
    require(actor, Right.SCHEDULE, Right.SETTLE)
    rulebook, missing_inputs = require_pool(day, "date"), MissingInputs()
    locks.hold(f"series {EX_ANTE}")
    if day <= timezone.localdate(now) and is_published(day):
        raise Conflict(f"{day:%d %b %Y} has begun, so its ex-ante price stands as it was published.", field="date")
    found, loss = pool_days([day], rulebook, missing_inputs, "ex_ante"), expected_loss(day)
    if loss is None:
        missing_inputs.add(f"No weekly State loss in the year before {day}, and no row in the losses table")
    missing_inputs.stop_if_any(f"The ex-ante price for {day}")
    assert loss is not None
    periods = forecast(found.days[0], loss, rulebook.get(PoolPrices, day))
    if not _store(day, rulebook.get(TimeBlock, day).minutes, periods, loss):
        return False
    audit.record(actor, "published", f"Ex-ante pool price, {day}", loss_percent=loss)
    known = entities_by_code()
    notify(
        f"The ex-ante pool price for {day:%d %b %Y} is published",
        url=f"{reverse('pool-prices')}?date={day}",
        entity_ids={known[code].pk for one in periods for code in one.imbalances},
    )
    announce("ex_ante_price.published", {"date": day.isoformat()})
    return True


def check_islanded(day: date, payer: Entity, receiver: Entity, amount: Decimal) -> None:
    if payer == receiver:
        raise InputError("The payer and the receiver must differ.", field="receiver")
    if amount != round(amount):
        raise InputError("The pool is settled in whole rupees.", field="amount")
    if amount and not any(span.kind == "suspension" and span.date == day for span in event_spans([day])):
        raise InputError(f"The market was not suspended on {day:%d %b %Y}. Record the suspension first.", field="date")


@transaction.atomic
def enter_islanded(
    actor: Actor, *, date: date, payer: Entity, receiver: Entity, reference: str, kwh: int, amount: Decimal
) -> IslandedSettlement:
    """Entering the same agreement again corrects it, and an amount of nothing withdraws it."""
    require(actor, Right.SETTLE)
    require_pool(date, "date")
    check_islanded(date, payer, receiver, amount)
    locks.hold("islanded settlements")
    row, _ = IslandedSettlement.objects.update_or_create(
        {"kwh": kwh, "amount": amount}, date=date, payer=payer, receiver=receiver, reference=reference
    )
    subject = f"Islanded settlement {reference} of {date:%d %b %Y}"
    audit.record(actor, "entered", subject, payer=payer.code, receiver=receiver.code, kwh=kwh, amount=amount)
    body = f"{payer} pays {receiver} {rupees(amount)}, in the month's imbalance account."
    notify(subject, body=body, url=reverse("pool-islanded"), entity_ids=[payer.pk, receiver.pk])
    return row


@transaction.atomic
def direct_capital(actor: Actor, *, day: date, now: datetime) -> list[CapitalShare]:
    """Fixes each participant's share for the quarter of `day`, and bills the change from what it already keeps."""
    require(actor, Right.COMMITTEE)
    quarter = quarter_start(day)
    review = capital_review(quarter, require_pool(quarter, "date"))
    if not review.months:
        raise MissingInput(f"No imbalance account of the quarter before {quarter:%B %Y} has been issued.", field="date")
    locks.hold("working capital")
    last = CapitalShare.objects.order_by("quarter", "version").last()
    standing = CapitalShare.objects.filter(quarter=last.quarter, version=last.version) if last else None
    kept = dict(standing.values_list("entity__code", "amount")) if standing else {}
    if last and last.quarter > quarter:
        raise Conflict(f"The quarter from {last.quarter:%B %Y} has already been directed.", field="date")
    codes = sorted({*review.shares, *(code for code, amount in kept.items() if amount)})
    changes = {code: review.shares.get(code, NIL) - kept.get(code, NIL) for code in codes}
    is_again = last is not None and last.quarter == quarter
    if is_again and not any(changes.values()):
        raise Conflict("These shares have already been directed.", field="date")
    known, version = entities_by_code(), last.version + 1 if last and is_again else 1
    rows = CapitalShare.objects.bulk_create(
        CapitalShare(
            quarter=quarter,
            version=version,
            entity=known[code],
            net_ui=Decimal(review.net_ui.get(code, 0)),
            amount=review.shares.get(code, NIL),
            change=changes[code],
            user_id=actor.pk,
            directed_at=now,
        )
        for code in codes
    )
    if any(changes.values()):
        raise_dues(
            actor,
            account=WORKING_CAPITAL,
            period=Period.containing("month", quarter),
            reference=f"WC/{quarter:%Y-%m}/{version}",
            issued_date=timezone.localdate(now),
            amounts=changes,
            pool={WORKING_CAPITAL: sum(changes.values(), NIL)},
        )
    subject = f"Working capital for the quarter from {quarter:%B %Y}"
    audit.record(actor, "directed", subject, total=review.total, version=version)
    for row in rows:
        body = f"The share of {row.entity} is {rupees(row.amount)}, a change of {rupees(row.change)}."
        notify(subject, body=body, url=reverse("pool-capital"), entity_ids=[row.entity_id])
    return rows
