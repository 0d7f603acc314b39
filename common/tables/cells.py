"""A column of cells: Python strings, or for speed fixed-width bytes cut straight out of a file's text."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from common.calc.batches import in_chunks
from common.calc.fixed import Indices, Mask

Cells = NDArray[Any]
# Wider cells would waste more memory than their speed is worth.
_WIDEST = 64
_WORD = 8
# Few enough that the working arrays stay in the processor's cache.
CHUNK_ROWS = 65_536
_LOW_BYTES = np.array([256**count - 1 for count in range(_WORD + 1)], dtype="<u8")


class Text:
    """UTF-8 text from which many pieces are cut at once."""

    def __init__(self, content: bytes) -> None:
        self.content = content
        self.bytes = np.frombuffer(content, dtype=np.uint8)

    def cut(self, starts: NDArray[Any], ends: NDArray[Any]) -> Cells:
        lengths = ends - starts
        words = -(-int(lengths.max(initial=1)) // _WORD)
        last = len(self.content) - words * _WORD
        if words * _WORD > _WIDEST or last < 0:
            pieces = [
                self.content[start:end].decode() for start, end in zip(starts.tolist(), ends.tolist(), strict=True)
            ]
            return np.array(pieces, dtype=object)
        # Eight bytes are read at each position, and those past the piece's end are cleared.
        word_at = np.ndarray(len(self.content) - _WORD + 1, "<u8", self.content, strides=(1,))
        packed = np.empty((len(starts), words), dtype="<u8")

        def fill(rows: slice) -> None:
            safe = np.minimum(starts[rows], last, dtype=np.intp)
            for word in range(words):
                kept = _LOW_BYTES.take(lengths[rows] - word * _WORD, mode="clip")
                packed[rows, word] = word_at[safe + word * _WORD] & kept

        in_chunks(fill, len(starts), CHUNK_ROWS)
        cells = packed.view(f"S{words * _WORD}").ravel()
        for index in np.flatnonzero(starts > last).tolist():
            cells[index] = self.content[starts[index] : ends[index]]
        return cells


def text_of(cell: str | bytes) -> str:
    return cell.decode() if isinstance(cell, bytes) else cell


def equal_to(cells: Cells, text: str) -> Mask:
    return np.asarray(cells == (text.encode() if cells.dtype.kind == "S" else text))


def distinct(cells: Cells) -> tuple[Indices, list[str]]:
    """Each cell's index into the distinct texts, which come in order of first appearance."""
    # Loaded here, since it would add a fifth to commands that read no table.
    import pandas as pd

    if cells.dtype.kind != "S":
        codes, texts = pd.factorize(cells)
        return codes, list(texts)
    first, *rest = np.ascontiguousarray(cells).view("<u8").reshape(len(cells), cells.itemsize // _WORD).T
    codes, found = pd.factorize(first)
    for word in rest:
        more, kinds = pd.factorize(word)
        if len(kinds) > 1:
            codes, found = pd.factorize(codes * len(kinds) + more)
    examples = np.empty(len(found), dtype=np.int64)
    examples[codes] = np.arange(len(cells))
    return codes, [cell.decode() for cell in cells[examples].tolist()]
