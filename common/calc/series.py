"""Block values that may have gaps, and the packed form of one day of them.

Packed format 1, little-endian: the format (1 byte), the block length in minutes (2), the number of channels (1); then
for each channel in name order the name's length (1), the name, the decimal scale (1) and a 64-bit integer for each
block. The lowest 64-bit integer marks a missing value. Equal values always pack to equal bytes.
"""

import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal

import numpy as np

from common.calc.blocks import blocks_per_day
from common.calc.fixed import Fixed, Mask, Operand, where
from common.errors import InputError, SldcError

FORMAT = 1
_MISSING = np.iinfo(np.int64).min
_HEAD = struct.Struct("<BHB")
_MEAN_PLACES = 6

# Energy adds up over blocks; power, frequency, voltage and prices are averaged.
Measure = Literal["sum", "mean"]


@dataclass(frozen=True, eq=False)
class Series:
    """Values whose last axis is the blocks of a day. A value counts only where `present`."""

    values: Fixed
    present: Mask

    @classmethod
    def of(cls, values: Any) -> "Series":
        """From a Fixed, or from (nested) lists in which None is a gap."""
        if isinstance(values, Fixed):
            return cls(values, np.ones(values.shape, dtype=bool))
        cells = np.array(values, dtype=object)
        present = np.array([cell is not None for cell in cells.flat], dtype=bool).reshape(cells.shape)
        return cls(Fixed.of(np.where(present, cells, 0)), present)

    @classmethod
    def missing(cls, shape: int | tuple[int, ...]) -> "Series":
        return cls(Fixed.zeros(shape), np.zeros(shape, dtype=bool))

    @classmethod
    def stack(cls, rows: Sequence["Series"], axis: int = 0) -> "Series":
        return cls(Fixed.stack([row.values for row in rows], axis), np.stack([row.present for row in rows], axis))

    @classmethod
    def concatenate(cls, parts: Sequence["Series"]) -> "Series":
        return cls(Fixed.concatenate([part.values for part in parts]), np.concatenate([part.present for part in parts]))

    def __getitem__(self, index: Any) -> "Series":
        return Series(self.values[index], self.present[index])

    def reshape(self, *shape: int) -> "Series":
        return Series(self.values.reshape(*shape), self.present.reshape(shape))

    def replaced(self, index: Any, other: "Series") -> "Series":
        present = self.present.copy()
        present[index] = other.present
        return Series(self.values.replaced(index, other.values), present)

    def times(self, factor: Operand) -> "Series":
        return Series(self.values * factor, self.present)

    def only(self, mask: Mask) -> "Series":
        """Missing outside the mask."""
        return Series(where(mask, self.values, 0), self.present & mask)

    def filled(self, fallback: "Series") -> "Series":
        """This series, with its gaps taken from another."""
        if not fallback.present.any():
            return self
        return Series(where(self.present, self.values, fallback.values), self.present | fallback.present)

    def gaps(self) -> list[int]:
        """The numbers of the missing blocks of a single day."""
        return (np.flatnonzero(~self.present) + 1).tolist()

    def texts(self) -> list[str | None]:
        """Decimal text, with None for a gap; flattened."""
        return [text if there else None for text, there in zip(self.values.texts(), self.present.flat, strict=True)]

    def resampled(self, minutes: int, wanted: int, measure: Measure) -> "Series":
        """At another block length. Energy cannot be divided among shorter blocks, so it comes back missing."""
        if minutes == wanted:
            return self
        shape = (*self.present.shape[:-1], blocks_per_day(wanted))
        if wanted < minutes:
            times = minutes // wanted
            spread = Series(self.values.repeat(times), np.repeat(self.present, times, -1))
            return spread if measure == "mean" else Series.missing(shape)
        count = wanted // minutes
        total = self.values.reshape(*shape, count).sum(-1)
        if measure == "mean":
            total = total.divide(count, total.scale + _MEAN_PLACES).trimmed()
        return Series.of(total).only(np.asarray(self.present.reshape(*shape, count).all(-1)))


def pack(minutes: int, channels: Mapping[str, Series]) -> list[bytes]:
    """Packs each row of `[days, blocks]` channels. A channel with no value in a row is left out of it."""
    parts: list[list[bytes]] = [[] for _ in next(iter(channels.values())).present]
    for name in sorted(channels):
        series = channels[name]
        if not series.present.any():
            continue
        units = np.where(series.present, series.values.units, 0)
        scales = np.full(len(units), series.values.scale)
        rows = np.arange(len(units))
        for _ in range(series.values.scale):
            # The first block rules out most rows, at a small part of the cost.
            rows = rows[units[rows, 0] % 10 == 0]
            rows = rows[~np.any(units[rows] % 10 != 0, axis=1)]
            units[rows] //= 10
            scales[rows] -= 1
        if Fixed(units).units.dtype != np.int64:
            raise InputError(f"A day's {name} values need more than 18 digits between them. Use fewer decimal places.")
        cells = np.empty(len(units), _layout(units.shape[1]))
        cells["scale"], cells["units"] = scales, np.where(series.present, units.astype(np.int64, copy=False), _MISSING)
        data, width = cells.tobytes(), cells.itemsize
        label = bytes([len(name)]) + name.encode("ascii")
        for row in np.flatnonzero(series.present.any(axis=1)).tolist():
            parts[row].append(label + data[row * width : (row + 1) * width])
    return [_HEAD.pack(FORMAT, minutes, len(row)) + b"".join(row) for row in parts]


def _layout(blocks: int) -> np.dtype[np.void]:
    return np.dtype([("scale", "u1"), ("units", "<i8", (blocks,))])


@lru_cache(maxsize=64)
def _width(minutes: int) -> int:
    return 8 * blocks_per_day(minutes)


def _head(packed: bytes) -> tuple[int, int]:
    version, minutes, count = _HEAD.unpack_from(packed)
    if version != FORMAT:
        raise SldcError(f"A stored series has format {version}, which needs a later release.")
    return minutes, count


def _channels(packed: bytes) -> tuple[int, dict[str, bytes]]:
    """Each channel is its scale and then its cells."""
    minutes, count = _head(packed)
    found, at = {}, _HEAD.size
    for _ in range(count):
        end = at + 1 + packed[at]
        found[packed[at + 1 : end].decode("ascii")] = packed[end : end + 1 + _width(minutes)]
        at = end + 1 + _width(minutes)
    return minutes, found


def _channel(packed: bytes, name: bytes) -> tuple[int, bytes | None]:
    """One of `_channels`, without the cost of the others."""
    minutes, count = _head(packed)
    at, width = _HEAD.size, 1 + _width(minutes)
    for _ in range(count):
        end = at + 1 + packed[at]
        if packed[at + 1 : end] == name:
            return minutes, packed[end : end + width]
        at = end + width
    return minutes, None


def unpack(packed: bytes) -> tuple[int, dict[str, Series]]:
    """One day: its block length and its channels."""
    minutes, found = _channels(packed)
    return minutes, {name: _decoded([channel])[0] for name, channel in found.items()}


def unpack_channel(days: Sequence[bytes | None], name: str, minutes: int, measure: Measure) -> Series:
    """One channel of many packed days as `[days, blocks]`; None, or a day without the channel, is all missing."""
    by_length: dict[int, dict[int, bytes]] = {}
    label = name.encode()
    for row, packed in enumerate(days):
        if packed is not None:
            length, found = _channel(packed, label)
            if found:
                by_length.setdefault(length, {})[row] = found
    result = Series.missing((len(days), blocks_per_day(minutes)))
    for length, rows in by_length.items():
        series = _decoded(list(rows.values())).resampled(length, minutes, measure)
        result = series if len(rows) == len(days) else result.replaced(list(rows), series)
    return result


def _decoded(channels: Sequence[bytes]) -> Series:
    rows = np.frombuffer(b"".join(channels), _layout(len(channels[0]) // 8))
    units, scales = rows["units"].astype(np.int64), rows["scale"]
    present = units != _MISSING
    units[~present] = 0
    scale = int(scales.max())
    if scales.min() == scale:
        return Series(Fixed(units, scale), present)
    factors = np.array([[10 ** (scale - own)] for own in scales.tolist()], dtype=object)
    return Series(Fixed(units) * Fixed(factors, scale), present)
