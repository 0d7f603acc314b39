"""Last month's imbalance account through the committee, with what follows from it, and the ex-ante prices."""

from datetime import timedelta
from decimal import Decimal

from common.calc.blocks import TABLE_MINUTES, block_start
from registry.queries.entities import entities_by_code
from registry.queries.imbalance_pool import pool_rulebook
from scheduling.queries.implemented import schedule_sources
from settlement.accounts.imbalance.calc.capital import quarter_start
from settlement.accounts.imbalance.operations import market
from settlement.statements.operations import statements
from settlement.statements.operations.runs import settle
from sldc.demo.builder import Demo, table

ORDER = 52


def _islanding(demo: Demo) -> None:
    known, day = entities_by_code(), demo.last_month.days[9]
    demo.load(table("events", "kind,entity,date,first_block,last_block", [("suspension", "", day, 41, 48)]))
    market.enter_islanded(
        demo.people["accountant"],
        date=day,
        payer=known["EAST"],
        receiver=known["CENTRAL"],
        reference="DEMO/ISLAND-1",
        kwh=120_000,
        amount=Decimal(420_000),
    )


def build(demo: Demo) -> None:
    if not pool_rulebook(demo.today):
        return
    people, month = demo.people, demo.last_month
    accountant, week = people["accountant"], demo.last_week
    _islanding(demo)
    # Recent enough for its objections to be open still.
    then = max(demo.now - timedelta(days=10), block_start(month.following().first, 1, TABLE_MINUTES))
    run = settle(accountant, account="imbalance", period=month.code, now=then)
    submission = statements.submit(accountant, run=run, now=then)
    statements.approve(people["approver"], submission=submission, now=then)
    statements.committee_approve(people["committee"], submission=submission, now=then)
    market.direct_capital(people["committee"], day=quarter_start(month.last) + timedelta(days=92), now=demo.now)
    settle(accountant, account="fcr", period=str(month.last))
    demo.load(table("regional", "account,date,amount", [("reactive", week.first, "84250")]))
    settle(accountant, account="regional_reactive", period=week.code)
    days = [*month.days[-3:], demo.today, demo.today + timedelta(days=1)]
    for _, day in sorted(schedule_sources(["EAST"], days)):
        market.publish_ex_ante(people["scheduler"], day=day, now=demo.now)
