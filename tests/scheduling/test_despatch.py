"""The pure calculation."""

from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from common.calc.shares import split
from scheduling.calc import minimum
from scheduling.calc.despatch import despatch
from scheduling.calc.inputs import Limit, Trade
from scheduling.calc.megawatts import apportion
from scheduling.calc.schedule import Schedule
from scheduling.calc.surplus import offers, position
from tests.support.despatch import ALL_DAY, BLOCKS, day_of, first, row
from tests.support.scheduling import steps


def decimals(**values):
    return {name: Decimal(value) for name, value in values.items()}


def test_the_mp_appendix_gives_its_requisitions_and_schedules():
    stations = {
        "SSGS1": (1800, 160, {"D1": 30, "D2": 25, "D3": 45}),
        "SSGS2": (700, 220, {"D1": 30, "D2": 20, "D3": 50}),
        "SSGS3": (1300, 150, {"D1": 15, "D2": 50, "D3": 35}),
        "ISGS1": (1900, 80, {"D1": 10, "D2": 5, "D3": 15}),
        "ISGS2": (2600, 140, {"D1": 15, "D2": 10, "D3": 5}),
        "ISGS3": (580, 280, {"D1": 25, "D2": 5}),
    }
    schedule = despatch(day_of(stations, {"D1": 1400, "D2": 1800, "D3": 2300}, losses=(5, 4)))
    assert first(schedule.shares)["SSGS2", "D1"] == Decimal("181.88")
    assert first(schedule.generation) == decimals(
        SSGS1=1800, SSGS2="671.88", SSGS3=1300, ISGS1=570, ISGS2=780, ISGS3=29
    )
    assert first(schedule.drawal) == decimals(D1=1400, D2="1528.21", D3="1912.73")
    assert first(schedule.surplus) == decimals(D1="158.95", D2="-271.79", D3="-387.27")
    assert first(schedule.to_shed) == decimals(D1=0, D2="271.79", D3="387.27")
    assert first(schedule.totals)["imports"] == Decimal("1323.84")


class TestHaryanaAppendixTwo:
    """The appendix prints whole MW; 5,500 / 0.95 is 5,789.47."""

    DAY = day_of(
        {
            "SGS1": (2200, 170, {"D1": 45, "D2": 55}),
            "SGS2": (4000, 230, {"D1": 50, "D2": 50}),
            "SGS3": (1500, 160, {"D1": 30, "D2": 70}),
            "ISGS1": (2500, 180, {"D1": 65, "D2": 35}),
            "ISGS2": (500, 250, {"D1": 10, "D2": 90}),
            "ISGS3": (300, 290, {"D1": 85, "D2": 15}),
        },
        {"D1": 4750, "D2": 5500},
        losses=(5, 0),
        cost_at_boundary=True,
    )
    ORDER = ("SGS3", "SGS1", "ISGS1", "SGS2", "ISGS2", "ISGS3")

    def test_step_1_shares_availability_by_allocation(self):
        entitled = first(despatch(self.DAY).entitlements)
        assert [entitled[code, "D1"] for code in self.ORDER] == [450, 990, 1625, 2000, 50, 255]
        assert [entitled[code, "D2"] for code in self.ORDER] == [1050, 1210, 875, 2000, 450, 45]

    def test_steps_2_and_3_add_the_loss_and_find_the_surplus(self):
        found = position(self.DAY)
        assert found.entitled[:, 0].tolist() == [5370_00, 5630_00]
        assert found.needed[:, 0].tolist() == [5000_00, 5789_47]
        assert found.surplus[:, 0].tolist() == [370_00, -159_47]

    def test_step_4_leaves_the_dearest_stations_unrequisitioned(self):
        schedule = despatch(self.DAY)
        entitled, taken = first(schedule.entitlements), first(schedule.shares)
        assert [entitled[code, "D1"] - taken[code, "D1"] for code in self.ORDER] == [0, 0, 0, 65, 50, 255]
        assert all(entitled[code, "D2"] == taken[code, "D2"] for code in self.ORDER)

    def test_step_5_passes_the_cheapest_surplus_at_cost_and_leaves_the_rest_to_sell(self):
        offered = offers(self.DAY, despatch(self.DAY), {"D1", "D2"})
        assert [(one.station, one.seller, one.buyer, one.mw[0]) for one in offered] == [
            ("SGS2", "D1", "D2", 65_00),
            ("ISGS2", "D1", "D2", 50_00),
            ("ISGS3", "D1", "D2", 44_47),
        ]
        after = replace(self.DAY, transfers=offered)
        assert first(despatch(after).drawal) == {"D1": 4750, "D2": 5500}
        assert position(after).surplus[:, 0].tolist() == [210_53, 0]
        sold = despatch(replace(after, trades=[Trade("X", "bilateral", "D1", "", row("210.53"))]))
        assert sum(first(sold.generation).values()) == 11000
        assert first(sold.drawal) == {"D1": 4750, "D2": 5500}


def test_two_discoms_in_deficit_share_a_surplus_in_the_ratio_of_their_deficits():
    day = day_of({"G": (300, 100, {"A": 50, "B": 25, "C": 25})}, {"A": 120, "B": 115, "C": 95})
    assert [(one.buyer, one.mw[0]) for one in offers(day, despatch(day), "ABC")] == [("B", 20_00), ("C", 10_00)]


@pytest.mark.parametrize(("at_boundary", "taken"), [(False, "ISGS"), (True, "OWN")])
def test_the_interstate_loss_can_change_the_order_at_the_boundary(at_boundary, taken):
    stations = {"ISGS": (500, 196, {"D": 100}), "OWN": (500, 200, {"D": 100})}
    schedule = despatch(day_of(stations, {"D": 96}, losses=(0, 4), cost_at_boundary=at_boundary))
    assert {code for code, mw in first(schedule.generation).items() if mw} == {taken}


def test_a_must_run_station_is_taken_whole_whatever_it_costs():
    stations = {"COAL": (500, 100, {"D": 100}), "SUN": (80, 900, {"D": 100})}
    assert first(despatch(day_of(stations, {"D": 100}, must_run=["SUN"])).generation) == {"COAL": 20, "SUN": 80}
    assert first(despatch(day_of(stations, {"D": 50}, must_run=["SUN"])).generation) == {"COAL": 0, "SUN": 80}


TWO = {"A": (400, 100, {"D1": 75, "D2": 25}), "B": (400, 200, {"D1": 75, "D2": 25})}


def test_the_merit_order_fills_in_around_a_discoms_own_requisition():
    shares = first(despatch(day_of(TWO, {"D1": 400, "D2": 100}, requisitions={("B", "D1"): 250})).shares)
    assert (shares["A", "D1"], shares["B", "D1"]) == (150, 250)


def test_a_requisition_is_held_to_the_entitlement_and_that_is_recorded():
    schedule = despatch(day_of(TWO, {"D1": 400, "D2": 100}, requisitions={("B", "D1"): 350}))
    assert first(schedule.shares)["B", "D1"] == 300
    assert first(schedule.moderations) == {("B", "Requisition above entitlement"): -50}


def test_requisitions_stand_while_the_units_on_bar_can_meet_them_and_are_then_cut_pro_rata():
    def shares(d1, d2):
        asked = {("A", "D1"): d1, ("A", "D2"): d2}
        found = first(despatch(day_of({"A": TWO["A"]}, {}, requisitions=asked, off_bar={"A": 200})).shares)
        return found["A", "D1"], found["A", "D2"]

    assert shares(180, 10) == (180, 10)
    assert shares(150, 100) == (120, 80)


def test_a_low_station_is_only_warned_of_until_it_is_lifted_in_the_ratio_of_under_requisition():
    day = day_of(TWO, {"D1": 330, "D2": 140}, minimums={"B": 200})
    assert first(minimum.shortfalls(despatch(day))) == {"B": 130}
    lifted = despatch(replace(day, limits=[Limit("lift", "", ["B"], 0, ALL_DAY)]))
    # D1 was 120 below its 150, and D2 10 below its 50. The cheap station gives way.
    assert first(lifted.shares) == {("A", "D1"): 180, ("A", "D2"): 90, ("B", "D1"): 150, ("B", "D2"): 50}
    assert first(lifted.drawal) == {"D1": 330, "D2": 140}


def test_a_corridor_cuts_its_dearest_stations_first_sparing_must_run_and_others_make_it_up():
    stations = {
        code: (mw, cost, {"D": 100}) for code, mw, cost in [("A", 300, 1), ("B", 100, 2), ("C", 500, 3), ("W", 50, 9)]
    }
    corridor = Limit("ceiling", "East", ["A", "B", "W"], 250_00, ALL_DAY)
    schedule = despatch(day_of(stations, {"D": 450}, must_run=["W"], limits=[corridor]))
    assert first(schedule.generation) == {"A": 200, "B": 0, "C": 200, "W": 50}
    assert first(schedule.moderations)["A", "East"] == -100


def test_demand_is_still_met_when_the_station_that_makes_up_is_itself_limited():
    stations = {code: (300, cost, {"D": 100}) for cost, code in enumerate("ABC")}
    limits = [Limit("ceiling", code, [code], mw, ALL_DAY) for code, mw in (("A", 100_00), ("B", 50_00))]
    assert first(despatch(day_of(stations, {"D": 300}, limits=limits)).generation) == {"A": 100, "B": 50, "C": 150}


def test_a_floor_raises_a_dear_station():
    schedule = despatch(day_of(TWO, {"D1": 300, "D2": 100}, limits=[Limit("floor", "Voltage", ["B"], 80_00, ALL_DAY)]))
    assert first(schedule.generation) == {"A": 320, "B": 80}


def test_a_station_moves_no_faster_than_its_ramp_rate_and_the_next_one_covers():
    stations = {"A": (400, 100, {"D": 100}), "B": (400, 200, {"D": 100})}
    schedule = despatch(day_of(stations, {"D": {1: 100, 10: 350}}, ramps={"A": 100}))
    assert steps(schedule.generation.get("A")) == {1: 100, 10: 200, 11: 300, 12: 350}
    assert steps(schedule.generation.get("B")) == {1: 0, 10: 150, 11: 50, 12: 0}


def test_a_station_comes_down_ahead_of_a_declared_drop():
    schedule = despatch(day_of({"A": ({1: 400, 10: 150}, 100, {"D": 100})}, {"D": 400}, ramps={"A": 100}))
    assert steps(schedule.generation.get("A")) == {1: 400, 8: 350, 9: 250, 10: 150}


def test_the_regions_entitlement_is_shared_by_allocation_and_its_schedule_stands():
    stations = {"ISGS": (0, 100, {"D1": 20, "D2": 10}), "OWN": (1000, 200, {"D1": 50, "D2": 50})}
    day = day_of(stations, {"D1": 300, "D2": 300}, regional_entitlement={"ISGS": 300}, regional_schedule={"ISGS": 240})
    schedule = despatch(day)
    assert first(schedule.entitlements)["ISGS", "D1"] == 200
    assert first(schedule.shares) == {("ISGS", "D1"): 160, ("ISGS", "D2"): 80, ("OWN", "D1"): 140, ("OWN", "D2"): 220}


def test_a_station_that_cannot_meet_its_sales_cuts_the_short_term_ones_first():
    sales = [("B1", "bilateral", 30), ("B2", "bilateral", 10), ("L", "long_term", 50)]
    trades = [Trade(code, kind, "G", "OA", row(mw)) for code, kind, mw in sales]
    schedule = despatch(day_of({"G": (70, 0, {})}, {}, trades=trades, buyers=["OA"], losses=(10, 0)))
    assert first(schedule.traded) == {"B1": 15, "B2": 5, "L": 50}
    assert first(schedule.lines) == {"G": 70, "OA": 63}


@given(st.lists(st.tuples(st.integers(0, 2), st.integers(0, 10**8)), min_size=1, max_size=9), st.integers(0, 10**11))
def test_apportioning_agrees_with_the_scalar_largest_remainder(weighted, total):
    group, weights = (np.array(column, dtype=np.int64) for column in zip(*weighted, strict=True))
    parts = apportion(np.full((3, 1), total), weights[:, None], group)[:, 0]
    for own in set(group.tolist()):
        mine = {str(index): int(weights[index]) for index in np.flatnonzero(group == own)}
        expected = split(Decimal(total), mine, 0) if any(mine.values()) else dict.fromkeys(mine, 0)
        assert {index: parts[int(index)] for index in mine} == expected


def _mw(most):
    return st.integers(0, most * 100).map(lambda units: Decimal(units) / 100)


def _profile(most):
    return st.tuples(_mw(most), st.integers(2, BLOCKS), _mw(most)).map(lambda one: {1: one[0], one[1]: one[2]})


@st.composite
def days(draw):
    codes, buyers = ["G1", "G2", "G3", "ISGS1"], ["D1", "D2", "D3"]
    percents = st.lists(st.decimals(0, 33, places=3), min_size=3, max_size=3).map(
        lambda p: dict(zip(buyers, p, strict=True))
    )
    stations = {code: (draw(_profile(900)), draw(st.integers(1, 4)), draw(percents)) for code in codes}
    own = st.sampled_from(codes[:3])
    parties = st.sampled_from([("G1", "D1"), ("G2", ""), ("", "D2"), ("D3", "D1"), ("D2", "")])
    trades = [
        Trade(f"T{n}", kind, *sides, row(mw))
        for n, (kind, sides, mw) in enumerate(
            draw(st.lists(st.tuples(st.sampled_from(["bilateral", "long_term"]), parties, _profile(90)), max_size=3))
        )
    ]
    limits = [
        Limit(kind, kind, sorted(members), int(mw * 100), np.arange(BLOCKS) >= start)
        for kind, members, mw, start in draw(
            st.lists(
                st.tuples(
                    st.sampled_from(["ceiling", "floor", "lift"]),
                    st.sets(own, min_size=1),
                    _mw(900),
                    st.integers(0, 47),
                ),
                max_size=3,
            )
        )
    ]
    return day_of(
        stations,
        {buyer: draw(_profile(700)) for buyer in buyers},
        losses=(draw(st.decimals(0, 9, places=2)), draw(st.decimals(0, 9, places=2))),
        requisitions=draw(st.dictionaries(st.tuples(own, st.sampled_from(buyers)), _profile(300), max_size=2)),
        must_run=draw(st.sets(own, max_size=1)),
        ramps=draw(st.dictionaries(own, _mw(100), max_size=2)),
        off_bar=draw(st.dictionaries(own, _profile(300), max_size=1)),
        minimums={"G2": 200},
        trades=trades,
        limits=limits,
    )


@given(days())
def test_generation_less_losses_is_drawal_in_every_block(day):
    schedule = despatch(day)
    kept, arrives = (1 - Fraction(percent) / 100 for percent in (day.state_loss_percent, day.interstate_loss_percent))
    for block in (0, 20, BLOCKS - 1):
        net = dict.fromkeys(["", *schedule.lines.codes], Fraction(0))
        for (station, buyer), mw in schedule.shares.items():
            net[buyer] += int(mw[block]) * (arrives if station.startswith("ISGS") else 1)
            net[station] -= int(mw[block])
        for (code, _), mw in schedule.traded.items():
            seller, buyer = schedule.parties[code]
            net[seller] -= int(mw[block])
            net[buyer] += int(mw[block])
        assert all(mw[block] == -net[code] for (code, _), mw in schedule.generation.items())
        for (code, _), mw in schedule.drawal.items():
            assert abs(int(mw[block]) - net[code] * (kept if net[code] > 0 else 1)) <= Fraction(1, 2)
        loss = sum(max(net[code], 0) for code in day.buyers) * (1 - kept)
        # Each Discom's drawal and each share's import is rounded once.
        assert abs(int(schedule.totals.get("state_loss")[block]) - loss) <= 3


@given(days())
def test_no_schedule_passes_an_entitlement_the_capacity_on_bar_or_a_ceiling(day):
    schedule = despatch(day)
    assert ((schedule.shares.mw >= 0) & (schedule.shares.mw <= schedule.entitlements.mw)).all()
    assert (schedule.generation.mw <= day.capacity.on_bar).all()
    for limit in (one for one in day.limits if one.kind == "ceiling"):
        assert (sum(schedule.generation.get(code) for code in limit.stations)[limit.active] <= limit.mw).all()


@given(days())
def test_requisitions_and_sales_plus_the_recorded_moderation_are_the_schedule(day):
    schedule = despatch(day)
    for (station, _), mw in schedule.generation.items():
        tables = (schedule.requisitions, schedule.moderations)
        parts = [one for table in tables for (code, _), one in table.items() if code == station]
        assert (sum(parts) + sum(trade.mw for trade in day.trades if trade.seller == station) == mw).all()


def test_a_schedule_comes_back_from_its_stored_form():
    schedule = despatch(day_of(TWO, {"D1": 330}, trades=[Trade("T", "bilateral", "", "D1", row(5))]))
    again = Schedule.loads(schedule.dumps())
    assert not again.differs_from(schedule)
    assert again.parties == {"T": ("", "D1")}
    assert again.differs_from(despatch(day_of(TWO, {"D1": 331})))
