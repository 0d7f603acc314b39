import csv
import io
import zipfile
from datetime import date, datetime, time, timedelta
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import load_workbook

from common.calc.blocks import clock
from common.calc.codes import factorized
from common.errors import InputError
from common.importing import table_importers
from common.tables import cells as cells_module
from common.tables import numbers, reader, sheets, sources, values, workbooks
from common.tables.cells import Utf8Text, distinct, text_of
from common.tables.numbers import at_one_scale, parse_plain
from common.tables.recognition import read_tables
from common.tables.templates import csv_template, workbook_template
from tests.support.meter_files import file, workbook, zipped

SPECS = {name: importer.spec for name, importer in table_importers().items()}
DAY, NEXT = date(2025, 7, 28), date(2025, 7, 29)
PLAIN = "meter,date,block,kwh\nMé1,2025-07-28,1,123456.78\nMé1,2025-07-28,96,-2\n"
ROWS = [("Mé1", DAY, 1, Decimal("123456.78")), ("Mé1", DAY, 96, -2)]


def table(content, name="readings.csv", **options):
    (only,), _ = read_tables(file(name, content), SPECS, [], options)
    return only


def rows(content, columns="meter date block kwh", **more):
    return [tuple(row[column] for column in columns.split()) for row in table(content, **more).records()]


def refusal(content, **more):
    with pytest.raises(InputError) as caught:
        table(content, **more)
    return caught.value


def stamped(first, count, step=15, heading="Timestamp", form="%d-%m-%Y %H:%M"):
    moments = [datetime.fromisoformat(first) + timedelta(minutes=step * n) for n in range(count)]
    return f"meter,{heading},kwh\n" + "".join(f"M1,{moment:{form}},{n}\n" for n, moment in enumerate(moments, 1))


SAVED = {
    "a byte-order mark": PLAIN.encode("utf-8-sig"),
    "UTF-16 and tabs": PLAIN.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no mark": PLAIN.encode("utf-16-be"),
    "Windows-1252": PLAIN.encode("cp1252"),
    "old Mac line ends": PLAIN.replace("\n", "\r"),
    "semicolons and a sep line": "sep=;\r\n" + PLAIN.replace(",", ";"),
    "spaces after commas": PLAIN.replace(",", ",  "),
    "titles and a total": f"Week 31 readings\nExported by:,SCADA\n\n{PLAIN}Total,,,123454.78\nEnd of report",
    "empty rows and a repeated heading": PLAIN.replace("78\n", "78\n\n,,,\n   \nmeter,date,block,kwh\n"),
    "a row of units": PLAIN.replace("kwh\n", "kwh\n,,-,kWh\n"),
    "synonyms in reverse": "Energy (kWh),TIME BLOCK,Date,Meter No.\n123456.78,1,28/07/2025,Mé1\n-2,96,28-Jul-25,Mé1",
    "lakhs and brackets": 'meter,date,block,kwh\nMé1,28.7.2025,1,"1,23,456.78"\nMé1,"July 28, 2025",96,(2)',
    "ranges": PLAIN.replace(",1,", ",00:00 - 00:15,").replace(",96,", ",23:45-24:00,"),
    "start times": PLAIN.replace(",1,", ",12:00 AM,").replace(",96,", ",23:45:00,"),
    "serial dates and exponents": PLAIN.replace("2025-07-28", "45866").replace(",96,-2", ",9.6E+01,-2E+00"),
    "binary noise and units": PLAIN.replace(".78", ".77999999999").replace("-2\n", "-2 kWh\n"),
    "a workbook": workbook(
        Cover=[["Readings for the week"]],
        Data=[["Meter", "Date", "Block", "kWh"], ["Mé1", DAY, time(0), 123456.78], ["Mé1", DAY, time(23, 45), -2]],
    ),
}


@pytest.mark.parametrize("how", SAVED)
def test_a_table_reads_the_same_however_it_was_saved(how):
    assert rows(SAVED[how]) == ROWS


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (PLAIN.replace("-2\n", "about 2\n"), "readings.csv, row 3, column kwh: 'about 2' is not a number"),
        (PLAIN.replace("-2\n", "2 MWh\n"), "row 3, column kwh: '2 MWh' is not in this column's unit"),
        (PLAIN.replace("kwh\n", "kwh\n,,,Hz\n"), "row 2, column kwh: 'Hz' is not its unit"),
        (PLAIN.replace("123456", "123,456"), "row 2: more cells than headings"),
        (PLAIN.replace("2025-07-28", "7/28/2025"), "row 2, column date: '7/28/2025' is not a date when read day first"),
        (PLAIN.replace(",1,", ",0,"), "row 2, column block: '0' is not one of a day's 96 blocks"),
        (PLAIN.replace("Mé1,2025-07-28,96", ",2025-07-28,96"), "row 3, column meter: the cell is blank"),
        (PLAIN.replace("kwh", "kwh,kWh"), "column kwh is there twice"),
        (PLAIN.replace("Mé1", '"Mé1', 1), "a quotation mark"),
        (PLAIN.replace("block", "other"), "no column block"),
        ("<html><table>", "a web page"),
        ("", "the file is empty"),
        (b"PK\x03\x04broken", "damaged"),
    ],
)
def test_a_fault_is_named_with_its_place_and_cause(content, words):
    assert words in str(refusal(content))


@pytest.mark.parametrize(
    ("content", "option", "answer", "expected"),
    [
        ("meter;date;block;kwh\nM1;2025-07-28;1;1,500", "decimal", "comma", ("M1", DAY, 1, Decimal("1.5"))),
        ("meter;date;block;kwh\nM1;2025-07-28;1;1,500", "decimal", "point", ("M1", DAY, 1, 1500)),
        ("meter,date,block,kwh\nСчет,2025-07-28,1,2".encode("cp1251"), "encoding", "cp1251", ("Счет", DAY, 1, 2)),
        (
            "meter,date,block,kwh\nM1,7/2/2025,1,2\nM1,7/3/2025,1,2",
            "dates",
            "month_first",
            ("M1", date(2025, 7, 2), 1, 2),
        ),
        (stamped("2025-07-28 10:00", 4), "stamps", "start", ("M1", DAY, 41, 1)),
        (stamped("2025-07-28 10:00", 4), "stamps", "end", ("M1", DAY, 40, 1)),
        (stamped("2025-07-28 00:15", 40), "stamps", "end", ("M1", DAY, 1, 1)),
        (stamped("2025-07-28 00:00", 97), "stamps", "end", ("M1", date(2025, 7, 27), 96, 1)),
    ],
)
def test_what_is_ambiguous_is_asked_and_an_option_answers(content, option, answer, expected):
    assert refusal(content).field == option
    assert rows(content, **{option: answer})[0] == expected


def test_a_lone_date_that_could_be_month_first_is_read_day_first_and_said_so():
    found = table("meter,date,block,kwh\nM1,3/8/2018,1,2")
    assert found.coded("date").values == [date(2018, 8, 3)]
    assert "3/8/2018 was read day first, as 03 Aug 2018" in found.notes[0]


def test_a_column_that_is_not_used_is_named():
    assert "no use for column Volts" in table("meter,date,block,kwh,Volts\nM1,2025-07-28,1,2,3").notes[0]


def test_values_under_a_blank_heading_are_not_dropped_in_silence():
    (note,) = table("meter,,date,block,,kwh,\nM1,,2025-07-28,1,7,2,").notes
    assert note.endswith("no use for column 5 (no heading).")


def test_a_snapshot_with_no_summary_may_end_in_a_total():
    found = table("Date,Time Block,MCP (Rs/MWh)\n28-07-2025,00:00-00:15,3000\nTotal,,3000", name="dam.csv")
    assert len(found) == 1 and "row 3 was left out" in found.notes[0]


def test_3_08_2018_is_the_third_of_august():
    assert rows("meter,date,block,kwh\nM1,3-08-2018,1,2", "date") == [(date(2018, 8, 3),)]


WHOLE_DAY = [(DAY, block, block) for block in range(1, 97)]


def test_a_midnight_stamp_that_ends_the_day_belongs_to_yesterday():
    assert rows(stamped("2025-07-28 00:15", 96), "date block kwh") == WHOLE_DAY


@pytest.mark.parametrize("midnight", ["24:00", "00:00"])
@pytest.mark.parametrize("order", [1, -1])
def test_end_times_listed_under_their_own_date_are_recognised(midnight, order):
    lines = [f"M1,2025-07-28,{clock(15 * n) if n < 96 else midnight},{n}" for n in range(1, 97)]
    assert rows("\n".join(["meter,date,time,kwh", *lines[::order]]), "date block kwh") == WHOLE_DAY[::order]


def test_a_heading_can_say_that_times_are_ends():
    assert rows(stamped("2025-07-28 10:00", 2, heading="Interval Ending"), "block") == [(40,), (41,)]


def test_times_with_no_zone_are_indian_and_others_are_turned_to_indian():
    assert rows(stamped("2025-07-28 00:00", 96), "date block kwh") == WHOLE_DAY
    assert rows(stamped("2025-07-28 00:00", 96, form="%Y-%m-%dT%H:%M:00+05:30"), "date block kwh") == WHOLE_DAY
    assert rows(stamped("2025-07-27 18:30", 96, form="%Y-%m-%dT%H:%M:00Z"), "date block kwh") == WHOLE_DAY


@pytest.mark.parametrize(("step", "count"), [(5, 288), (30, 48)])
def test_the_block_length_is_taken_from_the_times(step, count):
    found = table(stamped("2025-07-28 00:00", count, step))
    assert (set(found.minutes()), found.coded("block").tolist()) == ({step}, list(range(1, count + 1)))


def test_288_values_in_a_day_declared_as_15_minute_are_refused():
    numbered = "meter,date,block,kwh\n" + "".join(f"M1,2025-07-28,{n},1\n" for n in range(1, 289))
    across = f"meter,date,{','.join(map(str, range(1, 289)))}\nM1,2025-07-28{',1' * 288}"
    assert "'97' is not one of a day's 96 blocks" in str(refusal(numbered))
    assert "'97' is not one of a day's 96 blocks" in str(refusal(across, minutes="15"))
    assert "not the start of a 15-minute block" in str(refusal(stamped("2025-07-28 00:00", 288, 5), minutes="15"))


def test_hourly_times_and_days_that_stop_at_block_48_are_not_taken_for_quarter_hours():
    assert refusal(stamped("2025-07-28 00:00", 24, 60)).field == "minutes"
    halves = "".join(f"M1,{day},{n},1\n" for day in (DAY, NEXT) for n in range(1, 49))
    assert refusal(f"meter,date,block,kwh\n{halves}").field == "minutes"


def test_any_block_table_may_have_its_blocks_across():
    content = "Entity,Date,B1,B2,B3,B4\nD1,28-07-2025,10,20,,40"
    assert rows(content, "entity block mw", name="demand.csv") == [
        ("D1", 1, 10),
        ("D1", 2, 20),
        ("D1", 3, None),
        ("D1", 4, 40),
    ]


def test_a_table_is_known_by_its_columns_and_a_tie_is_not_guessed():
    assert table(PLAIN, "export (3).csv").spec.name == "readings"
    content = "entity,date,block,mw\nD1,2025-07-28,1,5"
    assert table(content, "july demand.csv").spec.name == "demand"
    assert "could be demand or schedules" in str(refusal(content, name="july.csv"))


def allocations(value, number_format="General"):
    book = load_workbook(
        io.BytesIO(workbook(allocations=[["station", "beneficiary", "percent", "from"], ["G", "D", value, DAY]]))
    )
    book.active["C2"].number_format = number_format
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def test_a_cell_shown_as_40_percent_is_40_and_not_a_fraction():
    assert rows(allocations(0.405, "0.0%"), "percent", name="a.xlsx") == [(Decimal("40.5"),)]
    assert rows(allocations(0.405), "percent", name="a.xlsx") == [(Decimal("0.405"),)]


@pytest.mark.parametrize(("cell", "words"), [("#DIV/0!", "'#DIV/0!' is not a number"), ("=1+1", "not calculated")])
def test_an_excel_error_or_uncalculated_formula_is_not_a_blank(cell, words):
    content = workbook(readings=[["meter", "kwh", "date", "block"], ["M1", cell, DAY, 1]])
    assert words in str(refusal(content, name="a.xlsx"))


def test_a_large_quoted_file_reads_as_a_plain_one_does():
    lines = [f"M{n // 96},2025-07-28,{n % 96 + 1},{n}.5" for n in range(4000)]
    quoted = ['"' + line.replace(",", '","') + '"' for line in lines]
    assert rows("\n".join(["meter,date,block,kwh", *quoted])) == rows("\n".join(["meter,date,block,kwh", *lines]))
    assert "row 4002: more cells" in str(refusal("\n".join(["meter,date,block,kwh", *quoted, "M,2025-07-28,1,1,234"])))


def test_a_workbook_with_one_far_cell_is_refused_before_it_is_opened():
    book = load_workbook(io.BytesIO(allocations(1)))
    book.active["XFD1048576"] = 1
    book.save(stream := io.BytesIO())
    assert "limit of 20,000,000 cells" in str(refusal(stream.getvalue(), name="a.xlsx"))


@pytest.mark.parametrize(
    ("module", "limit", "content", "words"),
    [
        (sheets, "MOST_ROWS", PLAIN, "limit of 2 rows"),
        (sheets, "MOST_COLUMNS", PLAIN, "limit of 2 columns"),
        (sheets, "MOST_CELLS", PLAIN, "limit of 2 cells"),
        (workbooks, "MOST_WORKBOOK_BYTES", SAVED["a workbook"], "MB unpacked"),
    ],
    ids=["rows", "columns", "cells", "workbook"],
)
def test_a_table_past_a_limit_is_refused(monkeypatch, module, limit, content, words):
    monkeypatch.setattr(module, limit, 2)
    assert words in str(refusal(content))


def test_a_zip_is_refused_from_its_directory_without_being_unpacked(monkeypatch):
    content = zipped({"a.csv": "0" * 2000})
    monkeypatch.setattr(sources, "MOST_EXPANDED_BYTES", 1000)
    monkeypatch.setattr(zipfile.ZipFile, "open", lambda *_: pytest.fail("unpacked"))
    with pytest.raises(InputError, match="MB unpacked"):
        sources.expand([file("week.zip", content)])


def test_zips_nest_two_deep_and_no_more():
    two = zipped({"in.zip": zipped({"a.csv": "x", "__MACOSX/a.csv": "y"})})
    assert [one.name for one in sources.expand([file("out.zip", two)])] == ["out.zip/in.zip/a.csv"]
    with pytest.raises(InputError, match="nested"):
        sources.expand([file("three.zip", zipped({"out.zip": two}))])


@pytest.mark.parametrize("name", [name for name, spec in SPECS.items() if not spec.foreign])
def test_each_template_is_read_back_as_its_table(name):
    for suffix, render in (("csv", csv_template), ("xlsx", workbook_template)):
        found = table(render(SPECS[name]), f"{name}.{suffix}")
        assert (found.spec.name, found.given) == (name, {column.name for column in SPECS[name].columns})


def test_a_form_can_ask_for_one_table_whatever_the_file_is_called():
    assert len(reader.read_table(file("anything.txt", PLAIN), SPECS["readings"])) == 2


@given(st.lists(st.text("ab1 ,é₹", max_size=25), min_size=1))
def test_cutting_cells_out_of_text_gives_the_cells_back(cells):
    lengths = np.array([len(cell.encode()) for cell in cells])
    cut = Utf8Text("".join(cells).encode()).cut(lengths.cumsum() - lengths, lengths.cumsum())
    codes, texts = distinct(cut)
    assert [text_of(cell) for cell in cut.tolist()] == [texts[code] for code in codes] == cells
    assert len(texts) == len(set(cells))


@given(st.lists(st.text("0123456789.-+ e", max_size=16), min_size=1))
def test_the_fast_number_reader_agrees_with_decimal(cells):
    for cell, units, places, is_plain in zip(cells, *parse_plain(np.array(cells, dtype=object)), strict=True):
        assert not is_plain or Decimal(int(units)).scaleb(-int(places)) == Decimal(cell)


@given(st.dates(date(2000, 1, 1), date(2099, 12, 31)))
def test_a_date_is_the_same_in_every_spelling(day):
    for form in (
        "%Y-%m-%d",
        "%d/%m/%Y",
        "%d-%m-%y",
        "%d %B %Y",
        "%a, %d %b %Y",
        "%b %d, %Y",
        "%Y%m%d",
        "%d.%m.%Y 00:00",
    ):
        assert values.day(f"{day:{form}}") == day


@given(st.lists(st.from_regex(r"[+-]?[0-9]{1,6}(\.[0-9]{0,6})?", fullmatch=True), min_size=1))
def test_every_plain_number_is_read_by_the_fast_reader_at_one_scale(cells):
    units, places, plain = parse_plain(np.array(cells, dtype=object))
    assert plain.all()
    assert at_one_scale(units, places).decimals() == list(map(Decimal, cells))


def test_numbers_too_far_apart_for_64_bits_stay_exact():
    cells = ["99999999999999", "0.000000000001"]
    assert at_one_scale(*parse_plain(np.array(cells, dtype=object))[:2]).decimals() == list(map(Decimal, cells))


@given(st.lists(st.tuples(st.integers(0, 300), st.integers(0, 2), st.integers(1, 9)), min_size=1, max_size=200))
def test_rows_are_numbered_in_order_of_appearance(runs):
    pairs = [(first, second) for first, second, times in runs for _ in range(times)]
    codes, firsts = factorized(*np.array(pairs).T)
    order = list(dict.fromkeys(pairs))
    assert (codes.tolist(), firsts.tolist()) == (list(map(order.index, pairs)), list(map(pairs.index, order)))


@pytest.mark.parametrize("quote", ["", '"'])
@pytest.mark.parametrize("odd_name", ["M-last", "M,last", 'M"last'])
def test_a_file_of_many_chunks_reads_as_the_csv_module_reads_it(monkeypatch, quote, odd_name):
    for module in (cells_module, numbers):
        monkeypatch.setattr(module, "CHUNK_ROWS", 50)
    monkeypatch.setattr(sheets, "_CHUNK_BYTES", 1000)
    monkeypatch.setattr(sheets, "_SAMPLE_BYTES", 2000)
    names = [*(f"METER-{'X' * (number % 15)}{number}" for number in range(200)), odd_name]
    wanted = [
        (name, DAY, block, Decimal(7 * at - 99).scaleb(-block)) for at, name in enumerate(names) for block in (1, 3)
    ]
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_ALL if quote else csv.QUOTE_MINIMAL)
    writer.writerows([("meter", "date", "block", "kwh"), *wanted])
    assert rows(text.getvalue()) == wanted
    assert "row 404, column kwh: 'x'" in str(refusal(text.getvalue() + "M9,2025-07-28,1,x\n"))
