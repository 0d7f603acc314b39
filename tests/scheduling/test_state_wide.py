"""Maharashtra's one despatch for the State, on the ordinary scheduling machinery. The State's loss is 4%."""

from datetime import date, datetime, timedelta
from decimal import Decimal

import pytest
from django.urls import reverse

from common.access import SYSTEM
from common.calc.blocks import INDIA
from common.calc.series import Series
from common.errors import Conflict, InputError, MissingInput
from metering.models.losses import WeeklyLoss
from scheduling.calc.megawatts import exact
from scheduling.models.submissions import Submission
from scheduling.operations.issuing import bring_up_to_date, issue_schedule
from scheduling.operations.submitting import submit
from scheduling.operations.timeline import advance
from scheduling.operations.trading import propose_transaction
from scheduling.queries import sheets
from scheduling.queries.revisions import latest_revision, schedule_of
from settlement.accounts.imbalance.operations.market import publish_ex_ante
from settlement.accounts.imbalance.queries.market import day_prices
from tests.support.imbalance import half_hours, pool_register
from tests.support.people import person
from tests.support.scheduling import entity
from tests.support.states import load

DAY = date(2007, 2, 10)
DECLARED = {"G1": 800, "G2": 400, "G3": 200, "C1": 600}
TRADES = "code,kind,seller,buyer,date,block,mw,paise_per_kwh"


def eve(hour, minute=0):
    return datetime(2007, 2, 9, hour, minute, tzinfo=INDIA)


def state(demand, declared=DECLARED, **more):
    load(**pool_register())
    load(
        declarations=half_hours("station,date,block,mw", declared, [DAY]),
        demand=half_hours("entity,date,block,mw", demand, [DAY]),
        **more,
    )


def targets(block=1):
    revision = latest_revision(DAY) or issue_schedule(SYSTEM, day=DAY, final=True, now=eve(23))
    lines = schedule_of(revision).lines
    assert lines.mw.shape[1] == 48
    return {code: exact(mw[block - 1]).decimal() for (code, _), mw in lines.items() if mw[block - 1]}


def flat(mw):
    return Series.of([mw] * 48)


def test_the_cheapest_stations_serve_everyone_whoever_holds_them(db):
    state({"A": 480, "B": 960})
    # B alone would need all of its G2. The State needs 1,500, and A's cheap G1 has some to spare.
    assert targets() == {"C1": 600, "G1": 800, "G2": 100, "A": 480, "B": 960}
    publish_ex_ante(SYSTEM, day=DAY, now=eve(23))
    first = day_prices(SYSTEM, DAY).periods[0]
    # A gives 350 MW: 50 at 3.00 and 300 at 2.00.
    assert (first.imbalances_kwh, first.ex_ante) == ({"A": 175_000, "B": -175_000}, Decimal("2.14"))


def test_must_run_comes_first_and_a_filed_cost_reorders_the_rest(db):
    state(
        {"A": 480, "B": 960},
        DECLARED | {"SUN": 50},
        entities="code,name,kind,fuel\nSUN,Sun,ipp,solar",
        allocations="station,beneficiary,percent,from\nSUN,B,100,2007-01-01",
        cost_filings="station,month,kind,paise_per_kwh\nG3,2007-02-01,expected,250\nSUN,2007-02-01,expected,1500",
    )
    assert targets() == {"SUN": 50, "C1": 600, "G1": 800, "G3": 50, "A": 480, "B": 960}


def test_open_access_generation_is_never_backed_down_and_the_rest_of_the_station_is_on_merit(db):
    state(
        {"A": 960, "B": 768, "MILL": 144},
        entities="code,name,kind\nMILL,Mill,open_access",
        transactions=half_hours(TRADES, {"OA,bilateral,G3,MILL": "150,420"}, [DAY]),
    )
    assert targets() == {"C1": 600, "G1": 800, "G2": 400, "G3": 150, "A": 960, "B": 768, "MILL": 144}
    load(demand=half_hours("entity,date,block,mw", {"A": 1200}, [DAY]))
    bring_up_to_date(SYSTEM, day=DAY, now=eve(23), emergency="Heat wave")
    assert targets() == {"C1": 600, "G1": 800, "G2": 400, "G3": 200, "A": 1008, "B": 768, "MILL": 144}


@pytest.mark.parametrize(
    ("demand", "drawal"),
    [
        # A has contracted 1,152 at its boundary, and B 768.
        ({"A": 1100, "B": 900}, {"A": 1100, "B": 820}),
        ({"A": 1252, "B": 868}, {"A": 1152, "B": 768}),
    ],
)
def test_only_demand_beyond_contracted_capacity_is_curtailed(db, demand, drawal):
    state(demand)
    assert targets() == DECLARED | drawal


def test_those_beyond_their_capacity_are_curtailed_in_proportion_to_it(db):
    state(
        {"A": 1252, "B": 868, "C": 92},
        DECLARED | {"G4": 200},
        entities="code,name,kind,fuel\nC,Discom C,discom,\nG4,Four,ssgs,coal",
        allocations="station,beneficiary,percent,from\nG4,C,100,2007-01-01",
        costs="station,variable_paise_per_kwh,from\nG4,100,2007-01-01",
    )
    assert targets() == DECLARED | {"G4": 200, "A": 1192, "B": 828, "C": 92}


def test_a_merchant_is_despatched_on_merit_and_a_sale_outside_is_generated_for(db):
    state(
        {"A": 480, "B": 960},
        DECLARED | {"M": 120},
        entities="code,name,kind,fuel\nM,Merchant,ipp,gas",
        costs="station,variable_paise_per_kwh,from\nM,250,2007-01-01",
        pool_members="entity,status,from\nM,merchant,2007-01-01",
        transactions=half_hours(TRADES, {"T1,bilateral,TR,": "30,450"}, [DAY]),
    )
    assert targets() == {"C1": 600, "G1": 800, "M": 120, "G2": 10, "A": 480, "B": 960}


def test_a_partial_user_is_scheduled_inside_its_discom_with_the_52_week_loss(db):
    WeeklyLoss.objects.create(monday=date(2007, 1, 8), injection_mwh=100, drawal_mwh=95)
    state(
        {"A": 475, "B": 950},
        entities="code,name,kind\nMILL,Mill,open_access",
        pool_members="entity,status,discom,from\nMILL,partial,A,2007-01-01",
        transactions=half_hours(TRADES, {"OA,bilateral,,MILL": "40,420"}, [DAY]),
    )
    assert targets() == {"C1": 600, "G1": 800, "G2": 60, "A": 475, "B": 950}
    assert publish_ex_ante(SYSTEM, day=DAY, now=eve(23))
    assert day_prices(SYSTEM, DAY).periods[0].imbalances_kwh == {"A": 185_000, "B": -185_000}


def actuals(values, back):
    return half_hours("entity,date,block,mwh", values, [DAY - timedelta(days=back)])


def test_the_actuals_of_the_day_before_the_forecast_was_due_stand_in_for_it(db):
    state({"A": 480}, {"G2": 400, "G3": 200, "C1": 600})
    with pytest.raises(MissingInput) as refusal:
        targets()
    assert refusal.value.problems == [
        f"No {what} on {DAY}, the whole day" for what in ("declaration for G1", "demand for B")
    ]
    load(actuals=actuals({"B": 480, "G1": 350}, 2))
    load(actuals=actuals({"B": 1, "G1": 1}, 1))
    assert targets() == {"C1": 600, "G1": 700, "G2": 200, "A": 480, "B": 960}
    assert set(Submission.objects.filter(state="default").values_list("entity__code", flat=True)) == {"B", "G1"}


def test_the_timeline_defaults_at_ten_and_issues_the_targets_at_eleven_at_night(db):
    state({"A": 1}, actuals=actuals({"B": 480}, 2))
    submit(
        person("entity_submitter", "A"),
        sheet=sheets.DEMAND,
        entity=entity("A"),
        day=DAY,
        values={"mw": flat(480)},
        now=eve(9),
    )
    advance(eve(9, 59))
    assert not Submission.objects.filter(date=DAY, state="default").exists()
    advance(eve(10))
    assert Submission.objects.get(date=DAY, state="default").entity.code == "B"
    advance(eve(22, 59))
    assert latest_revision(DAY).kind == "provisional"
    advance(eve(23))
    assert (latest_revision(DAY).kind, targets()["B"]) == ("final", 960)


def test_final_targets_change_only_in_an_emergency(db):
    state({"A": 480, "B": 960})
    before, noon = targets(), datetime(2007, 2, 10, 12, 10, tzinfo=INDIA)
    lower = {"sheet": sheets.DEMAND, "entity": entity("B"), "day": DAY, "values": {"mw": flat(864)}, "now": noon}
    with pytest.raises(Conflict, match="final and binding"):
        submit(person("entity_submitter", "B"), **lower)
    with pytest.raises(Conflict, match="final and binding"):
        sale = {"code": "X", "kind": "bilateral", "seller": entity("A"), "buyer": None, "mw": flat(5)}
        propose_transaction(person("entity_submitter", "A"), day=DAY, now=noon, **sale)
    with pytest.raises(InputError, match="reason"):
        submit(person("scheduler"), own_motion=True, **lower)
    submit(person("scheduler"), own_motion=True, reason="Load thrown off by a storm", **lower)
    assert (targets(25), targets(26)["B"], "G2" in targets(26)) == (before, 864, False)
    load(demand=half_hours("entity,date,block,mw", {"A": 400}, [DAY]))
    with pytest.raises(Conflict, match="--emergency"):
        bring_up_to_date(SYSTEM, day=DAY, now=noon)


UNITS = "station,unit,installed_mw\nG1,Unit 1,500\nG1,Unit 2,500"


def test_a_station_declares_unit_by_unit(db):
    state({"A": 480, "B": 960}, units=UNITS)

    def declare(**values):
        given = {name: flat(mw) for name, mw in values.items()}
        submit(
            person("entity_submitter", "G1"),
            sheet=sheets.DECLARATION,
            entity=entity("G1"),
            day=DAY,
            values=given,
            now=eve(9),
        )

    with pytest.raises(InputError, match="every unit"):
        declare(unit_1=450)
    with pytest.raises(InputError, match="Unit 2 is above its 500 MW"):
        declare(unit_1=450, unit_2=501)
    declare(unit_1=450, unit_2=0)
    assert targets()["G1"] == 450


def test_unit_availability_is_imported_as_the_stations_declaration(db):
    state({"A": 480, "B": 960}, units=UNITS)
    headings = "station,unit,date,block,mw"
    with pytest.raises(InputError, match="'Unit 3' is not in service"):
        load(unit_availability=half_hours(headings, {"G1,Unit 3": 1}, [DAY]))
    table = half_hours(headings, {"G1,Unit 1": 450, "G1,Unit 2": "300.5"}, [DAY])
    assert load(unit_availability=table).changed and not load(unit_availability=table).changed
    assert targets()["G1"] == Decimal("750.5")


def test_the_scheduling_pages_work_under_this_rulebook(db, signed_in):
    state(
        {"A": 480, "B": 960},
        DECLARED | {"M": 120},
        units=UNITS,
        entities="code,name,kind,fuel\nM,Merchant,ipp,gas",
        costs="station,variable_paise_per_kwh,from\nM,250,2007-01-01",
        pool_members="entity,status,from\nM,merchant,2007-01-01",
    )
    targets()
    sldc, a, g1 = signed_in("scheduler"), entity("A").pk, entity("G1").pk
    pages = {"schedule-draft": [DAY], "schedule": [DAY, 0], "schedule-file": [DAY, 0], "position": [DAY, a]}
    assert {sldc.get(reverse(name, args=args)).status_code for name, args in pages.items()} == {200}
    assert "Unit 2 (MW)" in sldc.get(reverse("sheet", args=[DAY, "declaration", g1])).text
    board = signed_in("entity_submitter", "A").get(reverse("timeline-day", args=[DAY])).text
    assert "Load forecast" in board and "/requisition/" not in board
    assert "/requisition/" not in sldc.get(reverse("position", args=[DAY, a])).text
