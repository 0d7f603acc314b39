"""Meters, ratios and formulas that change within a week or a day. A reading of 100 kWh at 1,000 is 100 MWh."""

from decimal import Decimal

import pytest

from common.access import SYSTEM
from common.calc.missing_inputs import MissingInputs
from common.errors import InputError
from common.withdrawing.operations import Entry, withdraw
from metering.calc import formula
from metering.calc.trace import is_accounted_for, recompute
from metering.operations.moves import move_point
from metering.queries.actuals import entity_traces
from metering.queries.browse import completeness
from metering.queries.reactive import entity_reactive, point_kvarh
from tests.support.metering import (
    actual,
    computed,
    decide,
    formulas,
    meters,
    open_findings,
    propose,
    read,
    set_up,
    wavy,
)
from tests.support.states import MONDAY, WEEK, block_table, load

pytestmark = pytest.mark.django_db
TUESDAY = WEEK[1]
TRUE_DAY = {block: wavy(MONDAY, block) for block in range(1, 97)}


def timed(*rows):
    return load(meters="\n".join(["meter,point,role,multiplier,from,from_block,to,to_block", *rows]))


def between(first, last, times=1):
    """A meter that logs zeros outside its time in service."""
    return lambda day, block: wavy(day, block) * times if first <= block <= last else 0


def test_a_replacement_applies_from_its_block_and_zeros_outside_service_are_never_used():
    set_up("OLD,P1,main", f"NEW,P1,main,500,{MONDAY}")
    read(OLD=between(1, 48), NEW=between(49, 96, 2))
    assert ("overlap", "NEW", 1, 96) in open_findings()
    timed(f"NEW,P1,main,500,{MONDAY},12:00,,")
    assert (actual(), open_findings()) == (TRUE_DAY, [])


def test_the_check_meter_covers_the_hours_between_two_main_meters():
    set_up("OLD,P1,main", f"NEW,P1,main,1000,{MONDAY}", "CHK,P1,check")
    read(OLD=between(1, 36), NEW=lambda day, block: wavy(day, block) if block > 48 else None, CHK=wavy)
    assert ("check", "NEW", 37, 48) in open_findings()
    timed(f"OLD,P1,main,1000,2010-01-01,,{MONDAY},36", f"NEW,P1,main,1000,{MONDAY},49,,")
    assert (actual(), open_findings()) == (TRUE_DAY, [("main_failed", "NEW", 37, 48)])


@pytest.mark.parametrize("role", ["check", "standby"])
def test_a_check_or_standby_meter_that_is_replaced_at_noon_stands_in_for_the_morning(role):
    set_up("M1,P1,main", f"OLD,P1,{role}")
    timed(f"NEW,P1,{role},500,{MONDAY},49,,")
    read(OLD=between(1, 48), NEW=between(49, 96, 2))
    assert actual() == TRUE_DAY
    traced = entity_traces(["D1"], [MONDAY], 15)["D1", MONDAY]
    assert recompute(traced).decimals() == list(TRUE_DAY.values()) and is_accounted_for(traced.points[0])


def test_a_check_meter_that_is_replaced_at_noon_still_shows_up_a_wrong_morning():
    set_up("M1,P1,main", "OLD,P1,check")
    timed(f"NEW,P1,check,500,{MONDAY},49,,")
    read(M1=between(49, 96), OLD=between(1, 48), NEW=between(49, 96, 2))
    assert open_findings() == [("check", "M1", 1, 48)]
    decide(propose("check"))
    assert (actual(), open_findings()) == (TRUE_DAY, [])


CHANGES = ["TMP,P1,{},500,{},09:00,,", "NEW,P1,{},250,{},13:00,,", "OLD,P1,{},1000,{},18:00,,"]


def old_meter(day, block):
    return 0 if 36 < block <= 72 else wavy(day, block)


@pytest.mark.parametrize("role", ["main", "check"])
@pytest.mark.parametrize("order", [[(0, 1, 2)], [(0,), (1,), (2,)], [(2,), (0,), (1,)]])
def test_a_role_may_change_several_times_in_a_day_entered_in_any_order(role, order):
    set_up(f"OLD,P1,{role}", *["M1,P1,main"] * (role == "check"))
    for rows in order:
        timed(*(CHANGES[at].format(role, MONDAY) for at in rows))
    read(OLD=old_meter, TMP=between(37, 52, 2), NEW=between(53, 72, 4))
    assert actual() == TRUE_DAY
    assert [kind for kind, *_ in open_findings()] == ["main_failed"] * (role == "check")
    assert recompute(entity_traces(["D1"], [MONDAY], 15)["D1", MONDAY]).decimals() == list(TRUE_DAY.values())
    blocks = {row.meter: row.days[0].present for row in completeness(SYSTEM, [MONDAY]) if row.role == role}
    assert blocks == {"OLD": 60, "TMP": 16, "NEW": 20}
    assert not timed(*(row.format(role, MONDAY) for row in CHANGES)).changed


def test_a_ratio_that_changes_twice_and_is_corrected_and_withdrawn():
    set_up()
    read(M1="1")
    timed(f"M1,P1,main,2000,{MONDAY},37,,")
    second = timed(f"M1,P1,main,1000,{MONDAY},61,,")
    assert "M1 at 2000 still becomes the main meter at P1 at 09:00" in second.warnings[0]
    assert list(actual().values()) == [1] * 36 + [2] * 24 + [1] * 36
    moved = timed(f"M1,P1,main,2000,{MONDAY},41,,")
    assert "M1 now begins at 10:00" in moved.warnings[0]
    timed(f"M1,P1,main,3000,{MONDAY},81,,")
    assert list(actual().values()) == [1] * 40 + [2] * 20 + [1] * 20 + [3] * 16
    with pytest.raises(InputError, match="changes more than once"):
        load(meters=meters(f"M1,P1,main,4000,{MONDAY}"))
    with pytest.raises(InputError, match="contradicts"):
        timed(f"M1,P1,main,5,{MONDAY},2,,", f"M1,P1,main,6,{MONDAY},2,,")
    for report in (moved, second):
        withdraw(SYSTEM, Entry("upload", report.upload), reason="Entered in error")
    assert list(actual().values()) == [1] * 36 + [2] * 44 + [3] * 16


def test_a_meter_that_is_taken_out_and_put_back_on_its_first_day_keeps_both_rows():
    set_up("OLD,P1,main")
    timed(f"M1,P1,main,1000,{MONDAY},11,{MONDAY},20")
    timed(f"M1,P1,main,1000,{MONDAY},31,,")
    read(OLD="1", M1="2")
    assert list(actual().values()) == [1] * 10 + [2] * 10 + [None] * 10 + [2] * 66


def test_a_spare_meter_may_serve_two_points_in_one_day():
    set_up("M1,P1,main", "M2,P2,main", formulas=formulas("D1,(P1)", "D2,(P2)"))
    timed(f"S,P1,main,1000,{MONDAY},11,,", f"M1,P1,main,1000,{MONDAY},21,,", f"S,P2,main,1000,{MONDAY},31,,")
    read(M1="1", M2="2", S="7")
    assert list(actual().values()) == [1] * 10 + [7] * 10 + [1] * 76
    assert list(actual("D2").values()) == [2] * 30 + [7] * 66


@pytest.mark.parametrize("last", ["36", "09:00", "08:45-09:00"])
def test_a_meter_taken_out_at_a_time_gives_nothing_from_that_time(last):
    set_up()
    read(M1="1")
    timed(f"M1,P1,main,1000,2010-01-01,,{MONDAY},{last}")
    assert list(actual().values()) == [1] * 36 + [None] * 60


def test_a_meter_that_is_taken_out_gives_nothing_afterwards():
    set_up()
    read(WEEK[:2], M1=wavy)
    timed(f"M1,P1,main,1000,2010-01-01,,{MONDAY},90")
    assert [block for block, mwh in actual().items() if mwh is None] == list(range(91, 97))
    assert set(actual(day=TUESDAY).values()) == {None}


def test_a_new_ratio_applies_from_its_block_and_the_evidence_shows_both():
    set_up("M1,P1,main", f"M1,P1,main,2000,{TUESDAY}")
    read(WEEK[:2], M1=lambda day, block: Decimal(wavy(day, block)) / (2 if (day, block) > (TUESDAY, 48) else 1))
    assert open_findings() == [("ratio", "M1", 1, 96)]
    timed(f"M1,P1,main,2000,{TUESDAY},49,,")
    assert (actual(day=TUESDAY), open_findings()) == (TRUE_DAY, [])
    traced = entity_traces(["D1"], [TUESDAY], 15)["D1", TUESDAY]
    assert recompute(traced).decimals() == list(TRUE_DAY.values()) and is_accounted_for(traced.points[0])


def test_two_meters_that_change_places_at_noon_each_give_both_points_half_a_day():
    set_up("M1,P1,main", "M2,P2,main")
    timed(f"M1,P2,main,1000,{MONDAY},49,,", f"M2,P1,main,1000,{MONDAY},49,,")
    read(M1="1", M2="2")
    assert list(actual().values()) == [1] * 48 + [2] * 48


def low_kvarh():
    missing = MissingInputs()
    found = entity_reactive(["D1"], [MONDAY], low_pct=Decimal(97), high_pct=Decimal(103), missing_inputs=missing)
    return [one.low_kvarh for one in found], len(missing.found)


def reactive_registers(**moved):
    rows = [f"{meter},{day},,{kvarh * n},0" for meter, kvarh in moved.items() for n, day in enumerate(WEEK[:2])]
    load(registers="\n".join(["meter,date,register_kwh,register_kvarh_low,register_kvarh_high", *rows]))


def test_reactive_registers_of_three_meters_are_added_only_when_all_are_known():
    set_up("OLD,P1,main")
    timed(*(row.format("main", MONDAY) for row in CHANGES[:2]))
    reactive_registers(OLD=3, NEW=7)
    assert low_kvarh() == ([], 1)
    reactive_registers(TMP=5)
    assert low_kvarh() == ([3 * 1000 + 5 * 500 + 7 * 250], 0)


def test_reactive_registers_of_a_meter_that_served_two_points_that_day_count_for_neither():
    set_up("M1,P1,main", "M2,P2,main")
    timed(f"M1,P2,main,1000,{MONDAY},49,,", f"M2,P1,main,1000,{MONDAY},49,,")
    reactive_registers(M1=3, M2=7)
    assert low_kvarh() == ([], 1)


def test_reactive_registers_of_the_old_and_the_new_meter_are_added_on_the_day_of_the_change():
    set_up("OLD,P1,main")
    timed(f"NEW,P1,main,500,{MONDAY},73,,")
    headings = "meter,date,register_kwh,register_kvarh_low,register_kvarh_high"
    load(registers=f"{headings}\nOLD,{MONDAY},,100,0\nNEW,{MONDAY},,0,0\nNEW,{TUESDAY},,48,0")
    assert low_kvarh() == ([], 1)
    load(registers=f"{headings}\nOLD,{TUESDAY},,172,0")
    assert low_kvarh() == ([72 * 1000 + 48 * 500], 0)


@pytest.fixture
def feeder():
    set_up("M1,P1,main", "M2,P2,main", "M3,P3,main", formulas=formulas("D1,(P1) + 0.5*(P3)", "D2,(P2) + 0.5*(P3)"))
    read(WEEK[:2], "kwh,kvarh,voltage_pct", **dict.fromkeys(("M1", "M2", "M3"), lambda *at: f"{wavy(*at)},1,100"))
    assert open_findings() == []


@pytest.mark.parametrize(
    ("rows", "kind", "words"),
    [
        ([f"D2,(P2) + (P3),{TUESDAY}"], "twice", "P3 counts with the same sign for D1 and D2"),
        ([f"D1,(P1),{TUESDAY}", f"D2,(P2),{TUESDAY}"], "uncounted", "P3 has left the formula of D1 and D2"),
    ],
)
def test_a_point_that_counts_twice_or_for_nobody_is_reported(feeder, rows, kind, words):
    assert words in load(formulas=formulas(*rows)).warnings[0]
    assert open_findings() == [(kind, "M3", 1, 96)]


def test_moving_a_point_changes_both_formulas_and_those_that_follow(feeder):
    load(formulas=formulas("D1,(P1) + (P3)", "D2,(P2)", f"D1,2*((P1) - (P2)) + (P3),{WEEK[4]}"))
    assert move_point(SYSTEM, point="P3", old="D1", new="D2", from_date=TUESDAY) == [
        ("D1", "(P1)", TUESDAY),
        ("D1", "2*((P1) - (P2))", WEEK[4]),
        ("D2", "(P2) + (P3)", TUESDAY),
    ]
    assert [actual(code, day)[1] for day in WEEK[:2] for code in ("D1", "D2")] == [202, 101, 101, 202]
    assert open_findings() == []
    kvarh = point_kvarh(["D1", "D2"], WEEK[:2], 15)
    assert [kvarh[code, "P3"].values.sum(1).decimals() for code in ("D1", "D2")] == [[96_000, 0], [0, 96_000]]
    with pytest.raises(InputError, match="does not name P3"):
        move_point(SYSTEM, point="P3", old="D1", new="D2", from_date=TUESDAY)


def test_actuals_that_a_formula_overrides_get_a_warning_and_the_formula_can_be_ended():
    set_up()
    read(WEEK[:2], M1=wavy)
    report = load(actuals=block_table("entity,date,block,mwh", {"D1": "7"}, [MONDAY]))
    assert "are not used, because D1 has a formula" in report.warnings[0]
    assert load(formulas=formulas(f"D1,actuals,{MONDAY}", f"D1,(P1),{TUESDAY}")).warnings == []
    assert (actual()[1], actual(day=TUESDAY)[1]) == (7, 101)


@pytest.mark.parametrize(
    ("text", "mwh"), [("(P1)*(0.41180)", "41.18"), ("(-1)*(P1)/(4)", "-25"), ("(P1) + (OLD)", "100"), ("(OLD)", "0")]
)
def test_a_number_in_brackets_is_a_factor_and_a_retired_point_is_zero(text, mwh):
    set_up(computed_points=computed("OLD,0"), formulas=formulas(f"D1,{text}"))
    read(M1="100")
    assert set(actual().values()) == {Decimal(mwh)}


def test_a_point_whose_name_is_a_number_is_still_a_point():
    assert formula.named("0.98*(101) + (102)*(103)/(104)") == {"101", "102", "103", "104"}
    with pytest.raises(InputError, match="could be a factor or the point"):
        set_up(meters=meters("M1,P1,main", "M2,2,main"), formulas=formulas("D1,(P1)*(2)"))
