from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.urls import reverse

from common.access import SYSTEM
from common.errors import InputError
from scheduling.models.capacity import Misdeclaration
from settlement.oversight.calc import DayEnergy, HalfYear, conduct
from settlement.oversight.queries.audit_pack import audit_pack
from settlement.statements.operations.runs import settle
from tests.support.money import entity
from tests.support.statements import issued
from tests.support.states import MONDAY, WEEK, block_table, load, small_state

HALF = HalfYear.parse("2010-11-H1")


def tables(half=HALF, **screen):
    pack = audit_pack(SYSTEM, half, date(2011, 1, 1), **screen)
    return {section.title: section.grids[0].rows for section in pack.sections} | dict(pack.facts)


@pytest.mark.parametrize(
    ("text", "first", "last"),
    [
        ("2025-26-H1", date(2025, 4, 1), date(2025, 9, 30)),
        ("2025-26-h2", date(2025, 10, 1), date(2026, 3, 31)),
        ("2026-02-03", date(2025, 10, 1), date(2026, 3, 31)),
    ],
)
def test_a_half_year_is_named_by_its_financial_year_or_any_of_its_dates(text, first, last):
    assert HalfYear.parse(text) == HalfYear(first, last)


def test_a_half_year_that_does_not_exist_is_refused():
    with pytest.raises(InputError, match="such as 2025-26-H1"):
        HalfYear.parse("2025-26-H3")


@pytest.mark.parametrize(
    ("actuals", "persistently", "run"),
    [
        ([104, 104, 104, 96, 104, 100, 100, 100], "above", 3),
        ([104, 104, 104, 103, 100, 100, 100, 100], "", 3),
        ([96, 96, 96, 96, 104, 104, 104, 104], "", 4),
        ([96] * 6, "", 6),
        ([96] * 7, "below", 7),
    ],
)
def test_deviation_is_persistent_beyond_three_percent_on_one_side_on_half_the_days(actuals, persistently, run):
    days = [DayEnergy(MONDAY + timedelta(n), Decimal(100), Decimal(mwh)) for n, mwh in enumerate(actuals)]
    found = conduct(days, Decimal(3), Decimal(50))
    assert (found.persistently, found.longest_run) == (persistently, run)


def test_the_pack_reports_the_latest_issued_figures_and_never_a_draft(db, signed_in):
    load(**small_state())
    settle(SYSTEM, account="ui", period=str(MONDAY))
    assert tables()["Persistent deviation"] == []
    issued()
    # G1 makes 602 MW against 500 declared, and D1 draws 408 MW against 380.
    load(
        declarations=block_table("station,date,block,mw", {"G1": "500"}, WEEK[:2]),
        schedules=block_table("entity,date,block,mw", {"D1": "380"}, WEEK[:4]),
    )
    revised = issued()
    for day, withdrawn in ((MONDAY, False), (WEEK[1], True), (date(2010, 10, 1), False)):
        Misdeclaration.objects.create(station=entity("G1"), date=day, reason="Failed its test", withdrawn=withdrawn)
    pack = tables()
    assert pack["Persistent deviation"][0][:6] == ("D1", "Persistently above schedule", 7, 4, 0, 4)
    assert pack["Persistent deviation"][0][7] == (4 * 28 + 3 * 8) * 24
    assert [row[0] for row in tables(day_percent=Decimal(1))["Persistent deviation"] if row[1]] == ["D1", "D2"]
    assert {(row[0], *row[3:]) for row in pack["Gaming flags and breaches"]} == {("G1", 2, 192), ("G1", 2, 0)}
    assert pack["Misdeclarations"] == [("G1", MONDAY, "Failed its test")]
    assert ("D1", "Not paid in time", revised.number, date(2010, 6, 30)) in [row[:4] for row in pack["Defaults"]]
    assert [row[0] for row in pack["Statements used"]] == [revised.number]
    assert pack["Issued statements cover"] == "7 of its 183 days"
    assert tables(HALF.previous())["Statements used"] == []
    paper = signed_in("auditor").get(reverse("audit-pack-file", args=["pdf"]), {"half": HALF.code})
    assert paper.content.startswith(b"%PDF")
