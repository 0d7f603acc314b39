"""Turns what beneficiaries owe each station into an account's lines."""

from collections.abc import Iterable, Mapping

from settlement.accounts.compensation.calc.inputs import CompensationBill
from settlement.statements.calc.account import NIL, Line


def lines_of(stations: Iterable[str], bills: Iterable[CompensationBill], names: Mapping[str, str]) -> list[Line]:
    """Beneficiaries pay their stations, so the lines add up to nothing and the pool holds nothing."""
    amounts = dict.fromkeys(stations, NIL)
    for bill in bills:
        amounts[bill.beneficiary] = amounts.get(bill.beneficiary, NIL) + bill.amount
        amounts[bill.station] = amounts.get(bill.station, NIL) - bill.amount
    return [Line(code, names.get(code, code), amounts[code], amounts[code]) for code in sorted(amounts)]


def holder(code: str, station: str) -> str:
    """A beneficiary as statements name it."""
    return "Pseudo beneficiary" if code == station else code
