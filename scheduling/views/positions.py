"""A buyer's entitlements, merit order, surplus and deficit; and the SLDC's draft for the whole State."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone

from common.access import Right
from common.calc.blocks import block_times
from common.calc.document import Cell, Grid, Heading
from common.errors import InputError
from common.web.pages import Page
from registry.models.entities import Entity
from registry.queries.scope import acts_for
from scheduling.calc import report
from scheduling.calc.declarations import named
from scheduling.calc.inputs import Transfer
from scheduling.calc.megawatts import exact, mwh
from scheduling.calc.schedule import Rows
from scheduling.calc.surplus import position
from scheduling.models.submissions import Submission
from scheduling.operations.trading import claim_surplus
from scheduling.queries.log import transfer_states
from scheduling.queries.positions import Source, offers_for, sources_of
from scheduling.queries.revisions import Outlook, outlook
from scheduling.queries.state_wide import is_central
from scheduling.views import charts
from scheduling.views.days import OfDay, long_date, own_entity
from scheduling.views.sheets import outcome


def _merit_grid(sources: list[Source], block: int, minutes: int) -> Grid:
    figures = ("Variable cost (paise/kWh)", "Entitlement (MW)", "Requisition (MW)", "Schedule (MW)")
    rows: list[list[Cell]] = [
        [
            "Must\N{NO-BREAK SPACE}run" if one.station.must_run else rank,
            one.station.code,
            one.station.paise_per_kwh,
            *(exact(mw[block - 1]).decimal() for mw in (one.entitled, one.requisitioned, one.scheduled)),
            mwh(one.entitled, minutes),
            mwh(one.scheduled, minutes),
        ]
        for rank, one in enumerate(sources, 1 - sum(one.station.must_run for one in sources))
    ]
    day = ("Day's entitlement (MWh)", "Day's schedule (MWh)")
    headings = [Heading("Order"), Heading("Station"), *(Heading(title, 2) for title in (*figures, *day))]
    return Grid(headings, rows, empty="It has no share in any station.")


def _offer_grid(offers: list[Transfer], ahead: Outlook) -> Grid:
    day = ahead.inputs
    rows: list[list[Cell]] = [
        [
            one.station,
            named(one.mw > 0),
            exact(one.mw.max()).decimal(),
            mwh(one.mw, day.minutes),
            day.stations[day.station_row[one.station]].paise_per_kwh,
        ]
        for one in offers
    ]
    figures = ("Most (MW)", "Energy (MWh)", "At cost (paise/kWh)")
    return Grid([Heading("Station"), Heading("Where"), *(Heading(title, 2) for title in figures)], rows)


class ClaimForm(forms.Form):
    seller = forms.CharField(max_length=100)
    take = forms.BooleanField(required=False)
    reason = forms.CharField(required=False, max_length=500)


class PositionPage(OfDay, Page):
    rights = (Right.SEE_SCHEDULES,)
    template_name = "scheduling/position.html"

    def _offers(self, ahead: Outlook, entity: Entity) -> Iterator[dict[str, Any]]:
        offers, states = offers_for(ahead, entity), transfer_states(self.day)
        for seller, buyer in sorted({(one.seller, one.buyer) for one in offers}):
            state = states.get((seller, buyer))
            yield {
                "seller": seller,
                "buyer": buyer,
                "grid": _offer_grid([one for one in offers if (one.seller, one.buyer) == (seller, buyer)], ahead),
                "state": Submission.State(state).label if state and state != Submission.State.ACCEPTED else "",
                "may_claim": buyer == entity.code
                and state != Submission.State.AWAITING
                and acts_for(self.actor, entity, Right.SCHEDULE),
            }

    def page_context(self) -> dict[str, Any]:
        entity, ahead = own_entity(self.actor, pk=self.kwargs["entity"]), outlook(self.day)
        day, schedule, code = ahead.inputs, ahead.schedule, entity.code
        if code not in day.buyer_row:
            raise InputError(f"{code} is not a buyer on {self.day}.")
        sources, row, on_grid = sources_of(ahead, code), day.buyer_row[code], position(day)
        drawal, has_demand = schedule.drawal.get(code), schedule.demand.has(code)
        demand = schedule.demand.get(code) if has_demand else drawal
        asked = self.request.GET.get("block", "")
        block = next((n for n in range(1, day.blocks + 1) if str(n) == asked), int(demand.argmax()) + 1)
        supply = {one.station.code: one.scheduled for one in sources}
        supply |= {one.code: schedule.traded.get(one.code) for one in day.trades if one.buyer == code}
        columns = {"Entitled, on the grid": on_grid.entitled[row], "Net drawal": drawal}
        over = {"Entitled, on the grid": on_grid.entitled[row]}
        if has_demand:
            over = {"Demand with losses": on_grid.needed[row]} | over
            surplus = {"Surplus (+) or deficit (−)": schedule.surplus.get(code), "To shed": schedule.to_shed.get(code)}
            columns = {"Demand": demand} | over | columns | surplus
        spare = schedule.surplus.get(code)
        return {
            "title": f"Entitlements and merit order of {code}",
            "lead": f"{long_date(self.day)}, from the declarations and demand as they stand.",
            "day": self.day,
            "entity": entity,
            "is_incomplete": bool(ahead.missing),
            "tiles": {
                "Demand": mwh(demand, day.minutes) if has_demand else None,
                "Net drawal": mwh(drawal, day.minutes),
                "Surplus": mwh(spare.clip(0), day.minutes) if has_demand else None,
                "Load to shed": mwh(schedule.to_shed.get(code), day.minutes) if has_demand else None,
            },
            "supply_chart": charts.demand_and_supply(supply, over, day.minutes),
            "chosen": block,
            "blocks": [(n, block_times(n, day.minutes)) for n in range(1, day.blocks + 1)],
            "merit_chart": charts.merit_order(sources, block),
            "merit": _merit_grid(sources, block, day.minutes),
            "offers": list(self._offers(ahead, entity)),
            "by_block": report.by_block(columns, day.minutes),
            "entitlements": report.by_block({one.station.code: one.entitled for one in sources}, day.minutes),
            "is_central": is_central(self.day),
            "is_scheduler": self.actor.can(Right.SCHEDULE),
        }

    def post(self, request: HttpRequest, day: date, entity: int) -> HttpResponse:
        buyer, form = own_entity(self.actor, pk=entity), ClaimForm(request.POST)
        if not form.is_valid():
            raise InputError("Name the Discom whose surplus is meant, and keep the reason under 500 characters.")
        data = form.cleaned_data | {"seller": get_object_or_404(Entity, code=form.cleaned_data["seller"])}
        messages.success(request, outcome(claim_surplus(self.actor, buyer=buyer, day=day, now=timezone.now(), **data)))
        return redirect("position", day, entity)


class DraftPage(OfDay, Page):
    rights = (Right.SEE_DRAFTS,)
    title = "Draft schedule"
    template_name = "scheduling/draft.html"

    def page_context(self) -> dict[str, Any]:
        ahead = outlook(self.day)
        day, schedule = ahead.inputs, ahead.schedule
        in_order = sorted(day.stations, key=lambda one: day.merit[day.station_row[one.code]])
        supply = {one.code: schedule.generation.get(one.code) for one in in_order}
        over = {"Net drawal": schedule.totals.get("drawal")}
        over = {"Demand": over["Net drawal"] + schedule.to_shed.mw.sum(axis=0)} | over
        surplus = Rows(schedule.surplus.keys, schedule.surplus.mw.clip(0))
        return {
            "lead": f"{long_date(self.day)}. What the inputs would give as they stand; only the SLDC sees this.",
            "day": self.day,
            "missing": ahead.missing[:100],
            "warnings": list(report.warnings(schedule))[:100],
            "supply_chart": charts.demand_and_supply(supply, over, day.minutes),
            "surplus": report.changes(surplus, day.minutes, "Buyer", empty="No buyer has a surplus."),
            "to_shed": report.changes(schedule.to_shed, day.minutes, "Buyer", empty="All demand is met."),
            "summary": report.summary(schedule),
            "costs": report.constraint_costs(schedule),
        }
