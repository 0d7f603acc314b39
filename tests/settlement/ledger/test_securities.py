from datetime import date
from decimal import Decimal

import pytest

from common.access import SYSTEM
from common.errors import Conflict
from registry.models.notices import Notice
from settlement.ledger.operations.payment_calendar import send_reminders
from settlement.ledger.operations.securities import amend_security, encash_security, recoup_security, release_security
from settlement.ledger.queries.securities import covers, defaults, positions
from tests.support.money import TODAY, day, issue, lodge, owed, pool_state, receive, undo
from tests.support.people import person
from tests.support.states import load

pytestmark = pytest.mark.django_db


def required(on, kind="letter_of_credit"):
    return {cover.entity.code: cover.required for cover in covers(SYSTEM, on) if cover.kind == kind}


def four_weeks():
    """D1 pays 900 and, as revised, 300; it receives in one week and has nothing in another. So 300 a week."""
    issue("UI/1", day(0), D1=900, D2=-900)
    second = issue("UI/2", day(7), D1=500, D2=-500)
    issue("UI/3", day(14), D1=-400, D2=400)
    issue("UI/4", day(21), D1=0, D2=0)
    issue("UI/5", day(30), period=second.period, D1=-200, D2=200)


def test_mp_asks_ten_lakh_at_first_and_then_the_last_quarters_average_week():
    pool_state()
    load(allocations="station,beneficiary,percent,from\nG1,D1,100,2025-01-01")
    four_weeks()
    assert required(date(2025, 9, 30)) == {"D1": 1_000_000, "D2": 1_000_000, "G2": 1_000_000}
    assert required(date(2025, 10, 1)) == {"D1": 300, "D2": 100, "G2": 1_000_000}


def test_haryana_asks_every_generator_too_and_names_no_amount_without_a_quarters_record():
    pool_state("haryana-2010")
    load(allocations="station,beneficiary,percent,from\nG1,D1,100,2025-01-01")
    four_weeks()
    assert required(date(2025, 12, 31)) == {"D1": 300, "D2": 100, "G1": None, "G2": None}


def test_dsm_2024_asks_110_percent_only_of_those_who_paid_late_last_year():
    pool_state("cerc-dsm-2024")
    four_weeks()
    receive("D1", 1500, 11)
    receive("D2", 600, 24)
    assert required(date(2026, 3, 31)) == {}
    assert required(date(2026, 4, 1)) == {"D1": 330}
    uncovered = [[one.since for one in defaults(SYSTEM, date(2026, 4, n)) if one.outstanding] for n in (15, 16)]
    assert uncovered == [[], [date(2026, 4, 16)]]


def test_maharashtra_asks_one_and_three_months_of_the_average_energy_bill():
    pool_state("maharashtra-2006")
    months = [f"2024-{n:02d}" for n in range(4, 13)] + ["2025-01", "2025-02", "2025-03"]
    rows = [f"D1,{month},{100 * n}" for n, month in enumerate(months, 1)] + ["D2,2025-03,50", "D1,2025-04,99999"]
    load(energy_bills="entity,month,billed\n" + "\n".join(rows))
    assert required(day(0)) == {"D1": 650, "D2": None}
    assert required(day(0), "bank_guarantee") == {"D1": 1950, "D2": None}


@pytest.mark.parametrize("month", ["Mar-25", "March 2025", "03/2025", "01-03-2025", "2025-03-01 00:00:00"])
def test_a_bills_month_may_be_written_as_a_spreadsheet_saves_it(month):
    pool_state("maharashtra-2006")
    load(energy_bills="entity,month,billed\nD1,2025-03,50")
    assert not load(energy_bills=f"entity,month,billed\nD1,{month},50").changed


@pytest.fixture
def credit():
    pool_state("haryana-2010")
    issue(D1=1000, D2=-1000)
    return lodge("D1", 800)


def encash(credit, amount, on):
    return encash_security(SYSTEM, credit, day=day(on), amount=Decimal(amount), today=TODAY)


def test_a_letter_of_credit_is_encashed_after_day_twelve_and_only_to_the_extent_of_the_default(credit):
    with pytest.raises(Conflict, match=r"default, ₹0.00"):
        encash(credit, 1, 12)
    with pytest.raises(Conflict, match=r"good for only ₹800.00"):
        encash(credit, 801, 13)
    receive("D1", 300, 12)
    with pytest.raises(Conflict, match=r"default, ₹700.00"):
        encash(credit, 701, 13)
    entry = encash(credit, 700, 13)
    assert (owed("D1"), positions(SYSTEM, day(13))[0].available) == (0, 100)
    undo(entry)
    assert (owed("D1"), positions(SYSTEM, day(13))[0].available) == (700, 800)


def test_what_is_encashed_must_be_recouped_in_three_days(credit):
    encash(credit, 700, 13)
    recoup_security(SYSTEM, credit, day=day(16), amount=Decimal(200), today=TODAY)
    assert positions(SYSTEM, day(16))[0].recoup_by == day(16)
    with pytest.raises(Conflict, match=r"Only ₹500.00"):
        recoup_security(SYSTEM, credit, day=day(20), amount=Decimal(501), today=TODAY)
    recoup_security(SYSTEM, credit, day=day(20), amount=Decimal(500), today=TODAY)

    def lapses(on):
        found = [one for one in defaults(SYSTEM, day(on)) if one.what == "Not recouped in time"]
        return [(one.since, one.amount, one.outstanding, one.cleared_date) for one in found]

    assert [lapses(16), lapses(17), lapses(21)] == [[], [(day(17), 500, 500, None)], [(day(17), 500, 0, day(20))]]


def test_an_expired_security_is_worth_nothing_until_it_is_renewed_and_a_released_one_never(credit):
    amend_security(SYSTEM, credit, day=day(1), amount=Decimal(800), expiry_date=day(14), today=TODAY)
    with pytest.raises(Conflict, match="not in force"):
        encash(credit, 1, 15)
    amend_security(SYSTEM, credit, day=day(16), amount=Decimal(900), expiry_date=day(200), today=TODAY)
    release_security(SYSTEM, credit, day=day(20), today=TODAY)
    assert [positions(SYSTEM, day(on))[0].available for on in (14, 15, 16, 20)] == [800, 0, 900, 0]
    with pytest.raises(Conflict, match="released"):
        encash(credit, 1, 21)


def test_expiry_and_the_quarters_review_are_each_warned_of_once():
    pool_state("haryana-2010")
    staff, accountant, _ = person("entity_reader", "D1"), person("accountant"), person("entity_reader", "D2")
    issue(D1=1000, D2=-1000)
    receive("D1", 1000, 1)
    lodge("D1", 800, expires=100)
    Notice.objects.all().delete()
    assert [send_reminders(day(on)) for on in (69, 70, 71, 85, 86, 101)] == [0, 1, 0, 1, 0, 1]
    assert list(staff.notices.order_by("pk").values_list("subject", flat=True)) == [
        "Letter of credit LC-1 of D1 expires on 16 Oct 2025",
        "Letter of credit of D1 must be ₹1,000.00 from 01 Oct 2025, and is ₹200.00 short",
        "Letter of credit LC-1 of D1 expired on 16 Oct 2025",
    ]
    assert (accountant.notices.count(), Notice.objects.count()) == (3, 6)
