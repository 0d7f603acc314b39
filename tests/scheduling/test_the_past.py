"""What has been despatched stays, and what is entered late takes effect from the code's block."""

from datetime import timedelta
from decimal import Decimal

import numpy as np
import pytest
from django.db import transaction
from django.urls import reverse

from common.access import SYSTEM
from common.calc.blocks import block_start
from common.errors import Conflict, Forbidden, InputError
from common.importing import import_files
from common.tables.sources import File
from registry.models.notices import Notice
from scheduling.calc.megawatts import hundredths
from scheduling.models.events import Event
from scheduling.operations.after_the_day import correct_day, issue_implemented
from scheduling.operations.instructions import impose_limit, report_outage
from scheduling.operations.issuing import bring_up_to_date, issue_schedule
from scheduling.operations.previews import preview_correction
from scheduling.operations.timeline import advance
from scheduling.operations.trading import propose_transaction
from scheduling.queries.inputs import gather
from scheduling.queries.revisions import latest_revision
from scheduling.queries.sheets import DECLARATION, stored_values
from tests.support.optimum import least_cost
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
    steps,
    with_inter_state_station,
)
from tests.support.states import block_table, load

pytestmark = pytest.mark.django_db
AFTER = at("07:00", NEXT)
RAMPED = "station,date,block,mw,ramp_up,ramp_down"
WITH_RATES = """format = 1
name = "with-rates"
title = "Haryana's code, with made-up rates"
extends = "haryana-2010"
[[ui.rates]]
from = 2020-01-01
clause = "Test"
zero_from_hz = 50.20
band_hz = 0.02
steps = [{ down_to_hz = 49.50, paise = 15.5 }]
top_paise = 873
"""
SALE = block_table("code,kind,seller,buyer,date,block,mw", {"T,bilateral,MERCHANT,OA": "50"}, [DAY, NEXT])


def with_ramps(*days, **tables):
    """Each station moves 45 MW a block."""
    ramped = block_table(RAMPED, {"CHEAP": "500,3,3", "DEAR": "500,3,3"}, days or [DAY])
    final_schedule(*days, declarations=ramped, **tables)


def trip(now, mw=250, code="CHEAP", actor=SYSTEM, **more):
    return report_outage(actor, station=entity(code), available_mw=Decimal(mw), reason="Trip", now=now, **more)


def in_blocks(headings, key, mw, blocks):
    return "\n".join([headings, *(f"{key},{DAY},{block},{mw}" for block in blocks)])


def correct():
    return correct_day(SYSTEM, day=DAY, reason="Checked", now=AFTER)


def test_neither_the_command_nor_a_correction_foresees_a_trip():
    with_ramps()
    trip(at("10:05"))
    assert bring_up_to_date(SYSTEM, day=DAY, now=AFTER).number == 1
    issue_implemented(SYSTEM, day=DAY, now=AFTER)
    with pytest.raises(Conflict, match="would change nothing"):
        correct()
    # Nor does a correction that runs across the trip, or a corrected cost.
    load(
        demand=block_table("entity,date,block,mw", {"D2": "240"}, [DAY]),
        costs="station,variable_paise_per_kwh,from\nCHEAP,900,2010-01-01\nDEAR,901,2010-01-01",
    )
    d1 = in_force().drawal.get("D1")
    correct()
    assert line("CHEAP") == {1: 500, 44: 250}
    assert line("D2")[1] == 240
    assert (in_force().drawal.get("D1") == d1).all()


def test_the_command_leaves_a_despatched_day_alone_but_works_out_again_one_that_never_ran():
    final_schedule()
    load(**inputs(EVE))
    bring_up_to_date(SYSTEM, day=EVE, now=AFTER)
    load(demand=block_table("entity,date,block,mw", {"D1": "384"}, [EVE, DAY]))
    assert [bring_up_to_date(SYSTEM, day=day, now=AFTER).number for day in (EVE, DAY)] == [1, 0]


def test_a_corrected_declaration_moves_only_that_station_and_can_be_taken_back():
    with_ramps()
    issue_implemented(SYSTEM, day=DAY, now=AFTER)
    load(declarations=in_blocks("station,date,block,mw", "CHEAP", 400, (20, 21)))
    assert correct().from_block == 20
    assert (line("CHEAP"), line("DEAR")) == ({1: 500, 20: 400, 22: 500}, {1: 300})
    assert line("D1") == {1: 480, 20: Decimal("422.4"), 22: 480}
    load(declarations=in_blocks("station,date,block,mw", "CHEAP", 500, (20, 21)))
    correct()
    assert (line("CHEAP"), line("D1")) == ({1: 500}, {1: 480})


def test_a_correction_shows_its_blocks_and_rupees_first(signed_in, time_machine):
    time_machine.move_to(AFTER)
    import_files(SYSTEM, [File("rulebook.toml", WITH_RATES.encode())])
    final_schedule(
        rulebook="with-rates",
        actuals=block_table(
            "entity,date,block,mwh", {"CHEAP": 125, "DEAR": 75, "D1": 120, "D2": 72, "OA": 0, "MERCHANT": 0}, [DAY]
        ),
        frequency="\n".join(["date,block,hz", *(f"{DAY},{block},50.00" for block in range(1, 97))]),
        regional=f"account,date,amount\nui,{DAY},0",
    )
    issue_implemented(SYSTEM, day=DAY, now=AFTER)
    load(demand=in_blocks("entity,date,block,mw", "D1", "470.4", (20, 21)))
    notices, shown = Notice.objects.count(), preview_correction(SYSTEM, day=DAY, now=AFTER)
    # D1 takes 10 MW less of DEAR for half an hour, at ₹3. It has then over-drawn 4.8 MWh, and DEAR over-generated 5.
    assert [one[:4] for one in shown.entities()] == [
        ("D1", "blocks 20-21", Decimal("-4.8"), -15_000),
        ("DEAR", "blocks 20-21", -5, 15_000),
    ]
    # At 50.00 Hz the rate is ten steps of 15.5 paise.
    assert shown.deviation == {"D1": 4800 * Decimal("1.55"), "DEAR": -5000 * Decimal("1.55")}
    assert (latest_revision(DAY).number, Notice.objects.count()) == (1, notices)
    client, url = signed_in("scheduler"), reverse("schedule-correction", args=[DAY])
    assert "blocks 20-21" in (page := client.get(url).text) and "15,000.00" in page
    load(demand=in_blocks("entity,date,block,mw", "D1", 400, (20,)))
    refused = client.post(url, {"reason": "Typed wrongly", "fingerprint": shown.after.fingerprint})
    assert "changed since" in refused.text
    assert client.post(url, refused.context["form"].data).status_code == 302
    assert line("D1") == {1: 480, 20: 400, 21: Decimal("470.4"), 22: 480}


def test_a_correction_in_the_grid_is_shown_before_it_is_issued(signed_in, time_machine):
    time_machine.move_to(AFTER)
    final_schedule()
    issue_implemented(SYSTEM, day=DAY, now=AFTER)
    client, url = signed_in("scheduler"), reverse("sheet", args=[DAY, "demand", entity("D1").pk])
    typed = {"cells": '{"mw": [' + '"480",' * 95 + '"384"]}', "reason": "Omitted"}
    assert "This would change block 96" in client.post(url, typed).text
    assert line("D1") == {1: 480}
    client.post(url, typed | {"confirm": "on"})
    assert line("D1") == {1: 480, 96: 384}


def test_a_late_bottleneck_holds_from_the_codes_block_and_no_other_station_is_planned_again():
    final_schedule(actuals=block_table("entity,date,block,mwh", {"CHEAP": "100", "D1": "120", "D2": "72"}, [DAY]))
    late = {"starts_at": at("10:05"), "ends_at": at("14:00"), "now": at("11:05")}
    impose_limit(SYSTEM, kind="bottleneck", stations=[entity("CHEAP")], name="Line", mw=Decimal(400), **late)
    assert line("CHEAP") == {1: 500, 46: 400, 57: 500}
    issue_implemented(SYSTEM, day=DAY, now=AFTER)
    assert (line("CHEAP"), line("DEAR")) == ({1: 500, 41: 400, 57: 500}, {1: 300, 46: 400, 57: 300})
    assert line("D1") == {1: 480, 44: Decimal("422.4"), 46: 480}
    with pytest.raises(Conflict, match="would change nothing"):
        correct()


def test_a_late_outage_holds_from_the_codes_block_and_only_the_sldc_can_date_it():
    final_schedule()
    with pytest.raises(Forbidden):
        trip(at("11:05"), actor=person("entity_submitter", "CHEAP"), advised_at=at("10:05"))
    trip(at("11:05"), 400, advised_at=at("10:05"))
    assert line("CHEAP") == {1: 500, 46: 400}
    issue_implemented(SYSTEM, day=DAY, now=AFTER)
    assert (line("CHEAP"), line("DEAR")) == ({1: 500, 44: 400}, {1: 300, 46: 400})
    assert list(Event.objects.values_list("start_minute", "end_minute")) == [(600, 645)]


@pytest.mark.parametrize("is_outage", [True, False])
def test_a_corrected_demand_asks_no_station_to_make_up_for_what_was_entered_late(is_outage):
    final_schedule()
    if is_outage:
        trip(at("12:05"), 400, advised_at=at("10:05"), until=at("12:00"))
    issue_implemented(SYSTEM, day=DAY, now=AFTER)
    if not is_outage:
        load(declarations=in_blocks("station,date,block,mw", "CHEAP", 400, range(44, 49)))
    # D1 wanted 10 MW less on the grid, which comes off DEAR. The 100 MW that CHEAP lost stay lost.
    load(demand=in_blocks("entity,date,block,mw", "D1", "470.4", (46,)))
    correct()
    assert (line("CHEAP"), line("DEAR")) == ({1: 500, 44: 400, 49: 500}, {1: 300, 46: 290, 47: 300})
    assert in_force().demand.get("D1")[45] == 47040
    with pytest.raises(Conflict, match="would change nothing"):
        correct()


def test_a_buyer_makes_up_for_its_corrected_allocation():
    final_schedule()
    issue_implemented(SYSTEM, day=DAY, now=AFTER)
    load(allocations="station,beneficiary,percent,from\nCHEAP,D1,50,2010-01-01\nCHEAP,D2,50,2010-01-01")
    correct()
    assert (line("D1"), line("D2")) == ({1: 480}, {1: 288})


def declared(day=DAY):
    return steps(hundredths(stored_values(DECLARATION, entity("CHEAP"), day, 15)["mw"].values))


def test_declarations_from_before_a_trip_do_not_undo_it():
    final_schedule(DAY, NEXT)
    trip(at("10:05"))
    assert not load(declarations=in_blocks("station,date,block,mw", "CHEAP", 200, (50,))).warnings
    today, _ = load(declarations=inputs(DAY, NEXT)["declarations"]).warnings
    assert "CHEAP has a forced outage" in today and "250 MW" in today and "blocks 44-96" in today
    assert (declared(), declared(NEXT)) == ({1: 500, 44: 250}, {1: 250})


def test_an_imported_return_from_a_trip_stands_and_outlasts_an_older_file():
    final_schedule()
    trip(at("10:05"))
    (warning,) = load(declarations=in_blocks("station,date,block,mw", "CHEAP", 500, range(85, 97))).warnings
    assert "blocks 85-96" in warning and "follow the declaration" in warning
    load(declarations=inputs(DAY)["declarations"])
    assert declared() == {1: 500, 44: 250, 85: 500}


def test_a_trip_that_was_reported_by_mistake_is_undone_once_its_event_is_withdrawn():
    final_schedule()
    trip(at("10:05"))
    events = f"kind,entity,date,first_block,last_block,withdrawn\nforced_outage,CHEAP,{DAY},41,43,yes"
    assert not load(declarations=inputs(DAY)["declarations"], events=events).warnings
    assert declared() == {1: 500}


def test_a_late_regional_revision_holds_from_the_regions_block():
    final_schedule(
        **with_inter_state_station(),
        regional_drawal=block_table("station,date,block,entitlement_mw,drawal_mw", {"FAR": "100,100"}, [DAY]),
    )
    assert enter("regional_schedule", "FAR", at("10:02"), options={"from_block": 41}, mw=40).revision.from_block == 42
    assert enter("regional_schedule", "FAR", AFTER, options={"from_block": 96}, mw=60).revision is None
    issue_implemented(SYSTEM, day=DAY, now=AFTER)
    assert (line("FAR"), line("DEAR")) == ({1: 100, 41: 40, 96: 60}, {1: 205, 42: 262})


@pytest.mark.parametrize("until", [None, at("00:00", NEXT + timedelta(days=1))])
def test_an_outage_outlasts_the_default_declaration(until):
    final_schedule()
    trip(at("08:05"), 0, until=until)
    advance(at("23:30"))
    assert line("CHEAP", NEXT) == {1: 0}


def test_the_default_declaration_does_not_repeat_an_outage_that_is_over_or_hold_a_station_that_is_back():
    final_schedule(EVE, DAY)
    trip(at("06:05"), 0, until=at("09:00"))
    trip(at("06:05"), 0, "DEAR")
    enter("declaration", "DEAR", at("06:10"), mw=500)
    advance(at("23:30"))
    assert (line("CHEAP", NEXT), line("DEAR", NEXT)[30], line("DEAR", NEXT)[1]) == ({1: 500}, 300, 300)


def test_a_returning_unit_is_not_held_to_the_peak_hour_rule_but_may_not_dip_again():
    final_schedule()
    staff = person("entity_submitter", "CHEAP")
    trip(at("10:05"), actor=staff)
    with pytest.raises(InputError, match=r"peak hours \(blocks 86-88\)"):
        enter("declaration", "CHEAP", at("19:05"), actor=staff, mw=[250] * 84 + [500] + [250] * 3 + [500] * 8)
    enter("declaration", "CHEAP", at("19:05"), actor=staff, mw=[250] * 84 + [500] * 12)
    assert line("CHEAP") == {1: 500, 44: 250, 85: 500}


def test_a_seller_with_no_declaration_reports_an_outage_and_declares_itself_back():
    final_schedule(DAY, NEXT, transactions=SALE)
    staff = person("entity_submitter", "MERCHANT")
    assert trip(at("10:05"), 0, "MERCHANT", staff).from_block == 44
    assert (line("MERCHANT"), line("OA"), line("MERCHANT", NEXT)) == ({1: 50, 44: 0}, {1: 48, 44: 0}, {1: 0})
    assert Event.objects.get().entity.code == "MERCHANT"
    with pytest.raises(Conflict, match="no more than 0 MW"):
        trip(at("10:20"), 0, "MERCHANT", staff)
    enter("declaration", "MERCHANT", at("12:05"), actor=staff, mw=100)
    assert line("MERCHANT") == {1: 50, 44: 0, 54: 50}


@pytest.mark.parametrize(("seller", "left"), [("D1", "600.00"), ("DEAR", "500.00")])
def test_a_sale_with_nothing_behind_it_is_refused(seller, left):
    final_schedule()
    terms = {"code": "T", "kind": "bilateral", "seller": entity(seller), "buyer": None, "day": DAY, "now": at("10:05")}
    with pytest.raises(InputError, match=f"cannot back this sale in blocks 46-96: it has as little as {left} MW"):
        propose_transaction(SYSTEM, mw=flat(5000), **terms)


def test_a_revision_carries_its_ramp_into_a_next_day_that_is_already_out():
    with_ramps(DAY, NEXT)
    enter("demand", "D1", at("10:05"), mw=384)
    assert line("DEAR", NEXT) == {1: 245, 2: 290, 3: 300}


@pytest.mark.parametrize(("now", "ramp"), [("10:05", {55: 490, 56: 445}), ("13:05", {56: 455}), ("13:20", {})])
def test_stations_ramp_ahead_of_a_limit_as_far_as_its_notice_allows(now, ramp):
    with_ramps()
    later = {"starts_at": at("14:00"), "now": at(now)}
    impose_limit(SYSTEM, kind="corridor", stations=[entity("CHEAP")], name="Line", mw=Decimal(400), **later)
    assert line("CHEAP") == {1: 500, **ramp, 57: 400}
    assert latest_revision(DAY).from_block == min(ramp, default=57)
    assert in_force().to_shed.mw.any() == (len(ramp) < 2)


def _random_event(random, now):
    """Returns the blocks after `now` from which the code lets it apply."""
    kind, mw, code = random.integers(5), int(random.integers(100, 480)), ["CHEAP", "DEAR"][random.integers(2)]
    if kind == 0:
        trip(now, mw, code)
    elif kind == 1:
        limit = {"kind": ["corridor", "floor"][mw % 2], "name": "Limit", "ends_at": now + timedelta(hours=4)}
        impose_limit(SYSTEM, stations=[entity(code)], mw=Decimal(mw), now=now, **limit)
    elif kind == 2:
        enter("declaration", code, now, options={"reason": "Coal"}, mw=mw)
    else:
        enter("demand", ["D1", "D2"][kind - 3], now, mw=mw)
    return 3 if kind < 2 else 5


@pytest.mark.parametrize("seeds", [range(2), pytest.param(range(2, 14), marks=pytest.mark.slow)])
def test_random_events_leave_every_block_balanced_and_the_past_alone_and_shed_only_what_must_be(seeds):
    tables, met = registry(), 0
    for seed in seeds:
        random = np.random.default_rng(seed)
        swing = 1 + random.uniform(0, 0.3) * np.sin(np.arange(96) / random.uniform(4, 12))
        with transaction.atomic():
            declared = {code: f"500,{random.integers(2, 9)},{random.integers(2, 9)}" for code in ("CHEAP", "DEAR")}
            load(
                entities=tables["entities"] + "\nGAS,Gas,ssgs,gas,900",
                allocations=tables["allocations"] + "\nGAS,D1,55,2010-01-01\nGAS,D2,45,2010-01-01",
                costs=tables["costs"] + "\nGAS,600,2010-01-01",
                **{name: tables[name] for name in ("state", "losses")},
                declarations=block_table(RAMPED, declared | {"GAS": "900,20,20"}, [DAY]),
                demand="entity,date,block,mw\n"
                + "\n".join(
                    f"{d},{DAY},{b + 1},{mw * swing[b]:.2f}" for d, mw in (("D1", 450), ("D2", 280)) for b in range(96)
                ),
            )
            issue_schedule(SYSTEM, day=DAY, final=True, now=at("23:00", EVE))
            for block in sorted(random.integers(1, 90, 4).tolist()):
                before = in_force()
                try:
                    first = block + _random_event(random, block_start(DAY, block, 15) + timedelta(minutes=7))
                except Conflict:
                    continue
                after = in_force()
                for name, table in after.tables().items():
                    assert not table.changes_from(before.tables()[name]).mw[:, : first - 1].any()
                assert (abs(after.generation.mw.sum(axis=0) * 96 - after.drawal.mw.sum(axis=0) * 100) <= 100).all()
                if least_cost(gather(DAY), after.generation.mw[:, first - 2], first) is not None:
                    assert not after.to_shed.mw[:, first - 1 :].any()
                    met += 1
            despatched = in_force()
            assert bring_up_to_date(SYSTEM, day=DAY, now=AFTER) == latest_revision(DAY)
            issue_implemented(SYSTEM, day=DAY, now=AFTER)
            assert not in_force().differs_from(despatched)
            with pytest.raises(Conflict, match="would change nothing"):
                correct()
            transaction.set_rollback(True)
    assert met
