"""A document as a PDF. The text reaches Typst as JSON, never as markup."""

import json
import math
import re
from collections.abc import Iterator
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import Any

import fontpkg
import typst

from common.calc import heat_map
from common.calc.document import Document
from common.documents.printed import printed

CONTENT_TYPE = "application/pdf"
LONG_ROWS, BAND_ROWS = 300, 8
# A column of text longer than this may wrap.
WORDY = 16
_UNBROKEN = re.compile(r"\S{24}")


@cache
def _fonts() -> typst.Fonts:
    folders = [str(Path(fontpkg.path(family)).parent) for family in ("Noto Sans", "Noto Sans Devanagari")]
    return typst.Fonts(include_system_fonts=False, include_embedded_fonts=False, font_paths=folders)


def _set(cell: dict[str, Any]) -> str:
    text: str = cell["text"]
    if cell["figure"]:
        return text.replace("-", "−")
    # Codes and hashes have no spaces, so they are given places to break.
    return _UNBROKEN.sub("\\g<0>\u200b", text) if len(text) >= 24 else text


def _banded(rows: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    """Several lines to a row of the table, since Typst's time goes by the cell."""
    for is_strong, group in groupby(rows, lambda row: row["strong"]):
        own = [row["cells"] for row in group]
        for start in range(0, len(own), BAND_ROWS):
            first, *others = zip(*own[start : start + BAND_ROWS], strict=True)
            # An entity's code need only stand once beside its days.
            columns = [first[:1] if len(set(first)) == 1 else first, *others]
            yield {"strong": is_strong, "cells": ["\n".join(text or "\xa0" for text in column) for column in columns]}


def _widened(least: list[int], whole: list[int], wordy: list[float], spare: int) -> list[float]:
    """The words take the spare room until they fit on one line. Only then do the headings get any."""
    needed = [most - width if weight else 0 for width, most, weight in zip(least, whole, wordy, strict=True)]
    if sum(needed) >= spare:
        return [width + spare * weight / sum(wordy) for width, weight in zip(least, wordy, strict=True)]
    # The 1 leaves something to share by when every heading fits already.
    wanted = [most - width - more + 1 for width, most, more in zip(least, whole, needed, strict=True)]
    left = (spare - sum(needed)) / sum(wanted)
    return [width + more + left * want for width, more, want in zip(least, needed, wanted, strict=True)]


def _laid_out(grid: dict[str, Any], room: int) -> dict[str, Any]:
    """`room` is the page's width in characters. A column with no share of it takes what it needs."""
    rows = [{"strong": row["strong"], "cells": list(map(_set, row["cells"]))} for row in grid["rows"]]
    if not rows:
        return grid
    longest = [max(map(len, column)) for column in zip(*(row["cells"] for row in rows), strict=True)]
    columns = list(zip(longest, grid["headings"], strict=True))
    wordy = [math.sqrt(length) if length > WORDY and not heading["figure"] else 0 for length, heading in columns]
    least = [
        2 + (WORDY if weight else max([length, *map(len, heading["text"].split())]))
        for (length, heading), weight in zip(columns, wordy, strict=True)
    ]
    spare = (room * 8 // 7 if len(columns) > 8 else room) - sum(least)
    if any(wordy) and spare >= 0:
        # Left to themselves, long headings would stay on one line and squeeze the words out.
        whole = [2 + max(length, len(heading["text"])) for length, heading in columns]
        return {**grid, "rows": rows, "shares": _widened(least, whole, wordy, spare)}
    # The lines of a band would fall out of step if any cell had to wrap.
    if len(rows) > LONG_ROWS and spare >= 0:
        return {**grid, "rows": list(_banded(rows)), "shares": least, "banded": True}
    return {**grid, "rows": rows, "shares": [None] * len(columns)}


def render_pdf(document: Document) -> bytes:
    whole, room = printed(document), 160 if document.landscape else 108
    for number, section in enumerate(whole["sections"]):
        section["new_page"] = number > 0 and any(len(grid["rows"]) > LONG_ROWS for grid in section["grids"])
        section["grids"] = [_laid_out(grid, room) for grid in section["grids"]]
    whole["heat_map"] = document.heat_map and heat_map.drawn(document.heat_map)
    whole["letter"] = document.letter and vars(document.letter)
    layout = Path(__file__).with_name("layout.typ").read_bytes()
    # As a file and not as `sys_inputs`, so that Typst can reuse what it laid out for the last document.
    project: Any = {"main.typ": layout, "document.json": json.dumps(whole).encode()}
    return typst.compile(project, font_paths=_fonts(), pdf_tags=False)
