"""The imbalance pool's prices, over-drawals, islanded settlements and working capital."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import cached_property
from typing import Any

import django_tables2 as tables
from django import forms
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone

from common.access import Actor, Right
from common.calc.blocks import Period
from common.calc.document import Grid, Heading
from common.views.columns import Rupees
from common.views.dates import close_of, today
from common.web.forms import DayField
from common.web.lists import ListPage, NumberColumn
from common.web.pages import FormPage, Page, Todo
from registry.calc.kinds import KINDS
from registry.queries.imbalance_pool import pool_rulebook
from registry.views.choosing import EntityField
from settlement.accounts.imbalance.calc import working
from settlement.accounts.imbalance.calc.capital import quarter_start
from settlement.accounts.imbalance.calc.report import whole
from settlement.accounts.imbalance.imports.islanded import MOST_KWH, MOST_RUPEES
from settlement.accounts.imbalance.operations import market
from settlement.accounts.imbalance.operations.register import require_pool
from settlement.accounts.imbalance.queries import market as queries
from settlement.accounts.imbalance.views.base import asked_day, last_month_end
from settlement.models.imbalance import CapitalShare, IslandedSettlement
from settlement.statements.queries.runs import frozen, latest_draft
from settlement.statements.queries.statements import latest_statement


class PriceTable(tables.Table):
    period = NumberColumn("Period")
    times = tables.Column("Time")
    ex_ante = NumberColumn("Ex-ante (₹/kWh)", 2, orderable=False)
    ex_post = NumberColumn("Ex-post (₹/kWh)", 2, orderable=False)
    ex_ante_trade = NumberColumn("Ex-ante trade price", 2, orderable=False)
    ex_post_trade = NumberColumn("Ex-post trade price", 2, orderable=False)
    volume_kwh = NumberColumn("Forecast volume (kWh)", 0, orderable=False)


class PricesPage(ListPage):
    rights = (Right.SEE_SCHEDULES,)
    title = "Pool prices"
    lead = "The ex-ante price is a signal, from the target schedules. The month is settled at the ex-post price."
    template_name = "settlement/imbalance/prices.html"

    @cached_property
    def prices(self) -> queries.DayPrices:
        tomorrow = today() + timedelta(days=1)
        day = asked_day(self.request, tomorrow if queries.is_published(tomorrow) else today())
        require_pool(day)
        return queries.day_prices(self.actor, day)

    def rows(self) -> Sequence[Any]:
        return self.prices.periods

    def table_class(self, rows: Any, **options: Any) -> PriceTable:
        table, url = PriceTable(rows, **options), reverse("pool-period")
        if self.actor.can(Right.SEE_DRAFTS) and any(one.ex_post is not None for one in rows):
            table.columns["times"].link = tables.columns.base.LinkTransform(
                url=lambda record: f"{url}?date={self.prices.date}&period={record.period}"
            )
        return table

    def page_context(self) -> dict[str, Any]:
        prices = self.prices
        starts = [one.times[:5] for one in prices.periods]

        def trace(name: str, values: Sequence[Decimal | None], **style: Any) -> dict[str, Any]:
            return {"name": name, "x": starts, "y": [None if one is None else float(one) for one in values], **style}

        def chart(data: list[dict[str, Any]], unit: str) -> dict[str, Any] | None:
            axes = {
                "xaxis": {"type": "category", "nticks": 13},
                "yaxis": {"title": {"text": unit}, "rangemode": "tozero"},
            }
            return {"data": data, "layout": {**axes, "barmode": "relative", "showlegend": True}} if data else None

        names = {"ex_ante": "Ex-ante", "ex_post": "Ex-post, draft" if prices.ex_post_is_draft else "Ex-post"}
        lines = [
            trace(label, values, mode="lines+markers", line={"shape": "hvh"}, marker={"size": 4})
            for name, label in names.items()
            if any(values := [getattr(one, name) for one in prices.periods])
        ]
        bars = [
            trace(code, [one.imbalances_kwh[code] / 1000 for one in prices.periods], type="bar")
            for code in prices.periods[0].imbalances_kwh
        ]
        is_open = prices.date > today() or not prices.published_at
        return {
            "day": prices.date,
            "prices": prices,
            "price_chart": chart(lines, "₹/kWh"),
            "volume_chart": chart(bars, "MWh"),
            "may_publish": is_open and any(map(self.actor.can, (Right.SCHEDULE, Right.SETTLE))),
        }

    def post(self, request: HttpRequest) -> HttpResponse:
        day = asked_day(request, today() + timedelta(days=1))
        changed = market.publish_ex_ante(self.actor, day=day, now=timezone.now())
        messages.success(request, "The ex-ante price is published." if changed else "The published price still stands.")
        return redirect(f"{reverse('pool-prices')}?date={day}")


class PeriodForm(forms.Form):
    date = DayField()
    period = forms.IntegerField(min_value=1, max_value=288)


class PeriodPage(Page):
    """It shows every participant's costs, so it is the SLDC's. A participant has its own in its statement."""

    rights = (Right.SEE_DRAFTS,)
    title = "A trading period's working"
    lead = "From the month's latest draft: who contributed what, the marginal stacks, and how the money follows."
    template_name = "settlement/imbalance/period.html"

    def page_context(self) -> dict[str, Any]:
        form = PeriodForm({"date": last_month_end(), "period": 1} | self.request.GET.dict())
        if not form.is_valid():
            return {"form": form}
        day, number = form.cleaned_data["date"], form.cleaned_data["period"]
        run = latest_draft("imbalance", Period.containing("month", day))
        kept = frozen(run) if run else None
        found = [one for one in kept.inputs.days if one.date == day and number in one.periods] if kept else []
        if not kept or not found:
            return {"form": form}
        settled = next(one for one in kept.result.periods if (one.date, one.period) == (day, number))
        sections = working.whole_period(found[0], settled)
        return {"form": form, "sections": list(sections)}


class OverdrawalTable(tables.Table):
    user = tables.Column("User", accessor="user__code")
    discom = tables.Column("Discom", accessor="user__host")
    date = tables.DateColumn()
    period = NumberColumn("Period")
    scheduled_kwh = NumberColumn("Scheduled (kWh)", 0)
    drawn_kwh = NumberColumn("Drawn (kWh)", 0)
    kwh = NumberColumn("Over-drawal (kWh)", 0)
    at_retail = Rupees("At retail tariff", orderable=False)


class OverdrawalList(ListPage):
    rights = (Right.SEE_STATEMENTS,)
    title = "Open-access over-drawal"
    lead = "What partial open-access users drew beyond schedule, for their Discom to bill at its retail tariff."
    template_name = "settlement/imbalance/day_list.html"
    table_class = OverdrawalTable
    empty = "There is none to bill, or the month's imbalance account has not been issued."

    def page_context(self) -> dict[str, Any]:
        return {"day": asked_day(self.request, last_month_end()), "day_label": "Any date in the month"}

    def rows(self) -> Sequence[Any]:
        return queries.visible_overdrawals(self.actor, asked_day(self.request, last_month_end()))


class IslandedTable(tables.Table):
    date = tables.DateColumn()
    reference = tables.Column("Agreement")
    payer = tables.Column()
    receiver = tables.Column()
    kwh = NumberColumn("Energy (kWh)", 0)
    amount = Rupees("Amount", 0)


class IslandedList(ListPage):
    rights = (Right.SEE_STATEMENTS,)
    title = "Islanded settlements"
    lead = "Energy exchanged while the market is suspended is settled by agreement, as its own line in the month."
    table_class = IslandedTable
    empty = "None has been entered."

    def rows(self) -> QuerySet[IslandedSettlement]:
        return queries.visible_islanded(self.actor)

    def actions(self) -> list[tuple[str, str]]:
        return [("Enter a settlement", reverse("pool-enter-islanded"))] if self.actor.can(Right.SETTLE) else []


class IslandedForm(forms.Form):
    date = DayField(label="Day of the suspension")
    reference = forms.CharField(label="Agreement", max_length=100)
    payer = EntityField(*KINDS)
    receiver = EntityField(*KINDS)
    kwh = forms.IntegerField(label="Energy (kWh)", min_value=0, max_value=MOST_KWH)
    amount = forms.DecimalField(label="Amount (whole ₹)", min_value=0, max_value=MOST_RUPEES, decimal_places=0)


class EnterIslandedPage(FormPage):
    rights = (Right.SETTLE,)
    title = "Enter an islanded settlement"
    lead = "Enter the same agreement again to correct it, or with an amount of 0 to withdraw it."
    form_class = IslandedForm
    success = "The settlement is entered. Compute the month's account again to include it."

    def perform(self, data: dict[str, Any]) -> str:
        market.enter_islanded(self.actor, **data)
        return reverse("pool-islanded")


class CapitalTable(tables.Table):
    quarter = tables.DateColumn("F Y", verbose_name="Quarter from")
    version = NumberColumn("Direction")
    entity = tables.Column("Participant")
    net_ui = Rupees("Net UI, quarter before", 0)
    amount = Rupees("Share", 0)
    change = Rupees("Change billed", 0)
    directed_at = tables.DateTimeColumn(verbose_name="Directed (IST)")


def _quarter_to_review() -> date:
    """The one that follows last month's."""
    return quarter_start(quarter_start(last_month_end()) + timedelta(days=92))


class CapitalPage(ListPage):
    rights = (Right.SEE_DUES,)
    title = "Working capital"
    lead = "The pool pays the region weekly and collects monthly, so participants advance it their share of the gap."
    template_name = "settlement/imbalance/capital.html"
    table_class = CapitalTable
    empty = "The committee has directed none yet."

    def rows(self) -> QuerySet[CapitalShare]:
        return queries.visible_capital(self.actor)

    def page_context(self) -> dict[str, Any]:
        day = quarter_start(asked_day(self.request, _quarter_to_review()))
        if not self.actor.can(Right.SEE_ALL) or not (rulebook := pool_rulebook(day)):
            return {}
        review = queries.capital_review(day, rulebook)
        grid = Grid(
            [Heading("Participant"), whole("Net UI, quarter before"), whole("Share")],
            [(code, review.net_ui[code], share) for code, share in sorted(review.shares.items())],
            empty="No imbalance account of the quarter before has been issued.",
        )
        may_direct = self.actor.can(Right.COMMITTEE) and review.months
        return {"day": day, "day_label": "Quarter of", "review": review, "shares": grid, "may_direct": may_direct}

    def post(self, request: HttpRequest) -> HttpResponse:
        market.direct_capital(self.actor, day=asked_day(request, _quarter_to_review()), now=timezone.now())
        messages.success(request, "The participants have been directed, and the changes are on their dues.")
        return redirect("pool-capital")


def pool_duties(actor: Actor, now: datetime) -> Iterator[Todo]:
    day = timezone.localdate(now)
    if not any(map(actor.can, (Right.SCHEDULE, Right.COMMITTEE))) or not pool_rulebook(day):
        return
    tomorrow, quarter = day + timedelta(days=1), quarter_start(day)
    if actor.can(Right.SCHEDULE) and not queries.is_published(tomorrow):
        url = f"{reverse('pool-prices')}?date={tomorrow}"
        yield Todo("Publish tomorrow's ex-ante pool price", url, close_of(day))
    is_undirected = actor.can(Right.COMMITTEE) and not CapitalShare.objects.filter(quarter__gte=quarter).exists()
    if is_undirected and latest_statement("imbalance", Period.containing("month", quarter).previous()):
        yield Todo("Review this quarter's working capital", f"{reverse('pool-capital')}?date={quarter}")
