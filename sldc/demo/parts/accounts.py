"""Drafts of the reactive, energy, disturbance, wind and solar, and open-access accounts, where they apply."""

from datetime import timedelta

from common.calc.blocks import Period
from registry.models.entities import Entity
from registry.queries.rulebooks import rulebook_for
from scheduling.models.capacity import Misdeclaration
from settlement.statements.calc.account import account_named
from settlement.statements.operations.runs import settle
from sldc.demo.builder import Demo, table

# After every part that brings earlier months' totals, which the year to date counts.
ORDER = 57


def build(demo: Demo) -> None:
    Misdeclaration.objects.get_or_create(
        station=Entity.objects.get(code="TPS-C"),
        date=demo.last_month.days[11],
        defaults={"reason": "Could not show its declared capacity when asked (made up)"},
    )
    week = demo.last_week
    if demo.state != "maharashtra":
        # The earlier weeks are never billed, so their surplus is not in the pool's books.
        demo.load(table("reactive_reserve", "from,amount", [(week.previous().first, 0)]))
    wanted = [
        *(("reactive", Period.containing("week", week.first - timedelta(weeks=back))) for back in (1, 0)),
        ("disturbance", Period.containing("day", week.days[3])),
        ("energy_week", week),
        ("energy", demo.last_month),
        ("wind_solar", week.previous()),
        ("open_access", demo.last_month),
    ]
    for account, period in wanted:
        if account_named(account).applies(rulebook_for(period.first, period.last), period):
            settle(demo.people["accountant"], account=account, period=period.code)
