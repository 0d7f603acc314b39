from decimal import Decimal

import pytest

from common.access import SYSTEM
from common.errors import InputError, MissingInput
from registry.calc import rulebook_text
from registry.calc.provisions.compensation import OilPerStart
from settlement.accounts.compensation.calc.oil import share_by_starts
from settlement.statements.operations.runs import settle
from settlement.statements.queries.runs import frozen, run_document
from tests.support import part_load as case
from tests.support.part_load import APRIL, HEADINGS, PERCENT, YEAR, amounts, load_year, shutdowns
from tests.support.states import load

D = Decimal


def oil():
    run = settle(SYSTEM, account="oil", period="2025-26")
    return run, frozen(run).result.stations[0]


def test_annexure_c_is_shared_by_starts_times_share():
    shares = share_by_starts(D(50000), {"A": 4, "C": 3, "D": 6}, PERCENT)
    assert shares == {"A": D("17391.30"), "B": 0, "C": D("10869.57"), "D": D("21739.13")}


@pytest.mark.parametrize(
    ("mw", "kl"),
    [(120, (20, 30, 50)), (250, (20, 30, 50)), (500, (30, 50, 90)), (660, (40, 60, 110)), (800, (40, 60, 110))],
)
def test_oil_for_a_start_goes_by_the_units_size(mw, kl):
    rule = rulebook_text.resolve("mp-2009").get(OilPerStart, APRIL.first)
    assert tuple(rule.kl(D(mw), start) for start in ("hot", "warm", "cold")) == kl


def test_thirteen_of_twenty_starts_earn_oil_and_are_charged_to_those_who_caused_them(db):
    load_year()
    load(shutdowns=shutdowns())
    assert not load(shutdowns=shutdowns()).changed
    run, station = oil()
    assert (station.use.normative_kl, station.use.actual_kl, station.payable_kl) == (600, 1200, 13 * 30)
    # 390 kL is ₹1,95,00,000, shared as 120 : 75 : 150.
    assert amounts(run) == {"A": "6782608.70", "B": "0.00", "C": "4239130.43", "D": "8478260.87", "G": "-19500000.00"}
    assert [section.title for section in run_document(run).sections[:3]] == ["Summary", "Station G", "Quarterly review"]


@pytest.mark.parametrize(("hours", "kl"), [(9.75, 20), (10, 30), (72, 30), (72.25, 50)])
def test_a_start_is_hot_under_ten_hours_and_cold_over_seventy_two(db, hours, kl):
    load_year()
    load(shutdowns=shutdowns(["A"] * 8, hours))
    assert oil()[1].payable_kl == kl


@pytest.mark.parametrize(
    ("actual_sfc", "starts", "kl"), [("0.6", 20, 120), ("0.5", 20, 0), ("0.4", 20, 0), ("1", 7, 0)]
)
def test_oil_is_capped_by_what_was_burnt_and_needs_more_than_seven_starts(db, actual_sfc, starts, kl):
    load_year(actual_sfc)
    load(shutdowns=shutdowns(["A"] * starts))
    assert oil()[1].amount == kl * 50000


def test_the_stations_starts_must_pass_seven_a_unit_before_any_unit_earns(db):
    load_year()
    load(units="station,unit,installed_mw\nG,Unit 2,500")
    first = case.format_f2(YEAR, actual_sfc="1")
    load(format_f2="\n".join([first, *first.replace("Unit 1", "Unit 2").splitlines()[1:]]))
    load(shutdowns=shutdowns(["A"] * 10, unit="Unit 2"))
    assert oil()[1].payable_kl == 0
    load(shutdowns=shutdowns(["A"] * 5))
    assert oil()[1].payable_kl == 3 * 50


def test_an_ipps_merchant_share_earns_no_start_alone_and_bears_its_part_of_a_shared_one(db):
    load_year(percent={"A": 30, "B": 20, "C": 25})
    report = load(shutdowns=shutdowns(["B"] * 7 + ["G", "G", "A;G"]))
    assert len(report.warnings) == 2
    # One start of 30 kL is ₹15,00,000, of which A bears 30 parts in 55.
    assert amounts(oil()[0]) == {"A": "818181.82", "B": "0.00", "C": "0.00", "G": "-818181.82"}


def test_starts_that_only_format_f2_knows_of_stop_the_run(db):
    load_year(rsd_starts="1")
    with pytest.raises(MissingInput, match="No shutdowns logged for G, whose Format F-2 reports 12"):
        oil()
    load(shutdowns=shutdowns(["A"] * 9))
    assert "reports 12 starts after reserve shutdown. The SLDC's log has 9" in frozen(oil()[0]).result.warnings[0]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("G,Unit 9,reserve,2025-06-01,1,,,A", "column unit: the units table has no such unit"),
        ("G,Unit 1,reserve,2025-06-01,9,2025-06-01,9,A", "column start_date: it is not after the stop"),
        ("G,Unit 1,reserve,2025-06-01,9,2025-06-02,,A", "needs both its date and its block"),
        ("G,Unit 1,reserve,2025-04-01,50,2025-04-03,1,A", "overlaps the unit's stop of 01 Apr 2025, 00:00"),
        ("G,Unit 1,reserve,2025-06-01,1,,,Z", "'Z' holds no share of G"),
        ("G,Unit 1,reserve,2025-06-01,1,,,", "it is blank and cannot be worked out"),
    ],
)
def test_a_shutdown_that_cannot_be_right_is_refused(db, row, cause):
    load(**case.registry(), shutdowns=shutdowns(["A"]))
    with pytest.raises(InputError, match=cause):
        load(shutdowns=f"{HEADINGS}\n{row}")


def test_the_quarterly_review_shows_the_excess_and_the_finding_to_the_station_alone(signed_in):
    load_year()
    finding = {"station": "G", "quarter": "2025-08-15", "reasons": "Wet coal", "measures": "Cover the stock"}
    assert signed_in("accountant").post("/api/v1/oil-review/", finding, "application/json").status_code == 201
    url = "/api/v1/oil-review/?quarter=2025-07-01"
    (own,) = signed_in("entity_reader", "G").get(url).json()["stations"]
    assert (own["normative_kl"], own["excess_kl"], own["reasons"]) == ("150.000", "150.000", "Wet coal")
    assert signed_in("entity_reader", "A").get(url).json()["stations"] == []
    assert b"Cover the stock" in signed_in("accountant").get("/oil-review/?quarter=2025-07-01").content
    review = next(section for section in run_document(oil()[0]).sections if section.title == "Quarterly review")
    assert [row[-1] for row in review.grids[0].rows[:2]] == [
        "Above the norm, not yet reviewed",
        "Wet coal Cover the stock",
    ]
