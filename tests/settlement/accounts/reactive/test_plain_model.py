"""The reactive account on random weeks, against MP 7.16 and 7.18 written out plainly."""

from datetime import date, timedelta
from decimal import Decimal as D
from fractions import Fraction as F
from random import Random

import pytest

from registry.calc.rulebook_text import resolve
from settlement.accounts.reactive.calc.week import PointDay, ReactiveInputs, calculate, reserve_rule
from tests.support.plain import cases, half_up, shared


@cases(2, 40)
@pytest.mark.parametrize("monday", [date(2010, 6, 7), date(2010, 3, 29)])
def test_payers_pay_in_full_and_receivers_share_what_the_pool_has(seeds, monday):
    for chance in map(Random, seeds):
        days, size = [monday, monday + timedelta(days=6)], chance.choice([900, 900_000])
        points = [
            PointDay(code, day, point, *(D(chance.randint(-size, size)) / 100 for _ in range(2)))
            for code in "ABC"
            for day in days
            for point in "PQ"
        ]
        regional, reserve = (D(chance.randint(-size, size) // 10) / 100 for _ in range(2))
        charges = {
            code: sum(
                half_up(
                    F(sum(one.low_kvarh - one.high_kvarh for one in points if (one.entity, one.date) == (code, day)))
                    * F(600 if day.month > 3 else 575, 10_000)
                )
                for day in days
            )
            for code in "ABC"
        }
        earned = {code: -amount for code, amount in charges.items() if amount < 0}
        net = sum(amount for amount in charges.values() if amount > 0) - F(regional)
        paid_out = min(sum(earned.values()), max(net + max(F(reserve), 0), 0))
        result = calculate(
            ReactiveInputs(monday, dict.fromkeys("ABC", ""), points, regional, reserve), resolve("mp-2009")
        )
        assert {line.entity: line.amount for line in result.lines} == charges | shared(-paid_out, earned)
        assert result.pool == {"regional": regional, "reserve": net - paid_out}


@pytest.mark.parametrize(
    ("regional", "pool"), [(None, {"pool_balance": 60}), (D(25), {"regional": 25, "pool_balance": 35})]
)
def test_without_a_reserve_the_pool_keeps_what_the_region_does_not_take(regional, pool):
    rulebook, monday = resolve("mp-2009"), date(2010, 6, 7)
    rulebook.timelines = {key: one for key, one in rulebook.timelines.items() if key != "reactive.reserve"}
    inputs = ReactiveInputs(monday, {"A": ""}, [PointDay("A", monday, "P", D(1000), D(0))], regional)
    assert calculate(inputs, rulebook).pool == pool


def test_a_week_keeps_a_reserve_if_the_rule_is_in_force_on_its_seventh_day():
    rulebook = resolve("mp-2009")
    # The rule begins on 1 April 2009.
    assert reserve_rule(rulebook, date(2009, 3, 26))
    assert not reserve_rule(rulebook, date(2009, 3, 25))
