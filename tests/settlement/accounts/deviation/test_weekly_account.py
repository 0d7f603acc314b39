"""From imported tables to a stored run and its statement."""

import io
from datetime import date
from decimal import Decimal

import pytest
from django.db import DatabaseError, transaction
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from openpyxl import load_workbook
from pypdf import PdfReader

from common.access import SYSTEM
from common.calc import codec
from common.errors import Forbidden, MissingInput
from common.models import DaySeries
from settlement.models.runs import Run
from settlement.statements.operations.runs import settle
from settlement.statements.queries.downloads import FORMATS
from settlement.statements.queries.runs import frozen, run_summary, source_ids
from tests.support.people import person
from tests.support.states import MONDAY, WEEK, block_table, load, small_state

pytestmark = pytest.mark.django_db
DSM_WEEK = [date(2025, 7, 28 + n) if n < 4 else date(2025, 8, n - 3) for n in range(7)]


def run(day=MONDAY, **options):
    return settle(SYSTEM, account="ui", period=str(day), **options)


def amounts(made, name="amount"):
    return {line["entity"]: line[name] for line in run_summary(made)["lines"]}


def missing_inputs():
    with pytest.raises(MissingInput) as refusal:
        run()
    assert not Run.objects.exists()
    return refusal.value.problems


def without(text, *starts):
    return "\n".join(line for line in text.splitlines() if not line.startswith(starts))


def test_any_day_of_the_week_settles_the_whole_week():
    load(**small_state())
    assert amounts(run(WEEK[6])) == {"D1": "2083200.00", "D2": "-1041600.00", "G1": "-520800.00"}


def test_every_hole_is_listed_at_once():
    tables = small_state()
    tables["readings"] = without(tables["readings"], "M-D1,2010-06-08,5,", "M-D1,2010-06-08,6,")
    tables["schedules"] = without(tables["schedules"], "G1,2010-06-09,")
    tables["frequency"] = without(tables["frequency"], "2010-06-10,96,")
    tables["regional"] = without(tables["regional"], "ui,2010-06-13")
    load(**tables)
    assert set(missing_inputs()) == {
        "No reading from meter M-D1 (point P-D1, for D1) on 2010-06-08, blocks 5-6",
        "No schedule for G1 on 2010-06-09, the whole day",
        "No frequency on 2010-06-10, block 96",
        "No regional UI amount for 2010-06-13",
    }


def test_a_member_with_no_data_is_a_hole_but_an_exempt_or_outside_one_is_not():
    load(**small_state())
    load(
        entities="code,name,kind,fuel\nH,Dam,ssgs,multipurpose_hydro\nC,Central,isgs,coal\nT,Trader,trader,\nN,New,discom,"
    )
    assert all(" N" in problem for problem in missing_inputs())
    load(entities="code,name,kind,from\nN,New,discom,2010-06-14")
    assert amounts(run())["H"] == "0.00"


def test_haryana_exempts_biomass_only_under_10_mw():
    load(**small_state(rulebook="haryana-2010"))
    load(
        entities="code,name,kind,fuel,installed_mw\nB9,Small,ipp,biomass,9.9\nB10,Large,ipp,biomass,10\nW,Wind,ipp,wind,50"
    )
    assert all("B10" in problem for problem in missing_inputs())


def test_membership_and_multipliers_change_in_the_middle_of_a_week():
    load(**small_state())
    load(
        entities="code,name,kind,to\nD2,West Discom,discom,2010-06-08",
        meters="meter,point,role,multiplier,from\nM-D1,P-D1,main,2000,2010-06-13",
    )
    # On Sunday D1 is 104 MWh over in each block.
    assert amounts(run(), "unadjusted") == {"D1": "17260800.00", "D2": "-297600.00", "G1": "-520800.00"}


def test_a_state_can_change_rulebooks_in_the_middle_of_a_week():
    load(**small_state())
    load(
        state="name,rulebook,from\nTest State,haryana-2010,2010-06-13",
        frequency=block_table("date,block,hz", {"": "49.40"}),
    )
    made = run()
    assert made.rulebook_name == "mp-2009 + haryana-2010"
    # 192 MWh a day at 873 paise, and on Sunday 40% more.
    assert amounts(made, "unadjusted")["D1"] == "12403584.00"


@settings(max_examples=5, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.randoms(use_true_random=True))
def test_the_order_of_rows_and_files_changes_nothing(random):
    tables = small_state()
    tables["frequency"] = block_table("date,block,hz", {"": lambda day, block: f"{49.3 + random.random():.2f}"})
    shuffled = {}
    for name in random.sample(list(tables), len(tables)):
        heading, *rows = tables[name].splitlines()
        shuffled[name] = "\n".join([heading, *random.sample(rows, len(rows))])
    results = []
    for given_tables in (tables, shuffled):
        with transaction.atomic():
            load(**given_tables)
            made = run()
            results.append((made.inputs_sha256, made.result_id))
            assert sum(line.amount for line in made.lines.all()) == 7 * 74400
            transaction.set_rollback(True)
    assert results[0] == results[1]


def test_a_run_is_frozen_and_can_be_repeated_after_a_correction():
    load(**small_state())
    first = run()
    assert run() == first
    load(readings="meter,date,block,kwh\nM-D1,2010-06-07,1,103")
    second = run()
    assert amounts(second, "unadjusted")["D1"] == "2084750.00"
    kept = frozen(first)
    assert codec.dumps(kept.account.calculate(kept.inputs, kept.rulebook)) == codec.dumps(kept.result)
    assert amounts(first, "unadjusted")["D1"] == "2083200.00"
    (new,) = set(source_ids(second)) - set(source_ids(first))
    assert DaySeries.objects.values_list("subject", "version").get(pk=new) == ("M-D1", 2)
    with pytest.raises(DatabaseError, match="append-only"), transaction.atomic():
        first.lines.update(amount=Decimal(0))


def test_a_run_under_another_rulebook_is_a_trial_and_only_an_accountant_settles():
    load(**small_state())
    assert run(rulebook="haryana-2010").purpose == "trial"
    with pytest.raises(Forbidden):
        settle(person("approver"), account="ui", period=str(MONDAY))


def test_dsm_takes_rates_from_costs_and_prices_and_carries_a_price_forward():
    tables = small_state(DSM_WEEK, "cerc-dsm-2024")
    headings = "date,block,day_ahead_paise_per_kwh,real_time_paise_per_kwh,ancillary_paise_per_kwh"
    load(
        **tables,
        costs="station,variable_paise_per_kwh,from\nG1,200,2025-01-01",
        prices=block_table(headings, {"": "400,500,300"}, [date(2025, 7, 20)]),
    )
    # Each of 672 blocks: 2 MWh at Rs 5, 1 at 90% of Rs 5, and 0.5 at Rs 2. There is no matching.
    assert amounts(run(DSM_WEEK[0])) == {"D1": "6720000.00", "D2": "-3024000.00", "G1": "-672000.00"}


def test_a_seller_with_no_tariff_takes_the_weighted_price_of_its_sales():
    sales = {"A,bilateral,G1,": "100,200", "B,collective,G1,": "300,400"}
    load(
        **small_state(DSM_WEEK, "cerc-dsm-2024"),
        prices=block_table("date,block,normal_paise_per_kwh", {"": "500"}, DSM_WEEK),
        transactions=block_table("code,kind,seller,buyer,date,block,mw,paise_per_kwh", sales, DSM_WEEK),
    )
    assert amounts(run(DSM_WEEK[0]))["G1"] == "-1176000.00"


def test_the_statement_has_what_mp_7_4_lists_and_names_stay_text():
    load(**small_state(), events="kind,entity,date,first_block,last_block\ndisturbance,,2010-06-09,41,44")
    name = '=1+1 #panic("x") <b>'
    load(entities='code,name,kind\nD2,"=1+1 #panic(""x"") <b>",discom')
    made = run()
    book = load_workbook(io.BytesIO(FORMATS["xlsx"](made)))
    assert {"Summary", "Week by entity", "Day by day", "Suspended blocks", "Tariff in force"} <= set(book.sheetnames)
    rows = list(book["Summary"].iter_rows())
    payer = next(row for row in rows if row[0].value == "पूर्व Discom (D1)")
    assert (payer[2].value, payer[2].data_type) == (f"{name} (D2)", "s")
    assert payer[1].number_format == r"##\,##\,##0.00"
    pages = [page.extract_text() for page in PdfReader(io.BytesIO(FORMATS["pdf"](made))).pages]
    text = " ".join(pages)
    for expected in ("₹", "20,70,800.00", "10:00-11:00", "873.00", f"Page {len(pages)} of {len(pages)}", "#panic"):
        assert expected in text


def test_a_statement_marks_unverified_figures():
    days = [date(2009, 11, 2 + n) for n in range(7)]
    load(**{name: text.replace("2010-01-01", "2009-01-01") for name, text in small_state(days).items()})
    made = run(days[0])
    assert run_summary(made)["unverified"] == ["MP 3.1(33), 7.6; CERC UI rates of 1 April 2009"]
    assert "Unverified figures" in PdfReader(io.BytesIO(FORMATS["pdf"](made))).pages[0].extract_text()
