"""Finds what a rulebook says of open access that could not be applied."""

from collections.abc import Iterator

from registry.calc.rulebook import Rulebook
from settlement.accounts.open_access.provisions import Banking, SetOff


def _faults(rulebook: Rulebook) -> Iterator[str]:
    if rulebook.members(Banking) and SetOff.key not in rulebook.timelines:
        yield f"{Banking.key}: it cannot be applied without {SetOff.key}. Add it, or take the whole section by [parts]"


RULEBOOK_FAULTS = [_faults]
