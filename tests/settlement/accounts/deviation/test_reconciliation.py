from decimal import Decimal

import pytest

from common.access import SYSTEM
from common.errors import InputError, MissingInput
from common.importing import import_files
from common.tables.sources import File, expand
from settlement.accounts.deviation.operations import recompute_published
from settlement.accounts.deviation.queries.reconciliation import reconciliation_of
from settlement.statements.operations.runs import settle
from tests.support.meter_files import send, workbook
from tests.support.states import load
from tests.support.wrpc import EASTERN, SOUTHERN, load_publication, publication

pytestmark = pytest.mark.django_db
DAY = "2025-07-28"


@pytest.fixture(autouse=True)
def region(db):
    load(
        state="name,rulebook,from\nRegion,cerc-dsm-2024,2024-09-16",
        entities="code,name,kind,class\nA & B,A,ipp,general\nB,B,ipp,general\nC,C,ipp,general\nSUN,Sun,ipp,solar",
    )


def checked():
    return reconciliation_of(recompute_published(SYSTEM, period=DAY))


def test_the_account_has_the_registered_entities_for_the_days_that_are_published():
    report = load_publication({"A & B": {}, "STRANGER": {}})
    assert "STRANGER" in report.warnings[0]
    assert report.passed_over == ["week.zip/SOME_State_schedule.csv"]
    assert not load_publication({"A & B": {}, "STRANGER": {}}).changed
    found = checked()
    assert [(one.entity, one.blocks, one.to_the_paisa, one.ours) for one in found.entities] == [
        ("A & B", 96, 96, 288000)
    ]


def test_published_amounts_never_feed_the_computation():
    load_publication({"B": {"DSM Payable (Rs.)": lambda block: {1: "3001.00", 2: "3001.01"}.get(block, "3000.00")}})
    found = checked()
    assert found.entities[0].ours == 288000
    assert [(one.block, one.ours, one.published) for one in found.differences] == [(2, 3000, Decimal("3001.01"))]


def test_a_likely_cause_is_not_a_match_until_the_outage_is_recorded():
    load_publication({"B": {"Freq(Hz)": lambda block: "49.80" if block <= 2 else "50.00"}})
    found = checked()
    assert (found.total("within_rupee"), found.causes) == (94, {"priced as a forced outage": 2})
    load(events=f"kind,entity,date,first_block,last_block\nforced_outage,B,{DAY},1,2")
    assert checked().total("within_rupee") == 96


def test_a_zero_rate_is_the_daily_price_of_the_sellers_own_bid_area():
    def untied(normal, rate):
        return {"Normal Rate (p/Kwh)": normal, "Gen Variable Charges (p/Kwh)": None, "Ref. Rate (p/Kwh)": rate}

    load_publication(
        {
            "A & B": untied("460.00", "111.00"),
            "UNLISTED": untied("450.00", "222.00"),
            "C": {"Gen Variable Charges (p/Kwh)": "0.00"},
        }
    )
    assert {one.entity: one.ours for one in checked().entities} == {"A & B": 96 * 1110, "C": 96 * 2220}


@pytest.mark.parametrize(("ppa", "rupees"), [("2500.00", 2500), ("0.00", 3900)])
def test_a_solar_rate_is_in_rupees_per_mwh_and_zero_means_the_day_ahead_price(ppa, rupees):
    columns = {
        "RE Gen PPA Rate (p/Mwh)": ppa,
        "Wt.Avg. ACP DAM Rate (p/Kwh)": "390.00",
        "WS Seller Capacity (Mwh)": "120",
    }
    load_publication({"SUN": {"Gen Variable Charges (p/Kwh)": None, **columns}})
    assert checked().entities[0].ours == 96 * rupees


def test_a_state_on_its_own_code_checks_the_bill_under_the_regions_rules():
    load(state="name,rulebook,from\nRegion,mp-2009,2024-09-16")
    load_publication({"B": {}})
    assert checked().percent_within_rupee == 100


def test_a_week_that_is_only_partly_published_is_not_settled():
    load_publication({"B": {}})
    with pytest.raises(MissingInput, match="No schedule for B on 2025-07-29"):
        settle(SYSTEM, account="dsm", period=DAY)


def test_a_damaged_figure_is_named_and_nothing_is_kept():
    with pytest.raises(InputError, match=r"C_DSM-2024_Data.csv, row 8, column Actual \(MWH\): '9x'"):
        load_publication({"B": {}, "C": {"Actual (MWH)": lambda block: "9x" if block == 7 else "99"}})
    with pytest.raises(MissingInput, match="No published account"):
        checked()


@pytest.mark.parametrize("mark", [" (1)", "(2)", " - Copy", " - Copy (2)", " copy 2"])
def test_a_second_download_of_an_account_is_still_an_account(mark):
    account = expand([publication({"B": {}})])[-1].content
    report = import_files(SYSTEM, [File(f"B_DSM-2024_Data{mark}.csv", account)])
    assert "frequency" not in report.tallies
    assert checked().percent_within_rupee == 100


def test_a_southern_account_with_only_some_blocks_is_reconciled_but_never_settled():
    with pytest.raises(InputError, match="--entity"):
        send({"account.csv": SOUTHERN})
    send({"dsm_SUN_week.csv": SOUTHERN})
    assert [(one.entity, one.blocks, one.to_the_paisa, one.ours) for one in checked().entities] == [
        ("SUN", 2, 2, -3000)
    ]
    with pytest.raises(MissingInput):
        settle(SYSTEM, account="ui", period=DAY)


def test_a_southern_account_of_a_station_that_is_priced_by_frequency_needs_it():
    send({"account.csv": SOUTHERN}, entity="B")
    with pytest.raises(MissingInput, match="No frequency on 2025-07-28, blocks 42, 49"):
        checked()


def test_an_eastern_workbook_has_a_sheet_to_an_entity():
    load(costs="station,variable_paise_per_kwh,from\nB,300,2025-01-01")
    rows = [line.split(",") for line in EASTERN]
    report = send({"week.xlsx": workbook(**{"B": rows, "B STAGE 2": rows})})
    assert "were skipped: B STAGE 2" in report.warnings[0]
    assert [(one.entity, one.blocks, one.to_the_paisa, one.ours) for one in checked().entities] == [("B", 1, 1, 3000)]


@pytest.mark.slow
def test_the_real_southern_blocks_agree_within_a_rupee(shared):
    load(entities="code,name,kind,class\nHYBRID,Hybrid,ipp,solar\nSTORAGE,Storage,ipp,storage")
    paths = sorted((shared / "real" / "srpc").glob("*.csv"))
    import_files(SYSTEM, [File(path.name, path.read_bytes()) for path in paths])
    weeks = ("2025-04-07", "2025-06-29", "2025-06-30", "2026-02-08", "2026-05-25")
    found = [reconciliation_of(recompute_published(SYSTEM, period=week)) for week in weeks]
    assert [sum(one.total(name) for one in found) for name in ("blocks", "within_rupee")] == [28, 28]
