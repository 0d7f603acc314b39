"""See `tests.support.reserve` for the station. Block 41 begins at 10:00."""

from datetime import timedelta
from decimal import Decimal

import pytest
import time_machine
from django.urls import reverse

from common.calc.series import Series
from common.errors import Conflict, Forbidden, InputError
from registry.models.entities import Entity, Unit
from registry.models.notices import Notice
from scheduling.calc.format_f1 import validity
from scheduling.models.shutdowns import FormatF1, Shutdown
from scheduling.operations import reserve
from scheduling.operations.after_the_day import correct_day, issue_implemented
from scheduling.operations.instructions import report_outage
from scheduling.operations.submitting import submit
from scheduling.operations.timeline import advance
from scheduling.queries.inputs import gather
from scheduling.queries.sheets import DECLARATION, stored_values
from scheduling.queries.shortfalls import open_shortfalls, schedule_in_force
from scheduling.queries.shutdowns import start_kind, stops
from scheduling.tasks.reserve import mark_late_revivals
from tests.support.people import person
from tests.support.reserve import DAY, FORMAT_F1, at, scheduled_day
from tests.support.scheduling import steps
from tests.support.states import block_table, load

pytestmark = pytest.mark.django_db
TOMORROW = DAY + timedelta(days=1)


def g1():
    return Entity.objects.get(code="G1")


def station():
    return person("entity_submitter", "G1")


def mw(table, block, day=DAY, part=""):
    return Decimal(int(getattr(schedule_in_force(day), table).get("G1", part)[block - 1])) / 100


def shares(block):
    return mw("shares", block, part="D1"), mw("shares", block, part="D2")


def declared(block, day=DAY):
    """Declared capacity, and the part of it that is off bar."""
    values = stored_values(DECLARATION, g1(), day, 15)
    return tuple(values[name].values[block - 1].decimal() for name in ("mw", "off_bar_mw"))


def shut_down(now=None, unit="Unit 2", **options):
    """Asked at 00:45, so off bar from 02:00."""
    return reserve.shut_down(station(), unit=Unit.objects.get(name=unit), now=now or at(0, 45), **options)


def test_the_minimum_is_55_percent_net_of_auxiliary_consumption_and_its_compensation_and_is_warned_of():
    scheduler = person("scheduler")
    scheduled_day()
    (short,) = open_shortfalls(person("entity_reader", "D2"), at(10))
    assert (short.minimum_mw, short.scheduled_mw, short.starts_at, short.ends_at) == (
        495,
        398,
        at(10, 45),
        at(0, days=1),
    )
    assert Notice.objects.filter(user=scheduler, subject__contains="below the technical minimum").exists()


def test_the_lift_goes_by_under_requisition_and_leaves_no_ground_for_a_shutdown():
    scheduled_day(demand=(237, 178))
    reserve.lift(person("scheduler"), station=g1(), ground="reserves", ends_at=at(12), now=at(0))
    # Their parts of the minimum are 297 and 198.
    assert [shares(block) for block in (3, 4, 48, 49)] == [(237, 178), (297, 198), (297, 198), (237, 178)]
    with pytest.raises(Conflict, match="at or above its technical minimum"):
        shut_down()


def test_a_beneficiary_above_its_part_is_not_lifted():
    scheduled_day(demand=(100, 300))
    reserve.lift(person("scheduler"), station=g1(), ground="load", ends_at=at(12), now=at(0))
    assert shares(10) == (195, 300)


def test_a_shutdown_keeps_the_declared_capacity_and_the_requisitions_that_the_other_unit_can_meet():
    scheduled_day(days=(DAY, TOMORROW))
    shutdown = shut_down()
    assert (shutdown.stopped_at, shutdown.kind) == (at(2), "reserve")
    assert [declared(8), declared(9), declared(96, TOMORROW)] == [(900, 0), (900, 450), (900, 450)]
    assert [mw("technical_minimum", 8), mw("technical_minimum", 9)] == [495, Decimal("247.5")]
    assert (shares(9), mw("on_bar", 1, TOMORROW)) == ((200, 198), 450)
    # 55% of the entitlements is 297 and 198, so D2 asked for just enough.
    assert shutdown.stop.attributed_to == ["D1"]


def test_requisitions_that_the_other_unit_cannot_meet_are_cut_in_their_own_ratio():
    scheduled_day(demand=(320, 160))
    shut_down()
    assert shares(9) == (300, 150)


def test_with_the_last_unit_off_bar_nobody_gets_anything():
    scheduled_day(demand=(100, 120))
    shut_down()
    second = shut_down(at(3), "Unit 1")
    assert (declared(18), shares(18), mw("technical_minimum", 18)) == ((900, 900), (0, 0), 0)
    # D2's 120 MW is over 55% of its 180 on bar.
    assert second.stop.attributed_to == ["D1"]


def test_off_bar_capacity_is_at_most_the_units_mcr_less_auxiliary_consumption():

    scheduled_day(declarations=block_table("station,date,block,mw", {"G1": "940"}, [DAY]))
    shut_down()
    assert declared(9) == (940, 455)


def test_a_unit_that_had_tripped_stays_out_when_the_other_is_shut_down():
    scheduled_day(demand=(100, 100))
    report_outage(station(), station=g1(), available_mw=Decimal(450), units_on_bar=1, reason="Tube leak", now=at(0))
    shut_down()
    assert (declared(9), mw("generation", 9)) == ((450, 450), 0)


def test_a_stop_that_only_the_merchant_share_caused_is_no_reserve_shutdown():
    scheduled_day(demand=(200, 150), percent=(30, 20))
    with pytest.raises(Conflict, match="only the station's merchant share is short"):
        shut_down()
    shutdown = shut_down(even_if_merchant=True)
    assert (shutdown.kind, declared(9)) == ("merchant", (450, 0))
    reserve.synchronise(station(), shutdown=shutdown, now=at(10))
    assert declared(41) == (900, 0)


def test_a_shutdown_needs_format_f1_the_stations_own_staff_and_time_to_revise():
    scheduled_day(format_f1="")
    with pytest.raises(Conflict, match="must first give Format F-1"):
        shut_down()
    load(format_f1=FORMAT_F1)
    with pytest.raises(Forbidden):
        reserve.shut_down(person("entity_submitter", "D1"), unit=Unit.objects.first(), now=at(0))
    with pytest.raises(InputError, match="can be off bar from 28 Jul 2025, 02:00"):
        shut_down(stopped_at=at(1))
    shut_down()
    with pytest.raises(Conflict, match="already off bar"):
        shut_down(at(3))


def test_a_shutdown_that_has_not_begun_can_be_cancelled():
    scheduled_day()
    shutdown = shut_down(stopped_at=at(10))
    with pytest.raises(Conflict, match="too late"):
        reserve.cancel(station(), shutdown=shutdown, now=at(9))
    reserve.cancel(station(), shutdown=shutdown, now=at(8))
    assert (declared(41), mw("on_bar", 41), stops(["G1"], DAY, DAY)) == ((900, 0), 900, [])


def test_only_the_sldc_with_a_reason_has_a_unit_back_within_eight_hours():
    scheduled_day()
    shutdown = shut_down()
    with pytest.raises(Conflict, match="rests for 8 hours, until 28 Jul 2025, 10:00"):
        reserve.recall(person("entity_submitter", "D1"), shutdown=shutdown, due_at=at(9, 45), now=at(3))
    with pytest.raises(InputError, match="Give the reason"):
        reserve.recall(person("scheduler"), shutdown=shutdown, due_at=at(6), now=at(3))
    with pytest.raises(InputError, match="After a hot start it can be on bar from 28 Jul 2025, 05:00"):
        reserve.recall(person("scheduler"), shutdown=shutdown, due_at=at(4, 45), reason="Demand", now=at(3))
    assert reserve.recall(
        person("scheduler"), shutdown=shutdown, due_at=at(6), reason="Demand", now=at(3)
    ).due_at == at(6)


@pytest.mark.parametrize(
    ("now", "due_at"), [(at(3), at(10)), (at(11, 50), at(14)), (at(12), at(16)), (at(2, 15, 3), at(10, 15, 3))]
)
def test_a_recalled_unit_is_due_after_its_rest_and_its_hot_warm_or_cold_start(now, due_at):
    scheduled_day()
    assert reserve.recall(station(), shutdown=shut_down(), now=now).due_at == due_at


def test_a_revived_unit_is_held_at_the_minimum_and_on_bar_for_eight_hours():
    scheduled_day()
    shutdown = reserve.recall(person("entity_submitter", "D2"), shutdown=shut_down(), now=at(3))
    # It takes 55 minutes to ramp to 275 MW, so the eight hours end at 18:55, in block 76.
    assert [mw("generation", block) for block in (40, 41, 76, 77)] == [398, 495, 495, 398]
    reserve.synchronise(station(), shutdown=shutdown, now=at(10))
    assert (shutdown.is_late, start_kind(shutdown, at(11)), declared(41)) == (False, "hot", (900, 0))
    with pytest.raises(Conflict, match="must run until 28 Jul 2025, 19:00"):
        shut_down(at(12))
    assert shut_down(at(12), stopped_at=at(19)).pk != shutdown.pk


def test_a_station_that_revives_its_own_unit_binds_no_beneficiary():
    scheduled_day()
    reserve.recall(station(), shutdown=shut_down(), now=at(3))
    assert (mw("on_bar", 41), mw("generation", 41)) == (900, 398)


@pytest.mark.parametrize("is_noticed", [True, False])
def test_a_late_revival_is_an_outage_from_when_it_was_due(is_noticed):
    scheduled_day()
    shutdown = reserve.recall(person("scheduler"), shutdown=shut_down(), now=at(3))
    if is_noticed:
        for now in (at(10, 14), at(10, 15), at(10, 16)):
            mark_late_revivals(now)
        # Blocks that were already scheduled stand. After them D2 is entitled to only 180 MW, and one unit ramps down.
        assert [mw("generation", block) for block in (44, 45, 46, 96)] == [495, 420, 380, 380]
        assert Notice.objects.filter(user=station(), subject__contains="under outage").count() == 1
    reserve.synchronise(station(), shutdown=shutdown, now=at(13))
    assert [declared(block) for block in (40, 41, 52, 53)] == [(900, 450), (450, 0), (450, 0), (900, 0)]
    assert [mw("generation", block) for block in (56, 88, 89)] == [495, 495, 398]
    (stop,) = stops(["G1"], DAY, DAY)
    assert stop.hours_by_kind(at(0), at(23)) == {"reserve": 8, "outage": 3, "merchant": 0}
    # Eleven hours off would be a warm start, but three of them were the station's own doing.
    assert start_kind(shutdown, at(14)) == "hot"


def test_maintenance_takes_the_unit_out_of_the_declaration_until_it_is_on_bar():
    scheduled_day()
    shutdown = reserve.allow_maintenance(person("scheduler"), shutdown=shut_down(), reason="Boiler", now=at(10))
    assert [declared(40), declared(41)] == [(900, 450), (450, 0)]
    with pytest.raises(Conflict, match="under maintenance"):
        reserve.recall(person("scheduler"), shutdown=shutdown, now=at(11))


def test_a_station_cannot_skip_the_recall_or_date_its_start_back():
    scheduled_day()
    shutdown = shut_down()
    with pytest.raises(Conflict, match="has not been recalled"):
        reserve.synchronise(station(), shutdown=shutdown, now=at(3))
    reserve.recall(station(), shutdown=shutdown, now=at(3))
    with pytest.raises(Conflict, match="Only the SLDC can record"):
        reserve.synchronise(station(), shutdown=shutdown, started_at=at(10), now=at(12))


def test_tomorrows_declaration_must_agree_with_the_log():
    scheduled_day()
    shut_down()

    def declare(off_bar):
        values = {"mw": Series.of([900] * 96), "off_bar_mw": Series.of([off_bar] * 96)}
        submit(station(), sheet=DECLARATION, entity=g1(), day=TOMORROW, values=values, now=at(9))

    with pytest.raises(InputError, match="A unit is off bar in blocks 1-96"):
        declare(0)
    with pytest.raises(InputError, match="More is off bar"):
        declare(456)
    declare(450)
    advance(at(18, 5))
    assert mw("technical_minimum", 1, TOMORROW) == Decimal("247.5")


def test_a_missing_declaration_is_taken_from_yesterdays_with_the_units_as_they_now_are():
    scheduled_day()
    shut_down()
    advance(at(10, 5))
    assert declared(1, TOMORROW) == declared(96, TOMORROW) == (900, 450)


def test_an_imported_shutdown_is_put_down_to_those_who_requisitioned_too_little():
    scheduled_day()
    load(shutdowns=f"station,unit,kind,stop_date,stop_block\nG1,Unit 1,reserve,{DAY},5")
    assert Shutdown.objects.get().stop.attributed_to == ["D1"]


def test_format_f1_runs_from_the_16th_to_the_15th_and_loads_once():
    scheduled_day()
    assert not load(format_f1=FORMAT_F1).changed
    form = FormatF1.objects.get()
    assert (form.from_date, form.to_date) == validity(DAY, 16) == validity(form.to_date, 16)
    assert (str(form.to_date), form.details.units[0].cold_minutes) == ("2025-08-15", 480)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("02:00", "2.30", "column hot_start: '2.30' is not a time such as 02:30"),
        ("02:00", "09:00", "a hot start must be the quickest"),
        ("Unit 2", "Unit 3", "needs each of its units once: Unit 1, Unit 2"),
    ],
)
def test_a_format_f1_that_cannot_be_right_is_refused(old, new, cause):
    with pytest.raises(InputError, match=cause):
        scheduled_day(format_f1=FORMAT_F1.replace(old, new))


def test_the_portal_takes_a_unit_off_bar_and_brings_it_back(signed_in):
    scheduled_day()
    unit = Unit.objects.get(name="Unit 2")
    with time_machine.travel(at(0, 45), tick=False) as clock:
        own, buyer = signed_in("entity_submitter", "G1"), signed_in("entity_submitter", "D1")
        assert b"Shut a unit down" in own.get(reverse("reserve")).content
        assert b"review requisitions" in buyer.get("/").content
        page = own.post(reverse("shut-down"), {"unit": unit.pk})["Location"]
        clock.move_to(at(3))
        buyer = signed_in("entity_submitter", "D1")
        assert b"Recall" in buyer.get(page).content
        buyer.post(f"{page}recall/", {"due_at": "2025-07-28T11:00"})
        clock.move_to(at(11))
        reply = (
            signed_in("entity_submitter", "G1").post(f"/api/v1/shutdowns/{Shutdown.objects.get().pk}/on-bar/").json()
        )
    assert (reply["state"], reply["recalled_by"], reply["start"]) == ("back", "D1", "hot")
    assert (reply["attributed_to"], reply["committed_until"]) == (["D1"], "2025-07-28T20:00:00+05:30")


def test_what_a_shutdown_cuts_is_sought_from_the_next_station():
    scheduled_day(
        demand=(320, 160),
        entities="code,name,kind,fuel,installed_mw\nD1,One,discom,,\nD2,Two,discom,,\n"
        "G1,Station One,ssgs,coal,1000\nG2,Dearer,ssgs,gas,100",
        allocations="station,beneficiary,percent,from\n"
        + "\n".join(f"{code},D1,60,2020-01-01\n{code},D2,40,2020-01-01" for code in ("G1", "G2")),
        costs="station,variable_paise_per_kwh,from\nG1,300,2020-01-01\nG2,500,2020-01-01",
        declarations=block_table("station,date,block,mw", {"G1": "900", "G2": "100"}, [DAY]),
    )
    shut_down()
    schedule = schedule_in_force(DAY)
    assert (shares(9), schedule.generation.get("G2")[8], schedule.to_shed.mw.any()) == ((300, 150), 3000, False)


def test_a_station_that_declares_no_ramp_follows_format_f1_for_the_units_on_bar():
    scheduled_day()
    reserve.recall(person("scheduler"), shutdown=shut_down(), now=at(3))
    capacity = gather(DAY).capacity
    row = [one.code for one in gather(DAY).stations].index("G1")
    # Each unit ramps 5 MW a minute. The second is off bar in blocks 9 to 40, and ramps down into the first of them.
    assert (steps(capacity.ramp_up[row]), steps(capacity.ramp_down[row])) == (
        {1: 150, 9: 75, 41: 150},
        {1: 150, 10: 75, 41: 150},
    )


def test_a_late_revival_is_no_reason_to_correct_the_blocks_that_ran_before_its_revision():
    scheduled_day()
    reserve.recall(person("scheduler"), shutdown=shut_down(), now=at(3))
    mark_late_revivals(at(10, 16))
    after = at(9) + timedelta(days=1)
    issue_implemented(person("scheduler"), day=DAY, now=after)
    with pytest.raises(Conflict, match="would change nothing"):
        correct_day(person("scheduler"), day=DAY, reason="Checked", now=after)
