"""The ledger's calculations at their edges, with no database."""

from datetime import date, timedelta
from decimal import Decimal as D

import pytest

from common.errors import MissingInput
from registry.calc.provisions.payments import PaymentTerms, SecurityRule
from settlement.ledger.calc import payments, securities
from settlement.ledger.calc.terms import Calendar, PaymentTimeline

# A Tuesday.
ISSUED = date(2025, 7, 8)
ENTRY = {"from": date(2020, 1, 1), "clause": "Test", "pool": "ui"}


def day(number):
    return ISSUED + timedelta(days=number)


def timeline(issued=0, **terms):
    return PaymentTimeline(PaymentTerms(**ENTRY, **{"due_days": 10, "pay_out_days": 3} | terms), day(issued))


@pytest.mark.parametrize(("paid", "interest"), [(10, None), (12, None), (13, "1481.48"), (41, "15308.64")])
def test_interest_runs_from_the_due_date_once_the_days_of_grace_have_passed(paid, interest):
    # 12,34,567.89 × 0.04% is 493.827156 a day.
    found = timeline(grace_days=2, percent_per_day="0.04").interest(D("1234567.89"), day(paid), [])
    assert (found and str(found.amount)) == interest


def test_interest_over_prime_follows_the_rate_of_each_late_day():
    terms, rates = timeline(percent_over_prime=4), [(day(11), D(12)), (day(13), D("13.5"))]
    # 36,50,000 earns ₹100 a day for each percent: two days at 16 and three at 17.5.
    assert terms.interest(D(3_650_000), day(15), rates).amount == 8450
    with pytest.raises(MissingInput, match="19 Jul 2025"):
        terms.interest(D(1), day(15), rates[1:])
    assert timeline().interest(D(1000), day(99), rates) is None


@pytest.mark.parametrize(
    ("issued", "terms", "default"),
    [
        (0, {"grace_days": 2}, "2025-07-21"),
        (0, {"default_after_months": 3}, "2025-10-19"),
        (135, {"default_after_months": 3}, "2026-03-01"),
        (74, {"default_after_months": 3}, "2025-12-31"),
    ],
)
def test_default_begins_the_day_after_the_grace_or_the_months_allowed(issued, terms, default):
    assert str(timeline(issued, **terms).default_date) == default


@pytest.mark.parametrize(
    ("terms", "collected", "by"),
    [({}, 2, 15), ({}, 15, 18), ({"pay_out_counts": "calendar"}, 2, 13), ({"pay_out_from": "receipt"}, 2, 6)],
)
def test_a_pay_out_is_due_so_many_working_days_on(terms, collected, by):
    assert timeline(**terms).pay_out_by(day(collected), Calendar(["sunday"], [day(14)])) == day(by)


@pytest.mark.parametrize(
    ("amount", "paid", "named", "parts"),
    [
        # The second bill falls due on day 17. From that day its principal comes before the first bill's interest.
        (1050, 16, None, [(1000, 50), (0, 0), (0, 0)]),
        (1050, 17, None, [(1000, 0), (50, 0), (0, 0)]),
        (1100, 16, None, [(1000, 90), (2, 5), (0, 3)]),
        (2000, 16, None, [(1000, 90), (500, 5), (400, 3)]),
        (1512, 17, None, [(1000, 12), (500, 0), (0, 0)]),
        (450, 17, 2, [(47, 0), (0, 0), (400, 3)]),
        (401, 17, 2, [(0, 0), (0, 0), (400, 1)]),
    ],
)
def test_a_payment_clears_a_named_bill_then_what_is_due_then_interest_then_the_rest(amount, paid, named, parts):
    owed = [(0, 1000, 30), (7, 500, 5), (14, 400, 3)]
    debts = [
        payments.Debt(timeline(issued, percent_per_day=1), D(principal), D(interest), is_named=number == named)
        for number, (issued, principal, interest) in enumerate(owed)
    ]
    found = payments.apply(D(amount), day(paid), debts, [])
    assert [(one.principal, one.interest) for one in found] == parts


def test_an_advance_is_what_is_left_of_the_latest_payments():
    paid = [(day(1), D(50)), (day(9), D(30)), (day(5), D(40))]
    assert payments.unspent(D(45), paid) == [(day(9), 30), (day(5), 15)]


@pytest.mark.parametrize(
    ("amount", "paid", "shares"),
    [
        ("0.03", {}, {"A": "0.02", "B": "0.01"}),
        (60, {"B": 30}, {"A": 60}),
        (90, {"B": 30}, {"A": 80, "B": 10}),
        (30, {"B": 60}, {"A": 30}),
        (0, {"B": 60}, {}),
        (-3, {}, {}),
    ],
)
def test_a_further_pay_out_goes_to_those_behind_their_share(amount, paid, shares):
    found = payments.top_up(D(amount), {"A": D(2), "B": D(1), "C": D(0)}, {code: D(one) for code, one in paid.items()})
    assert found == {code: D(share) for code, share in shares.items()}


@pytest.mark.parametrize(
    ("bills", "funding", "ready"),
    [
        # Each bill is its payable, receivable, collected and paid out.
        ([(100, 100, 60, 25)], 500, [35]),
        ([(100, 80, 100, 30)], 0, [50]),
        ([(100, 80, 100, 0), (50, 100, 50, 0), (50, 100, 50, 0)], 40, [80, 100, 60]),
        ([(50, 100, 50, 0), (100, 100, 100, 0)], 0, [50, 100]),
        ([(50, 100, 50, 0), (50, 100, 50, 0), (100, 100, 100, 0)], 60, [100, 60, 100]),
        ([(50, 100, 20, 0), (100, 90, 100, 90)], 200, [70, 0]),
        # A receipt was reversed after it had been paid out, so the bank holds only 60.
        ([(100, 100, 0, 40), (100, 100, 50, 0), (100, 100, 50, 0)], 0, [0, 50, 10]),
    ],
)
def test_a_bill_pays_out_its_own_collections_and_draws_its_deficit_from_the_surplus(bills, funding, ready):
    assert payments.ready_to_pay([payments.BillCash(*map(D, bill)) for bill in bills], D(funding)) == ready


def security(**figures):
    return SecurityRule(
        **ENTRY, kinds=["discom"], **{"basis": "weekly_payable", "percent": 110, "review": "quarter"} | figures
    )


@pytest.mark.parametrize(
    ("rule", "figures", "amount"),
    [
        ({}, [1000, -400, 1], "367.03"),
        ({}, [], None),
        ({"initial_rupees": 500}, [], "500.00"),
        ({"basis": "monthly_energy_bill"}, [100] * 12, "110.00"),
        ({"basis": "monthly_energy_bill"}, [100] * 11, None),
    ],
)
def test_a_security_covers_a_percentage_of_the_average_payable(rule, figures, amount):
    found = securities.required(security(**rule), list(map(D, figures)), day(0), day(90)).amount
    assert (found and str(found)) == amount


@pytest.mark.parametrize(
    ("review", "on", "span"),
    [
        ("quarter", "2025-09-30", "2025-04-01 2025-06-30"),
        ("quarter", "2025-10-01", "2025-07-01 2025-09-30"),
        ("year", "2026-03-31", "2024-04-01 2025-03-31"),
    ],
)
def test_a_security_is_sized_on_the_quarter_or_year_before(review, on, span):
    assert " ".join(map(str, securities.span_reviewed(security(review=review), date.fromisoformat(on)))) == span


@pytest.mark.parametrize(("recouped", "oldest"), [("99.99", day(1)), (100, day(5)), (150, None)])
def test_recoupments_make_good_the_oldest_encashment_first(recouped, oldest):
    assert securities.oldest_unrecouped([(day(5), D(50)), (day(1), D(100))], D(recouped)) == oldest
