from datetime import date, timedelta
from decimal import Decimal
from itertools import pairwise

import pytest

from common.access import SYSTEM
from common.errors import InputError
from common.importing import import_files
from common.tables.sources import read_paths
from metering.calc.registers import advance
from metering.models.meters import ComputedPoint, Installation, RegisterReading
from metering.queries.actuals import entity_actuals
from metering.queries.points import Metering
from metering.queries.prices import DAY_AHEAD, REAL_TIME, market_price
from tests.support.meter_files import DAY, day_lines, header, npc, npd, send, stored, workbook
from tests.support.states import load, load_small_registry

NEXT = DAY + timedelta(days=1)
KWH = [(block + Decimal("0.25")) / 1000 for block in range(1, 97)]
MASTER = "LOC_ID\tMETER_NO  CT  PT  PLACE\n\nAA-01\tXY-1001-A  500 \t3636.3636  400kV line 1\nAA-02 XY-1002-A 2 3\n"
CFG = "START\n01  (AA-91)  M7\n    +(AA-01)\n\t-(AA-02)*100/96\n02 +(AA-92) DIV\n    1*(AA-91)*(AA-01)/(AA-02)\nEND\n"


@pytest.fixture(autouse=True)
def registry(db):
    load_small_registry()


def test_a_daily_dump_gives_energy_before_the_multiplier_and_both_midnights_registers():
    send({"a.NPD": npd("M-D1")})
    assert stored("M-D1") == KWH
    assert list(RegisterReading.objects.order_by("date").values_list("date", "kwh", "kvarh_high", "kvarh_low")) == [
        (DAY, 1, Decimal("0.02"), Decimal("0.03")),
        (NEXT, Decimal("5.68"), Decimal("0.02"), Decimal("0.03")),
    ]


@pytest.mark.parametrize(("scale", "first", "sixtieth"), [("0.01", "49.51", "50.10"), ("0.02", "49.02", "50.20")])
def test_frequency_codes_are_read_on_the_scale_given(scale, first, sixtieth):
    send({"a.npd": npd("M-D1")}, frequency_scale=scale)
    assert stored("M-D1", channel="hz")[0:60:59] == [Decimal(first), Decimal(sixtieth)]


def test_the_scale_is_never_guessed():
    assert "frequency was not stored" in send({"a.npd": npd("M-D1")}).warnings[0]
    assert set(stored("M-D1", channel="hz")) == {None}


def test_a_weekly_dump_holds_several_meters_and_todays_last_blocks_stay_missing():
    send({"week.npc": npc("M-D1", "M-D2")})
    assert stored("M-D1") == stored("M-D2") == KWH
    assert stored("M-D2", NEXT) == KWH[:42] + [None] * 54


def test_padding_after_the_time_of_reading_is_not_taken_for_zero():
    report = send({"week.npc": npc("M-D1").replace("42 +42.25\r", "42 +42.25 00 +0.00 00 +0.00\r")})
    assert stored("M-D1", NEXT)[41:44] == [KWH[41], None, None]
    assert "2 blocks that had not ended" in report.warnings[0]


def test_last_weeks_partial_day_and_this_weeks_whole_one_join_unless_they_differ():
    with pytest.raises(InputError, match=r"b\.npd, line 3, energy: a second, different value for block 5; .* line 10"):
        send({"a.npc": npc("M-D1"), "b.npd": npd("M-D1", NEXT).replace("+5.25", "+5.26").replace("1000.0", "5680.0")})
    send({"a.npc": npc("M-D1"), "b.npd": npd("M-D1", NEXT).replace("1000.0", "5680.0")})
    assert stored("M-D1", NEXT) == KWH


def test_marks_are_kept_as_flags_and_leave_the_values_alone():
    text = npd("M-D1")
    for plain, marked in {
        "01 +1.25": "* 01 +1.25",
        "02 +2.25": "02 a +2.25",
        "03 +3.25": "03 +3.25 r",
        "04 +4.25": "04 +4.25 z",
        "05 +5.25": "05 +5.25aa",
        "06 +6.25": "06 rr+6.25 *",
        "07 +7.25": "07+7.25",
    }.items():
        text = text.replace(plain, marked)
    send({"a.npd": text})
    assert (stored("M-D1"), stored("M-D1", channel="marks")[:8]) == (KWH, [1, 2, 4, 8, 16, 33, 0, 0])
    send({"a.npd": npd("M-D1")})
    assert set(stored("M-D1", channel="marks")) == {0}


def test_a_line_that_is_absent_is_a_gap():
    send({"a.npd": "\n".join(line for line in npd("M-D1").split("\n") if not line.startswith("01 "))})
    assert stored("M-D1") == KWH[:4] + [None] * 4 + KWH[8:]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("06 +6.25", "", "line 3: the line has 3 blocks, where 15-minute data has 4"),
        ("96 +96.25", "", "line 25: the line has 3 blocks"),
        ("06 +6.25", "+6.25", "line 3: the line has a frequency code without its value"),
        ("06 +6.25", "+6.25 06", "line 3: the line has a value that is not a number of Wh"),
        ("06 +6.25", "106 +6.25", "line 3: the line has a frequency code that is not from 00 to 99"),
        ("+6.25", "+6,25", "line 3: the line holds something that is neither"),
        ("\n02  09", "\n01  09", "line 4: the line repeats an hour"),
        ("\n23  93", "\n24  93", "line 25: the line runs past midnight"),
        ("07-06-10", "31-06-10", "line 1: the date is not a date"),
        ("M-D1  5680.0", "M-D1", "line 26: .* is neither a day's header nor a line of blocks"),
    ],
)
def test_a_damaged_dump_is_refused_at_its_line(old, new, words):
    with pytest.raises(InputError, match=f"a.npd, {words}"):
        send({"a.npd": npd("M-D1").replace(old, new)})


def test_a_dump_cut_off_inside_a_value_is_refused():
    with pytest.raises(InputError, match="stops in the middle of a value"):
        send({"a.npd": npd("M-D1").partition("+50.25")[0] + "+50.2"})


def test_a_dump_of_288_values_a_day_is_refused():
    lines = [header("M-D1", DAY), *(f"{hour:02d}" + " 50 +1.00" * 12 for hour in range(24))]
    with pytest.raises(InputError, match="line 2: the line has 12 blocks"):
        send({"a.npd": "\n".join(lines)})


def test_an_unregistered_meter_is_named_and_the_rest_can_be_loaded():
    with pytest.raises(InputError, match=r"week\.npc, line 15: M-NEW is not a registered meter"):
        send({"week.npc": npc("M-D1", "M-NEW")})
    assert len(send({"week.npc": npc("M-D1", "M-NEW")}, skip_faulty=True).left_out) == 1
    assert (stored("M-D1"), set(stored("M-NEW"))) == (KWH, {None})


def advances(meter):
    rows = list(RegisterReading.objects.filter(meter=meter).order_by("date"))
    return [advance(one.kwh, two.kwh, two.wrap) * 1000 for one, two in pairwise(rows)]


def test_a_register_that_wraps_has_advanced_by_its_blocks():
    # The day's blocks add to 96 * 97 / 2 + 24 = 4,680 Wh.
    send({"a.npc": "\n".join([*day_lines("M-D1", register="98000.0"), header("M-D1", NEXT, "02680.0")])})
    assert advances("M-D1") == [4680]


def test_a_register_that_dips_and_recovers_has_not_wrapped():
    dials = ("5000.0", "4990.0", "5020.0")
    send({"a.npc": "\n".join(header("M-D1", DAY + timedelta(days=n), dial) for n, dial in enumerate(dials))})
    assert advances("M-D1") == [-10, 30]


def test_a_register_that_drops_when_the_meter_is_replaced_does_not_touch_the_energy():
    load(meters=f"meter,point,role,multiplier,from\nM-NEW,P-D1,main,2000,{NEXT}")
    old = [*day_lines("M-D1", register="70000.0"), header("M-D1", NEXT, "74680.0")]
    new = [*day_lines("M-NEW", NEXT, register="0.0"), header("M-NEW", NEXT + timedelta(days=1), "4680.0")]
    send({"a.npc": "\n".join(old + new)})
    assert advances("M-D1") == advances("M-NEW") == [4680]
    assert entity_actuals(["D1"], [DAY, NEXT], 15).mwh.values.sum(-1).decimals() == [Decimal("4.68"), Decimal("9.36")]


def test_the_master_and_its_formulas_load_once():
    files = {"MASTER.DAT": MASTER, "FICTMTRS.CFG": CFG}
    send(files)
    assert Installation.objects.get(point="AA-01", meter="XY-1001-A").multiplier == Decimal("1818181.8")
    assert ComputedPoint.objects.get(point="AA-91").text == "+(AA-01) -(AA-02)*100/96"
    assert not send(files).changed


@pytest.mark.parametrize(
    "changed", [{"MASTER.DAT": MASTER.replace("500", "1000")}, {"FICTMTRS.CFG": CFG.replace("96", "97")}]
)
def test_a_change_in_an_undated_file_needs_a_date_and_leaves_the_past_alone(changed):
    send({"MASTER.DAT": MASTER, "FICTMTRS.CFG": CFG})
    with pytest.raises(InputError, match="has no date, and changes what is stored for AA-"):
        send(changed)
    report = send(changed, from_date="8-06-2010")
    assert [(one.added, one.changed) for one in report.tallies.values()] == [(2, 0)]
    assert Metering().changes[-1] == NEXT


def test_faulty_meters_and_formulas_are_named_together_and_the_rest_can_be_loaded():
    broken = "03 (AA-93) M2\n (AA-01) (AA-02)\n04 (AA-94)\n (AA-95)\n05 (AA-95)\n (AA-94)\n06 (AA-96)\n (ZZ-01)\nEND"
    extra = "AA-03 XY-XXXX-A 1 1\nAA-04 XY-1004-A 0 0\nAA-05 XY-1005-A 1 1\nAA-06 XY-1005-A 1 1"
    files = {"MASTER.DAT": MASTER + extra, "FICTMTRS.CFG": CFG.replace("END", broken)}
    with pytest.raises(InputError) as caught:
        send(files)
    causes = ("placeholder", "above zero", "also at AA-06", "also at AA-05", "lacks an operator", "circle", "circle")
    assert all(cause in problem for cause, problem in zip(causes, caught.value.problems, strict=True))
    assert not ComputedPoint.objects.exists()
    report = send(files, skip_faulty=True)
    assert (report.left_out, report.tallies["meters"].added) == (caught.value.problems, 2)
    assert set(ComputedPoint.objects.values_list("point", flat=True)) == {"AA-91", "AA-92", "AA-96"}
    assert report.warnings[0].endswith("stays missing until they have one: ZZ-01.")


def test_a_formula_file_that_is_cut_short_is_refused():
    with pytest.raises(InputError, match="a line END"):
        send({"MASTER.DAT": MASTER, "FICTMTRS.CFG": CFG.replace("END", "")})


def snapshot(*extra):
    rows = [["Market Snapshot"], [], ["Date", "Hour", *extra, "Time Block", "MCV (MW)", "MCP (Rs/MWh) *"]]
    rows += [
        ["07-06-2010", 1, *(1 for _ in extra), *cells]
        for cells in (("00:00 - 00:15", "5", "6999.43"), ("23:45 - 24:00", "5", "10000.00"))
    ]
    return workbook(Sheet1=[*rows, ["Date", "Summary", "MCV"], ["07-06-2010", "Max (MW)", "5", "5", "10000.00"]])


def test_exchange_prices_become_paise_in_the_market_that_the_file_shows():
    with pytest.raises(InputError, match="which market"):
        send({"GDAM_Market Snapshot.xlsx": snapshot()})
    send({"DAM_Market Snapshot.xlsx": snapshot(), "download.xlsx": snapshot("Session ID")})
    for market in (DAY_AHEAD, REAL_TIME):
        assert market_price(market, [DAY], 15).texts() == ["699.943", *[None] * 94, "1000.000"]


def test_the_real_meter_files_load_and_the_samples_first_block_is_102_5_mwh(shared):
    files = read_paths([shared / "real" / "meters"])
    with pytest.raises(InputError) as caught:
        import_files(SYSTEM, files)
    problems = caught.value.problems
    assert [one.split("formula of ")[1][:5] for one in problems if "lacks an operator" in one] == [
        "MN-91",
        "VI-V4",
        "JY-91",
    ]
    assert sum("NP-XXXX-A" in one and "placeholder" in one for one in problems) == 13
    report = import_files(SYSTEM, files, options={"skip_faulty": True, "frequency_scale": "0.01"})
    assert (report.tallies["meters"].added, report.tallies["computed_points"].added) == (1893, 152)
    day, point = date(2015, 2, 1), Installation.objects.get(meter="CG-1006-A").point
    assert (sum(stored("CG-1006-A", day)), advances("CG-1006-A")) == (Decimal("2.35668"), [Decimal("2356.7")])
    assert stored("CG-1006-A", day, "hz")[0] == Decimal("50.04")
    load(master=f"from,location,meter,ct_ratio,pt_ratio\n2015-01-01,{point},CG-1006-A,1250,3636.3636")
    load(formulas=f"entity,formula,from\nG1,({point}),2015-01-01")
    assert entity_actuals(["G1"], [day], 15).mwh.values.round(1).decimals()[0] == Decimal("102.5")


def test_the_real_price_workbooks_load(shared):
    import_files(SYSTEM, read_paths([shared / "real" / "prices"]))
    day_ahead, real_time = (
        market_price(DAY_AHEAD, [date(2025, 8, 7)], 15),
        market_price(REAL_TIME, [date(2025, 8, 12)], 15),
    )
    # The workbook's own summary gives an average of Rs 4,714.10/MWh.
    assert round(day_ahead.values.total() / 96, 2) == Decimal("471.41")
    assert real_time.texts()[45:47] == ["55.756", None]
