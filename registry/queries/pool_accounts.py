"""The pool accounts that the rulebooks define. The ledger keeps books for these, and names none itself."""

from datetime import date
from functools import cache

from common.errors import MissingInput
from common.tables.values import squash
from registry.calc import rulebook_text
from registry.calc.provisions.payments import PoolAccount
from registry.calc.rulebook import Rulebook
from registry.queries.rulebooks import rulebook_for


def pools_of(rulebook: Rulebook) -> dict[str, PoolAccount]:
    """Each pool's latest entry, in the order in which the rulebook gives them."""
    entries = ((key, entry) for key, timeline in rulebook.timelines.items() for entry in timeline)
    return {key.rpartition(".")[2]: entry for key, entry in entries if isinstance(entry, PoolAccount)}


@cache
def shipped_pools() -> dict[str, PoolAccount]:
    """An SLDC's own rulebook may use any of these without defining it again."""
    books = map(rulebook_text.resolve, rulebook_text.shipped_names())
    return {name: pool for book in books for name, pool in pools_of(book).items()}


def known_pools() -> dict[str, PoolAccount]:
    """The shipped pools, and those of every rulebook that the State has followed, since books outlive a change."""
    try:
        return shipped_pools() | pools_of(rulebook_for(date.min, date.max))
    except MissingInput:
        return shipped_pools()


def pool_titles() -> dict[str, str]:
    return {name: pool.title for name, pool in known_pools().items()}


def pool_spellings() -> dict[str, str]:
    """Maps each way in which a file may name a pool, without its case or punctuation, to the pool's name."""
    return {squash(one): name for name, pool in known_pools().items() for one in (*pool.aliases, name)}
