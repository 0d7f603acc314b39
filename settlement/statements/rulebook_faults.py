"""Refuses a rulebook's payment terms or timetable for an account that does not exist."""

from collections.abc import Iterator

from registry.calc import rulebook_text
from registry.calc.provisions.payments import PaymentTerms
from registry.calc.provisions.statements import Timetable
from registry.calc.rulebook import Rulebook
from registry.calc.rulebook_faults import unknown_members
from settlement.statements.calc.account import accounts


def _unknown_accounts(rulebook: Rulebook) -> Iterator[str]:
    # The shipped rulebooks also name what is billed without being an account, and the general timetable.
    shipped = [rulebook_text.resolve(name) for name in rulebook_text.shipped_names()]
    for kind in (PaymentTerms, Timetable):
        known = {member for book in shipped for member in book.members(kind)}
        # Loading every account takes a while, and most rulebooks add no name.
        if any(unknown_members(rulebook, kind.key, known)):
            yield from unknown_members(rulebook, kind.key, {*known, *accounts()})


RULEBOOK_FAULTS = [_unknown_accounts]
