"""`MASTER.DAT`, which places meters, and `FICTMTRS.CFG`, which defines computed points."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from common.errors import InputError
from common.tables import values
from common.tables.spec import CODE_LENGTH

_TARGET = re.compile(r"\s{0,2}\d+\s+\+?\s*\(([^()]+)\)\s*([A-Za-z]+\s?\d*)?\s*")
_PLACEHOLDER = re.compile(r"X{3}", re.IGNORECASE)


@dataclass(frozen=True)
class MasterRow:
    place: str
    location: str
    meter: str
    ct_ratio: Decimal
    pt_ratio: Decimal

    @property
    def fault(self) -> str | None:
        if _PLACEHOLDER.search(self.meter):
            return f"{self.meter} at {self.location} is a placeholder, not a meter"
        if self.ct_ratio <= 0 or self.pt_ratio <= 0:
            return f"the ratios of {self.meter} at {self.location} must be above zero"
        return None


@dataclass(frozen=True)
class Definition:
    place: str
    point: str
    text: str


def _lines(name: str, text: str) -> Iterator[tuple[str, str]]:
    for number, line in enumerate(text.split("\n"), 1):
        if line.strip("-= \t\f\xa0"):
            yield f"{name}, line {number}", line


def _code(place: str, text: str) -> str:
    try:
        return values.text(values.clean(text), CODE_LENGTH)
    except ValueError as error:
        raise InputError(f"{place}: {text[:40]!r} {error}.") from None


def read_master(name: str, text: str) -> list[MasterRow]:
    """A heading, then location, meter, CT ratio, PT ratio and free text."""
    rows: list[MasterRow] = []
    for place, line in _lines(name, text):
        cells = line.split()
        if not rows and not any(letter.isdigit() for letter in "".join(cells[:4])):
            continue
        if len(cells) < 4:
            raise InputError(f"{place}: a line needs a location, a meter, a CT ratio and a PT ratio.")
        ratios = []
        for what, cell in zip(("CT", "PT"), cells[2:4], strict=True):
            try:
                ratios.append(values.number(cell))
            except ValueError as error:
                raise InputError(f"{place}: the {what} ratio {cell[:40]!r} {error}.") from None
        rows.append(MasterRow(place, _code(place, cells[0]), _code(place, cells[1]), *ratios))
    if not rows:
        raise InputError(f"{name}: the file lists no meter.")
    return rows


def read_definitions(name: str, text: str) -> list[Definition]:
    """The formulas between START and END, as text. The count of terms in a tag is too often wrong to be used."""
    lines = list(_lines(name, text))
    # The Eastern Region's file has FSTART.
    words = [line.strip().upper().removeprefix("F") for _, line in lines]
    if "START" not in words or "END" not in words[words.index("START") :]:
        raise InputError(f"{name}: the formulas must lie between a line START and a line END. Is the file whole?")
    start = words.index("START")
    end = words.index("END", start)
    if stray := [place for place, line in lines[:start] + lines[end:] if _TARGET.fullmatch(line)]:
        raise InputError(f"{stray[0]}: this formula lies outside START and END.")
    found: list[tuple[str, str, list[str]]] = []
    for place, line in lines[start + 1 : end]:
        if target := _TARGET.fullmatch(line.rstrip()):
            found.append((place, _code(place, target[1]), []))
        elif found:
            found[-1][2].append(line)
        else:
            raise InputError(f"{place}: a formula must open with its serial and its point, as in 01 (KO-91) M12.")
    return [Definition(place, point, values.clean(" ".join(terms))) for place, point, terms in found]
