"""Turns what beneficiaries owe each station into an account's lines."""

from collections.abc import Iterable, Mapping

from settlement.calc.account import NIL, Line
from settlement.calc.compensation.inputs import Billed


def lines_of(stations: Iterable[str], bills: Iterable[Billed], names: Mapping[str, str]) -> list[Line]:
    """Beneficiaries pay their stations, so the lines add up to nothing and the pool holds nothing."""
    amounts = dict.fromkeys(stations, NIL)
    for bill in bills:
        amounts[bill.beneficiary] = amounts.get(bill.beneficiary, NIL) + bill.amount
        amounts[bill.station] = amounts.get(bill.station, NIL) - bill.amount
    return [Line(code, names.get(code, code), amounts[code], amounts[code]) for code in sorted(amounts)]


def holder(code: str, station: str) -> str:
    """A beneficiary as statements name it."""
    return "Pseudo beneficiary" if code == station else code
