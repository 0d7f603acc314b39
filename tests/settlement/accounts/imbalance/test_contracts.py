"""Who holds what in the pool, when a station is only partly contracted, sells, or the market is suspended."""

import pytest

from settlement.statements.calc.verify import verify
from settlement.statements.operations.statements import approve, committee_approve
from settlement.statements.queries.downloads import statement_evidence
from tests.support.accounts import amounts, doubts, missing, result_of
from tests.support.imbalance import FEBRUARY, half_hours
from tests.support.people import person
from tests.support.statements import THURSDAY, submitted
from tests.support.states import load

LAST = FEBRUARY[-1]


def pool(shares, scheduled, metered, *, declared=None, regional="0,0", **more):
    """One day of 48 periods. All figures are MW."""
    load(
        state=f"name,rulebook,from\nPool State,mp-2009,2006-01-01\nPool State,maharashtra-2006,{LAST}",
        entities="code,name,kind,fuel,installed_mw\nA,A,discom,,\nB,B,discom,,\n"
        "G1,G1,ssgs,coal,1000\nG2,G2,ipp,coal,500\nC1,C1,isgs,coal,1000",
        allocations="station,beneficiary,percent,from\n" + "\n".join(f"{share},{LAST}" for share in shares),
        costs="station,variable_paise_per_kwh,fixed_paise_per_kwh,from\n"
        f"G1,200,100,{LAST}\nG2,300,150,{LAST}\nC1,150,100,{LAST}",
        schedules=half_hours("entity,date,block,mw", scheduled, [LAST]),
        actuals=half_hours("entity,date,block,mwh", {code: mw // 2 for code, mw in metered.items()}, [LAST]),
        declarations=half_hours("station,date,block,mw", declared or {"G1": 1000, "G2": 500}, [LAST]),
        regional_blocks=half_hours("date,block,mwh,amount", {"": regional}, [LAST]),
        **more,
    )


@pytest.mark.parametrize(("total", "doubted"), [(300, set()), (200, {"supply"})])
def test_an_inter_state_station_s_sale_counts_once(db, total, doubted):
    sale = half_hours("code,kind,seller,buyer,date,block,mw,paise_per_kwh", {"T,bilateral,C1,B": "100,300"}, [LAST])
    metered = {"G1": 600, "A": 800, "B": 100}
    pool(["G1,A,100", "C1,A,20"], metered | {"C1": total}, metered, transactions=sale)
    assert amounts("imbalance", "2007-02") == {"A": 0, "B": 0}
    assert set(doubts("imbalance", "2007-02")) == doubted


def test_fixed_costs_count_only_the_contracted_share_of_a_station(db):
    metered = {"G1": 600, "G2": 100, "A": 500, "B": 200}
    pool(["G1,A,100", "G2,B,20"], metered, metered)
    # B is 100 MW short for 24 hours, at A's fixed cost of ₹1.
    assert amounts("fcr", "2006-07") == {"A": -2_400_000, "B": 2_400_000}


def test_fixed_costs_doubt_a_missing_declaration(db):
    metered = {"G1": 600, "G2": 100, "A": 500, "B": 200}
    pool(["G1,A,100", "G2,B,20"], metered, metered, declared={"G1": 1000})
    assert doubts("fcr", "2006-07") == {
        "declared": ["Installed capacity stands in for a missing declaration, for: G2."]
    }


def test_a_declaration_above_installed_capacity_stops_the_fixed_cost_account(db):
    metered = {"G1": 600, "G2": 100, "A": 500, "B": 200}
    pool(["G1,A,100", "G2,B,20"], metered, metered, declared={"G1": 1000, "G2": 5000})
    assert missing("fcr", "2006-07")[0].startswith("G2 declared more than its installed capacity on 2007-02-28")


def test_a_participant_holds_no_more_of_a_station_than_it_has_contracted(db):
    scheduled = {"G1": 600, "G2": 100, "A": 600, "B": 100}
    pool(["G1,A,100", "G2,B,20"], scheduled, scheduled | {"G1": 400, "G2": 300})
    period = result_of("imbalance", "2007-02").periods[0]
    assert (period.entries["B"].held_kwh, period.left_out_kwh) == (50_000, 100_000)
    assert doubts("imbalance", "2007-02")["entitlement"] == [
        "G2 injected 48,00,000 kWh that nobody has contracted for, so nobody holds it. Worth ₹1,44,00,000.00."
    ]


@pytest.mark.parametrize(
    ("targets", "expected"),
    [({"A": 300, "B": 300}, (1_800_000, 600_000)), ({"A": 300}, (1_237_488, 1_162_512))],
    ids=["by deviation", "by drawal, where a target is missing"],
)
def test_the_region_s_charge_for_a_suspended_day_is_shared(db, targets, expected):
    events = f"kind,entity,date,first_block,last_block\nsuspension,,{LAST},1,96"
    metered = {"G1": 600, "A": 330, "B": 310}
    pool(["G1,A,50", "G1,B,50"], {"G1": 600, **targets}, metered, regional="20,50000", events=events)
    # By drawal, A's 330 / 640 of each period's 50,000 is 25,781.
    assert tuple(amounts("imbalance", "2007-02").values()) == expected
    submission = submitted("imbalance", "2007-02")
    approve(person("approver"), submission=submission, now=THURSDAY)
    statement = committee_approve(person("committee"), submission=submission, now=THURSDAY)
    assert [verify(statement_evidence(statement, code)).outcome for code in ("", "A")] == ["recomputed"] * 2


def test_a_daily_bill_that_differs_from_the_blocks_and_a_loss_out_of_bounds_are_doubted(db):
    metered = {"G1": 600, "A": 250, "B": 250}
    pool(["G1,A,50", "G1,B,50"], metered, metered, regional="0,1000")
    load(regional=f"account,date,amount\nui,{LAST},50000")
    found = doubts("imbalance", "2007-02")
    assert "add up to ₹48,000.00. Worth ₹2,000.00" in found["regional"][0]
    assert "300.000 MWh entered the grid and 250.000 MWh were drawn" in found["balance"][0]


@pytest.mark.parametrize(
    ("regional", "words"),
    [
        ("1,0.05", "is 0.005 paise per kWh"),
        ("1,-5000", "opposite signs in 48 periods"),
        ("1,5000", None),
        ("1,0", None),
    ],
)
def test_a_regional_charge_in_lakhs_or_with_its_sign_reversed_is_doubted(db, regional, words):
    metered = {"G1": 600, "A": 300, "B": 302}
    pool(["G1,A,50", "G1,B,50"], metered, metered, regional=regional)
    assert [words in text for texts in doubts("imbalance", "2007-02").values() for text in texts] == [True] * bool(
        words
    )


def test_fixed_costs_doubt_shares_given_as_fractions(db):
    metered = {"G1": 600, "G2": 100, "A": 500, "B": 200}
    pool(["G1,A,100", "G2,B,0.2"], metered, metered)
    assert "allocations of G2 is 0.2%" in doubts("fcr", "2006-07")["units"][0]
