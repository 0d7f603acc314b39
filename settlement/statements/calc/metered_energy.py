"""Checks the energy that an account used against the readings that were frozen with it."""

from datetime import date

import numpy as np

from common.calc.blocks import describe_blocks
from common.calc.fixed import Fixed
from metering.calc import trace
from settlement.statements.calc.account import FrozenReadings, Mismatch


def require_supported(frozen_readings: FrozenReadings, code: str, day: date, mwh: Fixed) -> None:
    """Raises `Mismatch` unless the day's readings give `mwh`. Actuals given ready-made have no readings, and pass."""
    traced = frozen_readings.traces.get(day)
    if traced and traced.formula and (wrong := ~trace.recompute(traced).equals(mwh)).any():
        blocks = describe_blocks(np.flatnonzero(wrong) + 1)
        raise Mismatch(f"The readings of {code} do not give its actual energy on {day}, {blocks}.")
