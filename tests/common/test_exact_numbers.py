"""Exact arrays, checked against Python's fractions."""

import operator
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from common.calc import codec
from common.calc.fixed import Fixed, energy_of, maximum, peak_of, rounded, signed_sum, where
from common.calc.series import Series, pack, repacked, unpack, unpack_channel
from common.calc.shares import split
from common.calc.wording import grouped
from common.errors import InputError, SldcError

wholes = st.integers(-(10**4), 10**4) | st.integers(-(10**24), 10**24) | st.sampled_from([2**63 - 1, -(2**63), 2**62])
numbers = st.builds(lambda whole, places: Decimal(f"{whole}e-{places}"), wholes, st.integers(0, 12))
pairs = st.lists(st.tuples(numbers, numbers), min_size=1, max_size=4)


def half_away(value, places):
    size = int(abs(value) * 10**places + Fraction(1, 2))
    return Fraction(size if value >= 0 else -size, 10**places)


def fractions(array):
    return list(map(Fraction, array.decimals()))


@pytest.mark.parametrize("operations", [(operator.add,) * 2, (operator.sub,) * 2, (operator.mul,) * 2, (maximum, max)])
@given(values=pairs)
def test_arithmetic_is_exact_past_64_bits(values, operations):
    left, right = (Fixed.of(list(side)) for side in zip(*values, strict=True))
    expected = [operations[1](Fraction(one), Fraction(two)) for one, two in values]
    assert fractions(operations[0](left, right)) == expected
    assert fractions(operations[0](left[0], right[0])) == expected[:1]
    assert Fraction(operations[0](left, right).total()) == sum(expected)


@given(st.lists(st.tuples(st.sampled_from([1, -1]), numbers), min_size=1, max_size=6))
def test_a_signed_sum_is_exact_past_64_bits(terms):
    signs, values = zip(*terms, strict=True)
    expected = sum(sign * Fraction(value) for sign, value in terms)
    assert fractions(signed_sum(signs, [Fixed.of(value) for value in values])) == [expected]
    assert fractions(signed_sum([*signs, 1], [*map(Fixed.of, values), Fixed.of([0, 1])])) == [expected, expected + 1]


@given(numbers, numbers.filter(bool), st.integers(0, 8))
def test_rounding_and_division_go_half_away_from_zero(top, bottom, places):
    assert fractions(Fixed.of([top]).round(places)) == [half_away(Fraction(top), places)]
    assert fractions(Fixed.of(top).divide(bottom, places)) == [half_away(Fraction(top) / Fraction(bottom), places)]
    assert Fraction(rounded(top, places)) == half_away(Fraction(top), places)


@given(numbers, st.integers(-60, 60).filter(bool), st.integers(0, 14))
def test_division_by_a_whole_number_and_rounding_of_a_fraction_are_exact(top, bottom, places):
    expected = half_away(Fraction(top) / bottom, places)
    assert fractions(Fixed.of([top]).divide(bottom, places)) == [expected]
    assert Fraction(rounded(Fraction(top) / bottom, places)) == expected


@given(pairs)
def test_comparing_choosing_and_replacing_are_exact_past_64_bits(values):
    left, right = (Fixed.of(list(side)) for side in zip(*values, strict=True))
    assert (left < right).tolist() == [one < two for one, two in values]
    assert where(left < right, left, right).decimals() == [min(pair) for pair in values]
    assert left.replaced(0, right[0]).decimals() == [values[0][1], *(one for one, _ in values[1:])]


@given(st.lists(wholes, min_size=1, max_size=3), st.integers(0, 25), st.integers(0, 25), st.sampled_from([0, 100]))
def test_trimming_keeps_the_values_and_leaves_no_place_to_spare(units, zeros, scale, leading):
    array = Fixed(np.array([0] * leading + [one * 10**zeros for one in units], dtype=object), scale)
    least = next(n for n in range(scale + 1) if all((one * 10**n).denominator == 1 for one in fractions(array)))
    assert (fractions(array.trimmed()), array.trimmed().scale) == (fractions(array), least)


@pytest.mark.parametrize("size", [2, 96, 10_000])
@pytest.mark.parametrize("largest", [9, -9, -(2**63)])
def test_the_peak_is_the_largest_size_of_either_sign(size, largest):
    assert peak_of(np.array([3] * (size - 1) + [largest])) == abs(largest)


@pytest.mark.parametrize(("minutes", "mwh"), [(5, "0.8416667"), (15, "2.525"), (30, "5.050")])
def test_a_blocks_energy_is_its_power_times_its_hours(minutes, mwh):
    assert energy_of(Decimal("10.1"), minutes).texts() == [mwh]


def test_a_float_is_refused():
    with pytest.raises(TypeError):
        Fixed.of([1]) * 0.1


@given(st.integers(-(10**12), 10**12), st.dictionaries(st.text(max_size=2), st.integers(1, 10**9), min_size=1))
def test_shares_add_up_and_each_is_within_a_paisa(paise, weights):
    total = Decimal(paise).scaleb(-2)
    parts = split(total, weights)
    assert sum(parts.values()) == total
    for code, part in parts.items():
        assert abs(Fraction(part) - Fraction(total) * weights[code] / sum(weights.values())) < Fraction(1, 100)


def test_figures_are_grouped_in_lakhs_and_crores():
    figures = [grouped(Decimal(text), 2) for text in ("999.995", "-123456789.1", "100000", "-0.001")]
    assert figures == ["1,000.00", "-12,34,56,789.10", "1,00,000.00", "0.00"]


@given(st.lists(st.none() | st.decimals(-(10**9), 10**9, places=6), min_size=48, max_size=48).filter(any))
def test_a_packed_day_comes_back_with_its_gaps(values):
    minutes, channels = unpack(pack(30, {"kwh": Series.of([values])})[0])
    assert (minutes, [text and Decimal(text) for text in channels["kwh"].texts()]) == (30, values)


rows = st.just([None] * 48) | st.builds(
    lambda value, gaps: [None] * gaps + [value] * (48 - gaps), st.decimals(-999, 999, places=2), st.integers(0, 2)
)


@given(st.lists(rows, min_size=1, max_size=5), st.booleans())
def test_days_packed_together_are_as_if_each_were_packed_alone(days, is_by_block):
    together = Series.of(days)
    if is_by_block:
        units = np.asfortranarray(together.values.units)
        together = Series(Fixed(units, together.values.scale), np.asfortranarray(together.present))
    packed = pack(30, {"mw": together})
    assert packed == [pack(30, {"mw": Series.of([day])})[0] for day in days]
    back = unpack_channel(packed, "mw", 30, "mean").texts()
    assert [text and Decimal(text) for text in back] == [value for day in days for value in day]


def test_several_days_with_no_value_are_packed_as_bare_headers():
    packed = pack(30, {"mw": Series.of([[None] * 48, [1] * 48, [None] * 48])})
    assert packed[0] == packed[2] == bytes.fromhex("021e000500")


def test_format_1_still_opens_and_a_later_format_is_refused():
    stored = bytes.fromhex("011e0001 026d77 01 0f00000000000000" + "0000000000000080" * 47)
    today = bytes.fromhex("021e000a00 026d77 01 01 0f" + "80" * 47)
    assert unpack(stored)[1]["mw"].texts() == unpack(today)[1]["mw"].texts() == ["1.5", *[None] * 47]
    assert pack(30, {"mw": Series.of([["1.500", *[None] * 47]])}) == [today] == [repacked(stored)]
    assert unpack_channel([stored, None, today], "mw", 30, "mean")[:, 0].texts() == ["1.5", None, "1.5"]
    with pytest.raises(SldcError, match="later release"):
        unpack(b"\x03" + stored[1:])


@pytest.mark.parametrize("bits", [7, 15, 31])
def test_values_at_the_edge_of_a_width_are_not_taken_for_gaps(bits):
    edges = [2**bits - 1, 1 - 2**bits, 2**bits, -(2**bits)]
    days = pack(30, {"a": Series.of([[edge, *[None] * 47] for edge in edges]), "b": Series.of([[7] * 48] * 4)})
    assert unpack_channel(days, "a", 30, "sum")[:, :2].texts() == [one for edge in edges for one in (str(edge), None)]
    assert unpack_channel(days, "b", 30, "sum").values.total() == 7 * 48 * 4
    assert len(days[0]) == len(days[1]) < len(days[2]) == len(days[3])


def test_a_day_too_wide_for_64_bits_is_refused():
    with pytest.raises(InputError, match="18 digits"):
        pack(30, {"kwh": Series.of([["100000000000", "0.000000000001"] * 24])})


def test_energy_adds_into_longer_blocks_and_is_never_split_into_shorter():
    day = pack(15, {"x": Series.of([[1, 2, None, 4, *[0] * 92]])})
    assert unpack_channel(day, "x", 30, "sum").texts()[:2] == ["3", None]
    assert unpack_channel(day, "x", 30, "mean").texts()[:2] == ["1.5", None]
    assert unpack_channel(day, "x", 5, "mean").texts()[2:4] == ["1", "2"]
    assert not unpack_channel(day, "x", 5, "sum").present.any()


@given(st.lists(numbers, min_size=1, max_size=4))
def test_frozen_arrays_thaw_unchanged(values):
    assert codec.loads(Fixed, codec.dumps(Fixed.of(values))).decimals() == values
