"""Block values that may have gaps, and the packed form of one day of them.

Packed format 2, little-endian. The header is the format (1 byte), the block length in minutes (2) and the header's own
length (2); then for each channel in name order the name's length (1), the name, the decimal scale (1) and the bytes to
a value (1). Each channel's values follow, an integer to a block, of 1, 2, 4 or 8 bytes. The lowest integer of that size
marks a missing value. The least scale and size are used, so equal values always pack to equal bytes.

Format 1 is still read: the format, the block length and the number of channels (1); then for each channel the name's
length, the name, the scale and 8 bytes to a block.
"""

import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce
from operator import add, and_
from typing import Any, Literal, NamedTuple

import numpy as np

from common.calc.blocks import blocks_per_day
from common.calc.fixed import Fixed, Indices, Mask, Operand, where
from common.errors import InputError, SldcError

FORMAT = 2
_HEAD, _HEAD_1 = struct.Struct("<BHH"), struct.Struct("<BHB")
_WIDTHS = np.array([1, 2, 4, 8])
_LARGEST = np.array([2 ** (8 * width - 1) - 1 for width in _WIDTHS.tolist()])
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
        """Builds a series from a Fixed, or from nested lists in which None is a missing value."""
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
        """Returns a copy in which the values outside the mask are missing."""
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
        # NumPy is slow to add along an axis as short as `count`.
        parts = [self[..., first::count] for first in range(count)]
        total, present = reduce(add, (one.values for one in parts)), reduce(and_, (one.present for one in parts))
        if measure == "mean":
            total = total.divide(count, total.scale + _MEAN_PLACES).trimmed()
        return Series(total, present) if present.all() else Series.of(total).only(present)


def pack(minutes: int, channels: Mapping[str, Series]) -> list[bytes]:
    """Packs each row of `[days, blocks]` channels. A channel with no value in a row is left out of it."""
    count = len(next(iter(channels.values())).present)
    given = {name: _trimmed(name, one) for name, one in sorted(channels.items()) if one.present.any()}
    # Rows with the same scales and widths share a header, and are packed together.
    shapes = zip(*(one.shapes.tolist() for one in given.values()), strict=True) if given else [()] * count
    groups: dict[tuple[int, ...], list[int]] = {}
    for row, shape in enumerate(shapes):
        groups.setdefault(shape, []).append(row)
    packed = [b""] * count
    for shape, rows in groups.items():
        labels, cells = b"", []
        for (name, one), own in zip(given.items(), shape, strict=True):
            scale, width = divmod(own, 256)
            if width:
                labels += bytes([len(name)]) + name.encode("ascii") + bytes([scale, width])
                narrow = one.units[rows].astype(f"<i{width}", order="C")
                narrow[~one.present[rows]] = np.iinfo(narrow.dtype).min
                cells.append(narrow.view(np.uint8))
        head = np.frombuffer(_HEAD.pack(FORMAT, minutes, _HEAD.size + len(labels)) + labels, np.uint8)
        whole = np.hstack([np.tile(head, (len(rows), 1)), *cells])
        for row, data in zip(rows, whole.view(f"V{whole.shape[1]}").ravel().tolist(), strict=True):
            packed[row] = data
    return packed


class _Trimmed(NamedTuple):
    units: Indices
    present: Mask
    # Each row's scale times 256, plus its width; or 0 if it has no value.
    shapes: Indices


def _trimmed(name: str, series: Series) -> _Trimmed:
    """Each row at the least scale that holds it."""
    units = series.values.units if series.present.all() else np.where(series.present, series.values.units, 0)
    scales, rows = np.full(len(units), series.values.scale), np.arange(len(units))
    for _ in range(series.values.scale):
        # The first block rules out most rows, at a small part of the cost.
        rows = rows[units[rows, 0] % 10 == 0]
        rows = rows[~np.any(units[rows] % 10 != 0, axis=1)]
        if not len(rows):
            break
        units = units.copy() if units is series.values.units else units
        units[rows] //= 10
        scales[rows] -= 1
    if (units := Fixed(units).units).dtype != np.int64:
        raise InputError(f"A day's {name} values need more than 18 digits between them. Use fewer decimal places.")
    widths = _WIDTHS[np.searchsorted(_LARGEST, np.maximum(units.max(axis=1), -units.min(axis=1)))]
    return _Trimmed(units, series.present, (scales * 256 + widths) * series.present.any(axis=1))


class _Place(NamedTuple):
    """Where a channel lies in a packed day."""

    minutes: int
    scale: int
    width: int
    start: int
    end: int


def _header(packed: bytes) -> bytes:
    """All that the places of a day's channels depend on."""
    return packed[: packed[3] | packed[4] << 8] if packed[0] == FORMAT else packed


@lru_cache(maxsize=1024)
def _places(header: bytes) -> dict[str, _Place]:
    version, minutes, _ = _HEAD_1.unpack_from(header)
    if version > FORMAT:
        raise SldcError(f"A stored series has format {version}, which needs a later release.")
    found, blocks = {}, blocks_per_day(minutes)
    at, start = (_HEAD.size, len(header)) if version == FORMAT else (_HEAD_1.size, 0)
    while at < len(header):
        end = at + 1 + header[at]
        name, scale = header[at + 1 : end].decode("ascii"), header[end]
        if version == FORMAT:
            width, at = header[end + 1], end + 2
        else:
            width, start, at = 8, end + 1, end + 1 + 8 * blocks
        found[name] = _Place(minutes, scale, width, start, start + width * blocks)
        start += width * blocks
    return found


def _decoded(days: Sequence[bytes], place: _Place) -> Series:
    _, scale, width, start, end = place
    cells = np.frombuffer(b"".join([day[start:end] for day in days]), f"<i{width}").reshape(len(days), -1)
    present = cells != np.iinfo(cells.dtype).min
    return Series(Fixed((cells * present).astype(np.int64, copy=False), scale), present)


def unpack(packed: bytes) -> tuple[int, dict[str, Series]]:
    """One day: its block length and its channels."""
    channels = {name: _decoded([packed], place)[0] for name, place in _places(_header(packed)).items()}
    return _HEAD_1.unpack_from(packed)[1], channels


def repacked(packed: bytes) -> bytes:
    """Converts a packed day to today's format, so that it can be compared byte for byte with a new one."""
    if packed[0] == FORMAT:
        return packed
    minutes, channels = unpack(packed)
    return pack(minutes, {name: one[None] for name, one in channels.items()} or {"": Series.missing((1, 1))})[0]


def unpack_channel(days: Sequence[bytes | None], name: str, minutes: int, measure: Measure) -> Series:
    """One channel of many packed days as `[days, blocks]`; None, or a day without the channel, is all missing."""
    by_header: dict[bytes, list[int]] = {}
    for row, packed in enumerate(days):
        if packed is not None:
            by_header.setdefault(_header(packed), []).append(row)
    by_place: dict[_Place, list[int]] = {}
    for header, rows in by_header.items():
        if place := _places(header).get(name):
            by_place.setdefault(place, []).extend(rows)
    parts = [
        (rows, _decoded([days[row] or b"" for row in rows], place).resampled(place.minutes, minutes, measure))
        for place, rows in ((place, sorted(rows)) for place, rows in by_place.items())
    ]
    if parts and len(parts[0][0]) == len(days):
        return parts[0][1]
    scale = max((part.values.scale for _, part in parts), default=0)
    scaled, shape = [part.values.at_scale(scale) for _, part in parts], (len(days), blocks_per_day(minutes))
    units, present = np.zeros(shape, np.result_type(np.int64, *scaled)), np.zeros(shape, dtype=bool)
    for (rows, part), own in zip(parts, scaled, strict=True):
        units[rows], present[rows] = own, part.present
    return Series(Fixed(units, scale), present)
