"""An account's checks: what they doubt, where that is shown, and how the approver accepts it."""

import json
from datetime import date, timedelta

import pytest

from common.access import SYSTEM
from common.errors import Conflict, Forbidden, InputError
from common.models import AuditEntry
from metering.models.findings import Finding
from settlement.models.statements import Acceptance, Statement
from settlement.statements.calc.checks import doubts_of
from settlement.statements.calc.verify import verify
from settlement.statements.operations.runs import settle
from settlement.statements.operations.statements import accept_doubts, approve
from settlement.statements.queries.checks.outcome import checks_now
from settlement.statements.queries.downloads import run_evidence, statement_evidence
from settlement.statements.queries.runs import run_summary
from tests.support.accounts import amounts, checks_of, doubts
from tests.support.people import client_of, person
from tests.support.statements import THURSDAY, amend, members_of, submitted
from tests.support.states import MONDAY, WEEK, block_table, load, small_state
from tests.support.supply import LAST, one_station, sales, schedules

COST = "station,variable_paise_per_kwh,from\nG1,2.65,2010-01-01"


@pytest.fixture
def state(db):
    load(**small_state())


def finding(point="P-D1", blocks=(1, 4)):
    where = {"point": point, "date": MONDAY, "first_block": blocks[0], "last_block": blocks[1]}
    return Finding.objects.create(kind="check", detail="Apart", found_at=THURSDAY, **where)


def with_boundary(kwh, days=WEEK):
    load(
        meters="meter,point,role,multiplier,from\nM-TIE,TIE,main,1000,2010-01-01",
        boundary="import_formula,from\n(TIE),2010-01-01",
        readings=block_table("meter,date,block,kwh", {"M-TIE": kwh}, days),
    )


@pytest.fixture(autouse=True)
def _no_flat_lines(monkeypatch):
    """The small State's readings never change, which validation would find in every block."""
    monkeypatch.setattr("metering.calc.checks.flat", lambda used, blocks: used < -1e18)


def test_good_data_raises_no_doubt_and_what_cannot_be_checked_says_so(state):
    outcomes = {name: check.outcome for name, check in checks_of("ui", MONDAY).items()}
    assert {name for name, outcome in outcomes.items() if outcome != "passed"} == {"loss", "recent_amounts"}
    assert (outcomes["loss"], outcomes["balance"]) == ("not_checked", "passed")


def test_a_block_that_does_not_balance_and_a_loss_unlike_recent_weeks_are_doubted(state):
    # 155.5 MWh enter in a block and 151 are drawn, a loss of 2.89%.
    with_boundary(lambda day, block: "40" if (day, block) == (MONDAY, 9) else "5")
    load(weekly_losses="week,injection_mwh,drawal_mwh\n2010-05-31,1000,950")
    found = doubts("ui", MONDAY)
    assert found["balance"] == [
        "The State's energy does not balance on 2010-06-07, block 9. "
        "In block 9, 190.500 MWh entered the grid and 151.000 MWh were drawn."
    ]
    assert found["loss"] == ["The State's loss is 2.93%, against a recent 5.00%."]
    amend('[[checks.limits]]\nfrom = 2010-01-01\nclause = "Ours"\nmost_loss_percent = 25\nloss_change_points = 3')
    assert not {"balance", "loss"} & set(doubts("ui", MONDAY))


@pytest.mark.parametrize(
    ("formula", "doubt"),
    [
        ("(P-D1) + (P-D2)", "Point P-D2 counts for D1 (times 1) and D2 (times 1) from 2010-06-12 to 2010-06-13, and"),
        ("(P-G1) - (P-D2)", "Point P-D1 is in nobody's formula from 2010-06-12 to 2010-06-13, and carried 19,584.000"),
        ("(P-D1) - (P-D2)", None),
    ],
)
def test_a_point_that_counts_twice_or_not_at_all_is_doubted(state, formula, doubt):
    load(formulas=f"entity,formula,from\nD1,{formula},2010-06-12")
    assert [text.startswith(doubt) for text in doubts("ui", MONDAY).get("points", [])] == [True] * bool(doubt)


def test_mistyped_declarations_demand_and_multipliers_are_doubted(state):
    load(
        declarations=block_table("station,date,block,mw", {"G1": "9000"}, [MONDAY], blocks=2),
        demand=block_table("entity,date,block,mw", {"D1": lambda day, _: 2800 if day == WEEK[2] else 400}),
        meters="meter,point,role,multiplier,from\nM-D2,P-D2,main,10,2010-06-13",
    )
    found = doubts("ui", MONDAY)
    assert "on 2010-06-07, blocks 1-2: up to 9000 MW" in found["declarations"][0]
    assert found["units"] == [
        "D2 is metered at 47.040 MWh on 2010-06-13, against a schedule of 4,800.000 MWh.",
        "The demand of D1 peaks at 2,800.00 MW on 2010-06-09, against a usual 400.00 MW.",
    ]
    assert "does not balance on 2010-06-13" in found["balance"][0]


@pytest.mark.slow
def test_an_amount_far_outside_recent_weeks_is_doubted(db):
    mondays = [MONDAY - timedelta(weeks=back) for back in (3, 2, 1, 0)]
    load(**small_state([monday + timedelta(days=n) for monday in mondays for n in range(7)]))
    assert not any("recent_amounts" in doubts("ui", monday) for monday in mondays)
    # D2 goes from 1 MWh under its schedule to 6 under, at ₹1,550 in each of 672 blocks.
    load(readings=block_table("meter,date,block,kwh", {"M-D2": "44"}))
    (doubt,) = checks_of("ui", MONDAY)["recent_amounts"].doubts
    assert (doubt.entity, doubt.worth) == ("D2", 5 * 1550 * 672)


def test_a_doubt_is_on_the_draft_in_its_json_and_in_its_evidence(state):
    finding()
    run = settle(SYSTEM, account="ui", period=str(MONDAY))
    (doubt,) = [doubt for check in run_summary(run)["checks"] for doubt in check["doubts"]]
    # Four blocks of 2 MWh at 155 paise.
    assert (doubt["entity"], float(doubt["worth"])) == ("D1", 12_400)
    client = client_of(person("accountant"))
    assert doubt["text"] in client.get(f"/accounts/{run.pk}/").content.decode()
    # The API gives null where the other two leave the text blank.
    served = [
        check | {"detail": check["detail"] or ""} for check in client.get(f"/api/v1/runs/{run.pk}/").json()["checks"]
    ]
    assert served == run_summary(run)["checks"]
    assert json.loads(members_of(run_evidence(run))["checks.json"])["checks"] == run_summary(run)["checks"]


def test_the_portal_issues_only_once_every_doubt_is_accepted_and_the_reasons_are_kept(state):
    load(costs=COST)
    submission, client = submitted(), client_of(person("approver"))
    url = f"/submissions/{submission.pk}/approve/"
    # These come after the draft was computed.
    finding(), finding("P-D2")
    first, *others = [value for value, _ in client.get(url).context["form"].fields["doubts"].choices][1:]
    for refused in ({}, {"doubts": [first], "reason": "Seen"}, {"doubts": [first, *others]}):
        assert client.post(url, refused).status_code == 200
    assert not Acceptance.objects.exists()
    assert client.post(url, {"doubts": [first], "reason": "The check meter is at fault", "accept": ""}).url == url
    every = client.get(url).context["form"].all
    late = finding("P-G1")
    assert b"The doubts have changed" in client.post(url, {"doubts": [every], "reason": "Seen"}).content
    assert not Statement.objects.exists()
    Finding.objects.filter(pk=late.pk).update(state="cleared")
    client.post(url, {"doubts": [every], "reason": "Seen"})

    def reasons(code):
        evidence = statement_evidence(Statement.objects.get(), code)
        assert verify(evidence).holds
        checks = json.loads(members_of(evidence)["checks.json"])["checks"]
        return {doubt["entity"]: doubt["accepted"]["reason"] for check in checks for doubt in check["doubts"]}

    assert reasons("") == {"D1": "The check meter is at fault", "D2": "Seen", "G1": "Seen"}
    assert reasons("D2") == {"D2": "Seen"}


def test_a_program_that_approves_without_accepting_leaves_that_on_record(state):
    load(costs=COST)
    given = {"submission": submitted(), "now": THURSDAY}
    (doubt,) = doubts_of(checks_now(given["submission"]))
    with pytest.raises(Forbidden):
        accept_doubts(person("accountant"), keys=[doubt.key], reason="Mine", **given)
    with pytest.raises(InputError):
        accept_doubts(person("approver"), keys=["another"], reason="Seen", **given)
    with pytest.raises(Conflict, match="Accept the 1 doubt"):
        approve(person("approver"), require_acceptance=True, **given)
    statement = approve(person("approver"), **given)
    assert b'"accepted":null' in members_of(statement_evidence(statement))["checks.json"]
    assert AuditEntry.objects.filter(action="left doubts unaccepted on statement").exists()


def test_a_cost_in_rupees_is_warned_of_when_it_is_loaded(state):
    (warning,) = load(costs=COST).warnings
    assert "row 2: The variable cost of G1 is 2.65 paise per kWh, which looks like a figure in rupees" in warning


def disturbed_seller(rulebook):
    """G sells 100 MW at ₹4, and injects nothing for an hour of a disturbance that names it."""
    week = [date(2026, 4, 27) + timedelta(days=n) for n in range(7)]
    one_station(
        {},
        rulebook=rulebook,
        entities="code,name,kind,fuel,installed_mw\nG,G,ipp,coal,100",
        schedules=schedules({"": "100"}, week),
        transactions=sales({"X,bilateral,G,": "100,400"}),
        actuals=block_table("entity,date,block,mwh", {"G": lambda day, n: 0 if day == LAST and n <= 4 else 25}, week),
        events=f"kind,entity,date,first_block,last_block\ndisturbance,G,{LAST},1,4",
        frequency=block_table("date,block,hz", {"": "50.00"}, week),
        prices=block_table("date,block,normal_paise_per_kwh", {"": "400"}, week),
    )


def test_under_dsm_2024_a_disturbed_station_refunds_what_is_waived(db):
    disturbed_seller("cerc-dsm-2024")
    assert (amounts("ui", LAST), amounts("disturbance", LAST)) == ({"G": 0}, {"G": 400_000})
    assert "waivers" not in doubts("ui", LAST)


def test_a_waiver_with_no_refund_account_is_doubted(db):
    disturbed_seller("cerc-dsm-2024")
    amend('[parts]\nui = "cerc-dsm-2024"', extends="haryana-2010")
    load(state="name,rulebook,from\nTest State,amended,2025-01-01")
    assert "shortfall of 100.000 MWh is waived" in doubts("ui", LAST)["waivers"][0]


def test_a_week_that_is_priced_from_an_earlier_day_is_doubted(db):
    def prices(days):
        columns = "date,block,day_ahead_paise_per_kwh,real_time_paise_per_kwh,ancillary_paise_per_kwh"
        load(prices=block_table(columns, {"": "400,410,420"}, days))

    week = [LAST - timedelta(days=3 - n) for n in range(7)]
    one_station(
        {},
        rulebook="cerc-dsm-2024",
        entities="code,name,kind,class\nD,D,discom,buyer",
        tariffs="",
        costs="",
        declarations="",
        schedules=block_table("entity,date,block,mw", {"D": "100"}, week),
        actuals=block_table("entity,date,block,mwh", {"D": "26"}, week),
        frequency=block_table("date,block,hz", {"": "50.00"}, week),
    )
    prices(week[:5])
    assert doubts("ui", LAST)["prices"] == [
        f"The {name} is not loaded for 192 blocks from {week[5]} to {week[6]}, so an earlier day's is taken."
        for name in ("day-ahead price", "real-time price", "ancillary charge")
    ]
    prices(week)
    assert "prices" not in doubts("ui", LAST)


def test_a_station_with_no_total_is_scheduled_its_shares_and_its_sales(db):
    rows = {"D1,": "400", "D2,": "200", "G1,D1": "400", "G1,D2": "150"}
    tables = {"schedules": block_table("entity,beneficiary,date,block,mw", rows)}
    load(**small_state() | tables, transactions=sales({"X,bilateral,G1,D2": "50,400"}, WEEK))
    assert amounts("ui", MONDAY)["G1"] == -7 * 74_400


def test_a_cut_sale_with_a_price_of_nil_is_doubted(db):
    disturbed_seller("cerc-dsm-2024")
    assert not doubts("disturbance", LAST)
    load(transactions=sales({"X,bilateral,G,": "100,0"}))
    assert doubts("disturbance", LAST) == {"units": ["The price of X is nil, so G refunds nothing for what is cut."]}
