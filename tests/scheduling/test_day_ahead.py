"""Submissions, gates and the timeline."""

from datetime import timedelta
from decimal import Decimal

import pytest

from common import jobs, series
from common.access import SYSTEM
from common.calc.series import Series
from common.errors import Conflict, Forbidden, InputError, MissingInput
from common.models import AuditEntry
from registry.models.notices import Notice
from scheduling.models.revisions import Revision, StepTaken
from scheduling.models.submissions import Submission
from scheduling.operations.issuing import issue_schedule
from scheduling.operations.log import waive
from scheduling.operations.submitting import submit_forecast
from scheduling.operations.timeline import advance
from scheduling.queries.implemented import declared_capacity
from scheduling.queries.timeline import board
from tests.support.people import person
from tests.support.scheduling import DAY, EVE, NEXT, at, enter, entity, final_schedule, inputs, line, registry
from tests.support.states import block_table, load

pytestmark = pytest.mark.django_db
MORNING = at("09:00", EVE)
DIP_AT_PEAK = [500] * 72 + [450] * 4 + [500] * 20


@pytest.fixture
def station():
    load(**registry())
    return person("entity_submitter", "CHEAP")


def issued(day=DAY):
    return list(Revision.objects.filter(date=day).order_by("number").values_list("kind", "from_block"))


def subjects(user):
    return list(Notice.objects.filter(user=user).order_by("pk").values_list("subject", flat=True))


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"mw": "600.1"}, "above the installed capacity of 600 MW in blocks 1-96"),
        ({"mw": DIP_AT_PEAK}, r"peak hours \(blocks 73-76\) is less than the 500 MW"),
        ({"mw": [500] * 95}, "needs 96 values"),
        ({"mw": [500] * 95 + [None]}, "missing in block 96"),
        ({"mw": [-1] + [500] * 95}, "is not in block 1"),
        ({"mw": "1.005"}, "more than 2 decimal places"),
        ({"mw": 100, "off_bar_mw": 101}, "More is off bar"),
        ({"mw": 100, "units_on_bar": 3}, "has 2 units"),
        ({"mw": 100, "units_on_bar": 0}, "no unit on bar"),
        ({"kw": 100}, "no column 'kw'"),
    ],
)
def test_a_bad_declaration_is_refused_and_nothing_is_stored(station, columns, message):
    with pytest.raises(InputError, match=message):
        enter("declaration", "CHEAP", MORNING, actor=station, **columns)
    assert not series.latest("declarations", [DAY])
    assert not Submission.objects.exists()


def test_an_entity_submits_only_its_own_and_only_what_its_kind_has(station):
    with pytest.raises(Forbidden):
        enter("declaration", "DEAR", MORNING, actor=station, mw=1)
    with pytest.raises(Forbidden):
        enter("declaration", "CHEAP", MORNING, actor=person("entity_reader", "CHEAP"), mw=1)
    with pytest.raises(InputError, match="has no demand"):
        enter("demand", "CHEAP", MORNING, actor=station, mw=1)
    with pytest.raises(InputError, match="at most 31 days ahead"):
        enter("declaration", "CHEAP", MORNING, actor=station, day=DAY + timedelta(days=31), mw=1)


def test_the_sldc_can_allow_less_at_peak_with_a_recorded_reason(station):
    with pytest.raises(InputError, match="Give the reason for the exception"):
        enter("declaration", "CHEAP", MORNING, mw=DIP_AT_PEAK)
    waive(person("scheduler"), entity=entity("CHEAP"), day=DAY, rule="peak_hours", reason="Unit resync", now=MORNING)
    assert enter("declaration", "CHEAP", MORNING, actor=station, mw=DIP_AT_PEAK).state == "accepted"
    assert AuditEntry.objects.get(action="exception.recorded").detail["reason"] == "Unit resync"
    with pytest.raises(InputError, match="installed capacity"):
        enter("declaration", "CHEAP", MORNING, actor=station, mw=601)


def test_a_gate_closes_on_the_minute_and_only_the_sldc_opens_it(station):
    assert enter("declaration", "CHEAP", at("09:59:59", EVE), actor=station, mw=500).state == "accepted"
    with pytest.raises(Conflict, match="closed at 10:00"):
        enter("declaration", "CHEAP", at("10:00", EVE), actor=station, mw=400)
    late = enter("declaration", "CHEAP", at("10:30", EVE), options={"reason": "Link down"}, mw=400)
    assert (late.state, late.reason) == ("late", "Link down")
    with pytest.raises(Conflict):
        enter("declaration", "CHEAP", at("10:31", EVE), actor=station, mw=300)
    waive(SYSTEM, entity=entity("CHEAP"), day=DAY, rule="gate", reason="Link down", now=at("10:32", EVE))
    assert enter("declaration", "CHEAP", at("10:33", EVE), actor=station, mw=300).state == "late"


def test_a_schedule_with_missing_inputs_is_refused_with_all_of_them(station):
    load(demand=block_table("entity,date,block,mw", {"D1": lambda day, block: "1" if block > 4 else None}, [DAY]))
    enter("declaration", "CHEAP", MORNING, mw=500)
    with pytest.raises(MissingInput) as refusal:
        issue_schedule(SYSTEM, day=DAY, final=False, now=MORNING)
    assert refusal.value.problems == [
        f"No declaration for DEAR on {DAY}, the whole day",
        f"No demand for D1 on {DAY}, blocks 1-4",
        f"No demand for D2 on {DAY}, the whole day",
    ]


def test_entitlements_follow_the_allocation_in_force_that_day():
    allocations = registry()["allocations"] + f"\nCHEAP,D1,100,{NEXT}\nCHEAP,D2,0,{NEXT}"
    final_schedule(DAY, NEXT, allocations=allocations)
    assert (line("D2"), line("D2", NEXT)) == ({1: 288}, {1: 192})


def test_a_trader_changes_a_discoms_requisition_and_can_hand_it_back_to_the_merit_order():
    load(**registry(), **inputs(DAY))
    trader = person("trader", "D1", "D2")
    enter("requisition", "D1", MORNING, actor=trader, DEAR=300)
    enter("requisition", "D1", MORNING, actor=trader, DEAR=[300] * 48 + [None] * 48)
    issue_schedule(SYSTEM, day=DAY, final=False, now=MORNING)
    assert (line("DEAR"), line("CHEAP"), line("D1")) == ({1: 400, 49: 300}, {1: 400, 49: 500}, {1: 480})


def test_a_pooling_station_forecasts_in_periods_of_ninety_minutes_and_larger_biomass_does_not():
    tables = registry("haryana-2010")
    more = "\nSUN,Sun,ipp,solar,50\nHUSK,Husk,ipp,biomass,9.9\nSTRAW,Straw,ipp,biomass,10"
    load(**tables | {"entities": tables["entities"] + more})
    mwh = Series.of([0] * 7 + [60, 10] + [0] * 7)
    submit_forecast(person("entity_submitter", "SUN"), station=entity("SUN"), day=DAY, mwh=mwh, now=MORNING)
    declared = declared_capacity(["SUN"], [DAY], 15).values.decimals()
    assert declared[41:55] == [0, *[40] * 6, *[Decimal("6.67")] * 6, 0]
    submit_forecast(SYSTEM, station=entity("HUSK"), day=DAY, mwh=Series.of([9] * 16), now=MORNING)
    with pytest.raises(InputError, match="gives no forecast"):
        submit_forecast(SYSTEM, station=entity("STRAW"), day=DAY, mwh=Series.of([9] * 16), now=MORNING)


def test_the_timeline_reminds_defaults_and_issues_each_at_its_time():
    final_schedule(EVE)
    cheap, dear, discom = (person("entity_submitter", code) for code in ("CHEAP", "DEAR", "D1"))
    enter("declaration", "CHEAP", MORNING, actor=cheap, mw=450)
    for clock in ("09:29", "09:31", "09:45"):
        advance(at(clock, EVE))
    assert (subjects(cheap), len(subjects(dear))) == ([], 1)
    declarations = board(DAY, at("10:00", EVE))[1]
    assert (declarations.state, declarations.duty.owing) == ("late", [entity("DEAR")])
    advance(at("10:00", EVE))
    assert Submission.objects.get(state="default").entity.code == "DEAR"
    assert "The last one given stands in" in subjects(dear)[-1]
    advance(at("17:59", EVE))
    assert not issued()
    with pytest.raises(Conflict, match="closed at 12:00"):
        enter("demand", "D1", at("17:59", EVE), actor=discom, mw=384)
    advance(at("18:00", EVE))
    assert (issued(), line("CHEAP"), line("D1")) == ([("provisional", 1)], {1: 450}, {1: 480})
    assert enter("demand", "D1", at("21:29", EVE), actor=discom, mw=384).revision is None
    with pytest.raises(Conflict, match="closed at 21:30"):
        enter("demand", "D1", at("21:30", EVE), actor=discom, mw=100)
    advance(at("23:30", EVE))
    assert (issued(), line("D1")) == ([("provisional", 1), ("final", 1)], {1: 384})


def test_after_downtime_the_timeline_catches_up_once():
    final_schedule(EVE)
    reader = person("entity_reader", "D1")
    for _ in range(2):
        jobs.periodic_work()["scheduling timeline"].work(at("02:00"))
    assert (issued(), line("D1")) == ([("final", 1)], {1: 480})
    assert Submission.objects.filter(state="default").count() == 4
    assert len(subjects(reader)) == 2


def test_a_final_schedule_that_is_late_leaves_the_blocks_already_run():
    load(**registry(), **inputs(DAY))
    issue_schedule(SYSTEM, day=DAY, final=False, now=at("18:00", EVE))
    enter("demand", "D1", at("20:00", EVE), mw=384)
    advance(at("02:00"))
    assert line("D1") == {1: 480, 12: 384}


def test_a_schedule_that_lacks_an_input_waits_for_it_and_the_sldc_is_told_once(station):
    load(demand=inputs(DAY)["demand"])
    scheduler = person("scheduler")
    enter("declaration", "CHEAP", MORNING, mw=500)
    for clock in ("18:00", "18:01"):
        advance(at(clock, EVE))
    assert not issued()
    assert "No declaration for DEAR" in Notice.objects.get(user=scheduler, subject__contains="held up").body
    enter("declaration", "DEAR", at("18:10", EVE), options={"reason": "New station"}, mw=500)
    advance(at("18:11", EVE))
    assert issued() == [("provisional", 1)]


def test_a_state_that_only_imports_schedules_is_left_alone():
    load(**registry(), **inputs(EVE))
    advance(at("23:45", EVE))
    assert not StepTaken.objects.exists()
    assert not series.latest("declarations", [DAY])


@pytest.mark.parametrize(
    ("rulebook", "times"),
    [
        ("mp-2009", "10:00 12:00 14:00 18:00"),
        ("haryana-2010", "10:00 11:15 14:30 18:00"),
        ("cerc-dsm-2024", "06:00 07:00 08:00 09:00"),
    ],
)
def test_each_rulebook_has_its_own_clock(rulebook, times):
    load(**registry(rulebook))
    due = {one.step.action: one.due_at for one in board(DAY, MORNING)}
    actions = ("declaration", "entitlements", "requisition", "provisional")
    assert [due[action] for action in actions] == [at(clock, EVE) for clock in times.split()]
