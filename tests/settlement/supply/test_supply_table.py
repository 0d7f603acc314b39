"""Who was scheduled what from whom: the parts add up to the station's total, or the run says what to supply."""

import csv
import io
from datetime import date
from decimal import Decimal

import pytest

from tests.support.accounts import amounts, doubts, missing
from tests.support.people import client_of, person
from tests.support.supply import LAST, TARIFFS, declarations, one_station, sales, schedules

# A MW for a day at 300 paise.
MW_DAY = 72_000
THREE_DAYS = [date(2026, 4, 28), date(2026, 4, 29), LAST]
HALVES = {"A": 50, "B": 50}


def billed_mw():
    return {code: amount / MW_DAY for code, amount in amounts("energy", "2026-04").items() if amount > 0}


def test_a_beneficiary_s_missing_days_stop_the_run_and_are_named(db):
    rows = {"": "100", "A": "50", "B": lambda day, _: "50" if day == LAST else None}
    one_station(HALVES, days=THREE_DAYS, schedules=schedules(rows, THREE_DAYS))
    assert missing("energy", "2026-04") == [
        "No schedule from G to B from 2026-04-28 to 2026-04-29: up to 50 MW of the total is unexplained. Give B's rows"
    ]


@pytest.mark.parametrize(
    ("shares", "rows", "sold", "cause"),
    [
        (HALVES, {"A": "50"}, None, "No schedule from G to B on 2026-04-30, the whole day. Give its rows, of 0"),
        (
            HALVES,
            {"": "100", "A": "50", "B": "20"},
            None,
            "fall short of its total on 2026-04-30, the whole day: up to 30",
        ),
        (HALVES, {"": "60", "A": "50", "B": "50"}, None, "pass its total on 2026-04-30, the whole day: up to 40 MW"),
        (HALVES, {"": "80", "A": "40", "B": "40"}, "20", "pass its total"),
        (HALVES, {"": "10"}, "20", "pass its total"),
        ({"A": 40}, {"": "70"}, None, "up to 30 MW is beyond its beneficiaries' entitlement"),
    ],
)
def test_parts_that_cannot_be_known_stop_the_run(db, shares, rows, sold, cause):
    one_station(shares, schedules=schedules(rows), transactions=sold and sales({"X,collective,G,": f"{sold},400"}))
    (problem,) = missing("energy", "2026-04")
    assert cause in problem


@pytest.mark.parametrize(
    ("shares", "rows", "sold", "expected", "is_doubted"),
    [
        ({"A": 40}, {"": "100"}, None, {"A": 40}, True),
        ({"A": 40}, {"": "100"}, "60", {"A": 40}, False),
        ({"A": 40}, {"": "90"}, "60", {"A": 30}, False),
        ({"A": 40}, {"": "30"}, None, {"A": 30}, True),
        ({"A": 30, "B": 10}, {"": "100"}, "20", {"A": 30, "B": 10}, True),
        ({"A": 40}, {"": "100", "A": "25"}, None, {"A": 25}, True),
        # The total leaves nothing for B, so B needs no rows.
        (HALVES, {"": "50", "A": "50"}, None, {"A": 50}, False),
    ],
)
def test_nobody_is_given_more_than_its_entitlement_by_inference(db, shares, rows, sold, expected, is_doubted):
    one_station(shares, schedules=schedules(rows), transactions=sold and sales({"X,collective,G,": f"{sold},400"}))
    assert billed_mw() == expected
    assert set(doubts("energy", "2026-04")) == ({"supply"} if is_doubted else set())


def test_a_part_holder_pays_incentive_only_on_its_own_share(db):
    one_station({"A": 40}, tariffs=f"{TARIFFS}G,0,85,0,85,50,{LAST}")
    # 960 MWh at ₹3,000, and the 15% of it that is beyond target at ₹500.
    assert amounts("energy", "2026-04")["A"] == 2_880_000 + 72_000


def test_a_named_schedule_beyond_entitlement_is_billed_and_doubted_with_its_worth(db):
    one_station(HALVES, schedules=schedules({"A": "70", "B": "10"}), declarations=declarations("80"))
    assert billed_mw() == {"A": 70, "B": 10}
    assert doubts("energy", "2026-04") == {
        "entitlement": [
            "A is billed 720.000 MWh beyond its entitlement in G, on 1 day from 2026-04-30. Worth ₹21,60,000.00."
        ]
    }


def test_a_schedule_that_the_station_could_not_generate_stops_the_run(db):
    one_station(HALVES, schedules=schedules({"A": "500", "B": "50"}))
    assert "its installed 100 MW give at most 2,400.000" in missing("energy", "2026-04")[0]


def test_the_page_and_its_export_add_up_and_a_buyer_sees_only_its_own_lines(db):
    one_station({"A": 30, "B": 10}, transactions=sales({"X,bilateral,G,B": "20,400"}))
    query = {"first": LAST, "last": LAST}
    page = client_of(person("accountant")).get("/supply/", query)
    assert [row[1:4] for row in page.context["totals"].rows] == [
        ["A", "Allocation, inferred from the total", 720],
        ["B", "Allocation, inferred from the total", 240],
        ["B", "Bilateral sale X", 480],
        ["", "Unallocated", 960],
        ["", "Station total", 2400],
    ]

    def exported(*who):
        reply = client_of(person(*who)).get("/supply/", query | {"export": "csv"})
        rows = csv.DictReader(io.StringIO(reply.content.decode("utf-8-sig")))
        return [Decimal(row["scheduled_mw"]) for row in rows if row["block"] == "7"]

    assert exported("accountant") == [30, 10, 20, 40, 100]
    assert exported("entity_reader", "A") == [30]
    own = client_of(person("entity_reader", "B")).get("/api/v1/supply/", {"date": LAST}).json()
    assert ([line["scheduled_mw"][0] for line in own["lines"]], own["problems"]) == (["10", "20"], [])
    assert b"Choose from 1 to 31 days" in client_of(person("auditor")).get("/supply/", {"first": "2020-01-01"}).content
