"""Reads load profiles from the XML of MIOS, the meter makers' Common Data Format.

Section D1 names the meter, and D4 has a day's intervals, each with parameters known by their codes.
"""

from datetime import date
from decimal import Decimal
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from common.calc.blocks import BLOCK_LENGTHS, blocks_per_day
from common.errors import InputError
from common.tables import values

MOST_BYTES = 32 * 1024 * 1024
# Active energy in each direction, in order of preference: with harmonics, unspecified, and the fundamental alone.
_ENERGY = {"import": ("P7-1-5-2-0", "P7-1-5-0-0", "P7-1-5-1-0"), "export": ("P7-1-6-2-0", "P7-1-6-0-0", "P7-1-6-1-0")}
# The power of ten that turns each unit into kWh.
_POWERS = {"k": 0, "K": 0, "kWh": 0, "KWH": 0, "kwh": 0, "M": 3, "MWh": 3, "Wh": -3}


class Interval(NamedTuple):
    """A block's kWh in each direction, or None where the file has none."""

    meter: str
    day: date
    block: int
    minutes: int
    imported: Decimal | None
    exported: Decimal | None


def _kwh(interval: Element, codes: tuple[str, ...]) -> Decimal | None:
    for code in codes:
        given = [one for one in interval.findall("PARAMETER") if one.get("PARAMCODE") == code]
        if len(given) > 1:
            raise ValueError(f"{code} is there twice")
        if given and (text := given[0].get("VALUE", "").strip()).lower() not in values.BLANKS:
            if (unit := given[0].get("UNIT", "")) not in _POWERS:
                raise ValueError(f"the unit {unit[:20]!r} of {code} is not k or M")
            try:
                return values.number(text).scaleb(_POWERS[unit])
            except ValueError as error:
                raise ValueError(f"{text[:40]!r} {error}") from None
    return None


def _intervals(name: str, meter: str, profile: Element, month_first: bool) -> list[Interval]:
    if (period := profile.get("INTERVALPERIOD", "").strip()) not in map(str, BLOCK_LENGTHS):
        raise InputError(f"{name}: an INTERVALPERIOD of {period[:20]!r} minutes is no block length.")
    found, minutes = [], int(period)
    for day in profile.findall("DAYPROFILE"):
        try:
            when = values.day(day.get("DATE", "")[:40].strip(), month_first)
        except ValueError as error:
            raise InputError(f"{name}: the DATE {day.get('DATE', '')[:40]!r} {error}.") from None
        for interval in day.findall("IP"):
            number = interval.get("INTERVAL", "").strip()[:10]
            try:
                if not (number.isdecimal() and 1 <= int(number) <= blocks_per_day(minutes)):
                    raise ValueError(f"a day has intervals 1 to {blocks_per_day(minutes)}")
                energy = (_kwh(interval, codes) for codes in _ENERGY.values())
                found.append(Interval(meter, when, int(number), minutes, *energy))
            except ValueError as error:
                raise InputError(f"{name}, {when}, interval {number!r}: {error}.") from None
    return found


def read_profiles(name: str, content: bytes, month_first: bool = False) -> list[Interval]:
    """A file that declares a document type is refused, so no entity is expanded and nothing is fetched."""
    if len(content) > MOST_BYTES:
        raise InputError(f"{name}: a CDF file may have at most {MOST_BYTES // 1024**2} MB. Export fewer days.")
    try:
        root = fromstring(content, forbid_dtd=True)
    except DefusedXmlException:
        raise InputError(f"{name}: it declares a document type or entities, which a CDF file has no need of.") from None
    except (ParseError, ValueError, LookupError) as error:
        raise InputError(f"{name}: this is not well-formed XML ({error}).") from None
    found = []
    for section in root.findall("UTILITYTYPE"):
        if not (meter := values.clean(section.findtext("D1/G1") or "")):
            raise InputError(f"{name}: it does not name its meter, in G1 of section D1.")
        found += [one for profile in section.findall("D4") for one in _intervals(name, meter, profile, month_first)]
    if not any(one.imported is not None or one.exported is not None for one in found):
        raise InputError(f"{name}: it has no load profile of active energy, in section D4.")
    if all(one.imported is None or one.exported is None for one in found):
        raise InputError(f"{name}: its load profile needs both import and export of active energy.")
    return found
