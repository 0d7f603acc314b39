"""The same facts, entered in any order, leave the balances and interest of a plain model that goes day by day.

The model counts in whole paise under each rulebook's terms, and shares no code with the ledger.
"""

from collections import Counter
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import pytest
from django.db import transaction
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from common.calc.blocks import Period
from settlement.ledger.calc.balances import BilledAmount, Payment, PaymentKind, allocate
from settlement.ledger.queries import books
from settlement.ledger.queries.dues import late_dues
from settlement.ledger.queries.pay_outs import pay_out_plans
from settlement.models.ledger import Due, Posting
from tests.settlement.ledger.test_arithmetic import timeline
from tests.support.money import day, issue, pool_state, receive, undo
from tests.support.states import load

LAST_DAY = 70
# The prime rate's percentage a year, by the day from which it applies.
PRIME = {-30: 12, 25: 14, 41: 11}


class Terms(NamedTuple):
    account: str
    due_day: int
    last_free_day: int
    # By day, the interest that a rupee bears for being late on that day.
    rates: list


DAYS = range(LAST_DAY)
FOUR_IN_TEN_THOUSAND = [Fraction(4, 10_000) for _ in DAYS]
OVER_PRIME = [Fraction(PRIME[max(since for since in PRIME if since <= one)] + 4, 36_500) for one in DAYS]
TERMS = {
    "mp-2009": Terms("ui", 10, 12, FOUR_IN_TEN_THOUSAND),
    "haryana-2010": Terms("ui", 12, 12, [0 for _ in DAYS]),
    "cerc-dsm-2024": Terms("ui", 10, 10, FOUR_IN_TEN_THOUSAND),
    "maharashtra-2006": Terms("imbalance", 7, 7, OVER_PRIME),
}


def model(terms, bills, receipts):
    """One party's bills are (day, week, paise) in order of issue, and its receipts (day, paise, the bill named).

    Returns each bill's principal left, interest left and interest charged, and then the advance.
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
            if part and column is final and today > bills[number][0] + terms.last_free_day:
                rate = sum(terms.rates[bills[number][0] + terms.due_day + 1 : today + 1])
                before, after = (
                    int(paise * rate + Fraction(1, 2)) for paise in (paid_today[number], paid_today[number] + part)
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
        issued = sorted((n for n in range(len(bills)) if bills[n][0] <= today), key=lambda n: (*bills[n][:2], n))
        fallen_due = [number for number in issued if bills[number][0] + terms.due_day <= today]
        usual = [(final, n) for n in fallen_due] + [(column, n) for column in (interest, final, extra) for n in issued]
        arrived = sorted((one for one in receipts if one[0] == today), key=lambda one: one[2] is None)
        for _, paise, named in [(today, 0, None), *arrived]:
            for column in (final, interest, extra) if named in issued else ():
                paise = pay(column, named, paise)
            cash += paise
            for column, number in usual:
                cash = pay(column, number, cash)
    return [(final[n] + extra[n] - credit[n], interest[n], charged[n]) for n in range(len(bills))], cash


PAISE = st.one_of(st.integers(1, 10**8), st.sampled_from([40_000_000, 60_000_000, 100_000_000]))
SIGNED = st.builds(lambda paise, sign: paise * sign, PAISE, st.sampled_from([1, 1, -1]))
# G1 is owed what the two Discoms pay, so it mostly receives, and pays when a revision turns that round.
PARTIES = ("D1", "D2", "G1")
AMOUNTS = st.tuples(SIGNED, SIGNED).map(lambda pair: dict(zip(PARTIES, (*pair, -sum(pair)), strict=True)))
BILLS = st.lists(st.tuples(st.integers(0, 35), st.integers(0, 2), AMOUNTS), min_size=1, max_size=6).map(
    lambda bills: sorted(bills, key=lambda bill: bill[0])
)
RECEIPT = st.tuples(st.sampled_from(PARTIES), st.integers(-3, LAST_DAY - 1), PAISE, st.none() | st.integers(0, 5))


def naming_only_debts(bills, receipts):
    """A receipt can name only a bill that asks something of its payer. A payer names at most one in a day."""
    found, days = [], set()
    for code, on, paise, named in receipts:
        can_name = named is not None and bills[named % len(bills)][2][code] > 0 and (code, on) not in days
        found.append((code, on, paise, named % len(bills) if can_name else None))
        days.add((code, on))
    return found


def facts_of(code, bills, receipts):
    return [(on, week, paise[code]) for on, week, paise in bills], [one[1:] for one in receipts if one[0] == code]


def rupees(paise):
    return Decimal(paise).scaleb(-2)


@pytest.mark.parametrize(
    ("rulebook", "terms"),
    [
        ("mp-2009", {"grace_days": 2, "percent_per_day": "0.04"}),
        ("haryana-2010", {"due_days": 12}),
        ("cerc-dsm-2024", {"percent_per_day": "0.04"}),
        ("maharashtra-2006", {"due_days": 7, "percent_over_prime": 4}),
    ],
)
@settings(max_examples=100, deadline=None)
@given(BILLS, st.lists(RECEIPT, max_size=6), st.sampled_from(PARTIES))
def test_the_calculation_agrees_with_the_model(rulebook, terms, bills, receipts, code):
    bills, receipts = facts_of(code, bills, naming_only_debts(bills, [(code, *one[1:]) for one in receipts]))
    dues = [
        BilledAmount(number, (day(week), "ui"), timeline(issued, **terms), rupees(paise))
        for number, (issued, week, paise) in enumerate(bills)
    ]
    payments = [
        Payment(number, day(on), PaymentKind.RECEIPT, rupees(paise), named)
        for number, (on, paise, named) in enumerate(receipts)
    ]
    rates = [(day(since), Decimal(percent)) for since, percent in PRIME.items()]
    found, left, charged = allocate(dues, payments, rates), Counter(), Counter()
    for (_, due, head), amount in (*found.paid.items(), *found.set_off.items(), *found.charged.items()):
        left[due, head] += amount * 100
    for (_, due, _), amount in found.charged.items():
        charged[due] += amount * 100
    figures = [(bill[2] + left[n, "principal"], left[n, "interest"], charged[n]) for n, bill in enumerate(bills)]
    assert figures == model(TERMS[rulebook], bills, receipts)[0]


def entered(account, bills, receipts, mistakes, random):
    """Enters the facts in a random order, but each after whatever it revises, names or reverses."""
    made, issued = {}, {None}
    payments = (*receipts, *mistakes)

    def bill(number):
        on, week, paise = bills[number]
        period = Period.containing("week", day(7 * week - 35))
        issue(f"UI/{number}", day(on), account, period=period, **{code: rupees(paise[code]) for code in PARTIES})
        issued.add(number)

    def receipt(number):
        code, on, paise, named = payments[number]
        made[number] = receive(code, rupees(paise), on, account, statement="" if named is None else f"UI/{named}")

    def reversal(number):
        undo(made[number])

    queues = [[(bill, n) for n in range(len(bills)) if bills[n][1] == week] for week in range(3)]
    queues += [[(receipt, n)] for n in range(len(receipts))]
    queues += [[(receipt, n), (reversal, n)] for n in range(len(receipts), len(payments))]
    while ready := [one for one in queues if one and (one[0][0] is not receipt or payments[one[0][1]][3] in issued)]:
        step, number = random.choice(ready).pop(0)
        step(number)


def on_the_books(code, count):
    sums = Counter()
    postings = Posting.objects.filter(entity__code=code)
    for bill, head, amount in postings.values_list("due__bill__reference", "head", "amount"):
        sums[bill, head] += amount * 100
    names = [f"UI/{number}" for number in range(count)]
    figures = [(sums[one, "principal"], sums[one, "interest"], -sums[one, "interest_held"]) for one in names]
    return figures, -sums[None, "advance"]


def late_and_ready(pool):
    """What follows from the balances: who was late, and what each receiver would now be paid or have set off."""
    late = late_dues(Due.objects.all(), day(LAST_DAY))
    return {(one.due.bill.reference, one.due.party): (one.outstanding, one.payments) for one in late}, {
        (plan.bill.reference, due.party): (principal, interest, plan.withheld.get(due.pk))
        for plan in pay_out_plans(pool, day(LAST_DAY))
        for due, principal, interest in plan.shares
    }


@pytest.mark.parametrize("rulebook", TERMS)
@pytest.mark.parametrize("examples", [3, pytest.param(15, marks=pytest.mark.slow)])
def test_the_ledger_ends_as_the_model_does_whatever_the_order_of_entry(db, rulebook, examples):
    pool_state(rulebook)
    load(prime_rates="from,prime_percent\n" + "\n".join(f"{day(since)},{rate}" for since, rate in PRIME.items()))
    terms = TERMS[rulebook]

    @settings(max_examples=examples, deadline=None, suppress_health_check=list(HealthCheck))
    @given(BILLS, st.lists(RECEIPT, min_size=2, max_size=7), st.lists(RECEIPT, max_size=2), st.randoms())
    def check(bills, receipts, mistakes, random):
        receipts, mistakes = naming_only_debts(bills, receipts), naming_only_debts(bills, mistakes)
        expected = {code: model(terms, *facts_of(code, bills, receipts)) for code in PARTIES}
        outcomes = []
        for _ in range(2):
            with transaction.atomic():
                entered(terms.account, bills, receipts, mistakes, random)
                assert {code: on_the_books(code, len(bills)) for code in PARTIES} == expected
                assert books.bank_balance(terms.account) == rupees(sum(one[2] for one in receipts))
                outcomes.append(late_and_ready(terms.account))
                transaction.set_rollback(True)
        assert outcomes[0] == outcomes[1]

    check()
