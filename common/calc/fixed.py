"""Exact decimal arrays: 64-bit integers with a scale, which turn into Python's integers rather than overflow."""

from collections.abc import Sequence
from decimal import ROUND_HALF_UP, Context, Decimal
from fractions import Fraction
from itertools import repeat
from math import gcd
from typing import Any, TypeAlias, Union

import numpy as np
from numpy.typing import NDArray

Mask: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.int64]
Operand: TypeAlias = Union["Fixed", Decimal, int]

_INT64, _INT64_MAX = np.dtype(np.int64), 2**63 - 1
# Counts of cells.
_FIRST_FEW, _SMALL = 32, 4096
# Wide enough that moving a decimal point never rounds.
_EXACT = Context(prec=200, rounding=ROUND_HALF_UP)


def rounded(value: Decimal | Fraction | int, places: int) -> Decimal:
    """Rounds a scalar half away from zero. Pass a Fraction to round a quotient just once."""
    if isinstance(value, Decimal) and value.is_finite() and value.adjusted() + places < _EXACT.prec // 2:
        # The same, many times as fast. Unary plus turns -0 into 0.
        return _EXACT.plus(_EXACT.quantize(value, _EXACT.scaleb(1, -places)))
    exact = value if isinstance(value, Fraction) else Fraction(value)
    top, bottom = int(exact.numerator) * 10 ** max(places, 0), int(exact.denominator) * 10 ** max(-places, 0)
    whole = (2 * abs(top) + bottom) // (2 * bottom)
    return Decimal(-whole if top < 0 else whole).scaleb(-places, _EXACT)


def peak_of(units: NDArray[Any]) -> int:
    """The size of the largest integer, whichever its sign."""
    if units.size <= 1:
        return abs(int(units.item())) if units.size else 0
    if units.size <= _SMALL:
        # `max` and `min` take longer to start than to search a day's blocks. These do not.
        return max(int(units.item(units.argmax())), -int(units.item(units.argmin())))
    return max(int(units.max()), -int(units.min()))


def _holding(units: NDArray[Any], peak: int) -> NDArray[Any]:
    """The same integers, in the fastest type that holds `peak`."""
    return units.astype(np.int64 if peak <= _INT64_MAX else object, copy=False)


def _times(units: NDArray[Any], factor: int) -> NDArray[Any]:
    if factor == 1:
        return units
    wide = _holding(units, max(peak_of(units), 1) * factor)
    return np.asarray(wide * factor, dtype=wide.dtype)


def _quotient(top: NDArray[Any], bottom: NDArray[Any]) -> NDArray[Any]:
    """Integer division, half away from zero."""
    peak = 2 * (peak_of(top) + peak_of(bottom))
    top, bottom = _holding(top, peak), _holding(bottom, peak)
    size = np.asarray((2 * abs(top) + abs(bottom)) // (2 * abs(bottom)), dtype=top.dtype)
    signed = np.where((top < 0) != (bottom < 0), np.asarray(-size, dtype=top.dtype), size)
    return _holding(signed, peak_of(signed))


class Fixed:
    """An array of `units / 10**scale`. It broadcasts as NumPy does, and refuses floats."""

    __slots__ = ("scale", "units")
    # Makes `mask * fixed` an error, not an array of objects.
    __array_ufunc__ = None

    def __init__(self, units: Any, scale: int = 0) -> None:
        array = np.array(units, dtype=object) if isinstance(units, int) else np.asarray(units)
        if array.dtype != _INT64:
            if array.dtype.kind not in "iObu" and array.size:
                raise TypeError(f"Fixed holds integers, not {array.dtype}")
            array = _holding(array, peak_of(array))
        self.units: NDArray[Any] = array
        self.scale = scale

    @classmethod
    def of(cls, values: Any) -> "Fixed":
        """Builds an array from a Decimal, an integer or decimal text, or from nested lists of them."""
        if isinstance(values, Fixed):
            return values
        if type(values) is int:
            return cls(values)
        if type(values) is Decimal:
            scale = max(0, -int(values.as_tuple().exponent))
            return cls(int(values.scaleb(scale, _EXACT)), scale)
        cells = np.array(values, dtype=object)
        if all(type(cell) is int for cell in cells.flat):
            return cls(cells)
        if any(isinstance(cell, float) for cell in cells.flat):
            raise TypeError("A float is not exact: pass a Decimal or text")
        numbers = [Decimal(int(cell) if isinstance(cell, np.integer) else cell) for cell in cells.flat]
        scale = max([0, *(-int(number.as_tuple().exponent) for number in numbers)])
        units = np.array([int(number.scaleb(scale, _EXACT)) for number in numbers], dtype=object)
        return cls(units.reshape(cells.shape), scale)

    @classmethod
    def zeros(cls, shape: int | tuple[int, ...]) -> "Fixed":
        return cls(np.zeros(shape, dtype=np.int64))

    @classmethod
    def stack(cls, rows: Sequence["Fixed"], axis: int = 0) -> "Fixed":
        scale = max(row.scale for row in rows)
        return cls(np.stack([row.at_scale(scale) for row in rows], axis), scale)

    @classmethod
    def concatenate(cls, parts: Sequence["Fixed"], axis: int = 0) -> "Fixed":
        scale = max(part.scale for part in parts)
        return cls(np.concatenate([part.at_scale(scale) for part in parts], axis), scale)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.units.shape

    def at_scale(self, scale: int) -> NDArray[Any]:
        """Returns the integer units at another scale, which must not be smaller than this array's."""
        return _times(self.units, 10 ** (scale - self.scale))

    def __len__(self) -> int:
        return len(self.units)

    def __getitem__(self, index: Any) -> "Fixed":
        return Fixed(self.units[index], self.scale)

    def reshape(self, *shape: int) -> "Fixed":
        return Fixed(self.units.reshape(shape), self.scale)

    def broadcast(self, shape: tuple[int, ...]) -> "Fixed":
        return Fixed(np.broadcast_to(self.units, shape), self.scale)

    def repeat(self, times: int, axis: int = -1) -> "Fixed":
        return Fixed(np.repeat(self.units, times, axis), self.scale)

    def replaced(self, index: Any, values: Operand) -> "Fixed":
        """A copy with `values` at `index`."""
        mine, theirs, scale = _aligned(self, values)
        copy = mine.astype(np.result_type(mine, theirs), order="C")
        copy[index] = theirs if theirs.ndim else theirs.item()
        return Fixed(copy, scale)

    def __add__(self, other: Operand) -> "Fixed":
        mine, theirs, scale = _addends(self, other)
        return Fixed(mine + theirs, scale)

    def __sub__(self, other: Operand) -> "Fixed":
        mine, theirs, scale = _addends(self, other)
        return Fixed(mine - theirs, scale)

    def __rsub__(self, other: Operand) -> "Fixed":
        return -self + other

    def __mul__(self, other: Operand) -> "Fixed":
        factor = Fixed.of(other)
        peak = max(peak_of(self.units), 1) * max(peak_of(factor.units), 1)
        return Fixed(_holding(self.units, peak) * _holding(factor.units, peak), self.scale + factor.scale)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Fixed":
        return Fixed(-_holding(self.units, peak_of(self.units)), self.scale)

    def __abs__(self) -> "Fixed":
        return Fixed(abs(_holding(self.units, peak_of(self.units))), self.scale)

    def shifted(self, places: int) -> "Fixed":
        """Multiplies by `10**places`, exactly."""
        scale = max(self.scale, places)
        return Fixed(self.at_scale(scale), scale - places)

    def percent(self, percent: Operand) -> "Fixed":
        return (self * percent).shifted(-2)

    def round(self, places: int) -> "Fixed":
        """Rounds to that many decimal places, with a half going away from zero."""
        if places >= self.scale:
            return Fixed(self.at_scale(places), places)
        return Fixed(_quotient(self.units, Fixed(10 ** (self.scale - places)).units), places)

    def divide(self, other: Operand, places: int) -> "Fixed":
        """The quotient, rounded once. Raises ZeroDivisionError if any divisor is zero."""
        divisor = Fixed.of(other)
        if not np.all(divisor.units != 0):
            raise ZeroDivisionError("division by zero")
        shift = places + divisor.scale - self.scale
        if isinstance(other, int) and other > 0 and shift >= 0 and 10**shift % other == 0:
            # Nothing is left over, so there is nothing to round.
            return Fixed(_times(self.units, 10**shift // other), places)
        top, bottom = _times(self.units, 10 ** max(shift, 0)), _times(divisor.units, 10 ** max(-shift, 0))
        return Fixed(_quotient(top, bottom), places)

    def trimmed(self) -> "Fixed":
        """The same values at the smallest scale that holds them."""
        # The first few cells rule out most scales, at a small part of the cost.
        common = gcd(*self.units.flat[:_FIRST_FEW].tolist())
        for places in range(self.scale, 0, -1):
            if common % (power := 10**places) == 0:
                units = self.units if power <= _INT64_MAX else self.units.astype(object)
                if not np.any(units % power):
                    return Fixed(units // power, self.scale - places)
        return self

    def sum(self, axis: int | tuple[int, ...] | None = None) -> "Fixed":
        return Fixed(_holding(self.units, peak_of(self.units) * max(self.units.size, 1)).sum(axis), self.scale)

    def total(self) -> Decimal:
        return self.sum().decimal()

    def _against(self, other: Operand, test: np.ufunc) -> Mask:
        mine, theirs, _ = _aligned(self, other)
        return np.asarray(test(mine, theirs), dtype=bool)

    def __lt__(self, other: Operand) -> Mask:
        return self._against(other, np.less)

    def __le__(self, other: Operand) -> Mask:
        return self._against(other, np.less_equal)

    def __gt__(self, other: Operand) -> Mask:
        return self._against(other, np.greater)

    def __ge__(self, other: Operand) -> Mask:
        return self._against(other, np.greater_equal)

    def equals(self, other: Operand) -> Mask:
        """Compares cell by cell, and returns a mask. `==` compares whole arrays."""
        return self._against(other, np.equal)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Fixed) and self.shape == other.shape and bool(self.equals(other).all())

    def decimal(self) -> Decimal:
        """The value of a single cell."""
        return Decimal(int(self.units.item())).scaleb(-self.scale, _EXACT)

    def decimals(self) -> list[Decimal]:
        """Every cell, flattened."""
        return list(map(_EXACT.scaleb, self.units.ravel().tolist(), repeat(Decimal(-self.scale))))

    def texts(self) -> list[str]:
        """Every cell as plain decimal text, flattened."""
        # `str` is the faster, and writes no exponent at these scales.
        return list(map(str if 0 <= self.scale <= 6 else "{:f}".format, self.decimals()))

    def __repr__(self) -> str:
        return f"Fixed({self.units!r}, scale={self.scale})"


def _aligned(left: Operand, right: Operand) -> tuple[NDArray[Any], NDArray[Any], int]:
    """Both at one scale."""
    first, second = Fixed.of(left), Fixed.of(right)
    scale = max(first.scale, second.scale)
    return first.at_scale(scale), second.at_scale(scale), scale


def _addends(left: Operand, right: Operand) -> tuple[NDArray[Any], NDArray[Any], int]:
    """Both at one scale, in one type that also holds their sum."""
    one, two, scale = _aligned(left, right)
    peak = peak_of(one) + peak_of(two)
    return _holding(one, peak), _holding(two, peak), scale


def signed_sum(signs: Sequence[int], terms: Sequence[Fixed]) -> Fixed:
    """Adds the terms whose sign is 1 and takes away those whose sign is -1, checking for overflow just once."""
    scale = max(term.scale for term in terms)
    units = np.stack(np.broadcast_arrays(*(term.at_scale(scale) for term in terms)), -1)
    wide = _holding(units, peak_of(units) * len(terms))
    return Fixed(wide @ np.array(signs, dtype=wide.dtype), scale)


def minimum(left: Operand, right: Operand) -> Fixed:
    one, two, scale = _aligned(left, right)
    return Fixed(np.where(one < two, one, two), scale)


def maximum(left: Operand, right: Operand) -> Fixed:
    one, two, scale = _aligned(left, right)
    return Fixed(np.where(one > two, one, two), scale)


def where(mask: Mask | np.bool_ | bool, chosen: Operand, otherwise: Operand) -> Fixed:
    one, two, scale = _aligned(chosen, otherwise)
    return Fixed(np.where(mask, one, two), scale)


def energy_of(mw: Operand, minutes: int) -> Fixed:
    """Converts MW to the MWh of one block. It is exact for 15 and 30 minutes, and has six more places for 5."""
    power = Fixed.of(mw)
    if minutes % 3 == 0:
        return power * Fixed(minutes * 100 // 60, 2)
    return (power * minutes).divide(60, power.scale + 6)


def power_of(mwh: Operand, minutes: int) -> Fixed:
    """Converts a block's MWh to its average MW."""
    return Fixed.of(mwh) * (60 // minutes)
