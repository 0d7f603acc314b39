"""Despatch under constraints, as a pure calculation. A block is half an hour here."""

import subprocess
import sys
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest

from scheduling.calc import report
from scheduling.calc.despatch import despatch, generation_in
from scheduling.calc.inputs import Given, Limit, Trade, Transfer
from tests.support.despatch import ALL_DAY, BLOCKS, day_of, first, row
from tests.support.optimum import least_cost, variable_cost
from tests.support.processes import ROOT
from tests.support.scheduling import steps

D = {"D": 100}
BOTH = {"D1": 60, "D2": 40}
STATE = {"CHEAP": (900, 200, BOTH), "MID": (1300, 300, BOTH), "DEAR": (900, 600, BOTH)}


def ceiling(stations, mw, blocks=ALL_DAY):
    return Limit("ceiling", "Corridor", list(stations), mw * 100, blocks)


def test_a_step_in_demand_is_met_by_as_many_stations_as_it_takes():
    stations = {f"G{n}": (500, 190 + 10 * n, D) for n in range(1, 7)}
    schedule = despatch(day_of(stations, {"D": {1: 100, 37: 280}}, ramps=dict.fromkeys(stations, 30)))
    assert steps(schedule.drawal.get("D")) == {1: 100, 37: 280}
    assert schedule.generation.mw[:, 36].tolist() == [130_00, 30_00, 30_00, 30_00, 30_00, 30_00]
    assert not schedule.conflicts.keys


def test_a_corridor_goes_to_its_cheapest_station_and_its_cost_and_effects_are_named():
    schedule = despatch(day_of(STATE, {"D1": 1080, "D2": 720}, limits=[ceiling(["CHEAP", "DEAR"], 600)]))
    assert first(schedule.shares) == {
        **{("CHEAP", "D1"): 360, ("CHEAP", "D2"): 240, ("MID", "D1"): 720, ("MID", "D2"): 480},
        **{("DEAR", "D1"): 0, ("DEAR", "D2"): 0},
    }
    made_up = ("MID", "Making up for other stations: Corridor")
    assert first(schedule.moderations) == {("CHEAP", "Corridor"): -300, made_up: 300}
    # 300 MW for 24 hours, at a rupee more for each kWh.
    assert report.constraint_costs(schedule).rows == [["Corridor", "CHEAP", "blocks 1-48", 7200, 7_200_000]]


def test_a_buyers_own_requisitions_give_way_only_when_nothing_else_can_and_then_pro_rata():
    asked = {("CHEAP", "D1"): 300, ("DEAR", "D1"): 100}

    def shares(mw):
        day = day_of(STATE, {"D1": 600, "D2": 400}, requisitions=asked, limits=[ceiling(["CHEAP", "DEAR"], mw)])
        found = first(despatch(day).shares)
        return found["CHEAP", "D1"], found["DEAR", "D1"], found["CHEAP", "D2"]

    assert shares(450) == (300, 100, 50)
    assert shares(200) == (150, 50, 0)


def test_sales_behind_a_corridor_are_cut_pro_rata_in_the_rulebooks_order():
    sales = [("A1", "bilateral", "A", 60), ("B1", "bilateral", "B", 20), ("B2", "long_term", "B", 40)]
    trades = [Trade(code, kind, seller, "", row(mw)) for code, kind, seller, mw in sales]
    day = day_of({"A": (100, 0, {}), "B": (100, 0, {})}, {}, trades=trades, limits=[ceiling("AB", 80)], buyers=["OA"])
    assert first(despatch(day).traded) == {"A1": 30, "B1": 10, "B2": 40}
    other_way = replace(day, cut_order=("long_term", "medium_term", "collective", "bilateral"))
    assert first(despatch(other_way).traded) == {"A1": 60, "B1": 20, "B2": 0}


def test_a_sale_is_ramped_at_both_ends():
    sale = Trade("T", "bilateral", "IPP", "D", row({1: 0, 10: 50, 20: 0}))
    stations = {"IPP": (300, 0, {}), "G": (500, 100, D)}
    schedule = despatch(day_of(stations, {"D": 200}, trades=[sale], ramps={"IPP": 20}))
    assert steps(schedule.traded.get("T")) == {1: 0, 10: 20, 11: 40, 12: 50, 18: 40, 19: 20, 20: 0}
    assert steps(schedule.drawal.get("D")) == {1: 200}


def test_a_buyers_sale_is_cut_to_what_it_has_with_a_warning():
    schedule = despatch(day_of({"G": (500, 100, D)}, {"D": 0}, trades=[Trade("T", "bilateral", "D", "", row(5000))]))
    assert (first(schedule.traded), first(schedule.drawal)) == ({"T": 500}, {"D": 0})
    assert "D: Its sales conflict with what it has to sell" in next(report.warnings(schedule))


def test_a_transfer_shrinks_with_the_sellers_surplus():
    def entitled(dear):
        stations = STATE | {"DEAR": (dear, 600, BOTH)}
        day = day_of(stations, {"D1": 1500, "D2": 1500}, transfers=[Transfer("DEAR", "D1", "D2", row(260))])
        return first(despatch(day).entitlements)["DEAR", "D1"], first(despatch(day).drawal)["D1"]

    # D1 has 1,320 MW elsewhere, so it needs 180 MW of DEAR's.
    assert (entitled(900), entitled(450)) == ((280, 1500), (180, 1500))


def test_constraints_that_conflict_are_named_and_the_nearest_schedule_is_given():
    limits = [ceiling(["CHEAP", "MID"], 500), Limit("floor", "Voltage", ["MID"], 650_00, np.arange(BLOCKS) < 4)]
    schedule = despatch(day_of(STATE, {"D1": 900, "D2": 600}, limits=limits))
    assert first(schedule.generation) == {"CHEAP": 0, "MID": 500, "DEAR": 900}
    assert list(report.conflicts(schedule)) == [
        "D1: Demand conflicts with Corridor in blocks 1-48, by up to 60.00 MW.",
        "D2: Demand conflicts with Corridor in blocks 1-48, by up to 40.00 MW.",
        "MID: Voltage conflicts with Corridor in blocks 1-4, by up to 150.00 MW.",
    ]


def test_entitlements_that_are_rounded_up_never_pass_the_declaration():
    schedule = despatch(day_of({"G": ("100.01", 1, {"D1": 50, "D2": 50})}, {"D1": 90, "D2": 90}))
    assert first(schedule.generation) == {"G": Decimal("100.01")}


def test_among_equally_cheap_schedules_the_one_in_force_is_kept():
    stations = {"A": (300, 100, D), "B": (300, 200, D), "C": (300, 200, D)}
    in_force = despatch(day_of(stations, {"D": 400}, limits=[ceiling("A", 200), ceiling("B", 0)]))
    day = day_of(stations, {"D": 400}, limits=[ceiling("A", 200)])
    assert first(despatch(day).generation) == {"A": 200, "B": 200, "C": 0}
    assert first(despatch(day, in_force=in_force).generation) == {"A": 200, "B": 0, "C": 200}


def random_day(seed, stations=7):
    """Uneven shares, losses, a must-run station, ramps, a corridor, a floor and lifts, about a swinging demand."""
    random = np.random.default_rng(seed)
    codes = ["ISGS", "SUN", *(f"G{n}" for n in range(stations - 2))]

    def curve(level, swing):
        mw = level * (1 + swing * np.sin(np.arange(BLOCKS) / 4 + random.uniform(0, 1)) + random.normal(0, 0.01, BLOCKS))
        return {block: f"{value:.2f}" for block, value in enumerate(mw, 1)}

    def percents():
        one, two = (Decimal(int(n)) / 100 for n in random.integers(2800, 3600, 2))
        return {"D1": one, "D2": two, "D3": 100 - one - two}

    declared = {code: curve(100, 0.9) if code == "SUN" else f"{random.uniform(300, 600):.2f}" for code in codes}
    start = int(random.integers(0, BLOCKS))
    day = day_of(
        {code: (declared[code], int(random.integers(15, 40)) * 10, percents()) for code in codes},
        {buyer: curve(stations * random.uniform(70, 90), 0.25) for buyer in ("D1", "D2", "D3")},
        losses=("3.25", "3.62"),
        must_run=["SUN"],
        ramps={code: f"{random.uniform(15, 60):.2f}" for code in codes if code != "SUN"},
        minimums=dict.fromkeys(codes[2:5], "120.55"),
        limits=[
            ceiling(codes[2:6:2], int(random.integers(300, 600)), np.arange(BLOCKS) >= start),
            Limit("floor", "Voltage", codes[5:7], int(random.integers(0, 300_00)), np.arange(BLOCKS) < start),
            Limit("lift", "", codes[2:5], 0, ALL_DAY),
        ],
        cost_at_boundary=True,
    )
    return replace(day, method="state_wide") if seed % 3 == 0 else day


def assert_keeps_every_constraint(day, schedule, first_block=1):
    generation, later = schedule.generation.mw, slice(first_block - 1, None)
    assert (schedule.shares.mw <= schedule.entitlements.mw).all()
    assert (generation <= day.capacity.declared.mw).all()
    assert (schedule.drawal.mw == day.demand.mw)[:, later].all()
    assert (np.abs(np.diff(generation[:, later])) <= day.capacity.ramp_up[:, first_block:]).all()
    assert (generation >= day.capacity.technical_minimum)[:, later].all()
    for limit in day.limits[:2]:
        joint = sum(schedule.generation.get(code) for code in limit.stations)
        is_kept = joint <= limit.mw if limit.kind == "ceiling" else joint >= limit.mw
        assert (is_kept | ~limit.active)[later].all()
    assert not schedule.conflicts.keys


def check_random_day(seed, stations=7):
    """Returns whether all of that day's demand could be met."""
    day = random_day(seed, stations)
    schedule, least = despatch(day), least_cost(day)
    if least is None:
        assert any(report.warnings(schedule))
        return False
    assert_keeps_every_constraint(day, schedule)
    assert variable_cost(day, schedule) == pytest.approx(least, rel=1e-4)
    assert despatch(day).dumps() == schedule.dumps()
    # Planning the rest of the day again moves nothing, and after a loss of capacity it is again the cheapest.
    block = 5 + seed % 40
    before, later = generation_in(day, schedule, block - 1), np.arange(1, BLOCKS + 1) >= block
    assert not schedule.revised(despatch(day, block, before, in_force=schedule), later).differs_from(schedule)
    declared = day.capacity.declared.mw.copy()
    # The station can just ramp down to it, even if its entitlements are rounded down.
    declared[1, later] = np.maximum(declared[1, later] - 150_00, before.mw[1] - day.capacity.ramp_down[1, 0] + 2)
    tripped = replace(day, capacity=replace(day.capacity, declared=Given(declared, day.capacity.declared.present)))
    if least_cost(tripped, before.mw, block) is not None:
        revised = schedule.revised(despatch(tripped, block, before, in_force=schedule), later)
        assert (revised.drawal.mw == day.demand.mw).all()
        assert (np.abs(np.diff(revised.generation.mw)) <= day.capacity.ramp_up[:, 1:]).all()
    return True


def test_random_days_keep_every_constraint_at_the_cost_of_a_model_written_apart():
    assert sum(check_random_day(seed) for seed in range(1, 4)) >= 2


@pytest.mark.slow
def test_many_more_random_days_do_too():
    assert sum(check_random_day(seed, 7 + seed % 8) for seed in range(4, 44)) >= 20


@pytest.mark.slow
def test_the_solver_is_not_loaded_until_it_is_needed():
    script = "import sys, scheduling.calc.despatch; sys.exit('highspy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT).returncode == 0
