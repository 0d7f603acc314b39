"""The same facts, entered in any order, leave the balances and interest of a plain model that goes day by day.

The model counts in whole paise under MP's terms, and shares no code with the ledger.
"""

from collections import Counter
from decimal import Decimal

import pytest
from django.db import transaction
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from common.calc.blocks import Period
from settlement.ledger.calc.balances import BilledAmount, Payment, PaymentKind, allocate
from settlement.ledger.queries.dues import late_dues
from settlement.models.ledger import Due, Posting
from tests.settlement.ledger.test_arithmetic import timeline
from tests.support.money import day, issue, pool_state, receive, undo

LAST_DAY = 70


def model(bills, receipts):
    """Bills are (day, week, paise) in order of issue, and receipts (day, paise). Returns each bill's figures.

    Those are its principal left, interest left and interest charged, and then comes the advance.
    """
    final = [max(0, paise) for _, _, paise in bills]
    for number, (_, week, paise) in enumerate(bills):
        lowered = max(0, -paise)
        for earlier in reversed(range(number)):
            if bills[earlier][1] == week:
                cut = min(lowered, final[earlier])
                final[earlier], lowered = final[earlier] - cut, lowered - cut
    extra = [max(0, paise) - kept for (_, _, paise), kept in zip(bills, final, strict=True)]
    credit = [max(0, -paise) for _, _, paise in bills]
    interest, charged, cash = [0] * len(bills), [0] * len(bills), 0
    for today in range(-5, LAST_DAY):
        paid_today = [0] * len(bills)

        def pay(column, number, money, today=today, paid_today=paid_today):
            part = min(money, column[number])
            column[number] -= part
            if column is final and today > bills[number][0] + 12:
                days = today - bills[number][0] - 10
                before, after = (
                    (paise * days * 4 + 5000) // 10_000 for paise in (paid_today[number], paid_today[number] + part)
                )
                paid_today[number] += part
                interest[number] += after - before
                charged[number] += after - before
            return money - part

        for new, (issued, week, _) in enumerate(bills):
            same = [number for number in range(new + 1) if bills[number][1] == week and issued == today]
            for giver in same:
                for number in reversed(same):
                    credit[giver] = pay(extra, number, credit[giver])
                for number in same:
                    credit[giver] = pay(final, number, credit[giver])
        cash += sum(paise for paid, paise in receipts if paid == today)
        issued = sorted((n for n in range(len(bills)) if bills[n][0] <= today), key=lambda n: (*bills[n][:2], n))
        for number in issued:
            if bills[number][0] + 10 <= today:
                cash = pay(final, number, cash)
        for column in (interest, final, extra):
            for number in issued:
                cash = pay(column, number, cash)
    return [(final[n] + extra[n] - credit[n], interest[n], charged[n]) for n in range(len(bills))], cash


PAISE = st.one_of(st.integers(1, 10**8), st.sampled_from([40_000_000, 60_000_000, 100_000_000]))
SIGNED = st.builds(lambda paise, sign: paise * sign, PAISE, st.sampled_from([1, 1, -1]))
BILLS = st.lists(st.tuples(st.integers(0, 35), st.integers(0, 2), SIGNED), min_size=1, max_size=6).map(
    lambda bills: sorted(bills, key=lambda bill: bill[0])
)
RECEIPT = st.tuples(st.integers(-3, LAST_DAY - 1), PAISE)


def rupees(paise):
    return Decimal(paise).scaleb(-2)


@settings(max_examples=200, deadline=None)
@given(BILLS, st.lists(RECEIPT, max_size=6))
def test_the_calculation_agrees_with_the_model(bills, receipts):
    terms = {"grace_days": 2, "percent_per_day": "0.04"}
    dues = [
        BilledAmount(number, (day(week), "ui"), timeline(issued, **terms), rupees(paise))
        for number, (issued, week, paise) in enumerate(bills)
    ]
    payments = [Payment(n, day(on), PaymentKind.RECEIPT, rupees(paise)) for n, (on, paise) in enumerate(receipts)]
    found, left, charged = allocate(dues, payments, []), Counter(), Counter()
    for (_, due, head), amount in (*found.paid.items(), *found.set_off.items(), *found.charged.items()):
        left[due, head] += amount * 100
    for (_, due, _), amount in found.charged.items():
        charged[due] += amount * 100
    figures = [(bill[2] + left[n, "principal"], left[n, "interest"], charged[n]) for n, bill in enumerate(bills)]
    assert figures == model(bills, receipts)[0]


def entered(bills, receipts, mistakes, random):
    """Enters the facts in a random order, except that revisions and reversals follow what they correct."""
    made = {}

    def bill(number):
        issued, week, paise = bills[number]
        period = Period.containing("week", day(7 * week - 35))
        issue(f"UI/{number}", day(issued), period=period, D1=rupees(paise), D2=rupees(-paise))

    def receipt(number):
        on, paise = (*receipts, *mistakes)[number]
        made[number] = receive("D1", rupees(paise), on)

    def reversal(number):
        undo(made[number])

    queues = [[(bill, n) for n in range(len(bills)) if bills[n][1] == week] for week in range(3)]
    queues += [[(receipt, n)] for n in range(len(receipts))]
    queues += [[(receipt, n), (reversal, n)] for n in range(len(receipts), len(receipts) + len(mistakes))]
    while queues := [queue for queue in queues if queue]:
        step, number = random.choice(queues).pop(0)
        step(number)


@pytest.mark.parametrize("examples", [4, pytest.param(40, marks=pytest.mark.slow)])
def test_the_ledger_ends_as_the_model_does_whatever_the_order_of_entry(db, examples):
    pool_state()

    @settings(max_examples=examples, deadline=None, suppress_health_check=list(HealthCheck))
    @given(BILLS, st.lists(RECEIPT, min_size=1, max_size=4), st.lists(RECEIPT, max_size=2), st.randoms())
    def check(bills, receipts, mistakes, random):
        expected, advance = model(bills, receipts)
        lateness = []
        for _ in range(2):
            with transaction.atomic():
                entered(bills, receipts, mistakes, random)
                sums = Counter()
                postings = Posting.objects.filter(entity__code="D1")
                for bill, head, amount in postings.values_list("due__bill__reference", "head", "amount"):
                    sums[bill, head] += amount * 100
                names = [f"UI/{number}" for number in range(len(bills))]
                found = [(sums[one, "principal"], sums[one, "interest"], -sums[one, "interest_held"]) for one in names]
                assert (found, -sums[None, "advance"]) == (expected, advance)
                late = late_dues(Due.objects.filter(entity__code="D1"), day(LAST_DAY))
                lateness.append({one.due.bill.reference: (one.outstanding, one.payments) for one in late})
                transaction.set_rollback(True)
        assert lateness[0] == lateness[1]

    check()
