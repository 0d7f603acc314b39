"""Reads what the titles above a load survey say about its values. A rating, such as a sanctioned load, says nothing."""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal

from common.tables import values

_UNIT = r"[km]?(?:wh|varh|w)"
_OF_ENERGY = r"energy|energies|consumption"
_OF_POWER = r"demands?|power"
_OF_ANY = r"values?|readings?|figures|data|units?(?: of measure(?:ment)?)?|uom|load (?:survey|profile)"
_UNITS_STATED = re.compile(
    rf"(?:^|[;,(]\s*|\.\s+|\s-\s)(?:note\W+)?(?:all |the |block |active )*"
    rf"(?:(?P<energy>{_OF_ENERGY})|(?P<power>{_OF_POWER})|{_OF_ANY})(?: values| units?| data)?"
    rf"(?: are| is)?(?: given| shown)?[\s:=(-]+(?:in )?(?P<units>{_UNIT}(?:(?: and |[ ,/&]+){_UNIT})*)\b"
)
_RATIO = r"(?:\be?mf\b|\bm\.f\b\.?|multiplier|multipl\w+ factor|\bct\W{0,5}[pv]t\b|ratios?)"
_NO = r"\b(?:not|without|before|excl\w*)\b|[:=?-] *(?:no|n|false)\b|applied no\b"
_RATIO_STATED = re.compile(
    rf"{_RATIO}.{{0,30}}(?:applied|included|considered)|(?:appl\w+|incl\w+|excl\w+|after|before|with|without|multiplied)"
    rf"\W+(?:\w+\W+){{0,2}}{_RATIO}"
)
_SIDE_STATED = re.compile(
    r"(?:values?|readings?|energy|energies|data|scal\w+)\W+(?:\w+\W+){0,2}(primary|secondary)\b"
    r"|\b(primary|secondary) (?:values|readings|side|units)"
)
_RATIO_VALUE = re.compile(rf"(?:external |overall )?{_RATIO}[\s:=]+(\d[\d,.]*)")
_SCALE = re.compile(r"\bin (?:thousands?|lakhs?|lacs?|millions?|crores?|mus?|['’]?000s?)\b")
_MINUTES = re.compile(r"\b(5|15|30)[ -]?min")


def _statements(titles: Sequence[str]) -> Iterator[str]:
    """Each title in lower case. A label is joined to the single word or number in the cell after it."""
    for title, following in zip(titles, [*titles[1:], ""][: len(titles)], strict=True):
        is_answer = re.fullmatch(
            r"yes|no|y|n|true|false|(not )?applied|primary|secondary|[\d,.]+( ?min\w*)?|" + _UNIT, following.lower()
        )
        yield f"{title[:300]}: {following}".lower() if is_answer else title[:300].lower()


def stated_units(titles: Sequence[str], heading: str) -> set[str]:
    """The units that titles give to the values under a heading. What they say of demand is not said of energy."""
    is_power = bool(re.search(r"demand|load|power|avg|average", heading, re.IGNORECASE))
    is_energy = "energy" in heading.lower()
    found = set()
    for stated in (one for text in _statements(titles) for one in _UNITS_STATED.finditer(text)):
        if not (stated["power"] and not is_power) and not (stated["energy"] and is_power):
            units = re.findall(_UNIT, stated["units"])
            found |= {unit for unit in units if unit.endswith("h") or not (is_energy or stated["energy"])}
    return found


def stated_multiplier(titles: Sequence[str]) -> str:
    """`included` or `excluded` if titles say whether the ratios are applied, `unclear` if they say both, else blank."""
    found = set()
    for text in _statements(titles):
        if _RATIO_STATED.search(text):
            is_due = re.search(r"\b(?:to|must|should|will) be\b|^(?:please )?apply\b(?!.*\b(?:yes|y|true)$)", text)
            found.add("excluded" if is_due or re.search(_NO, text) else "included")
        elif side := _SIDE_STATED.search(text):
            found.add("included" if "primary" in side.groups() else "excluded")
    return "unclear" if len(found) > 1 else "".join(found)


def stated_ratio(titles: Sequence[str]) -> Decimal | None:
    """The multiplier itself, if a title gives it."""
    for found in filter(None, map(_RATIO_VALUE.fullmatch, _statements(titles))):
        try:
            return values.number(found[1])
        except ValueError:
            continue
    return None


def _without_figures(titles: Sequence[str]) -> list[str]:
    """A title that gives a figure of its own, such as a month's total, does not speak of the values below."""
    return [text for text in _statements(titles) if not re.search(r"[:=] *\d", text)]


def says_cumulative(titles: Sequence[str]) -> bool:
    return any(re.search(r"(?<!non-)(?<!non )(?<!not )\bcumulative\b", text) for text in _without_figures(titles))


def stated_scale(titles: Sequence[str]) -> str:
    """The words, such as `in thousands`, with which a title scales the values. Blank if there are none."""
    return next((found[0] for text in _without_figures(titles) if (found := _SCALE.search(text))), "")


def stated_minutes(titles: Sequence[str]) -> int | None:
    """The length of a block. Maximum demand has an integration period of its own, which says nothing of it."""
    for text in _statements(titles):
        if (found := _MINUTES.search(text)) and not re.search(r"demand|\bmd\b", text):
            return int(found[1])
    return None
