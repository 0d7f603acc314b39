"""The pool's accounts from imported tables, through to statements, evidence and working capital."""

import io
import json
import zipfile
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal

import pytest
from django.urls import reverse

from common.access import SYSTEM
from common.calc.blocks import INDIA
from common.errors import Conflict, InputError, MissingInput
from common.importing import import_files
from common.tables.sources import read_paths
from metering.models.losses import WeeklyLoss
from registry.models.entities import Entity
from settlement.accounts.imbalance.calc import share
from settlement.accounts.imbalance.operations import market
from settlement.accounts.imbalance.queries.market import day_prices
from settlement.accounts.imbalance.tasks import publish_tomorrow
from settlement.models.ledger import Due
from settlement.statements.calc.account import FrozenReadings, Mismatch
from settlement.statements.calc.revision import attribute
from settlement.statements.calc.verify import verify
from settlement.statements.operations import statements
from settlement.statements.operations.runs import settle
from settlement.statements.queries.downloads import statement_evidence
from settlement.statements.queries.runs import frozen, run_document, run_summary
from tests.support.imbalance import FEBRUARY, FIRST, half_hours, pool_state
from tests.support.people import person
from tests.support.states import block_table, load

LAST = FEBRUARY[-1]
MARCH = datetime(2007, 3, 12, 11, tzinfo=INDIA)
WORKED = {"A": -206_250, "B": 261_450, "TR": 45_000}


@pytest.fixture
def last_day(db):
    """A State that joins the pool on the month's last day, which keeps these tests short."""
    load(**pool_state([LAST], since=LAST))


def month():
    return settle(SYSTEM, account="imbalance", period="2007-02")


def amounts(run):
    return {line["entity"]: Decimal(line["amount"]) for line in run_summary(run)["lines"]}


def times(periods):
    return {code: amount * periods for code, amount in WORKED.items()}


def grid_of(run, title, number=0):
    return next(one for one in run_document(run).sections if one.title == title).grids[number]


def issued(run, reason=""):
    submission = statements.submit(person("accountant"), run=run, now=MARCH, reason=reason)
    statements.approve(person("approver"), submission=submission, now=MARCH)
    return statements.committee_approve(person("committee"), submission=submission, now=MARCH)


def test_the_reference_month_comes_out_to_the_rupee(db, shared):
    import_files(SYSTEM, read_paths([shared / "cases" / "maharashtra-month"]))
    expected = json.loads((shared / "cases" / "maharashtra-month.expected.json").read_text())
    assert amounts(month()) == {
        code: Decimal(one["amount"]) for code, one in expected["settle imbalance 2007-02"].items()
    }


def test_a_month_is_the_sum_of_its_half_hours_and_reconciles_with_the_weekly_bills(db):
    bills = [f"ui,{day},{4_800_000 + 7 * (day.day == 6)}" for day in FEBRUARY[:11]]
    load(**pool_state(), regional="\n".join(["account,date,amount", *bills]))
    run = month()
    assert amounts(run) == times(28 * 48)
    assert run_summary(run)["pool"] == {"regional": "134400000.00", "rounding": "268800.00"}
    titles = [section.title for section in run_document(run).sections]
    assert titles[:4] == ["1. Imbalances", "2. Net UI charges", "3. Inter-State sales", "4. Aggregate net position"]
    weeks = grid_of(run, "Weekly regional bills").rows
    assert weeks[0] == ["01 to 04 Feb", 192 * 30_000, 192 * 70_000, 0, 0, 19_200_000, 19_200_000, 0]
    assert [week[-1] for week in weeks] == [0, 7, None, None, None]


def test_quarter_hour_meters_and_regional_blocks_are_added_in_pairs_before_rounding(last_day):
    load(
        readings=block_table("meter,date,block,kwh", {"M-A": lambda _, n: "300.0003" if n % 2 else "149.9997"}, [LAST]),
        regional_blocks=block_table(
            "date,block,mwh,amount", {"": lambda _, n: "25,130000" if n % 2 else "-5,-30000"}, [LAST]
        ),
    )
    assert amounts(month()) == times(48)


def test_reactive_energy_is_reported_and_not_charged(last_day):
    readings = {"M-A": lambda _, n: f"450,{'2,96' if n <= 5 else '-3,104' if n == 6 else '9,97'},30"}
    load(readings=block_table("meter,date,block,kwh,kvarh,voltage_pct,minutes", readings, [LAST], blocks=48))
    run = month()
    assert amounts(run) == times(48)
    assert grid_of(run, "Reactive energy").rows == [("Discom A (A)", 10_000, -3_000), ("Discom B (B)", None, None)]


def test_everything_that_is_missing_is_listed(db):
    tables = pool_state([LAST], since=LAST)
    for name, row in (
        ("readings", f"M-B,{LAST},7,"),
        ("schedules", f"G1,{LAST},9,"),
        ("regional_blocks", f"{LAST},3,"),
    ):
        tables[name] = "\n".join(line for line in tables[name].splitlines() if not line.startswith(row))
    tables["costs"] = tables["costs"].replace(f"G3,400,70,{LAST}\n", "")
    tables["transactions"] = tables["transactions"].replace(",5,20,450,", ",5,20,,")
    load(**tables)
    with pytest.raises(MissingInput) as refusal:
        month()
    assert sorted(refusal.value.problems) == [
        f"No price for transaction T1 on {LAST}, block 5",
        f"No reading from meter M-B (point P-B, for B) on {LAST}, block 7",
        f"No regional UI energy and charge (table regional_blocks) on {LAST}, block 3",
        f"No target schedule for G1 on {LAST}, block 9",
        "No variable cost for G3 in February 2007",
    ]


def test_settlement_takes_the_months_bill_and_a_revision_is_put_down_to_it(last_day):
    before = month()
    load(cost_filings="station,month,kind,paise_per_kwh,participant\nG3,2007-02-01,billed,450,A")
    after = month()
    # A's increment is worth 2,25,000 and the sale 45,000, so the price is 2,10,000 / 70,000 and there is no profit.
    assert amounts(after) == {"A": 48 * (8_750 - 225_000), "B": 48 * (210_000 + 61_250), "TR": 48 * 45_000}
    assert attribute(frozen(before), frozen(after)) == {"A": {"prices": 48 * -10_000}, "B": {"prices": 48 * 9_800}}


def test_suspended_periods_are_left_out_but_kept_for_losses_and_an_island_is_its_own_line(last_day):
    island = f"date,payer,receiver,reference,kwh,amount\n{LAST},B,A,ISL/1,1000,3100"
    with pytest.raises(InputError, match=r"column date.*not suspended"):
        load(islanded_settlements=island)
    load(events=f"kind,entity,date,first_block,last_block\nsuspension,,{LAST},2,7", islanded_settlements=island)
    run = month()
    # Of the region's 1,00,000 in each of the four suspended periods, A bears 12,500 and B 87,500.
    assert amounts(run) == {"A": 44 * -206_250 - 3100 + 50_000, "B": 44 * 261_450 + 3100 + 350_000, "TR": 44 * 45_000}
    assert grid_of(run, "Losses and prices").total[2] == 48 * 40_000
    assert grid_of(run, "Market suspension", 1).rows == [(LAST, "B", "A", "ISL/1", 1000, 3100)]
    assert grid_of(run, "Weekly regional bills").rows[0][3] == 400_000


def test_a_discom_gets_its_partial_users_over_drawal_once_the_month_is_issued(last_day, signed_in):
    load(
        entities="code,name,kind\nMILL,Mill,open_access",
        pool_members=f"entity,status,from,discom,embedded,retail_paise_per_kwh\nMILL,partial,{LAST},A,yes,800",
        actuals=block_table("entity,date,block,mwh", {"MILL": lambda _, n: "2.6" if n == 3 else "2.5"}, [LAST]),
        schedules=half_hours("entity,date,block,mw", {"MILL": 10}, [LAST]),
    )
    run, url = month(), f"{reverse('api:pool-overdrawal')}?date={LAST}"
    assert amounts(run) == times(48)
    assert signed_in("entity_reader", "A").get(url).json() == []
    issued(run)
    (row,) = signed_in("entity_reader", "A").get(url).json()
    assert (row["user"], row["period"], row["kwh"], Decimal(row["at_retail"])) == ("MILL", 2, "100", 800)
    assert signed_in("entity_reader", "B").get(url).json() == []


def test_a_participant_recomputes_its_bill_without_seeing_anothers_stack(last_day):
    statement = issued(month())
    for code in ("", "A", "B", "TR"):
        assert verify(statement_evidence(statement, code)).outcome == "recomputed"
    stacks = {
        code: zipfile.ZipFile(io.BytesIO(statement_evidence(statement, code))).read("share.json").count(b'"G3"')
        for code in ("A", "B")
    }
    assert stacks == {"A": 48, "B": 0}
    kept = frozen(statement.run)
    own = share.share_of(kept.inputs, kept.result, "B")
    altered = replace(own, periods=[replace(own.periods[0], price=Decimal("2.90")), *own.periods[1:]])
    with pytest.raises(Mismatch, match="Period 1 of 2007-02-28"):
        share.recompute(altered, FrozenReadings(), kept.rulebook, "B")


def test_the_portal_works_a_period_for_the_sldc_and_for_a_participant(last_day, signed_in):
    statement = issued(month())
    page = signed_in("accountant").get(reverse("pool-period"), {"date": LAST, "period": 3}).text
    assert "₹2.86 a kWh" in page and "2,61,450" in page and "G3" in page
    asked = {"entity": "B", "date": LAST, "block": 3}
    page = signed_in("entity_reader", "B").get(reverse("statement-detail", args=[statement.pk]), asked).text
    assert "₹2.86 a kWh" in page and "G3" not in page
    url, of_a = reverse("statement-detail", args=[statement.pk]), asked | {"entity": "A"}
    assert "G3" in signed_in("entity_reader", "A").get(url, of_a).text
    assert "G3" not in signed_in("entity_reader", "B").get(url, of_a).text


def test_the_portal_uses_the_pools_own_words(last_day, signed_in):
    url, client = reverse("statement-detail", args=[issued(month()).pk]), signed_in("entity_reader", "B")
    assert f"date={LAST}&amp;block=3" in client.get(url, {"entity": "B", "date": LAST}).text
    assert client.get(url, {"entity": "B", "date": LAST, "block": 3}).context["title"].endswith(", Period 3")
    assert "Imbalance charges" in [tile.label for tile in signed_in("accountant").get("/").context["tiles"]]


def test_working_capital_follows_the_last_quarter_and_is_billed_once(last_day):
    april = {"day": date(2007, 4, 1), "now": MARCH}
    with pytest.raises(MissingInput):
        market.direct_capital(person("committee"), **april)
    issued(month())
    # 28 days at 48,00,000, shared 8,750 to 61,250.
    shares = {"A": 16_800_000, "B": 117_600_000}
    assert {row.entity.code: row.amount for row in market.direct_capital(person("committee"), **april)} == shares
    assert dict(Due.objects.filter(bill__account="working_capital").values_list("entity__code", "amount")) == shares
    with pytest.raises(Conflict, match="already been directed"):
        market.direct_capital(person("committee"), **april)


def test_a_second_direction_returns_the_capital_that_is_no_longer_needed(last_day):
    issued(month())
    market.direct_capital(person("committee"), day=date(2007, 4, 1), now=MARCH)
    load(regional_blocks=half_hours("date,block,mwh,amount", {"": "20,50000"}, [LAST]))
    issued(month(), "The region revised its bill.")
    changes = {row.entity.code: row.change for row in market.direct_capital(SYSTEM, day=date(2007, 4, 1), now=MARCH)}
    assert changes == {"A": -8_400_000, "B": -58_800_000}


def test_the_transmission_utility_bears_the_regional_reactive_charge(last_day):
    with pytest.raises(MissingInput, match="No regional reactive amount"):
        settle(SYSTEM, account="regional_reactive", period=str(LAST))
    load(regional="account,date,amount\nreactive,2007-02-26,1234.50")
    assert amounts(settle(SYSTEM, account="regional_reactive", period=str(LAST))) == {"STU": Decimal("1234.50")}


def test_fixed_costs_are_reconciled_month_by_month(db):
    days = [LAST, *(date(2007, 3, n) for n in range(1, 32))]
    declared = half_hours("station,date,block,mw", {"G1": 1000, "G2": 400, "G3": 100, "C1": 600}, days)
    tables = pool_state(days, since=LAST)
    load(**tables | {"costs": tables["costs"] + "\nG3,400,84,2007-03-01"}, declarations=declared)
    run = settle(SYSTEM, account="fcr", period="2006-07")
    # B has 400 MWh of capacity for 470. A's dearest 70 are 50 of G3 and 20 of G2: 53,000, and from March 60,000.
    february, march = (-53_000, 53_200), (-60_000, 60_200)
    expected = [48 * amount for amount in february] + [31 * 48 * amount for amount in march]
    assert [row[4] for row in grid_of(run, "Capacity exchange by month").rows if row[4]] == expected
    assert amounts(run)["B"] == expected[1] + expected[3]
    assert "this product's reading" in run_document(run).sections[0].notes[0]


def test_the_ex_ante_price_is_published_the_day_before_with_the_52_week_loss(db):
    load(**pool_state([FIRST]))
    for monday, injection, drawal in (("2006-01-02", 1000, 500), ("2006-06-05", 1000, 960), ("2007-01-08", 3000, 2840)):
        WeeklyLoss.objects.create(monday=monday, injection_mwh=injection, drawal_mwh=drawal)
    reader = person("entity_reader", "B")
    publish_tomorrow(datetime(2007, 1, 30, 23, tzinfo=INDIA))
    assert day_prices(reader, FIRST).published_at is None
    publish_tomorrow(datetime(2007, 1, 31, 23, tzinfo=INDIA))
    prices = day_prices(reader, FIRST)
    # 5% of injection is 46,579 kWh, of which A bears 23,947. Of its 56,053, the sale takes 10,000 at 4.00.
    assert prices.loss_percent == 5
    assert (prices.periods[0].imbalances_kwh["A"], prices.periods[0].ex_ante) == (56_053, Decimal("3.43"))
    with pytest.raises(Conflict, match="has begun"):
        market.publish_ex_ante(SYSTEM, day=FIRST, now=datetime(2007, 2, 1, 9, tzinfo=INDIA))


def test_a_participant_sees_the_ex_post_price_only_once_it_is_issued(last_day):
    run, reader = month(), person("entity_reader", "B")
    assert day_prices(reader, LAST).periods[0].ex_post is None
    assert day_prices(person("accountant"), LAST).ex_post_is_draft
    issued(run)
    assert day_prices(reader, LAST).periods[0].ex_post == Decimal("2.86")


def test_an_islanded_settlement_is_in_whole_rupees_between_two_parties(last_day):
    a, b = (Entity.objects.get(code=code) for code in "AB")
    for payer, amount, cause in ((b, "1.5", "whole rupees"), (a, "1", "must differ")):
        with pytest.raises(InputError, match=cause):
            market.enter_islanded(
                SYSTEM, date=LAST, payer=payer, receiver=a, reference="X", kwh=1, amount=Decimal(amount)
            )
