"""The home page's figures about money."""

from collections.abc import Iterator
from datetime import datetime

from django.urls import reverse
from django.utils import timezone

from common.access import Actor, Right
from common.calc.wording import rupees, side
from common.web.pages import Chart, Tile
from metering.views.base import figure
from settlement.ledger.queries.dues import own_dues
from settlement.oversight.queries.overview import deviation_costs, outstanding

LAKH = 100_000


def _deviation(actor: Actor) -> Iterator[Tile | Chart]:
    if not (costs := deviation_costs(actor)):
        return
    is_sldc, (latest, amount) = actor.can(Right.SEE_ALL), costs[-1]
    name = "Imbalance" if latest.account == "imbalance" else "Deviation"
    label = f"{name} charges" if is_sldc or not amount else f"{name}, {side(amount).lower()}"
    yield Tile(label, rupees(abs(amount)), str(latest.period), reverse("statement", args=[latest.pk]), order=40)
    if len(costs) > 1:
        bars = {
            "type": "bar",
            "x": [f"{statement.first_date:%d %b}" for statement, _ in costs],
            "y": [float(amount / LAKH) for _, amount in costs],
            "hovertext": [f"{rupees(abs(amount))} {side(amount).lower()}" for _, amount in costs],
            "hoverinfo": "text",
        }
        axis = {"type": "category", "title": {"text": "Period beginning"}}
        title = (
            f"{name} charges payable by all entities" if is_sldc else f"Your {name.lower()} charges (above 0 you pay)"
        )
        yield Chart(title, figure([bars], "₹ lakh", showlegend=False, xaxis=axis), reverse("trends"), 20)


def _dues(actor: Actor, now: datetime) -> Iterator[Tile]:
    if not own_dues(actor).exists():
        return
    owed, url = outstanding(actor, timezone.localdate(now)), reverse("dues", query={"standing": "open"})
    paying, receiving = (
        ("Entities owe", "Entities are owed") if actor.can(Right.SEE_ALL) else ("You owe", "You are owed")
    )
    note = f"{rupees(owed.overdue)} is overdue" if owed.overdue else "Nothing is overdue"
    yield Tile(paying, rupees(owed.payable), note, url, "bad" if owed.overdue else "", 50)
    yield Tile(receiving, rupees(owed.receivable), "From the pools", url, order=51)


def money_figures(actor: Actor, now: datetime) -> Iterator[Tile | Chart]:
    # The control room and the meter desk may see money, but it is not their work.
    if actor.can(Right.SCHEDULE) or actor.can(Right.EDIT_METERS):
        return
    yield from _deviation(actor)
    if actor.can(Right.SEE_DUES):
        yield from _dues(actor, now)
