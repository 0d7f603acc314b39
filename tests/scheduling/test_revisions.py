"""During the day."""

from datetime import timedelta
from decimal import Decimal
from functools import partial

import pytest
from django.db import DatabaseError, transaction
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from common.access import SYSTEM
from common.calc.blocks import block_start
from common.errors import Conflict, Forbidden, InputError
from registry.models.notices import Change, Notice
from scheduling.models.events import Event
from scheduling.models.revisions import Revision
from scheduling.models.submissions import Submission
from scheduling.operations.instructions import end_limit, impose_limit, report_outage
from scheduling.operations.issuing import bring_up_to_date, issue_schedule
from scheduling.operations.trading import propose_transaction
from scheduling.queries.implemented import declared_capacity
from scheduling.queries.revisions import revisions_of, schedule_of
from tests.support.api import at_once
from tests.support.people import person
from tests.support.scheduling import (
    DAY,
    EVE,
    NEXT,
    at,
    enter,
    entity,
    final_schedule,
    flat,
    in_force,
    inputs,
    line,
    registry,
    with_inter_state_station,
)
from tests.support.states import block_table, load

pytestmark = pytest.mark.django_db


def outage(now, mw=250, actor=SYSTEM, **more):
    return report_outage(actor, station=entity("CHEAP"), available_mw=Decimal(mw), reason="Tube leak", now=now, **more)


def events():
    return list(Event.objects.order_by("pk").values_list("kind", "entity__code", "date", "start_minute", "end_minute"))


def test_a_forced_outage_applies_from_the_fourth_block_and_revises_the_other_side():
    final_schedule()
    buyer = person("entity_reader", "D1")
    entry = outage(at("10:05"), actor=person("entity_submitter", "CHEAP"))
    assert (entry.revision.number, entry.revision.kind, entry.from_block) == (1, "forced_outage", 44)
    assert line("CHEAP") == {1: 500, 44: 250}
    assert line("DEAR") == {1: 300, 44: 500}
    assert line("D1") == {1: 480, 44: 432}
    assert line("D2") == {1: 288}
    assert declared_capacity(["CHEAP"], [DAY], 15).values[0, 0, 42:44].decimals() == [500, 250]
    assert events() == [("forced_outage", "CHEAP", DAY, 600, 645)]
    assert Notice.objects.filter(user=buyer, subject__contains="forced outage").exists()
    assert Change.objects.filter(kind="schedule.issued", data__revision=1).exists()


def test_an_outage_late_at_night_runs_on_into_tomorrow():
    final_schedule(DAY, NEXT)
    outage(at("23:35"))
    assert revisions_of(DAY).count() == 1
    assert line("CHEAP", NEXT) == {1: 500, 2: 250}
    assert events() == [("forced_outage", "CHEAP", DAY, 1410, 1440), ("forced_outage", "CHEAP", NEXT, 0, 15)]


def test_an_outage_with_an_end_leaves_the_later_blocks_and_tomorrow_alone():
    final_schedule(DAY, NEXT)
    outage(at("10:05"), until=at("14:00"))
    assert line("CHEAP") == {1: 500, 44: 250, 57: 500}
    assert revisions_of(NEXT).count() == 1


def test_an_outage_that_lowers_nothing_or_is_another_stations_is_refused():
    final_schedule()
    with pytest.raises(Conflict, match="no more than 500 MW"):
        outage(at("10:05"), mw=500)
    with pytest.raises(Forbidden):
        outage(at("10:05"), actor=person("entity_submitter", "DEAR"))
    assert not events()


def test_a_station_comes_back_from_an_outage_after_the_peak():
    final_schedule()
    outage(at("10:05"))
    enter("declaration", "CHEAP", at("21:00"), actor=person("entity_submitter", "CHEAP"), mw=500)
    assert line("CHEAP") == {1: 500, 44: 250, 90: 500}


@pytest.mark.parametrize(
    ("rulebook", "clock", "block"),
    [
        ("mp-2009", "10:05", 46),
        ("haryana-2010", "10:15", 47),
        ("cerc-dsm-2024", "10:05", 47),
        ("cerc-dsm-2024", "10:15", 49),
    ],
)
def test_an_entitys_request_applies_from_the_rulebooks_block(rulebook, clock, block):
    final_schedule(rulebook=rulebook)
    enter("demand", "D1", at(clock), actor=person("entity_submitter", "D1"), mw=528)
    assert line("D1") == {1: 480, block: 528}
    assert line("DEAR") == {1: 300, block: 350}


def test_a_request_before_midnight_reaches_tomorrow_only_after_the_lag_and_today_not_at_all():
    final_schedule(DAY, NEXT)
    enter("demand", "D1", at("23:40"), day=NEXT, mw=528)
    assert line("D1", NEXT) == {1: 480, 4: 528}
    with pytest.raises(Conflict, match="No block of this day is left"):
        enter("demand", "D1", at("23:40"), mw=528)


def test_a_request_that_changes_only_past_blocks_is_refused():
    final_schedule()
    with pytest.raises(Conflict, match="Nothing changes from block 46"):
        enter("demand", "D1", at("10:05"), mw=[1] * 45 + [480] * 51)


def test_an_outage_that_overtakes_a_pending_request_keeps_both():
    final_schedule()
    enter("demand", "D2", at("10:05"), mw=96)
    outage(at("10:06"))
    assert line("D2") == {1: 288, 46: 96}
    assert line("CHEAP") == {1: 500, 44: 250}


def test_the_sldcs_own_motion_applies_from_the_fourth_block_and_needs_a_reason():
    final_schedule()
    with pytest.raises(InputError, match="Give the reason"):
        enter("demand", "D1", at("10:05"), options={"own_motion": True}, mw=384)
    with pytest.raises(Forbidden):
        enter("demand", "D1", at("10:05"), actor=person("trader", "D1"), options={"own_motion": True}, mw=384)
    entry = enter("demand", "D1", at("10:05"), options={"own_motion": True, "reason": "Low frequency"}, mw=384)
    assert (entry.revision.kind, line("D1")) == ("own_motion", {1: 480, 44: 384})


def test_a_regional_revision_applies_from_the_block_that_the_region_set():
    final_schedule(
        **with_inter_state_station(),
        regional_drawal=block_table("station,date,block,entitlement_mw,drawal_mw", {"FAR": "100,100"}, [DAY]),
    )
    with pytest.raises(InputError, match="has blocks 1 to 96"):
        enter("regional_schedule", "FAR", at("10:05"), options={"from_block": 97}, mw=40)
    entry = enter("regional_schedule", "FAR", at("10:05"), options={"from_block": 43}, mw=40)
    assert entry.revision.kind == "regional"
    # 100 MW arrives as 95, and 40 as 38.
    assert (line("FAR"), line("DEAR"), line("D1")) == ({1: 100, 43: 40}, {1: 205, 43: 262}, {1: 480})


def test_a_bottleneck_limits_from_its_fourth_block_until_it_is_ended_and_is_notified():
    final_schedule()
    reader = person("entity_reader", "D2")
    limit = impose_limit(
        SYSTEM,
        kind="bottleneck",
        stations=[entity("CHEAP")],
        name="Line",
        mw=Decimal(400),
        starts_at=at("10:05"),
        now=at("10:20"),
    )
    assert line("CHEAP") == {1: 500, 44: 400}
    assert events() == [("bottleneck", code, DAY, 600, 645) for code in ("CHEAP", "D1", "D2")]
    assert (
        "CHEAP, blocks 44-96: Transmission bottleneck: Line"
        in Notice.objects.get(user=reader, subject__contains="moderated").body
    )
    end_limit(SYSTEM, limit=limit, now=at("12:00"))
    assert line("CHEAP") == {1: 500, 44: 400, 52: 500}
    logged = Submission.objects.filter(kind="instruction").order_by("pk")
    assert [(one.received_at, one.revision.number) for one in logged] == [(at("10:20"), 1), (at("12:00"), 2)]


def test_a_bottleneck_entered_late_never_reaches_back():
    final_schedule()
    stations = [entity("CHEAP")]
    impose_limit(
        SYSTEM, kind="bottleneck", stations=stations, name="L", mw=Decimal(0), starts_at=at("08:00"), now=at("10:20")
    )
    assert line("CHEAP") == {1: 500, 43: 0}


def test_a_schedule_below_technical_minimum_is_warned_of_and_the_sldc_can_lift_it():
    final_schedule(tariffs="station,afc,napaf_percent,auxiliary_percent,from\nDEAR,1,85,8,2010-01-01")
    scheduler = person("scheduler")
    enter("demand", "D1", at("10:05"), mw=288)
    assert "DEAR, blocks 46-96" in Notice.objects.get(user=scheduler, subject__contains="technical minimum").body
    impose_limit(scheduler, kind="lift", stations=[entity("DEAR")], name="Reserves", now=at("11:00"))
    # 55% of 500 MW, less 8% and the point more that part load uses.
    assert line("DEAR") == {1: 300, 46: 100, 48: Decimal("250.25")}


def test_a_revision_ramps_from_the_block_before_it():
    final_schedule(
        declarations=block_table(
            "station,date,block,mw,ramp_up,ramp_down", {"CHEAP": "500,,", "DEAR": "500,2,2"}, [DAY]
        )
    )
    enter("demand", "D1", at("10:05"), mw=576)
    assert line("DEAR") == {1: 300, 46: 330, 47: 360, 48: 390, 49: 400}


def test_bringing_a_day_up_to_date_issues_a_revision_only_if_something_changed():
    final_schedule()
    assert bring_up_to_date(SYSTEM, day=DAY, now=at("10:05")).number == 0
    load(demand=block_table("entity,date,block,mw", {"D1": "528"}, [DAY]))
    assert bring_up_to_date(SYSTEM, day=DAY, now=at("10:05")).number == 1
    assert line("D1") == {1: 480, 44: 528}


def test_the_database_refuses_to_change_a_revision_and_the_final_schedule_is_issued_once():
    final_schedule()
    for change in (lambda rows: rows.update(from_block=2), lambda rows: rows.update(packed=b"")):
        with pytest.raises(DatabaseError, match="append-only"), transaction.atomic():
            change(Revision.objects.all())
    with pytest.raises(Conflict, match="is out"):
        issue_schedule(SYSTEM, day=DAY, final=True, now=at("23:10", EVE))


def _act(kind, mw, now):
    if kind == "outage":
        outage(now, mw)
    elif kind == "limit":
        impose_limit(
            SYSTEM, kind="corridor", stations=[entity("CHEAP"), entity("DEAR")], name="C", mw=Decimal(mw), now=now
        )
    elif kind == "sale":
        parties = {"seller": entity("DEAR"), "buyer": entity("OA")}
        propose_transaction(SYSTEM, code="T", kind="bilateral", day=DAY, mw=flat(mw), now=now, **parties)
    elif kind == "requisition":
        enter(kind, "D1", now, DEAR=mw)
    else:
        enter(kind, "D2" if kind == "demand" else "DEAR", now, mw=mw)


LAGS = {"outage": 3, "limit": 3, "sale": 5, "requisition": 5, "demand": 5, "declaration": 5}


def test_no_sequence_of_revisions_changes_an_earlier_block_or_unbalances_any():
    final_schedule()

    @settings(max_examples=12, suppress_health_check=list(HealthCheck))
    @given(
        st.lists(
            st.tuples(st.integers(1, 96), st.sampled_from(sorted(LAGS)), st.integers(0, 500)), min_size=2, max_size=5
        )
    )
    def holds(actions):
        with transaction.atomic():
            for block, kind, mw in sorted(actions):
                before = in_force()
                try:
                    _act(kind, mw, block_start(DAY, block, 15) + timedelta(minutes=7))
                except Conflict:
                    continue
                except InputError as error:
                    assert kind == "sale" and "cannot back this sale" in error.message
                    continue
                after = in_force()
                for name, table in after.tables().items():
                    assert not table.changes_from(before.tables()[name]).mw[:, : block + LAGS[kind] - 1].any()
                generated, drawn = after.generation.mw.sum(axis=0), after.drawal.mw.sum(axis=0)
                assert (abs(generated * 96 - drawn * 100) <= 150).all()
            transaction.set_rollback(True)

    holds()


@pytest.mark.django_db(transaction=True)
def test_requests_at_the_same_moment_each_get_a_number_and_none_is_lost():
    final_schedule()
    changes = [
        ("demand", "D1", 384),
        ("demand", "D2", 192),
        ("declaration", "CHEAP", 450),
        ("declaration", "DEAR", 400),
    ]
    entries = at_once(*(partial(enter, sheet, code, at("10:05"), mw=mw) for sheet, code, mw in changes))
    assert sorted(entry.revision.number for entry in entries) == [1, 2, 3, 4]
    last = schedule_of(revisions_of(DAY).get(number=4))
    assert last.drawal.pick([("D1", ""), ("D2", "")])[:, -1].tolist() == [384_00, 192_00]
    assert last.declared.mw[:, -1].tolist() == [450_00, 400_00]


@pytest.mark.django_db(transaction=True)
def test_a_modification_that_races_the_final_schedule_is_in_the_schedule_either_way():
    load(**registry(), **inputs(DAY))
    now = at("21:00", EVE)
    issue_schedule(SYSTEM, day=DAY, final=False, now=now)
    racing = [lambda: enter("demand", "D1", now, mw=384), lambda: issue_schedule(SYSTEM, day=DAY, final=True, now=now)]
    at_once(*racing)
    assert line("D1") == {1: 384}
