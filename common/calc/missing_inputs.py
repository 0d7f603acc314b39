"""Collects everything that a calculation lacks, so that the user learns of it all at once."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from common.calc.blocks import describe_blocks
from common.calc.fixed import Mask
from common.errors import MissingInput


class MissingInputs:
    """A list of missing inputs that grows as they are found. `stop_if_any` raises them all in one error."""

    def __init__(self) -> None:
        self.found: dict[str, None] = {}

    def add(self, *messages: str) -> None:
        self.found.update(dict.fromkeys(messages))

    def blocks(self, what: str, day: date, missing: Mask) -> None:
        """Notes one day's missing blocks, as in "No schedule for D1 on 2025-07-28, blocks 1-4"."""
        if missing.any():
            where = "the whole day" if missing.all() else describe_blocks(np.flatnonzero(missing) + 1)
            self.add(f"No {what} on {day}, {where}")

    def rows(self, what: str, subjects: Sequence[str], day: date, missing: Mask) -> None:
        """Notes the missing blocks of several subjects, from a mask of `[subjects, blocks]`."""
        for row in np.flatnonzero(np.asarray(missing.any(axis=1))).tolist():
            self.blocks(f"{what} for {subjects[row]}", day, missing[row])

    def stop_if_any(self, what: str) -> None:
        if self.found:
            raise MissingInput(f"{what} cannot be computed, because input is missing or contradictory:", self.found)
