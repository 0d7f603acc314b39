import subprocess
from datetime import datetime, timedelta
from decimal import Decimal

import pytest

from common.calc.blocks import block_times, clock
from common.errors import InputError
from metering.queries.actuals import entity_actuals
from tests.support.meter_files import DAY, send, stored, workbook
from tests.support.states import load, load_small_registry

BLOCKS = range(1, 97)
# Each block has its own figure, and they do not climb as a register's would.
KWH = [37 * block % 97 for block in BLOCKS]
MIDNIGHT = datetime.fromisoformat(str(DAY))


@pytest.fixture(autouse=True)
def registry(db):
    load_small_registry()


def long(headings, cells, energies=KWH):
    rows = (f"M-D1,07/06/2010,{block},{cells(kwh)}\n" for block, kwh in enumerate(energies, 1))
    return f"Meter No,Date,Time Block,{headings}\n" + "".join(rows)


def across(headings, *rows):
    return "\n".join(",".join(map(str, row)) for row in (headings, *rows))


ENDS = [
    ["Meter serial: M-D1"],
    [],
    ["RTC", "Net Wh"],
    *([MIDNIGHT + timedelta(minutes=15 * n), 1000 * KWH[n - 1]] for n in BLOCKS),
]
# Each holds the same day.
LAYOUTS = {
    "Wh": (long("Energy (Wh)", lambda n: 1000 * n), {}),
    "MWh": (long("MWh", lambda n: Decimal(n) / 1000), {"multiplier": "excluded"}),
    "average kW": (long("Avg kW", lambda n: 4 * n), {}),
    "average MW after the ratios": (long("Average MW", lambda n: 4 * n), {"multiplier": "included"}),
    "kWh after the ratios": (long("kWh", lambda n: 1000 * n), {"multiplier": "included"}),
    "import and export": (long("kWh Imp,kWh Exp", lambda n: f"5,{n + 5}"), {}),
    "import as positive": (long("Import (kWh),Export (Wh)", lambda n: f"{n + 5},5000"), {"positive": "import"}),
    "a unit column": (long("Value,UOM", lambda n: f"{n},kWh" if n % 2 else f"{n}000,Wh"), {}),
    "a row of units": (long("Energy\n,,,Wh", lambda n: 1000 * n), {}),
    "the unit in a title": ("All values in Wh\n" + long("Energy", lambda n: 1000 * n), {}),
    "numbers across": (across(["Meter", "Date", *BLOCKS, "Total"], ["M-D1", DAY, *KWH, 4656]), {"unit": "kwh"}),
    "ranges across": (
        across(["Date", *(block_times(n, 15) for n in BLOCKS)], [DAY, *KWH]),
        {"unit": "kwh", "meter": "M-D1"},
    ),
    "end times across, a row to a direction": (
        across(
            ["Meter", "Date", "Direction", "Unit", *(clock(15 * n) for n in BLOCKS)],
            ["M-D1", DAY, "Export", "kWh", *(n + 1 for n in KWH)],
            ["M-D1", DAY, "Import", "kWh", *(1 for _ in BLOCKS)],
        ),
        {},
    ),
    "5 minutes": (long("kW,Minutes", lambda n: f"{4 * n},5", [kwh for kwh in KWH for _ in range(3)]), {}),
    "a workbook of end stamps": (workbook(Sheet1=ENDS), {}),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_readings(layout):
    content, options = LAYOUTS[layout]
    send({"export.csv": content}, **options)
    assert [round(kwh, 5) for kwh in stored("M-D1")] == KWH


@pytest.mark.program("soffice")
def test_an_old_xls_workbook_reads_as_the_new_kind_does(tmp_path):
    (tmp_path / "a.xlsx").write_bytes(workbook(Sheet1=ENDS))
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    subprocess.run(
        ["soffice", profile, "--headless", "--convert-to", "xls", "a.xlsx"], cwd=tmp_path, check=True, timeout=120
    )
    send({"a.xls": (tmp_path / "a.xls").read_bytes()})
    assert stored("M-D1") == KWH


def test_half_hours_of_average_power_are_stored_as_half_hours_of_energy():
    send({"M-D1_june.csv": across(["Date", *range(1, 49)], [DAY, *[10] * 48])}, unit="kw")
    assert stored("M-D1", minutes=30) == [5] * 48


def test_energy_that_includes_an_awkward_multiplier_comes_back_to_the_watt_hour():
    load(meters="meter,point,role,multiplier,from\nM-D1,P-D1,main,4545454.5,2010-01-01")
    send({"export.csv": long("MWh", lambda n: "102.5")}, multiplier="included")
    assert set(entity_actuals(["D1"], [DAY], 15).mwh.values.round(6).decimals()) == {Decimal("102.5")}


def test_reactive_energy_voltage_and_frequency_come_along():
    send({"export.csv": long("Wh,VArh Import,VArh Export,Voltage %,Frequency", lambda n: "1,700,200,98.5,49.98")})
    found = [stored("M-D1", channel=name)[0] for name in ("kvarh", "voltage_pct", "hz")]
    assert found == [Decimal("-0.5"), Decimal("98.5"), Decimal("49.98")]


def test_a_channel_that_starts_later_than_the_others_keeps_its_own_blocks():
    text = long("Import kWh,Export kWh,kVArh", lambda n: f"1,{n if n > 4 else ''},{n if n > 8 else ''}", BLOCKS[:10])
    report = send({"export.csv": text})
    assert stored("M-D1")[:6] == [None] * 4 + [4, 5]
    assert stored("M-D1", channel="kvarh")[:10] == [None] * 8 + [9, 10]
    assert any("blank in 4 blocks, which stay missing" in warning for warning in report.warnings)


def test_an_optional_last_column_may_be_absent_from_the_file_or_from_a_row():
    load(readings="meter,date,block,kwh,kvarh\nM-D1,2010-06-07,1,5,2\nM-D1,2010-06-07,2,6")
    assert [stored("M-D1", channel=name)[:2] for name in ("kwh", "kvarh", "voltage_pct")] == [
        [5, 6],
        [2, None],
        [None] * 2,
    ]


def test_todays_empty_last_blocks_are_missing_until_tomorrows_file_fills_them():
    headings = ["Meter", "Date", *BLOCKS]
    load(readings=across(headings, ["M-D1", DAY, *KWH[:40], *[""] * 56]))
    assert stored("M-D1") == [*KWH[:40], *[None] * 56]
    load(readings=across(headings, ["M-D1", DAY, *KWH]))
    assert stored("M-D1") == KWH


def test_register_values_in_place_of_block_energy_get_a_warning():
    assert "like a register" in send({"export.csv": long("Wh", lambda n: 50_000 + n, BLOCKS)}).warnings[0]


@pytest.mark.parametrize(
    ("content", "option", "words"),
    [
        (long("Energy", str), "unit", "does not say what unit"),
        (across(["Meter", "Date", *BLOCKS], ["M-D1", DAY, *BLOCKS]), "unit", "does not say what unit"),
        (long("MW", str), "multiplier", "may already include"),
        ("Date,Block,Wh\n2010-06-07,1,5", "meter", "no column meter"),
        (long("Import kWh", str), None, "both import and export"),
        (long("Import kWh,Export kWh", lambda n: "-1,0"), None, "row 2, column import: the value is negative"),
    ],
    ids=["unit", "unit across", "multiplier", "meter", "one direction", "sign"],
)
def test_what_a_survey_does_not_say_is_asked(content, option, words):
    with pytest.raises(InputError, match=words) as caught:
        send({"export.csv": content})
    assert caught.value.field == option


def test_a_title_that_names_another_meter_than_the_rows_is_asked_about():
    text = "Meter serial: M-D2\n" + long("kWh", str)
    with pytest.raises(InputError, match="gives M-D2, and its rows another meter"):
        send({"survey.csv": text})
    send({"survey.csv": text}, meter="M-D1")
    assert stored("M-D1") == KWH
