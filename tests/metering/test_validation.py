import math
from datetime import date, datetime, timedelta
from decimal import Decimal

import pytest
import time_machine

from common.access import SYSTEM
from common.calc.blocks import INDIA, Period
from common.errors import Conflict, InputError
from common.importing import import_files
from common.tables.sources import File
from metering.models.findings import Finding
from metering.operations.findings import accept_finding, validate_week
from metering.tasks.weekly import close_last_week
from tests.support.metering import LATER, but, formulas, gap, meters, open_findings, read, set_up, wavy
from tests.support.processes import ROOT
from tests.support.states import MONDAY, WEEK, block_table, files_of, load

pytestmark = pytest.mark.django_db
CHECKED = ("M1,P1,main", "C1,P1,check")
LINE = "point,capacity_mw,far_end,loss_percent,from\nP1,,P2,2,2010-01-01"


def scaled(factor):
    return lambda day, block: wavy(day, block) * Decimal(factor)


def detail():
    return Finding.objects.get(state="open").detail


def test_sound_data_raises_nothing():
    set_up(*CHECKED, "M2,P2,main", points=LINE)
    read(WEEK, M1=wavy, C1=scaled("1.001"), M2=scaled("-0.98"))
    assert open_findings() == []


def test_a_gap_is_found_and_clears_when_its_readings_arrive():
    set_up()
    read(M1=but(gap(5, 8)))
    assert open_findings() == [("gap", "M1", 5, 8)]
    read(M1=wavy)
    assert Finding.objects.get().state == "cleared"


def test_a_failed_main_meter_is_reported_though_the_check_meter_covers_it():
    set_up(*CHECKED)
    read(M1=but(gap(5, 8)), C1=wavy)
    assert open_findings() == [("main_failed", "M1", 5, 8)]


def test_in_the_current_week_only_a_hole_before_later_data_is_a_gap():
    set_up()
    with time_machine.travel(datetime(2010, 6, 8, 12, tzinfo=INDIA)):
        read(M1=but(gap(5, 8) | gap(43, 96)))
    assert open_findings() == [("gap", "M1", 5, 8)]


def test_one_meters_file_raises_no_gaps_for_the_rest_until_monday_is_over():
    set_up("M1,P1,main", "M2,P2,main", "M3,P3,main")
    read(M1=wavy)
    close_last_week(datetime(2010, 6, 14, 18, tzinfo=INDIA))
    assert open_findings() == []
    close_last_week(datetime(2010, 6, 15, 1, tzinfo=INDIA))
    assert open_findings() == [("gap", "M2", 1, 96), ("gap", "M3", 1, 96)]


@pytest.mark.parametrize(("check", "found"), [("106.42", []), ("106.43", [("check", "M1", 6, 6)])])
def test_main_and_check_may_differ_by_the_rulebooks_tolerance(check, found):
    set_up(*CHECKED)
    read(M1=wavy, C1=but({6: check}))
    assert open_findings() == found


def test_an_sldc_can_widen_a_tolerance_in_its_own_rulebook():
    shipped = (ROOT / "registry/rulebooks/mp-2009/metering.toml").read_text().split("\n\n")[0]
    own = 'format = 1\nname = "own"\ntitle = "Own"\nextends = "mp-2009"\n' + shipped.replace("= 0.4", "= 2")
    import_files(SYSTEM, [File("rulebook.toml", own.encode())])
    set_up(*CHECKED, rulebook="own")
    read(M1=wavy, C1=but({6: 108, 13: 109}))
    assert open_findings() == [("check", "M1", 13, 13)]


def test_a_meter_wired_in_reverse_is_reported_as_that_and_a_negative_multiplier_mends_it():
    set_up(*CHECKED)
    read(M1=scaled(-1), C1=wavy)
    assert open_findings() == [("polarity", "M1", 1, 96)]
    load(meters=meters("M1,P1,main,-1000"))
    assert open_findings() == []


def test_a_lone_meter_whose_flow_turns_overnight_is_reported_even_across_weeks():
    set_up()
    read([MONDAY - timedelta(days=1)], M1=wavy)
    read(WEEK[:2], M1=scaled(-1))
    assert [(one.kind, one.date) for one in Finding.objects.all()] == [("polarity", MONDAY)]


@pytest.mark.parametrize(("far", "kinds"), [("-0.965", []), ("-0.95", ["line"]), ("0.98", ["polarity"])])
def test_the_two_ends_of_a_line_must_agree_after_its_loss(far, kinds):
    set_up("M1,P1,main", "M2,P2,main", "M3,P3,main", "M4,P4,main", points=LINE)
    read(M1=wavy)
    read(M2=scaled(far))
    assert [finding[0] for finding in open_findings()] == kinds


@pytest.mark.parametrize(("finish", "kinds"), [("4888", []), ("4897", []), ("4899", ["register"])])
def test_a_days_blocks_must_add_to_what_the_register_moved_across_a_rollover(finish, kinds):
    set_up()
    read(M1=wavy)
    load(registers=f"meter,date,register_kwh,wrap\nM1,2010-06-07,95000,100000\nM1,2010-06-08,{finish},100000")
    assert [finding[0] for finding in open_findings()] == kinds


@pytest.mark.parametrize(("finish", "found"), [(99_000, []), (99_500, [("manual", date(2010, 6, 10))])])
def test_blocks_are_checked_against_manual_readings_ten_days_apart(finish, found):
    set_up()
    read([date(2010, 6, day) for day in range(1, 11)], M1=wavy)
    load(
        registers=f"meter,date,register_kwh,wrap,manual\nM1,2010-06-01,120,100000,yes\nM1,2010-06-11,{finish},100000,y"
    )
    assert [(one.kind, one.date) for one in Finding.objects.all()] == found


@pytest.mark.parametrize(("fast", "words"), [(0, None), (15, "15 minutes fast"), (-30, "30 minutes slow"), (6, "fast")])
def test_a_wrong_clock_shows_in_the_meters_frequency(fast, words):
    def hz(block, lead=0):
        return f"{50 + 0.2 * math.sin((block - lead / 15) / 2.5):.2f}"

    set_up(frequency=block_table("date,block,hz", {"": lambda day, block: hz(block)}, [MONDAY]))
    read(columns="kwh,hz", M1=lambda day, block: f"{wavy(day, block)},{hz(block, fast)}")
    assert words in detail() if words else open_findings() == []


@pytest.mark.parametrize(
    ("changes", "found"),
    [
        ({30: 500}, [("spike", "M1", 30, 30)]),
        ({1: -900, 2: 900}, [("spike", "M1", 1, 2)]),
        ({30: 400}, []),
        (dict.fromkeys(range(30, 38), 900), []),
        (dict.fromkeys(range(30, 46), 99), [("flat", "M1", 30, 45)]),
        (dict.fromkeys(range(30, 45), 99), []),
        (dict.fromkeys(range(1, 60), 0), []),
    ],
)
def test_spikes_and_flat_lines_are_found_but_not_a_peaking_run_or_an_idle_line(changes, found):
    set_up()
    read(M1=but(changes))
    assert open_findings() == found


def test_a_point_is_held_to_its_capacity():
    set_up(points="point,capacity_mw,from\nP1,400,2010-01-01")
    read(M1=but({9: -111, 10: "109.9"}))
    assert open_findings() == [("capacity", "M1", 9, 9)]
    assert detail() == "Up to 444.00 MW in block 9, against the point's 400 MW."


def test_a_station_is_held_to_its_installed_capacity_on_its_net_injection():
    set_up("M1,P1,main", "M2,P2,main", formulas=formulas("G1,(P1) - (P2)"))
    read(M1=but({9: 130}), M2=lambda day, block: wavy(day, block) - 25)
    assert open_findings() == [("capacity", "M1", 9, 9)]


def test_an_accepted_finding_stays_closed_until_its_facts_change():
    set_up()
    read(M1=but({30: 500}))
    with pytest.raises(InputError, match="Give a reason"):
        accept_finding(SYSTEM, finding=Finding.objects.get(), reason=" ", now=LATER)
    accept_finding(SYSTEM, finding=Finding.objects.get(), reason="A furnace trial", now=LATER)
    validate_week(SYSTEM, week=Period.containing("week", MONDAY), now=LATER)
    assert open_findings() == []
    read(M1=but({30: 600}))
    assert (Finding.objects.get().state, Finding.objects.get().remark) == ("open", "")


def test_a_gap_cannot_be_accepted():
    set_up()
    read(M1=but(gap(5, 8)))
    with pytest.raises(Conflict, match="missing is never zero"):
        accept_finding(SYSTEM, finding=Finding.objects.get(), reason="Never mind", now=LATER)


def test_a_preview_tells_of_findings_and_keeps_none():
    set_up()
    files = files_of({"readings": block_table("meter,date,block,kwh", {"M1": but({30: 500})}, [MONDAY])})
    assert "1 open finding: spike 1" in import_files(SYSTEM, files, preview=True).notes[0]
    assert not Finding.objects.exists()
