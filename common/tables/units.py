"""Units as headings and cells write them."""

import re

from common.tables.values import squash

_SPELLINGS = {
    "pct": ("percent", "percentage"),
    "paiseperkwh": ("paisekwh", "pkwh", "paiseperunit", "paiseunit"),
    "rspermwh": ("rsmwh", "inrmwh"),
    "rsperkwh": ("rskwh", "inrkwh", "rsunit"),
    "rs": ("rupees", "inr"),
    "min": ("minutes", "mins"),
    **dict.fromkeys(("wh", "kwh", "mwh", "gwh", "mu", "kw", "mw", "gw", "varh", "kvarh", "mvarh", "hz"), ()),
    **dict.fromkeys(("kvah", "mvar", "kvar", "mva", "kv", "paise", "lakh", "crore"), ()),
}
_METERED = ("wh", "kwh", "mwh", "kw", "mw", "varh", "kvarh", "mvarh")
_UNITS = {spelling: unit for unit, others in _SPELLINGS.items() for spelling in (unit, *others)}


def unit_named(text: str) -> str | None:
    return _UNITS.get(squash(text.replace("₹", "rs")))


def split_unit(heading: str) -> tuple[str, str | None]:
    """`Net Energy (in MWh)` gives `netenergy` and `mwh`. The unit is the first or the last words."""
    words = re.findall(r"[^\W_]+", heading.replace("%", " pct ").replace("₹", " rs ").casefold())
    for count in (3, 2, 1):
        for unit, rest in ((words[-count:], words[:-count]), (words[:count], words[count:])):
            if found := _UNITS.get("".join(unit)):
                return "".join(word for word in rest if word != "in"), found
    return "".join(words), None


def split_inner_unit(heading: str) -> tuple[str, str | None]:
    """`Block Energy - kWh Import` gives `blockenergyimport` and `kwh`. It must name one unit of energy or power."""
    words = re.findall(r"[^\W_]+", heading.casefold())
    units = [word for word in words if word in _METERED]
    return "".join(word for word in words if word not in (*units, "in")), units[0] if len(units) == 1 else None
