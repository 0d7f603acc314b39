"""Holds a column of cells, as Python strings or, for speed, as fixed-width bytes sliced from the file's text."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from common.calc.batches import in_chunks
from common.calc.codes import Codes, factorized, narrowest
from common.calc.fixed import Mask

# Wider cells would waste more memory than their speed is worth.
_WIDEST = 64
_WORD = 8
# Few enough that the working arrays stay in the processor's cache.
CHUNK_ROWS = 131_072
_LOW_BYTES = np.array([256**count - 1 for count in range(_WORD + 1)], dtype="<u8")


class Utf8Text:
    """UTF-8 text from which many pieces are cut at once."""

    def __init__(self, content: bytes) -> None:
        self.content = content
        self.bytes = np.frombuffer(content, dtype=np.uint8)

    def cut(self, starts: NDArray[Any], ends: NDArray[Any]) -> NDArray[Any]:
        lengths = ends - starts
        longest = int(lengths.max(initial=1))
        words = -(-longest // _WORD)
        last = len(self.content) - words * _WORD
        if words * _WORD > _WIDEST or last < 0:
            pieces = [
                self.content[start:end].decode() for start, end in zip(starts.tolist(), ends.tolist(), strict=True)
            ]
            return np.array(pieces, dtype=object)
        # Whole words are read at each position, and the bytes past the piece's end are cleared.
        at = np.ndarray(last + 1, f"S{words * _WORD}", self.content, strides=(1,))
        cells = at[np.minimum(starts, last, dtype=np.intp)]
        packed, shortest = cells.view("<u8").reshape(len(cells), words), int(lengths.min(initial=longest))
        for word in range(shortest // _WORD, words):
            kept = longest if shortest == longest else lengths
            packed[:, word] &= _LOW_BYTES.take(kept - word * _WORD, mode="clip")
        for index in np.flatnonzero(starts > last).tolist():
            cells[index] = self.content[starts[index] : ends[index]]
        return cells


class LazyCells:
    """A column that is sliced from the text only as it is read, since a large file's columns would fill memory.

    `before` and `after` are the positions of the delimiters on either side of each cell.
    """

    def __init__(self, text: Utf8Text, before: NDArray[Any], after: NDArray[Any], skips_space: bool) -> None:
        self._text, self._before, self._after, self._skips_space = text, before, after, skips_space

    def __len__(self) -> int:
        return len(self._before)

    def __getitem__(self, rows: Any) -> Any:
        if isinstance(rows, int | np.integer):
            return self[[rows]][0]
        starts = self._before[rows] + 1
        if self._skips_space:
            starts += self._text.bytes[starts] == ord(" ")
        return self._text.cut(starts, np.ascontiguousarray(self._after[rows]))

    def among(self, rows: Any) -> "LazyCells":
        return LazyCells(self._text, self._before[rows], self._after[rows], self._skips_space)

    def might_equal(self, text: bytes, rows: slice) -> Mask:
        """Marks the cells whose length allows them to equal the text, without slicing them out."""
        spare = self._after[rows] - self._before[rows] - (1 + len(text))
        return np.asarray((spare == 0) | (spare == int(self._skips_space)))


Cells: TypeAlias = NDArray[Any] | LazyCells


def among(cells: Cells, rows: Any) -> Cells:
    return cells.among(rows) if isinstance(cells, LazyCells) else cells[rows]


def text_of(cell: str | bytes) -> str:
    return cell.decode() if isinstance(cell, bytes) else cell


def equal_to(cells: Cells, text: str) -> Mask:
    if not isinstance(cells, LazyCells):
        return np.asarray(cells == (text.encode() if cells.dtype.kind == "S" else text))

    def equal(rows: slice) -> Mask:
        found = cells.might_equal(text.encode(), rows)
        at = np.flatnonzero(found)
        found[at] = equal_to(cells[at + rows.start], text)
        return found

    return np.concatenate(list(in_chunks(equal, len(cells), CHUNK_ROWS)))


def distinct(cells: Cells) -> tuple[Codes, list[str]]:
    """Returns each cell's index into the distinct texts, and those texts in order of first appearance."""
    index: dict[str, int] = {}
    parts = []
    for codes, texts in in_chunks(lambda rows: _distinct(cells[rows]), len(cells), CHUNK_ROWS):
        own = [index.setdefault(text, len(index)) for text in texts]
        parts.append(np.array(own, narrowest(len(index))).take(codes))
    return np.concatenate(parts), list(index)


def _distinct(cells: NDArray[Any]) -> tuple[Codes, list[str]]:
    if cells.dtype.kind != "S":
        texts = cells.tolist()
        index = {text: code for code, text in enumerate(dict.fromkeys(texts))}
        return np.fromiter(map(index.__getitem__, texts), np.intp, len(texts)), list(index)
    words = np.ascontiguousarray(cells).view("<u8").reshape(len(cells), cells.itemsize // _WORD)
    codes, firsts = factorized(*words.T)
    return codes, [cell.decode() for cell in cells[firsts].tolist()]
