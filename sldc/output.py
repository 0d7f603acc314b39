"""What commands print: results on standard output, everything else on standard error."""

import json
import re
import sys
from typing import Any

from common.calc.document import Grid
from common.documents.printed import printed_grid


def _safe(text: str) -> str:
    """Users' text must not steer the terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)


def say(text: str = "") -> None:
    encoding = sys.stdout.encoding or "utf-8"
    print(_safe(text).encode(encoding, "replace").decode(encoding), flush=True)


def warn(text: str) -> None:
    print(_safe(text), file=sys.stderr, flush=True)


def print_json(value: Any) -> None:
    print(json.dumps(value, indent=1, default=str), flush=True)


def print_grid(grid: Grid) -> None:
    table = printed_grid(grid)
    rows = [table["headings"], *(row["cells"] for row in table["rows"])]
    widths = [max(len(cell["text"]) for cell in column) for column in zip(*rows, strict=True)]
    for number, row in enumerate(rows):
        cells = (
            cell["text"].rjust(n) if cell["figure"] else cell["text"].ljust(n)
            for cell, n in zip(row, widths, strict=True)
        )
        say("  ".join(cells).rstrip())
        if number == 0:
            say("  ".join("-" * width for width in widths))
