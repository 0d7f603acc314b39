"""The imbalance pool's prices, over-drawals and working capital, as each person may see them."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from django.db.models import QuerySet

from common import series
from common.access import Actor, Right
from common.calc.blocks import Period, block_times
from common.models import DaySeries
from registry.calc.provisions.imbalance import WorkingCapital
from registry.calc.rulebook import Rulebook
from registry.queries.rulebooks import block_minutes
from registry.queries.scope import scoped, visible_entities
from settlement.accounts.imbalance.calc import capital
from settlement.accounts.imbalance.calc.month import Overdrawal, overdrawals
from settlement.models.imbalance import CapitalShare, IslandedSettlement
from settlement.models.runs import Run
from settlement.statements.queries.runs import frozen, latest_draft
from settlement.statements.queries.statements import latest_statement, visible_statements

EX_ANTE = "ex_ante"


def month_run(actor: Actor, day: date) -> tuple[Run | None, bool]:
    """The month's account and whether it is issued. The SLDC sees a later draft; a participant never does."""
    month = Period.containing("month", day)
    issued = visible_statements(actor).filter(account="imbalance", first_date=month.first).first()
    draft = latest_draft("imbalance", month) if actor.can(Right.SEE_DRAFTS) else None
    run = draft or (issued.run if issued else None)
    return run, issued is not None and run == issued.run


@dataclass(frozen=True)
class PeriodPrices:
    """Rupees per kWh. None where nothing is known, or no energy changes hands."""

    period: int
    times: str
    ex_ante: Decimal | None
    ex_ante_trade: Decimal | None
    volume_kwh: Decimal | None
    ex_post: Decimal | None
    ex_post_trade: Decimal | None
    # Forecast increments, with decrements negative.
    imbalances_kwh: dict[str, Decimal]


@dataclass(frozen=True)
class DayPrices:
    date: date
    published_at: datetime | None
    loss_percent: Decimal | None
    ex_post_is_draft: bool
    periods: list[PeriodPrices]


def day_prices(actor: Actor, day: date) -> DayPrices:
    minutes, stored = block_minutes(day), series.latest(EX_ANTE, [day])

    def values(name: str, part: str = "") -> list[Decimal | None]:
        found = series.channel(stored, name, [""], [day], minutes=minutes, measure="mean", part=part)
        return [None if text is None else Decimal(text) for text in found.texts()]

    run, is_issued = month_run(actor, day)
    settled = {one.period: one for one in frozen(run).result.periods if one.date == day} if run else {}
    parties = {key.part: values("imbalance_kwh", key.part) for key in sorted(stored) if key.part}
    periods = [
        PeriodPrices(
            number,
            block_times(number, minutes),
            price,
            trade_price,
            volume,
            settled[number].price if number in settled else None,
            settled[number].trade_price if number in settled else None,
            {code: kwh for code, own in parties.items() if (kwh := own[number - 1]) is not None},
        )
        for number, (price, trade_price, volume) in enumerate(
            zip(values("price"), values("trade_price"), values("volume_kwh"), strict=True), 1
        )
    ]
    whole = stored.get(series.Key("", day))
    published_at = DaySeries.objects.get(pk=whole.id).stored_at if whole else None
    return DayPrices(day, published_at, values("loss_percent")[0], bool(run and not is_issued), periods)


def is_published(day: date) -> bool:
    return DaySeries.objects.filter(kind=EX_ANTE, date=day).exists()


def visible_overdrawals(actor: Actor, day: date) -> list[Overdrawal]:
    """Those of the month, for the Discom that bills them."""
    run = month_run(actor, day)[0]
    own = set(visible_entities(actor).values_list("code", flat=True))
    return [one for one in overdrawals(frozen(run).inputs) if one.user.host in own] if run else []


def visible_islanded(actor: Actor) -> QuerySet[IslandedSettlement]:
    rows = IslandedSettlement.objects.select_related("payer", "receiver").order_by("-date", "pk")
    return scoped(actor, rows, "payer", "receiver")


@dataclass(frozen=True)
class CapitalReview:
    quarter: date
    # The months of the quarter before that have an issued account, and those that have none.
    months: list[Period]
    lacking: list[Period]
    regional_ui: Decimal
    total: Decimal
    net_ui: dict[str, int]
    shares: dict[str, Decimal]


def capital_review(quarter: date, rulebook: Rulebook) -> CapitalReview:
    """9.2(i) and (j), from issued accounts alone."""
    issued = {month: latest_statement("imbalance", month) for month in capital.months_before(quarter)}
    periods = [one for statement in issued.values() if statement for one in frozen(statement.run).result.periods]
    net_ui: dict[str, int] = {}
    drawal: dict[str, int] = {}
    for period in periods:
        for code, entry in period.entries.items():
            if entry.drawal_kwh or entry.net_ui_1 or entry.net_ui_2:
                net_ui[code] = net_ui.get(code, 0) + entry.net_ui_1 + entry.net_ui_2
                drawal[code] = drawal.get(code, 0) + entry.drawal_kwh
    regional, days = sum((one.gross_ui for one in periods), Decimal(0)), len({one.date for one in periods})
    total = capital.requirement(regional, days or 1, rulebook.get(WorkingCapital, quarter).weeks)
    months, lacking = ([month for month, one in issued.items() if bool(one) is has] for has in (True, False))
    return CapitalReview(quarter, months, lacking, regional, total, net_ui, capital.shares(total, net_ui, drawal))


def visible_capital(actor: Actor) -> QuerySet[CapitalShare]:
    rows = CapitalShare.objects.select_related("entity").order_by("-quarter", "-version", "entity__code")
    return scoped(actor, rows)
