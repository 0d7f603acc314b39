from decimal import Decimal

import pytest

from common.calc import codec
from common.calc.missing_inputs import MissingInputs
from common.errors import InputError
from metering.calc.trace import Trace, recompute
from metering.models.meters import ComputedPoint
from metering.queries.actuals import entity_actuals, entity_traces, grid_frequency, metered_entities
from metering.queries.reactive import entity_reactive
from tests.support.metering import actual, but, computed, decide, formulas, gap, propose, read, set_up
from tests.support.states import MONDAY, WEEK, block_table, load

pytestmark = pytest.mark.django_db
THREE = ("M1,P1,main", "M2,P2,main", "M3,P3,main")


def gaps(code="D1"):
    return entity_actuals([code], [MONDAY], 15).gaps[code, MONDAY]


def test_energy_is_the_reading_times_the_multiplier_with_nothing_rounded():
    set_up("M1,P1,main,4545454.5454")
    read(M1="0.02255")
    assert actual()[1] == Decimal("102.49999999877")


def test_a_ratio_a_meter_and_a_formula_can_each_change_in_the_middle_of_a_week():
    changes = ("M1,P1,main,2000,2010-06-08", "NEW,P1,main,500,2010-06-09")
    set_up("M1,P1,main", "M2,P2,main", *changes, formulas=formulas("D1,(P1)", "D1,(P1) - (P2),2010-06-10"))
    read(WEEK[:4], M1=10, NEW=8, M2=1)
    assert entity_actuals(["D1"], WEEK[:4], 15).mwh.values[0, :, 0].decimals() == [10, 20, 4, 3]


def test_on_the_day_of_a_replacement_the_old_meter_gives_the_blocks_before_it():
    set_up("M1,P1,main", "NEW,P1,main,500,2010-06-07")
    read(WEEK[:2], M1=10, NEW=but(gap(1, 40), lambda day, block: 8))
    assert (actual()[40], actual()[41], actual(day=WEEK[1])[40]) == (10, 4, None)


def test_a_meter_that_moves_leaves_its_old_point_without_one():
    set_up("M1,P1,main", "M1,P2,main,1000,2010-06-07")
    read(M1=10)
    assert gaps() == ["No main meter at point P1 (for D1) on 2010-06-07"]


def test_a_gap_is_never_zero_and_names_its_meter_and_blocks():
    set_up()
    read(M1=but(gap(5, 8)))
    assert (actual()[4], actual()[5]) == (104, None)
    assert gaps() == ["No reading from meter M1 (point P1, for D1) on 2010-06-07, blocks 5-8"]


def test_the_check_meter_fills_the_main_meters_gaps_and_then_the_standby_does():
    set_up("M1,P1,main", "C1,P1,check,2000", "S1,P1,standby,3000")
    read(M1=but(gap(2, 4)), C1=but(gap(3, 4), lambda day, block: 50), S1=but(gap(4, 4), lambda day, block: 33))
    assert [actual()[block] for block in range(1, 6)] == [101, 100, 99, None, 105]
    (point,) = entity_traces(["D1"], [MONDAY], 15)["D1", MONDAY].points
    assert point.sources[:5] == ["main", "check", "standby", "missing", "main"]
    assert entity_actuals(["D1"], [MONDAY], 15).estimated_mwh.total() == 0


def test_computed_points_nest_and_share_pro_rata_and_a_division_by_zero_is_named():
    shares = computed("BOTH,(P2) + (P3)", "SHARE,1*(P1)*(P2)/(BOTH)")
    set_up(*THREE, computed_points=shares, formulas=formulas("D1,(SHARE) + (P2)"))
    read(M1=90, M2=1, M3=but({7: -1}, lambda day, block: 2))
    assert actual()[1] == 31
    assert gaps() == [
        "No actual energy for computed point SHARE (for D1), whose formula divides by zero, on 2010-06-07, block 7"
    ]


def test_a_later_formula_that_closes_a_circle_is_refused_by_name():
    set_up(computed_points=computed("X,(P1)", "Y,(X)"))
    with pytest.raises(InputError, match="row 2, column formula: the formula of X goes round in a circle"):
        load(computed_points=computed("X,(Y),2010-06-01"))
    assert ComputedPoint.objects.count() == 2


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ({"formulas": formulas("D2,(P9)")}, "no meter is registered at point P9"),
        ({"computed_points": computed("P1,(P1)*2")}, "P1, which is a point with a meter"),
        ({"computed_points": computed("Z,(X),2009-01-01")}, "names X, where no meter or computed point"),
        ({"meters": "meter,point,role,multiplier,from\nM9,X,main,1,2010-06-01"}, "is a computed point"),
        ({"points": "point,capacity_mw,far_end,from\nP1,,P1,2010-01-01"}, "cannot end where it starts"),
        ({"registers": "meter,date,register_kwh,wrap\nM1,2010-06-07,100,100"}, "past the register's wrap"),
    ],
)
def test_master_data_that_cannot_work_is_refused(table, cause):
    set_up(computed_points=computed("X,(P1)"))
    with pytest.raises(InputError, match=cause):
        load(**table)


def test_given_actuals_serve_only_on_a_day_with_no_formula():
    set_up(formulas=formulas("D1,(P1),2010-06-08"), actuals=block_table("entity,date,block,mwh", {"D1": 7}, WEEK[:2]))
    read(WEEK[:2], M1=10)
    assert entity_actuals(["D1"], WEEK[:2], 15).mwh.values[0, :, 0].decimals() == [7, 10]
    assert metered_entities(WEEK[:3]) == {("D1", day) for day in WEEK[:3]}
    assert gaps("D2") == ["No actual energy for D2, which has no formula, on 2010-06-07, the whole day"]


def test_quarter_hours_add_up_to_a_half_hour_unless_one_is_missing():
    set_up(rulebook="maharashtra-2006")
    read(M1=but(gap(4, 4)))
    assert (actual(minutes=30)[1], actual(minutes=30)[2]) == (203, None)


def test_a_frozen_trace_recomputes_the_actuals_through_stand_ins_estimates_and_computed_points():
    shares = computed("BOTH,(P2) + (P3)", "SHARE,(P1)*(P2)/(BOTH)")
    set_up(*THREE, "C1,P1,check,500", computed_points=shares, formulas=formulas("D1,(SHARE) - 0.5*(P3)"))
    read(M1=but(gap(1, 2), lambda day, block: 90), C1=120, M2=1, M3=but(gap(2, 3), lambda day, block: 2))
    decide(propose("manual", "P3", first_block=2, last_block=3, values=[Decimal(5)]))
    frozen = codec.dumps(entity_traces(["D1"], [MONDAY], 15)["D1", MONDAY])
    trace = codec.loads(Trace, frozen)
    assert recompute(trace).decimals()[:4] == [19, Decimal("7.5"), Decimal("12.5"), 29]
    assert recompute(trace) == entity_actuals(["D1"], [MONDAY], 15).mwh.values[0, 0]
    assert "entered by hand" in trace.points[2].notes[0]
    # The check meter's own readings are what is used, and not the energy stored beside them.
    assert recompute(codec.loads(Trace, frozen.replace(b'"500"', b'"1000"'))).decimals()[0] == 39


def test_frequency_comes_from_the_table_and_otherwise_from_the_meter_named_for_that_day():
    named = "frequency_meter,from\nM1,2010-01-01\nM2,2010-06-08"
    set_up(*THREE, frequency_meter=named, frequency="date,block,hz\n2010-06-07,1,50.2")
    read(WEEK[:2], "kwh,hz", M1="1,49.9", M2="1,49.7")
    assert grid_frequency(WEEK[:3], 15)[:, :2].texts() == ["50.2", "49.9", "49.7", "49.7", None, None]


def reactive(missing_inputs=None):
    found = entity_reactive(
        ["D1"], [MONDAY], low_pct=Decimal(97), high_pct=Decimal(103), missing_inputs=missing_inputs or MissingInputs()
    )
    return [(one.point, one.low_kvarh, one.high_kvarh) for one in found]


def test_reactive_energy_is_judged_at_each_point_and_exactly_97_or_103_percent_is_free():
    set_up("M1,P1,main,10", "M2,P2,main,10", formulas=formulas("D1,(P1) - 0.5*(P2)"))
    blocks = {1: "1,3,96.9", 2: "1,-1,90", 3: "1,50,97", 4: "1,50,103", 5: "1,7,103.1"}
    read(columns="kwh,kvarh,voltage_pct", M1=but(blocks, lambda day, block: "1,9,100"), M2="1,1,96")
    assert reactive() == [("P1", 20, 70), ("P2", -480, 0)]


def test_without_block_values_reactive_energy_comes_from_the_two_registers_which_may_fall_or_wrap():
    dials = "meter,date,register_kwh,register_kvarh_low,register_kvarh_high,wrap\n"
    set_up("M1,P1,main,10", registers=dials + "M1,2010-06-07,,99,40,100\nM1,2010-06-08,,2,38.5,100")
    read(M1=1)
    assert reactive() == [("P1", 30, -15)]


def test_the_check_meter_gives_reactive_energy_too_and_with_no_source_it_is_a_hole():
    set_up("M1,P1,main,10", "C1,P1,check,20")
    read(columns="kwh,kvarh,voltage_pct", M1=but(gap(1, 2), lambda day, block: "1,9,100"))
    assert reactive(missing_inputs := MissingInputs()) == []
    assert next(iter(missing_inputs.found)).endswith("meter M1 (point P1, for D1) on 2010-06-07, blocks 1-2")
    read(columns="kwh,kvarh,voltage_pct", C1="1,4,95")
    assert reactive() == [("P1", 160, 0)]
