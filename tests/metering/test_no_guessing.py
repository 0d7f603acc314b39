"""What a file says twice is checked, what it leaves unsaid is asked, and an option is used or refused."""

from datetime import timedelta
from decimal import Decimal
from itertools import accumulate

import pytest
from django.urls import reverse

from common.access import SYSTEM
from common.errors import InputError
from common.mappings import save_mapping
from common.tables.months import month_of
from metering.calc import titles
from metering.models.meters import ComputedPoint
from metering.queries.prices import DAY_AHEAD, market_price
from settlement.models.energy import FuelPriceAdjustment
from tests.support.meter_files import AREA_PRICES, DAY, cdf, npc, npd, send, stored
from tests.support.metering import meters, read, set_up, wavy
from tests.support.states import load

pytestmark = pytest.mark.django_db
NEXT = DAY + timedelta(days=1)
USED = [10 + block * 3 % 7 for block in range(95)]


@pytest.fixture(autouse=True)
def registry(db):
    set_up("M1,P1,main,2400", "C1,P1,check,1200", "M2,P2,main")


def survey(headings, *rows, title="", day=DAY):
    lines = [title, f"Meter No,Date,Block,{headings}", *(f"M1,{day},{n},{row}" for n, row in enumerate(rows, 1))]
    return {"export.csv": "\n".join(lines)}


def refusal(files, **options):
    with pytest.raises(InputError) as caught:
        send(files, **options)
    return caught.value


@pytest.mark.parametrize("sign", [1, -1])
def test_a_net_column_takes_its_sign_from_import_and_export(sign):
    send(survey("Import kWh,Export kWh,Net kWh", f"10,2,{8 * sign}", "11,2,", f",,{10 * sign}"), positive="export")
    assert stored("M1")[:3] == [-8, -9, -10]


@pytest.mark.parametrize(
    ("files", "options", "field", "words"),
    [
        (survey("Import kWh,Export kWh,Net kWh", "10,2,12"), {}, None, "net of 12 does not follow"),
        (survey("Import kWh,Export kWh,Net kWh", "10,2,8", "10,2,-8"), {}, None, "does not follow"),
        (survey("Energy", 10, title="Sanctioned load: 500 kW"), {}, "unit", "does not say what unit"),
        (survey("Energy", 10, title="Demands in kW"), {}, "unit", "does not say what unit"),
        (survey("Import kWh,Export kWh,kW Import", "10,0,20"), {}, "accept_unusual", "2 times what its demand"),
        (survey("Export kWh 1.0.1.29.0.255,Net kWh", "1,1"), {}, None, "says both import and export"),
        (survey("Wh", *range(5000, 5960, 10)), {}, "values", "like a register"),
        (survey("Net kWh", *range(500_000, 500_960, 10)), {}, "values", "like a register"),
        (survey("Net kWh", 5, title="EMF Applied,Yes"), {}, "multiplier", "already applied"),
        (survey("Wh", 5, title="EMF,1\nEMF Applied,Yes"), {}, "multiplier", "not the registered one"),
        (survey("Wh", 5), {"unit": "kwh"}, "unit", "its values are in Wh"),
        (survey("Wh", 5), {"meter": "M2"}, None, "is not M2"),
        (survey("Wh", 5), {"positive": "import"}, "positive", "applies to none of these files"),
        ({"a.npd": npd("M1")}, {"multiplier": "included"}, "multiplier", "applies to none of these files"),
        ({"DAM.csv": AREA_PRICES}, {"area": "S2"}, "area", "no prices for area S2"),
        ({"a.xml": cdf("M1", {0: (1, 0)})}, {}, None, "intervals 1 to 96"),
        ({"a.xml": cdf("M1", {1: (1, 0)}).replace('"k"', '""')}, {}, None, "is not k or M"),
        ({"a.xml": '<!DOCTYPE CDF [<!ENTITY a "b">]><CDF>&a;</CDF>'}, {}, None, "declares a document type"),
    ],
    ids=range(18),
)
def test_a_file_that_contradicts_itself_or_an_option_is_refused_with_the_cause(files, options, field, words):
    error = refusal(files, **options)
    assert (error.field, words in str(error)) == (field, True), error


@pytest.mark.parametrize(
    ("cells", "said"),
    [
        (["EMF", "1000", "EMF Applied", "Yes"], "included"),
        (["MF applied: No"], "excluded"),
        (["Values are inclusive of multiplying factor"], "included"),
        (["Readings without CT/PT ratio"], "excluded"),
        (["MF to be applied: 1000"], "excluded"),
        (["Meter No 5, MF applied"], "included"),
        (["CT ratio", "400/1", "PT primary", "132 kV"], ""),
    ],
)
def test_titles_say_whether_the_ratios_are_applied(cells, said):
    assert titles.stated_multiplier(cells) == said


def test_a_register_that_is_reset_or_has_no_earlier_reading_leaves_those_blocks_missing():
    report = send(survey("Cumulative Import kWh,Cumulative Export kWh", "900,7", "910,7", "3,7", "8,9"))
    assert stored("M1")[:4] == [None, -10, None, -3]
    assert "in 2 blocks a register has no reading at the other end, or fell" in report.warnings[0]


def test_the_rise_from_a_false_low_reading_of_a_register_is_not_energy():
    send(survey("Cumulative Export kWh,Cumulative Import kWh", *(f"{n},7" for n in (500, 510, 0, 530, 545))))
    assert stored("M1")[:5] == [None, 10, None, None, 15]


@pytest.mark.parametrize("heading", ["kWh", "Wh"])
@pytest.mark.parametrize("start", [0, 9500])
def test_a_register_that_starts_from_nil_or_goes_round_is_asked_about_and_then_differenced(heading, start):
    files = survey(heading, *(dial % 10_000 for dial in accumulate(USED, initial=start)))
    assert (refusal(files).field, stored("M1")[1]) == ("values", None)
    report = send(files, values="cumulative")
    assert stored("M1") == [None, *(Decimal(one) / (1 if heading == "kWh" else 1000) for one in USED)]
    assert any("went round to nil" in warning for warning in report.warnings) == bool(start)


@pytest.mark.parametrize("name", ["readings.csv", "survey.csv"])
def test_a_straight_ramp_is_block_energy_with_a_warning(name):
    rows = "".join(f"M1,{DAY},{block},{10 + block}\n" for block in range(1, 97))
    report = send({name: f"meter,date,block,{'kwh' if name == 'readings.csv' else 'Net Energy (kWh)'}\n{rows}"})
    assert stored("M1") == list(range(11, 107))
    assert any("like a register" in warning for warning in report.warnings)


@pytest.mark.parametrize("heading", ["kWh", "Net Energy (kWh)"])
def test_a_nil_that_its_status_marks_as_not_read_stays_missing(heading):
    report = send(survey(f"{heading},Data Status", "12,OK", "0,Missing", "0,OK", "999,INVALID"))
    assert stored("M1")[:4] == [12, None, 0, None]
    assert any("marks 2 rows as not read, from row 4" in warning for warning in report.warnings)


DIALS = list(accumulate(USED, initial=500_000))


@pytest.mark.parametrize(
    "readings",
    [
        [dial % 1000 for dial in accumulate([3 * one for one in USED], initial=0)],
        [0 if at in (20, 60, 61) else dial for at, dial in enumerate(DIALS)],
        [0] * 26 + list(accumulate(USED[:40])) + [sum(USED[:40])] * 30,
        [DIALS[0]] * 40 + DIALS[1:5] + [DIALS[4]] * 52,
        DIALS[:48] + DIALS[:48][::-1],
        list(accumulate(USED[:12])),
    ],
    ids=["round thrice", "false zeros", "solar from nil", "mostly idle", "both ways", "a few blocks from nil"],
)
def test_other_shapes_of_a_register_are_asked_about(readings):
    assert refusal(survey("Wh", *readings)).field == "values"


@pytest.mark.parametrize(
    "readings",
    [
        [0] * 24 + [at * (48 - at) for at in range(48)] + [0] * 24,
        [0] * 24 + [at * (48 - at) for at in range(25)],
        [0] * 90 + [5, 9, 14, 20, 27, 31],
        [100_000 + one for one in USED],
    ],
    ids=["a solar day", "a solar morning", "a late start", "base load"],
)
def test_a_load_that_climbs_for_a_while_is_not_asked_about(readings):
    assert send(survey("Wh", *readings)).warnings == []


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("readings", "energy"),
    [
        ([9980, 9991, 3, 16], [11, 12, 13]),
        ([3450, 3461, 3, 16], [11, None, 13]),
        ([9980, 9991, 0, 0, 9995, 9999], [11, None, None, None, 4]),
        ([3450, 3461, 99999, 3486, 3490], [11, None, None, 4]),
        ([25, 14, 2, -11, -23], [-11, -12, -13, -12]),
    ],
    ids=["goes round", "reset", "false zeros", "false high", "runs back through nil"],
)
def test_the_jump_of_a_net_register_is_never_energy(readings, energy, sign):
    send(survey("Cumulative Net kWh", *(sign * one for one in readings)))
    assert stored("M1")[1 : len(readings)] == [one and sign * one for one in energy]


def test_a_unit_beside_an_obis_code_is_that_registers():
    send(survey("1.0.1.8.0.255 kWh,1.0.2.8.0.255 kWh", "900,7", "910,9"))
    assert stored("M1")[1] == -8


@pytest.mark.parametrize(
    ("title", "field"),
    [
        ("Cumulative register readings", "values"),
        ("All values in thousands", "unit"),
        ("Integration period,30 minutes", "minutes"),
    ],
)
@pytest.mark.parametrize("heading", ["kWh", "Wh"])
def test_a_title_that_the_columns_do_not_bear_out_is_asked_about(heading, title, field):
    assert refusal(survey(heading, 5, 3, title=title)).field == field


@pytest.mark.parametrize("title", ["Cumulative energy,81234", "Demand integration period: 30 min", "15-minute survey"])
def test_a_title_about_something_else_raises_no_question(title):
    send(survey("Wh", 5000, 3000, title=title))
    assert stored("M1")[:2] == [5, 3]


@pytest.mark.parametrize(
    "text",
    [
        survey("Wh", 4_800_000)["export.csv"] + "\nNote: MF applied",
        survey("Wh,MF Applied", "4800000,Yes")["export.csv"],
    ],
)
def test_a_remark_or_a_column_may_say_that_the_ratios_are_applied(text):
    send({"export.csv": text})
    assert stored("M1")[0] == 2


@pytest.mark.parametrize(("heading", "titled"), [("kWh", "Wh"), ("Wh", "kWh")])
def test_a_title_and_a_heading_that_give_different_units_are_asked_about(heading, titled):
    files = survey(f"Energy ({heading})", 5, title=f"All energies in {titled}")
    assert refusal(files).field == "unit"
    send(files, unit=heading.lower())
    assert stored("M1")[0] == Decimal({"kWh": "5", "Wh": "0.005"}[heading])


def test_a_register_with_a_plain_time_was_read_at_that_time():
    rows = "".join(f"M1,{DAY} 00:{minute:02d},{dial}\n" for minute, dial in ((0, 100), (15, 104), (30, 111)))
    send({"export.csv": f"Meter,Timestamp,Cumulative Wh\n{rows}"})
    assert stored("M1")[:3] == [Decimal("0.004"), Decimal("0.007"), None]


def test_energy_after_the_ratios_is_divided_by_the_ratio_of_its_own_block():
    load(meters=f"meter,point,role,multiplier,from,from_block\nM1,P1,main,4800,{DAY},2")
    send(survey("kWh", 4800, 4800), multiplier="included")
    assert stored("M1")[:2] == [2, 1]


def test_a_block_with_no_supply_is_missing():
    send(survey("Import kWh,Export kWh,Frequency", "10,2,49.9", "***.**,***.**,***.**", "Power Off,,", "12,2,50"))
    assert stored("M1")[:4] == [-8, None, None, -10]


@pytest.mark.parametrize("against", ["its check meter C1", "its recent days"])
@pytest.mark.parametrize(
    ("times", "words"),
    [(10**6, "register"), (-1, "sign"), (4, "kW and kWh"), (Decimal("0.001"), "unit"), (2400, "multiplier"), (2, "")],
)
def test_a_survey_that_is_off_by_a_slip_in_reading_is_asked_about(against, times, words):
    if "check" in against:
        read([NEXT], C1=lambda day, block: 2 * wavy(day, block))
    else:
        read([DAY], M1=wavy)
    files = survey("Wh", *(1000 * times * wavy(NEXT, block) for block in range(1, 97)), day=NEXT)
    if words:
        (problem,) = refusal(files).problems
        assert against in problem and words in problem
        assert send(files, accept_unusual=True).warnings == [problem]
    assert send(files).warnings == []
    assert stored("M1", NEXT)[0] == 101 * times


def test_a_chosen_mapping_is_used_or_refused():
    save_mapping(SYSTEM, name="R", table="actuals", headings={"mwh": "metered"}, options={})
    account = f"date,time,metered,frequency\n{DAY},00:00,51.5,49.9"
    assert "no column entity" in str(refusal({"account.csv": account}, mapping="R"))
    assert "fits none of these files" in str(refusal({"account.csv": account.replace("metered", "x")}, mapping="R"))


def test_a_month_follows_the_order_of_dates():
    table = {"fpa.csv": "station,month,paise_per_kwh\nG1,7/1/2025,5"}
    send(table, dates="month_first")
    assert FuelPriceAdjustment.objects.get().month.month == month_of("07/2025", month_first=True).first.month == 7
    assert "7/1/2025 was read day first" in send(table).warnings[0]


@pytest.mark.parametrize("encoding", ["cp437", "utf-8"])
def test_a_dump_may_have_drawn_rules_and_end_marks(encoding):
    send({"a.npc": (npc("M1") + "EOF\r\n" + npc("M2") + "EOF").replace("-" * 60, "─" * 60).encode(encoding)})
    assert stored("M1")[95] == stored("M2")[95] == Decimal("0.09625")


def test_the_eastern_regions_fictitious_meters_load():
    load(meters=meters("M3,P3,main"))
    send({"FICTMTRS.CFG": "FSTART\n01  (ZZ-91)  M1\n     (P1)*(0.41180)\n02  (ZZ-93)  M1\n     0\nEND"})
    assert dict(ComputedPoint.objects.values_list("point", "text")) == {"ZZ-91": "(P1)*(0.41180)", "ZZ-93": "0"}


@pytest.mark.parametrize(("options", "first"), [({}, "210.05"), ({"area": "W1"}, "190")])
def test_iex_area_prices_give_the_clearing_price_or_the_chosen_areas(options, first):
    report = send({"DAM prices.csv": AREA_PRICES}, **options)
    prices = market_price(DAY_AHEAD, [DAY, NEXT], 15)
    assert prices.values[prices.present].decimals() == [Decimal(first), Decimal("220.025"), 300]
    assert any("W1 differs" in warning for warning in report.warnings) == (not options)


def test_the_report_says_how_each_file_was_read_and_charts_a_day(signed_in):
    report = send(survey("Import Wh,Export Wh", "500,2500") | {"a.npd": npd("M2", NEXT)})
    assert report.read_as == [
        "a.npd: read as meter dumps.",
        'export.csv: read as 1 row of the load_survey table, in 15-minute blocks, taking Wh from "Import Wh" and '
        '"Export Wh", before the multiplier.',
    ]
    assert report.chart["data"][0]["y"][:2] == ["0.00125", "0.00225"]
    assert 'data-chart="import-chart"' in signed_in("auditor").get(reverse("upload", args=[report.upload])).text
