"""The implemented schedule, and tests of declared capacity."""

from datetime import timedelta
from decimal import Decimal

import pytest

from common.access import SYSTEM
from common.errors import Conflict, MissingInput
from scheduling.calc import report
from scheduling.models.capacity import Misdeclaration
from scheduling.operations import after_the_day
from scheduling.operations.after_the_day import correct_day, correct_sheet, issue_implemented, raise_query
from scheduling.operations.instructions import impose_limit, report_outage
from scheduling.operations.timeline import advance
from scheduling.queries import implemented
from scheduling.queries.revisions import implemented_revision
from scheduling.queries.sheets import DEMAND
from tests.support.people import person
from tests.support.scheduling import (
    DAY,
    NEXT,
    at,
    entity,
    final_schedule,
    flat,
    in_force,
    line,
    steps,
    with_inter_state_station,
)
from tests.support.states import block_table, load

pytestmark = pytest.mark.django_db
AFTER = at("09:00", NEXT)
# MWh in a block: 400, 280, 460 and 200 MW.
ACTUALS = block_table("entity,date,block,mwh", {"CHEAP": "100", "DEAR": "70", "D1": "115", "D2": "50"}, [DAY])
EVENTS = "kind,entity,date,first_block,last_block"


def for_accounts(code):
    return steps(implemented.implemented_schedules([code], [DAY], 15).values.round(2).units[0, 0])


def test_the_accounts_read_the_revised_schedule_unless_one_was_imported():
    final_schedule()
    report_outage(SYSTEM, station=entity("CHEAP"), available_mw=Decimal(250), reason="Trip", now=at("11:15"))
    assert for_accounts("CHEAP") == {1: 500, 49: 250}
    assert implemented.schedule_sources(["D1"], [DAY]) == {("D1", DAY): "revision 1, not yet issued as implemented"}
    issue_implemented(SYSTEM, day=DAY, now=AFTER)
    assert {row[0]: row[-1] for row in report.summary(in_force()).rows}["CHEAP"] == 375
    load(schedules=block_table("entity,date,block,mw", {"CHEAP": "7"}, [DAY]))
    assert (for_accounts("CHEAP"), for_accounts("D1")) == ({1: 7}, {1: 480, 49: 432})
    assert set(implemented.station_shares(["CHEAP", "DEAR"], [DAY], 15)) == {("DEAR", "D1"), ("DEAR", "D2")}
    assert implemented.schedule_sources(["CHEAP", "D1"], [DAY]) == {
        ("CHEAP", DAY): "imported, version 1",
        ("D1", DAY): "revision 2, as implemented",
    }


def test_the_accounts_read_an_inter_state_station_at_the_states_boundary():
    final_schedule(
        **with_inter_state_station(),
        regional_drawal=block_table("station,date,block,entitlement_mw", {"FAR": "100"}, [DAY]),
    )
    assert (line("FAR"), for_accounts("FAR")) == ({1: 100}, {1: 95})


def test_a_disturbance_deems_every_schedule_revised_to_its_actual_once_that_is_known():
    final_schedule(events=f"{EVENTS}\ndisturbance,,{DAY},10,11")
    with pytest.raises(MissingInput) as refusal:
        issue_implemented(SYSTEM, day=DAY, now=AFTER)
    assert f"No actual energy for D1 on {DAY}, blocks 10-11" in refusal.value.problems
    load(actuals=ACTUALS)
    issue_implemented(SYSTEM, day=DAY, now=AFTER)
    assert (for_accounts("CHEAP"), for_accounts("D2")) == ({1: 500, 10: 400, 12: 500}, {1: 288, 10: 200, 12: 288})
    assert steps(in_force().shares.get("CHEAP", "D1")) == {1: 300, 10: 240, 12: 300}
    totals = in_force().totals
    supplied = totals.get("generation") + totals.get("imports") + totals.get("deemed")
    assert (supplied == in_force().drawal.mw.sum(axis=0) + totals.get("state_loss")).all()


def test_only_the_first_three_blocks_of_a_bottleneck_are_deemed():
    final_schedule(actuals=ACTUALS)
    impose_limit(SYSTEM, kind="bottleneck", stations=[entity("CHEAP")], name="Line", mw=Decimal(450), now=at("10:05"))
    issue_implemented(SYSTEM, day=DAY, now=AFTER)
    assert (line("CHEAP"), line("D1")) == ({1: 500, 41: 400, 44: 450}, {1: 480, 41: 460, 44: 480})


def test_a_deemed_revision_of_one_station_revises_its_beneficiaries_and_a_withdrawn_event_undoes_it():
    final_schedule(actuals=ACTUALS, events=f"{EVENTS}\nbottleneck,CHEAP,{DAY},10,20")
    issue_implemented(SYSTEM, day=DAY, now=AFTER)
    assert line("D1") == {1: 480, 10: Decimal("422.4"), 13: 480}
    load(events=f"{EVENTS},withdrawn\nbottleneck,CHEAP,{DAY},10,20,yes")
    correct_day(SYSTEM, day=DAY, reason="No bottleneck", now=AFTER)
    assert (for_accounts("D1"), for_accounts("CHEAP")) == ({1: 480}, {1: 500})


def test_the_grid_code_deems_nothing():
    final_schedule(rulebook="cerc-dsm-2024", events=f"{EVENTS}\ndisturbance,,{DAY},10,11\nbottleneck,,{DAY},20,30")
    issue_implemented(SYSTEM, day=DAY, now=AFTER)
    assert line("CHEAP") == {1: 500}


def test_the_implemented_schedule_waits_for_the_day_to_end_and_is_issued_within_three_days():
    final_schedule()
    with pytest.raises(Conflict, match="not over"):
        issue_implemented(SYSTEM, day=DAY, now=at("23:59"))
    third = DAY + timedelta(days=3)
    advance(at("22:00", third))
    assert not implemented_revision(DAY)
    advance(at("23:01", third))
    assert implemented_revision(DAY).issued_at == at("23:01", third)


def test_it_can_be_queried_for_five_days_and_corrected_while_a_query_is_open():
    final_schedule()
    issue_implemented(SYSTEM, day=DAY, now=AFTER)
    discom, last_moment = person("entity_submitter", "D1"), AFTER + timedelta(days=5)
    later = last_moment + timedelta(minutes=1)

    def correct(mw):
        values = {"mw": flat([None] * 90 + [mw] * 6)}
        return correct_sheet(
            SYSTEM, sheet=DEMAND, entity=entity("D1"), day=DAY, values=values, reason="Omitted", now=later
        )

    with pytest.raises(Conflict, match="is over"):
        raise_query(discom, entity=entity("D1"), day=DAY, text="Late", now=later)
    query = raise_query(discom, entity=entity("D1"), day=DAY, text="Our request is missing", now=last_moment)
    assert correct(384).revision.kind == "correction"
    assert (for_accounts("D1"), for_accounts("DEAR")) == ({1: 480, 91: 384}, {1: 300, 91: 200})
    after_the_day.answer_query(SYSTEM, entry=query, text="Corrected", now=later)
    with pytest.raises(Conflict, match="no query is open"):
        correct(480)


def test_a_failed_capacity_test_is_a_misdeclaration_once_a_day_until_withdrawn():
    final_schedule()

    def test(mw):
        shown = {"demonstrated_mw": Decimal(mw), "tolerance_percent": Decimal(2)}
        return after_the_day.record_capacity_test(SYSTEM, station=entity("DEAR"), day=DAY, block=40, now=AFTER, **shown)

    assert test(490).passed
    assert not implemented.misdeclarations(DAY, DAY)
    assert not test("489.99").passed
    test(400)
    assert [(one.station, one.date) for one in implemented.misdeclarations(DAY, DAY)] == [("DEAR", DAY)]
    after_the_day.withdraw_misdeclaration(SYSTEM, row=Misdeclaration.objects.get(), reason="Meter fault")
    assert not implemented.misdeclarations(DAY, DAY)
