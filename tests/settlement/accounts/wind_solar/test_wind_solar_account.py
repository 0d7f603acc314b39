"""The wind and solar account, from its tables to each party's copy of the statement."""

from datetime import timedelta

import pytest

from common.errors import InputError
from settlement.models.ledger import Due
from settlement.statements.calc.verify import verify
from settlement.statements.queries.changes import changes_since
from settlement.statements.queries.runs import run_summary
from tests.support.accounts import amounts, missing, result_of, run_of
from tests.support.renewables import KARNATAKA, MONDAY, SINCE, WEEK, after, pooled_blocks, pooling_register
from tests.support.statements import amend, content, issued, members_of, pdf_text
from tests.support.states import block_table, load

NEXT_WEEK = [day + timedelta(days=7) for day in WEEK]


@pytest.fixture
def pooled(db):
    load(**pooling_register(), **pooled_blocks())


def follow(provisions, extends="model-wind-solar"):
    amend(provisions, extends)
    load(state=f"name,rulebook,from\nTest State,amended,{SINCE}")


def test_the_qca_has_the_line_and_the_members_are_listed(pooled):
    summary = run_summary(run_of("wind_solar", MONDAY))
    assert [(line["entity"], line["amount"]) for line in summary["lines"]] == [("Q1", "26250.00")]
    assert summary["members"] == [
        {"entity": "SUN-A", "station": "PS", "amount": "15750.00"},
        {"entity": "SUN-B", "station": "PS", "amount": "10500.00"},
    ]
    assert summary["unverified"]


def test_each_qca_pays_for_its_own_days_and_a_curtailed_block_is_free(pooled):
    report = load(
        pooling_stations=f"station,qca,from\nPS,Q2,{WEEK[5]}",
        events=f"kind,entity,date,first_block,last_block\ncurtailment,PS,{MONDAY},41,44",
    )
    assert any("middle of a week" in warning for warning in report.warnings)
    assert amounts("wind_solar", MONDAY) == {"Q1": 4 * 3750, "Q2": 2 * 3750}


def test_all_that_is_missing_is_listed(db):
    load(**pooling_register(), **pooled_blocks(WEEK[:6]))
    problems = " ".join(missing("wind_solar", MONDAY))
    assert all(words in problems for words in ("available capacity for PS", "schedule for PS", "M-PS", "M-SUN-B"))


def test_neither_a_station_nor_its_members_are_in_the_deviation_account(pooled):
    load(
        entities="code,name,kind\nD1,Discom,discom",
        schedules=block_table("entity,date,block,mw", {"D1": "80"}, WEEK),
        actuals=block_table("entity,date,block,mwh", {"D1": "20"}, WEEK),
        frequency=block_table("date,block,hz", {"": "50"}, WEEK),
    )
    assert amounts("ui", MONDAY) == {"D1": 0}


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"pooling_stations": f"station,qca,from\nPS,SUN-A,{WEEK[1]}"}, "must be one of qca"),
        ({"pooling_stations": f"station,qca,from,table\nPS,Q1,{WEEK[1]},nonesuch"}, "'nonesuch' is not one of"),
        ({"pooling_stations": f"station,qca,from\nSUN-A,Q1,{WEEK[1]}"}, "both a pooling station and a member"),
        (
            {
                "entities": "code,name,kind\nPS2,Two,ipp",
                "pooling_stations": f"station,qca,from\nPS2,Q1,{MONDAY}",
                "pooling_members": f"station,member,installed_mw,from\nPS2,SUN-A,60,{WEEK[2]}",
            },
            "behind two stations",
        ),
    ],
)
def test_a_faulty_register_is_refused(db, tables, cause):
    load(**pooling_register())
    with pytest.raises(InputError, match=cause):
        load(**tables)


def test_the_cap_counts_earlier_weeks_and_follows_their_corrections(pooled):
    load(**pooled_blocks(NEXT_WEEK))
    follow(KARNATAKA.replace("per_kwh = 3", "per_kwh = 0.2"))
    # A week is charged 7 x 3,375 = 23,625, and its 13,387,500 kWh allow 26,775.
    run = run_of("wind_solar", NEXT_WEEK[0])
    assert run.lines.get().amount == 23_625
    # Block 1 of the first week now injects nothing, at 12,750 more and 40 less of room: 36,375 against 26,735.
    load(readings=f"meter,date,block,kwh\nM-PS,{MONDAY},1,0")
    assert changes_since(run)
    assert [amounts("wind_solar", day)["Q1"] for day in (MONDAY, NEXT_WEEK[0])] == [26_735, 26_775]
    load(cap_openings=f"station,charges,generated_kwh,from\nPS,0,0,{NEXT_WEEK[0]}")
    assert amounts("wind_solar", NEXT_WEEK[0]) == {"Q1": 23_625}


def test_a_state_that_takes_the_part_gets_its_pool(pooled):
    follow('[parts]\nwind_solar = "model-wind-solar"', extends="mp-2009")
    issued("wind_solar", MONDAY, after(WEEK[-1]))
    assert list(Due.objects.values_list("bill__pool", "entity__code", "amount")) == [("wind_solar", "Q1", 26_250)]


def test_each_party_verifies_its_own_copy_and_a_member_sees_only_its_share(pooled, signed_in):
    statement = issued("wind_solar", MONDAY, after(WEEK[-1]))
    verdicts = {code: verify(content(statement, "zip", code)) for code in ("", "Q1", "PS", "SUN-B")}
    assert {one.outcome for one in verdicts.values()} == {"recomputed"}
    assert verdicts["SUN-B"].manifest.lines[0].amount == 10_500
    assert not any(b"SUN-A" in data for data in members_of(content(statement, "zip", "SUN-B")).values())

    member, detail = signed_in("entity_reader", "SUN-B"), f"/statements/{statement.pk}/detail/?entity="
    assert "10,500.00" in member.get(f"/statements/{statement.pk}/").text
    block = member.get(f"{detail}SUN-B&date={MONDAY}&block=41").text
    assert all(words in block for words in ("30% of 25,000 kWh", "3,750.00", "1,500.00", "Another member"))
    assert member.get(f"{detail}SUN-A").status_code == 404
    shares = member.get("/api/v1/wind-solar-shares/").json()["members"]
    assert [(one["entity"], one["amount"]) for one in shares] == [("SUN-B", "10500.00")]
    qca = signed_in("entity_reader", "Q1")
    assert "15,750.00" in qca.get("/wind-solar-shares/").text
    assert "3,750.00" in qca.get(f"{detail}Q1&date={MONDAY}").text


@pytest.mark.slow
def test_a_members_printed_copy_says_that_it_pays_its_qca(pooled):
    statement = issued("wind_solar", MONDAY, after(WEEK[-1]))
    text = " ".join(pdf_text(content(statement, "pdf", "SUN-B")).split())
    assert "10,500.00" in text
    assert "pays its share to its QCA" in text
    assert content(statement, "xlsx", "Q1")


def test_a_members_wrong_multiplier_is_doubted(pooled):
    load(meters=f"meter,point,role,multiplier,from\nM-SUN-B,PM-SUN-B,main,100,{SINCE}")
    checks = {one["name"]: one for one in run_summary(run_of("wind_solar", MONDAY))["checks"]}
    assert (checks["members"]["outcome"], checks["capacity"]["outcome"]) == ("doubt", "passed")
    assert sum(one.amount for one in result_of("wind_solar", MONDAY).members) == 26_250
