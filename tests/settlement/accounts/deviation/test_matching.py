from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from settlement.accounts.deviation.calc.matching import match

paise = st.integers(-(10**13), 10**13).map(lambda number: Decimal(number).scaleb(-2))
pools = st.dictionaries(st.text("ABCD", min_size=1, max_size=2), paise | st.sampled_from([Decimal(1), Decimal(-1)]))


def matched(amounts, regional):
    return match({code: Decimal(amount) for code, amount in amounts.items()}, Decimal(regional))


def test_the_mp_appendix():
    before = {"D2": 3000, "D3": 2000, "SSGS1": 3500, "SSGS2": 1500, "D1": -4500, "SSGS3": -3500}
    after = ["3150.00", "2100.00", "3675.00", "1575.00", "-4218.75", "-3281.25"]
    assert list(map(str, matched(before, 3000).amounts.values())) == after


def test_haryanas_appendix_two():
    before = {"D2": 4000, "OA": 1000, "SGS1": 3500, "SGS2": 2000, "D1": -4000, "SGS3": -3500}
    after = ["4095.24", "1023.81", "3583.33", "2047.62", "-3866.67", "-3383.33"]
    assert list(map(str, matched(before, 3500).amounts.values())) == after


@pytest.mark.parametrize(
    ("before", "regional", "after", "unallocated"),
    [
        ({"P": 10, "R": -10}, 100, [100, 0], 0),
        ({"P": 10, "R": -10}, -100, [0, -100], 0),
        ({"P": 10}, 40, [40], 0),
        ({"P": 10}, -40, [0], -40),
        ({"R": -10}, -40, [-40], 0),
        ({"R": -10}, 40, [0], 40),
        ({"N": 0}, 40, [0], 40),
    ],
)
def test_a_side_that_is_empty_or_would_turn_stops_at_zero(before, regional, after, unallocated):
    result = matched(before, regional)
    assert (list(result.amounts.values()), result.unallocated) == (after, unallocated)


def test_an_odd_paisa_goes_to_the_lowest_code():
    assert matched({"B": 1, "A": 1}, "0.01").amounts == {"A": Decimal("0.01"), "B": 0}


@given(pools, paise)
def test_the_pool_balances_to_the_paisa(amounts, regional):
    result = match(amounts, regional)
    assert sum(result.amounts.values()) + result.unallocated == regional
    assert all(amount == round(amount, 2) for amount in result.amounts.values())
    if any(amount * regional > 0 for amount in amounts.values()):
        assert result.unallocated == 0


@given(pools, paise)
def test_matching_keeps_signs(amounts, regional):
    for code, after in match(amounts, regional).amounts.items():
        assert after == 0 or after * amounts[code] > 0


@given(pools, paise, st.randoms())
def test_the_order_of_entities_changes_nothing(amounts, regional, random):
    shuffled = dict(random.sample(list(amounts.items()), len(amounts)))
    assert match(shuffled, regional) == match(amounts, regional)
