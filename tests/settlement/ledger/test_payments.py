from concurrent.futures import ThreadPoolExecutor
from datetime import date
from decimal import Decimal

import pytest
from django.db import DatabaseError, connection, transaction
from django.urls import reverse

from common.access import SYSTEM
from common.errors import Conflict, Forbidden, InputError, MissingInput
from registry.models.notices import Change, Notice
from settlement.ledger.operations.payments import pay_out, refund_advance, reverse_entry
from settlement.ledger.queries import books
from settlement.ledger.queries.dues import ageing
from settlement.ledger.queries.pay_outs import pay_out_plans
from settlement.ledger.queries.securities import defaults
from settlement.models.ledger import Entry
from tests.support.money import TODAY, day, entity, issue, owed, pay, pool_state, receive, undo
from tests.support.people import person
from tests.support.states import load

pytestmark = pytest.mark.django_db


@pytest.fixture
def bill():
    pool_state()
    return issue(D1=1_000_000, D2=-600_000, G1=-300_000, pool={"regional": 100_000})


@pytest.mark.parametrize(
    ("rulebook", "account", "paid_on", "interest"),
    [
        ("mp-2009", "ui", 10, 0),
        ("mp-2009", "ui", 12, 0),
        ("mp-2009", "ui", 13, 1200),
        ("mp-2009", "reactive", 40, 12_000),
        ("mp-2009", "disturbance", 40, 0),
        ("haryana-2010", "ui", 40, 0),
        ("haryana-2010", "reactive", 12, 0),
        ("haryana-2010", "reactive", 13, 1200),
        ("cerc-dsm-2024", "ui", 10, 0),
        ("cerc-dsm-2024", "ui", 11, 400),
        ("cerc-dsm-2024", "reactive", 12, 0),
        ("cerc-dsm-2024", "reactive", 13, 1200),
    ],
)
def test_ten_lakh_paid_late_bears_the_interest_of_its_rulebook(rulebook, account, paid_on, interest):
    pool_state(rulebook)
    bill = issue(account=account, D1=1_000_000, D2=-1_000_000)
    receive("D1", 1_000_000, paid_on, bill.pool)
    assert (owed("D1"), owed("D1", "interest")) == (0, interest)


def test_maharashtra_charges_prime_plus_four_at_each_days_rate_and_never_guesses_it():
    pool_state("maharashtra-2006")
    issue(account="imbalance", D1=365_000, D2=-365_000)
    with pytest.raises(MissingInput, match="prime lending rate of 16 Jul 2025"):
        receive("D1", 365_000, 17, "imbalance")
    assert owed("D1") == 365_000
    load(prime_rates="from,prime_percent\n2025-01-01,11\n2025-07-20,12.5")
    receive("D1", 365_000, 17, "imbalance")
    # Each 1% a year on this sum is 10 rupees a day: 4 days at 15%, and 6 at 16.5%.
    assert owed("D1", "interest") == 600 + 990


def test_each_part_payment_bears_interest_for_its_own_days_and_interest_bears_none(bill):
    receive("D1", 500_000, 9)
    receive("D1", 300_000, 15)
    receive("D1", 200_000, 30)
    assert (owed("D1"), owed("D1", "interest")) == (0, 600 + 1600)
    receive("D1", 2200, 200)
    assert (owed("D1", "interest"), owed("D1", "advance")) == (0, 0)


def test_a_payment_clears_overdue_principal_then_interest_then_what_is_not_yet_due(bill):
    later = issue("UI/2", day(14), D1=50_000, D2=-50_000)
    receive("D1", 1_003_000, 15)
    assert (owed("D1", due__bill=bill), owed("D1", "interest"), owed("D1", due__bill=later)) == (0, 0, 49_000)


def test_a_named_statement_is_cleared_before_an_older_one(bill):
    later = issue("UI/2", day(7), D1=50_000, D2=-50_000)
    receive("D1", 60_000, 9, statement="UI/2")
    assert (owed("D1", due__bill=bill), owed("D1", due__bill=later)) == (990_000, 0)
    with pytest.raises(InputError, match="asks nothing of this payer"):
        receive("D2", 1, 9, statement="UI/2")


def test_a_revisions_difference_has_a_clock_of_its_own(bill):
    receive("D1", 1_000_000, 10)
    issue("UI/2", day(20), period=bill.period, D1=10_000, D2=-10_000)
    receive("D1", 10_000, 33)
    assert owed("D1", "interest") == 12


def test_an_overpayment_goes_towards_the_next_statement_or_is_refunded(bill):
    receive("D1", 1_000_500, 9)
    issue("UI/2", day(30), D1=300, D2=-300)
    assert (owed("D1"), owed("D1", "advance"), owed("D1", "interest")) == (0, -200, 0)
    about = {"pool": "ui", "entity": entity("D1"), "day": day(31), "reference": "R", "today": TODAY}
    with pytest.raises(Conflict, match=r"only ₹200.00"):
        refund_advance(SYSTEM, amount=Decimal(201), **about)
    refund_advance(SYSTEM, amount=Decimal(200), **about)
    assert (owed("D1", "advance"), books.bank_balance("ui")) == (0, 1_000_300)


def test_a_receipt_dated_before_the_statement_settles_it_on_the_day_of_issue(bill):
    receive("D1", 1_000_000, -3)
    assert (owed("D1"), Entry.objects.get(kind="advance_applied").date) == (0, day(0))


def test_pay_outs_are_pro_rata_to_what_was_collected_and_interest_goes_to_the_entities_kept_waiting(bill):
    receive("D1", 400_000, 10)
    assert pay(bill, 11) == {"D2": 240_000, "G1": 120_000, "Regional pool": 40_000}
    with pytest.raises(Conflict, match="nothing to pay out"):
        pay(bill, 11)
    receive("D1", 600_000, 20)
    assert pay(bill, 21) == {"D2": 360_000, "G1": 180_000, "Regional pool": 60_000}
    receive("D1", 2400, 22)
    # Each waited ten days. The 240 that the region's share bore stays in the pool.
    assert pay(bill, 23) == {"D2": 1440, "G1": 720}
    assert (books.bank_balance("ui"), owed("D2"), owed("D2", "interest")) == (240, 0, 0)


def test_paise_paid_in_driblets_end_exactly_at_each_receivers_due():
    pool_state()
    bill = issue(D1="0.07", D2="-0.03", G1="-0.03", G2="-0.01")
    for _ in range(7):
        receive("D1", "0.01", 1)
        assert sum(pay(bill, 1).values()) == Decimal("0.01")
    assert [owed(code) for code in ("D2", "G1", "G2")] == [0, 0, 0]


def test_a_deficit_draws_on_the_reserve_once_it_is_in_the_bank_and_never_on_anothers_money():
    pool_state()
    saving = issue("RE/1", account="reactive", D1=1000, D2=-700, pool={"reserve": 300})
    drawing = issue("RE/2", account="reactive", G1=-500, pool={"reserve": -300, "deficit": -200})
    receive("D1", 700, 1, "reactive")
    assert [plan.bill for plan in pay_out_plans("reactive", TODAY)] == [saving]
    receive("D1", 300, 2, "reactive")
    assert (pay(drawing, 3), pay(saving, 3)) == ({"G1": 300}, {"D2": 700})
    receive(None, 250, 4, "reactive", is_funding=True)
    assert (pay(drawing, 5), books.bank_balance("reactive")) == ({"G1": 200}, 50)


def test_the_region_pays_without_interest():
    pool_state()
    bill = issue(D2=-500, pool={"regional": -500})
    receive(None, 500, 40)
    assert (owed(None, "interest"), pay(bill, 40)) == (0, {"D2": 500})


def test_three_working_days_after_a_friday_skip_the_sunday_and_a_holiday(bill):
    receive("D1", 1000, 2)
    assert pay_out_plans("ui", TODAY)[0].pay_by == date(2025, 7, 22)
    load(holidays="date,holiday\n2025-07-21,Made-up festival")
    assert pay_out_plans("ui", TODAY)[0].pay_by == date(2025, 7, 23)


def test_maharashtra_pays_out_within_three_calendar_days_of_the_receipt():
    pool_state("maharashtra-2006")
    issue(account="imbalance", D1=10, D2=-10)
    receive("D1", 10, 3, "imbalance")
    assert pay_out_plans("imbalance", TODAY)[0].pay_by == date(2025, 7, 14)


def test_the_grid_code_of_2023_pays_reactive_charges_out_within_two_working_days_of_the_receipt():
    pool_state("cerc-dsm-2024")
    issue(account="reactive", D1=10, D2=-10)
    receive("D1", 10, 3, "reactive")
    assert pay_out_plans("reactive", TODAY)[0].pay_by == date(2025, 7, 14)


def test_a_pay_out_is_refused_before_the_money_came_or_if_the_sum_has_changed(bill):
    receive("D1", 1000, 5)
    with pytest.raises(InputError, match="before 13 Jul 2025"):
        pay(bill, 4)
    with pytest.raises(Conflict, match=r"changed to ₹1,000.00"):
        pay_out(SYSTEM, bill, day=day(6), today=TODAY, expected=Decimal(900))


def test_a_reversal_undoes_a_receipt_with_its_interest_and_leaves_both_on_the_books(bill):
    receipt = receive("D1", 1_000_000, 20, reference="CHQ 1")
    reversal = undo(receipt)
    assert (owed("D1"), owed("D1", "interest"), books.bank_balance("ui")) == (1_000_000, 0, 0)
    assert Entry.objects.count() == 5
    for entry, cause in [(receipt, "already"), (reversal, "cannot be reversed"), (Entry.objects.first(), "revising")]:
        with pytest.raises(Conflict, match=cause):
            undo(entry)
    receive("D1", 1_000_000, 10, reference="CHQ 1")
    assert not [one for one in defaults(SYSTEM, TODAY) if one.reference == "UI/1"]


def test_after_a_bounced_cheque_nothing_more_goes_out_until_the_bank_holds_it(bill):
    cheque = receive("D1", 500_000, 5)
    pay(bill, 6)
    undo(cheque)
    other = issue("UI/2", day(7), G2=100, D2=-100)
    receive("G2", 100, 8)
    assert pay_out_plans("ui", TODAY) == []
    receive("D1", 500_000, 9)
    assert pay(other, 9) == {"D2": 100}


def test_a_later_payment_is_applied_again_when_an_earlier_one_is_reversed(bill):
    late, _ = receive("D1", 1_000_000, 13), receive("D1", 1200, 14)
    undo(late)
    # The 1,200 now pays principal, four days late.
    assert (owed("D1"), owed("D1", "interest")) == (998_800, Decimal("1.92"))
    assert Entry.objects.get(kind="reapplied").note == f"Worked out again because entry {late.pk} was reversed"


def test_a_receipt_whose_advance_was_refunded_is_reversed_only_after_the_refund(bill):
    receipt = receive("D1", 1_000_500, 9)
    about = {"pool": "ui", "entity": entity("D1"), "day": day(9), "reference": "R", "today": TODAY}
    refund = refund_advance(SYSTEM, amount=Decimal(500), **about)
    with pytest.raises(Conflict, match=f"Reverse entry {refund.pk} first"):
        undo(receipt)
    assert owed("D1") == 0


@pytest.fixture
def passed_on(bill):
    """Paid on day 20: ten days' interest is 4,000, of which D2 gets 2,400 and G1 1,200. Then it is reversed."""
    receipt = receive("D1", 1_004_000, 20)
    assert pay(bill, 21) == {"D2": 602_400, "G1": 301_200, "Regional pool": 100_000}
    undo(receipt)


def test_interest_passed_on_stands_while_the_payer_of_a_bounced_cheque_still_has_to_bear_it(bill, passed_on):
    assert owed("D2", "interest") == owed("G1", "interest") == 0
    receive("D1", 1_005_200, 23)
    # They were paid on day 21, so their wait earned eleven days, of which they have had ten.
    assert pay(bill, 24) == {"D2": 240, "G1": 120}
    assert books.bank_balance("ui") == 5200 - 3600 - 360


def test_interest_that_proves_never_to_have_been_owed_is_taken_back_from_its_receivers(bill, passed_on):
    staff = person("entity_reader", "D2")
    # It was paid on day 14, and bears 1,600. The receivers got 2,000 more than that, which they give back 2 to 1.
    receive("D1", 1_004_000, 14)
    back = {"D2": Decimal("1333.33"), "G1": Decimal("666.67")}
    assert (owed("D1", "advance"), owed("D2", "interest"), owed("G1", "interest")) == (-2400, *back.values())
    assert "Taken back" in Notice.objects.get(user=staff).body
    assert {row["party"]: row["interest"] for row in ageing(SYSTEM, TODAY)} == back
    receive("D2", back["D2"], 237, statement="UI/1")
    receive("G1", back["G1"], 237)
    assert (books.bank_balance("ui"), ageing(SYSTEM, TODAY), pay_out_plans("ui", TODAY)) == (2400, [], [])


def test_the_payer_does_not_see_what_is_taken_back_from_others(bill, passed_on, signed_in):
    page = reverse("ledger-entry", args=[receive("D1", 1_000_000, 10).pk])
    links = [
        reverse("ledger-entry", args=[one.pk]) for one in Entry.objects.filter(entity=entity("D2")).exclude(cause=None)
    ]
    assert links[-1] in signed_in("accountant").get(page).text
    assert links[-1] not in signed_in("entity_reader", "D1").get(page, follow=True).text


def test_a_taking_back_is_undone_with_its_receipt_and_what_was_repaid_becomes_an_advance(bill, passed_on):
    corrected, _ = receive("D1", 1_000_000, 10), receive("D2", 100, 237)
    assert owed("D2", "interest") == 2300
    undo(corrected)
    assert (owed("D1"), owed("D2", "interest"), owed("G1", "interest")) == (1_000_000, 0, 0)
    assert owed("D2", "advance") == -100


def test_an_advance_that_takes_a_reversed_receipts_place_bears_interest_by_the_date_of_each_part(bill):
    mistaken = receive("D1", 1_000_000, 5)
    receive("D1", 900_000, 9)
    receive("D1", 100_000, 30)
    undo(mistaken)
    assert (owed("D1"), owed("D1", "interest")) == (0, 100_000 * 20 * Decimal("0.0004"))


@pytest.mark.parametrize(
    ("amount", "on", "cause"),
    [
        ("0", 1, "more than nothing"),
        ("NaN", 1, "more than"),
        ("1e30", 1, "at most"),
        ("1.005", 1, "paise"),
        (1, 999, "future"),
    ],
)
def test_a_bad_receipt_is_refused_with_its_cause(bill, amount, on, cause):
    with pytest.raises(InputError, match=cause):
        receive("D1", amount, on)


def test_a_bank_reference_is_taken_once_from_a_payer(bill):
    receive("D1", 5, 1, reference="utr9")
    with pytest.raises(Conflict, match="already recorded"):
        receive("D1", 5, 1, reference="UTR9")


def test_only_the_entity_hears_of_its_payment_and_an_auditor_cannot_reverse_it(bill):
    own, _ = person("entity_reader", "D1"), person("entity_reader", "D2")
    receipt = receive("D1", 5, 1)
    assert [notice.user for notice in Notice.objects.all()] == [own]
    assert list(Change.objects.filter(kind="ledger.receipt").values_list("entity__code", flat=True)) == ["D1"]
    with pytest.raises(Forbidden):
        reverse_entry(person("auditor"), receipt, reason="No", today=TODAY)


@pytest.mark.parametrize(
    ("on", "band"), [(10, "not_due"), (11, "days_30"), (41, "days_60"), (100, "days_90"), (101, "older")]
)
def test_ageing_counts_from_the_due_date(bill, on, band):
    rows = {row["party"]: row for row in ageing(SYSTEM, day(on))}
    assert rows["D1"][band] == rows["D1"]["payable"] == 1_000_000
    assert rows["D1"]["accruing"] == (400 * (on - 10) if on > 12 else 0)
    assert rows["D2"]["receivable"] == 600_000


@pytest.mark.parametrize(
    ("rulebook", "account", "since"),
    [("mp-2009", "reactive", date(2025, 7, 21)), ("maharashtra-2006", "fcr", date(2025, 10, 16))],
)
def test_a_default_begins_after_mps_twelve_days_and_maharashtras_three_months(rulebook, account, since):
    pool_state(rulebook)
    load(prime_rates="from,prime_percent\n2025-01-01,11")
    issue(account=account, D1=1000, D2=-1000)
    receive("D1", 400, 11, account)
    receive("D1", 600, 150, account)

    def found(on):
        return [
            (one.since, one.amount, one.outstanding, one.cleared_date)
            for one in defaults(SYSTEM, on)
            if one.reference == "UI/1"
        ]

    assert found(date.fromordinal(since.toordinal() - 1)) == []
    assert found(since) == [(since, 600, 600, None)]
    assert found(TODAY) == [(since, 600, 0, day(150))]


@pytest.mark.parametrize("table", ["entry", "posting", "due", "bill"])
@pytest.mark.parametrize("sql", ["UPDATE settlement_{} SET id = id + 1000", "DELETE FROM settlement_{}"])
def test_raw_sql_cannot_alter_the_books(bill, table, sql):
    with pytest.raises(DatabaseError, match="append-only"), transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(sql.format(table))


@pytest.mark.postgres
@pytest.mark.django_db(transaction=True)
def test_accountants_who_pay_out_at_once_pay_once(bill):
    receive("D1", 1000, 1)

    def attempt(_):
        try:
            return sum(pay(bill, 2).values())
        except Conflict:
            return 0
        finally:
            connection.close()

    with ThreadPoolExecutor(4) as threads:
        assert sorted(threads.map(attempt, range(4))) == [0, 0, 0, 1000]
