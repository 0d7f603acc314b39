"""Finds what a rulebook says of wind and solar deviation that could not be applied."""

from collections.abc import Iterator

from registry.calc.kinds import FUELS
from registry.calc.rulebook import Rulebook
from registry.calc.rulebook_faults import unknown_members
from settlement.accounts.wind_solar.provisions import DePooling, ErrorTable, RevisionLimits, WindSolarMechanism


def _faults(rulebook: Rulebook) -> Iterator[str]:
    yield from unknown_members(rulebook, RevisionLimits.key, ["general", *FUELS])
    tables, key = rulebook.members(ErrorTable), WindSolarMechanism.key
    mechanisms = [entry for _, entry in rulebook.entries() if isinstance(entry, WindSolarMechanism)]
    named = {name for one in mechanisms for name in (one.table, *(one.tables_by_fuel or {}).values())}
    for name in sorted(named - set(tables)):
        yield f"{key}: there is no table {name!r} under {ErrorTable.key}"
    if mechanisms and DePooling.key not in rulebook.timelines:
        yield f"{key}: it cannot be applied without {DePooling.key}. Add it, or take the whole section by [parts]"
    if tables and not mechanisms:
        yield f"{ErrorTable.key}: it cannot be applied without {key}. Add it, or take the whole section by [parts]"


RULEBOOK_FAULTS = [_faults]
