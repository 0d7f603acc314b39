"""Names the rates and prices that a week lacks, and the tables that it draws on."""

from datetime import date

import numpy as np

from common.calc.blocks import Period
from common.calc.fixed import Indices, Mask
from common.calc.missing_inputs import MissingInputs
from registry.calc.provisions.ui import Matching, Mechanism
from registry.calc.rulebook import Rulebook
from settlement.accounts.deviation.calc.inputs import Prices


def note_missing_prices(prices: Prices, rows: Indices, day: date, lacking: Mask, missing: MissingInputs) -> None:
    """Names the columns of the prices table that leave those members' blocks without a normal rate."""
    for name in ("day_ahead", "real_time", "ancillary"):
        absent = lacking & ~getattr(prices, name).present[rows]
        missing.blocks(f"{name}_paise_per_kwh in table prices", day, np.asarray(absent.any(axis=0)))


def input_tables(rulebook: Rulebook, period: Period) -> list[str]:
    is_dsm = any((rule := rulebook.find(Mechanism, day)) and rule.pricing == "dsm" for day in period.days)
    is_matched = any((matching := rulebook.find(Matching, day)) and matching.applies for day in period.days)
    return ["readings", "frequency", "schedules", *["prices"] * is_dsm, *["regional"] * is_matched]
