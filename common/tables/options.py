"""Import options: things that a file does not say, such as its unit or the order of its dates.

The portal's form, the API and the flags of `sldc import` are all built from this list.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from common.calc.blocks import BLOCK_LENGTHS
from common.errors import InputError
from common.tables import values

Options = Mapping[str, str]
NO_OPTIONS: Options = {}
UNITS = {"wh": "Wh", "kwh": "kWh", "mwh": "MWh", "kw": "Average kW", "mw": "Average MW"}


@dataclass(frozen=True)
class Option:
    name: str
    label: str
    help: str
    choices: Mapping[str, str] = field(default_factory=dict)
    kind: Literal["text", "date", "flag"] = "text"
    # A saved column mapping keeps it, because it is the same in every file of one layout.
    of_layout: bool = False
    # The kind of data whose values it decides. An import of such data that makes no use of the option is refused.
    about: str = ""

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")


OPTIONS = {
    option.name: option
    for option in (
        Option(
            "frequency_scale",
            "Frequency scale",
            "What one step of a meter dump's frequency code is worth, in Hz.",
            {"0.01": "0.01: Hz = 49.5 + code / 100", "0.02": "0.02: Hz = 49 + code / 50, on older meters"},
            about="meter dumps",
        ),
        Option("unit", "Unit", "Of a load survey that does not state it.", UNITS, of_layout=True, about="readings"),
        Option(
            "stamps",
            "Time stamps",
            "Which end of its interval a time marks.",
            {"start": "The start", "end": "The end"},
            of_layout=True,
        ),
        Option(
            "minutes",
            "Block length",
            "Of a table that has no minutes column.",
            {str(length): f"{length} minutes" for length in BLOCK_LENGTHS},
            of_layout=True,
        ),
        Option(
            "multiplier",
            "Multiplier",
            "Whether a load survey's values already include the CT and PT ratios.",
            {"excluded": "Not included: as the meter reads", "included": "Already included"},
            of_layout=True,
            about="readings",
        ),
        Option(
            "positive",
            "Positive direction",
            "Which of a load survey's import and export counts as positive.",
            {"export": "Export", "import": "Import"},
            of_layout=True,
            about="readings",
        ),
        Option(
            "values",
            "Values",
            "Whether a load survey gives each block's own energy, or the readings of a register.",
            {"block": "Each block's own energy", "cumulative": "Cumulative register readings"},
            of_layout=True,
            about="readings",
        ),
        Option(
            "accept_unusual",
            "Accept unusual readings",
            "Load a survey although it is far from its meter's recent level, its check meter or its own demand.",
            kind="flag",
        ),
        Option("meter", "Meter", "Of a load survey that does not name it.", about="readings"),
        Option("entity", "Entity", "Of a regional account that does not name it.", about="published inputs"),
        Option(
            "from_date",
            "Applies from",
            "The first day of MASTER.DAT and FICTMTRS.CFG.",
            kind="date",
            about="meter masters",
        ),
        Option("date", "Date", "Of a schedule file that has none inside.", kind="date"),
        Option(
            "market",
            "Market",
            "Of an IEX workbook.",
            {"day_ahead": "Day-ahead", "real_time": "Real-time"},
            about="prices",
        ),
        Option("area", "Bid area", "Whose price to take from IEX area prices, such as W1.", about="prices"),
        Option("pool", "Pool", "Of a bank statement that has no pool column, such as ui or reactive."),
        Option(
            "dates",
            "Order of dates",
            "Day first, unless you say otherwise.",
            {"day_first": "Day first", "month_first": "Month first"},
            of_layout=True,
        ),
        Option(
            "decimal",
            "Decimal mark",
            "A point, unless you say otherwise.",
            {"point": "Point: 1,234.5", "comma": "Comma: 1.234,5"},
            of_layout=True,
        ),
        Option("encoding", "Encoding", "Of text that is neither Unicode nor Windows-1252, such as cp1251."),
        Option("mapping", "Column mapping", "A saved mapping, for a layout that is not recognised."),
        Option(
            "skip_faulty",
            "Leave out faulty entries",
            "Load the rest without broken formulas, placeholder meters and the dumps of unregistered meters.",
            kind="flag",
        ),
    )
}


def question(name: str, message: str, problems: list[str] | None = None) -> InputError:
    """Builds an error that the user can resolve by setting the named option."""
    option = OPTIONS[name]
    *others, last = option.choices or [""]
    answers = f" to {', '.join(others)} or {last}" if others else ""
    return InputError(f'{message} Set "{option.label}" ({option.flag}){answers}.', problems or (), field=name)


def checked(given: Mapping[str, object]) -> dict[str, str]:
    """Options as text, without those left blank. A date becomes `2025-07-28` and a set flag `yes`."""
    found = {}
    for name, value in given.items():
        if name not in OPTIONS:
            raise InputError(f"There is no option {name[:40]!r}. The options are {', '.join(OPTIONS)}.")
        option, text = OPTIONS[name], "" if value is None else values.clean(str(value))
        try:
            if text and option.kind == "flag":
                text = "yes" if values.flag(text) else ""
            elif text and option.kind == "date":
                text = values.day(text).isoformat()
            elif text and option.choices:
                text = values.choice(text, list(option.choices))
            elif text:
                text = values.text(text, 100)
        except ValueError as error:
            raise InputError(f"{option.label}: {text[:40]!r} {error}.", field=name) from None
        if text:
            found[name] = text
    return found
