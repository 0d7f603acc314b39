"""The CERC methodology's nine tables, and the account's place beside the deviation and energy accounts."""

import json
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from common.access import SYSTEM
from common.errors import Conflict, InputError, MissingInput
from common.importing import import_files
from common.tables.sources import File, read_paths
from registry.calc import rulebook_text
from registry.calc.provisions.scheduling import Implemented
from scheduling.calc.deemed import deemed_blocks
from scheduling.calc.events import Span
from scheduling.models.events import Event
from scheduling.operations.events import withdraw_event
from settlement.accounts.disturbance.calc.refund import DisturbanceInputs, calculate
from settlement.statements.operations.runs import settle
from settlement.statements.queries.runs import frozen
from settlement.supply.calc.disturbance import DisturbedStation, Sale, cut_mw
from tests.support.accounts import amounts, missing, printed_text
from tests.support.states import block_table, load, small_state

DAY = date(2019, 11, 4)
WEEK = [DAY + timedelta(days=n) for n in range(7)]
B, C, M, L = ORDER = ["bilateral", "collective", "medium_term", "long_term"]


def disturbed(kinds, schedule, actual):
    """The first sale is at 400 paise, the next at 410, and so on."""
    sales = [
        Sale(f"S{n}", kind, "", [Decimal(mw)], [Decimal(400 + 10 * n)])
        for n, (kind, mw) in enumerate(zip(kinds, schedule, strict=True))
    ]
    return DisturbedStation("G1", "Station", DAY, 15, [41], [Decimal(actual)], sales)


def result_of(one):
    return calculate(DisturbanceInputs([one]), rulebook_text.resolve("mp-2009"))


FOUR, TWO, ALL = (700, 400, 250, 150), (700, 800), (300, 200, 500, 500)
# A MW for a block at one paisa is ₹2.50, so 5.1 A is 2.5 × (700 × 400 + 400 × 410 + 250 × 420 + 150 × 430).
TABLES = {
    "5.1 A": ([B] * 4, FOUR, 0, (0, 0, 0, 0), "1533750.00"),
    "5.1 B": ([B] * 4, FOUR, 750, (350, 200, 125, 75), "766875.00"),
    "5.2 A": ([C] * 2, TWO, 0, (0, 0), "1520000.00"),
    "5.2 B": ([C] * 2, TWO, 750, (350, 400), "760000.00"),
    "5.3 A": ([B, B, C, C], FOUR, 0, (0, 0, 0, 0), "1533750.00"),
    # Printed as 223 and 127. The refunds are 4,77,272.73 and 2,79,545.45.
    "5.3 B": ([B, B, C, C], FOUR, 750, ("222.727273", "127.272727", 250, 150), "756818.18"),
    # Printed as 188 and 113, which add to 301.
    "5.3 C": ([B, B, C, C], FOUR, 300, (0, 0, "187.5", "112.5"), "1215937.50"),
    "5.4 A": (ORDER, ALL, 0, (0, 0, 0, 0), "505000.00"),
    "5.4 B": (ORDER, ALL, 750, (0, 0, 250, 500), "505000.00"),
}


@pytest.mark.parametrize(("kinds", "schedule", "actual", "revised", "refund"), TABLES.values(), ids=TABLES)
def test_each_of_the_order_s_tables_is_reproduced(kinds, schedule, actual, revised, refund):
    result = result_of(disturbed(kinds, schedule, actual))
    assert [cut.original_mw - cut.cut_mw for cut in result.cuts] == list(map(Decimal, revised))
    assert result.lines[0].amount == result.pool["pool_balance"] == Decimal(refund)


def test_a_negative_injection_counts_as_zero_and_a_surplus_cuts_nothing():
    assert result_of(disturbed([B], [100], -20)).lines[0].amount == 100_000
    assert result_of(disturbed([B], [100], 130)).lines[0].amount == 0


@given(st.lists(st.tuples(st.sampled_from(ORDER), st.integers(0, 900)), min_size=1, max_size=7), st.integers(-50, 4000))
def test_the_cut_ends_at_the_injection_and_spares_a_kind_until_those_before_it_are_gone(sales, actual):
    kinds, schedule = zip(*sales, strict=True)
    left = [mw - cut[0] for mw, cut in zip(schedule, cut_mw(disturbed(kinds, schedule, actual), ORDER), strict=True)]
    assert sum(left) == Fraction(min(sum(schedule), max(actual, 0)))
    touched = [ORDER.index(kind) for kind, mw, rest in zip(kinds, schedule, left, strict=True) if rest < mw]
    assert all(rest == 0 for kind, rest in zip(kinds, left, strict=True) if ORDER.index(kind) < max(touched, default=0))
    assert min(left) >= 0


def test_the_reference_case_comes_out_to_the_paisa(db, shared):
    import_files(SYSTEM, read_paths([shared / "cases" / "disturbance"]))
    expected = json.loads((shared / "cases" / "disturbance.expected.json").read_text())["settle disturbance 2019-11-04"]
    assert amounts("disturbance", DAY) == {code: Decimal(line["amount"]) for code, line in expected.items()}


RULES = """
name = "own"
extends = "{base}"
{parts}
[[ui.rates]]
from = 2019-01-01
clause = "Test"
zero_from_hz = 50.10
band_hz = 0.1
steps = [{{ down_to_hz = 49.0, paise = 100 }}]
top_paise = 1200

[[ui.matching]]
from = 2019-01-01
clause = "Test"
applies = false
"""
EVENTS = "kind,entity,date,first_block,last_block\n"


def state(*, base="mp-2009", parts="", price="400", **changes):
    """G1 sells 100 MW to D2, and supplies 300 to D1 and 100 to D2. All keep to schedule, at 100 paise, but G1.

    It injects 200 MW in block 41 of Monday. That cuts the sale by 100 MW, D1's supply by 150 and D2's by 50.
    """
    trip = lambda day, block: "50" if (day, block) == (DAY, 41) else "125"  # noqa: E731
    totals = block_table("entity,beneficiary,date,block,mw", {"D1,": "300", "D2,": "200", "G1,": "500"}, WEEK)
    shares = block_table("", {"G1,D1": "300", "G1,D2": "100"}, WEEK)
    import_files(SYSTEM, [File("rulebook.toml", RULES.format(base=base, parts=parts).encode())])
    tables = small_state(WEEK, "own") | {
        "readings": block_table("meter,date,block,kwh", {"M-D1": "75", "M-D2": "50", "M-G1": trip}, WEEK),
        "schedules": totals + shares,
        "transactions": block_table(
            "code,kind,seller,buyer,date,block,mw,paise_per_kwh", {"B1,bilateral,G1,D2": f"100,{price}"}, WEEK
        ),
        "events": f"{EVENTS}disturbance,G1,{DAY},41,42",
    }
    load(**tables | changes)


def test_the_station_pays_only_the_refund_and_long_term_buyers_are_held_to_their_revised_schedules(db):
    state()
    assert amounts("disturbance", DAY) == {"G1": 100_000}
    # D1 drew 37.5 MWh beyond its revised schedule, and D2 12.5: its bilateral purchase stands.
    assert amounts("ui", DAY) == {"D1": 37_500, "D2": 12_500, "G1": 0}
    assert "is cut by 37.500 MWh for the grid disturbance at G1" in printed_text("ui", DAY)
    assert "Refunded to the pool" in printed_text("disturbance", DAY)


def test_a_buyer_s_schedule_is_cut_at_its_own_boundary(db):
    state(losses="state_percent,interstate_percent,from\n4,3,2019-01-01")
    assert amounts("ui", DAY) == {"D1": 36_000, "D2": 12_000, "G1": 0}


def test_overlapping_events_and_a_general_suspension_charge_nothing_twice(db):
    state(events=f"{EVENTS}disturbance,G1,{DAY},41,42\ndisturbance,G1,{DAY},40,41\ndisturbance,,{DAY},41,41")
    assert amounts("disturbance", DAY) == {"G1": 100_000}
    assert amounts("ui", DAY) == {"D1": 0, "D2": 0, "G1": 0}


def test_a_disturbance_that_names_nobody_only_suspends_deviation(db):
    state(events=f"{EVENTS}disturbance,,{DAY},41,42")
    assert amounts("disturbance", DAY) == {}
    assert amounts("ui", DAY) == {"D1": 0, "D2": 0, "G1": 0}


def test_withdrawing_the_event_undoes_the_refund_and_restores_the_deviation(db):
    state()
    withdraw_event(SYSTEM, Event.objects.get(), reason="Not certified after all")
    assert amounts("disturbance", DAY) == {}
    assert amounts("ui", DAY) == {"D1": 0, "D2": 0, "G1": 75_000}


def test_a_beneficiary_is_not_billed_for_energy_that_was_cut(db):
    days = [date(2019, 11, 1) + timedelta(days=n) for n in range(30)]
    state(
        tariffs="station,afc,napaf_percent,auxiliary_percent,from\nG1,0,85,10,2019-11-01",
        costs="station,variable_paise_per_kwh,from\nG1,200,2019-01-01",
        schedules=block_table("entity,beneficiary,date,block,mw", {"G1,D1": "300", "G1,D2": "100"}, days),
    )
    # 720 hours at 300 and at 100 MW, less 37.5 and 12.5 MWh, at ₹2,000.
    assert amounts("energy", "2019-11") == {"D1": 431_925_000, "D2": 143_975_000, "G1": -575_900_000}


def test_another_rulebook_has_the_account_only_if_it_takes_that_part(db):
    state(base="haryana-2010")
    with pytest.raises(Conflict, match="no disturbance account"):
        settle(SYSTEM, account="disturbance", period=str(DAY))
    assert amounts("ui", DAY) == {"D1": 0, "D2": 0, "G1": 0}
    state(base="haryana-2010", parts='[parts]\ndisturbance = "mp-2009"')
    assert amounts("disturbance", DAY) == {"G1": 100_000}


def test_a_missing_contract_rate_is_listed_only_for_blocks_that_are_cut(db):
    state(price="")
    assert missing("disturbance", DAY) == ["No contract rate for B1 of G1 on 2019-11-04, block 41"]
    assert amounts("ui", DAY)["D1"] == 37_500


def test_the_area_price_stands_in_for_a_collective_sale_with_none(db):
    state(
        transactions=f"code,kind,seller,buyer,date,block,mw\nX1,collective,G1,,{DAY},41,100",
        prices=f"date,block,day_ahead_paise_per_kwh\n{DAY},41,312.5",
    )
    result = frozen(settle(SYSTEM, account="disturbance", period=str(DAY))).result
    assert result.lines[0].amount == 78_125
    assert result.warnings == ["The day-ahead area price stands in where X1 has no price of its own."]


def test_missing_readings_and_schedules_are_listed(db):
    state(events=f"{EVENTS}disturbance,G1,2019-11-12,41,42")
    problems = missing("disturbance", "2019-11-12")
    assert problems[0] == "No schedule or transaction for G1 on 2019-11-12, blocks 41-42"
    assert "M-G1" in problems[1]
    with pytest.raises(MissingInput, match="No grid disturbance is recorded"):
        settle(SYSTEM, account="disturbance", period=str(DAY))


def test_an_order_that_leaves_out_a_kind_of_sale_is_refused():
    text = 'name = "x"\n[[disturbance.cut]]\nfrom = 2020-01-01\nclause = "x"\norder = ["bilateral"]\nrefunded = []'
    with pytest.raises(InputError, match="must name each of"):
        rulebook_text.parse(text, "x.toml")


def test_a_general_event_does_not_deem_away_the_schedule_of_a_station_that_is_named_too():
    spans = [Span("disturbance", "", DAY, 0, 60), Span("disturbance", "G1", DAY, 15, 45)]
    rule = rulebook_text.resolve("mp-2009").get(Implemented, DAY)
    assert deemed_blocks(["G1", "D1"], spans, DAY, 15, rule)[:, :5].tolist() == [[1, 0, 0, 1, 0], [1, 1, 1, 1, 0]]


def test_a_cut_needs_a_price_however_small_it_is_and_an_uncut_sale_needs_none():
    sales = [Sale("S0", C, "", [Decimal(100)], [None]), Sale("S1", M, "", [Decimal(100)], [None])]
    one = replace(disturbed([], [], 200), sales=sales)
    assert result_of(one).lines[0].amount == 0
    with pytest.raises(MissingInput) as refusal:
        result_of(replace(one, actual_mw=[Decimal("199.5")]))
    assert refusal.value.problems == [f"No area clearing price for S0 of G1 on {DAY}, block 41"]


def test_a_cut_is_carried_into_the_other_accounts_in_its_own_block():
    assert disturbed([], [], 0).over_the_day([7]).decimals() == [0] * 40 + [7] + [0] * 55
