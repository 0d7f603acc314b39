"""Finds whom the lines of a bank statement name, which were loaded before, and whether they add up."""

import re
import string
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Literal, TypeVar

T = TypeVar("T", bound=Hashable)
# Not \W, which would cut a Hindi word at each vowel sign.
_BETWEEN_WORDS = re.compile(rf"[\s{re.escape(string.punctuation)}]+")
_BALANCE_ROW = re.compile(
    r" ((opening|closing|op|cl) bal(ance)?( .*)?|(bal(ance)? )?((brought|carried) (forward|fwd)( .*)?|[bc] ?f(wd)?)"
    r"( bal(ance)?)?|balance (as on|as at|forward).*) "
)
# A word of a narration that is this long may be a payment's reference. A shorter one could match by chance.
_SHORTEST_REFERENCE = 6
Likeness = Literal["same", "doubtful", "different"]


def words(text: str) -> str:
    """Banks join words with slashes, dashes and stars, and change their case. The result has a space at each end."""
    return f" {_BETWEEN_WORDS.sub(' ', text.casefold()).strip()} "


def is_balance_row(narration: str) -> bool:
    return bool(_BALANCE_ROW.fullmatch(words(narration)))


def plain_reference(reference: str) -> str:
    """Banks fill an empty reference with a dash or with zeros, and pad others with zeros."""
    return words(reference).strip().lstrip("0")


def has_reference(reference: str, narration: str, wanted: str) -> bool:
    """Whether a line carries a reference, in its own column or in its narration."""
    if not (plain := plain_reference(wanted)):
        return False
    return plain == plain_reference(reference) or (
        len(plain) >= _SHORTEST_REFERENCE and words(wanted) in words(narration)
    )


def search_words(text: str) -> set[str]:
    return {word.lstrip("0") for word in words(text).split()} - {""}


def search_word(reference: str) -> str:
    """A word that is among the `search_words` of any line that has this reference. It is blank if there is none."""
    return max(sorted(search_words(reference)), key=len, default="")


def name_index(pairs: Iterable[tuple[str, T]]) -> dict[str, set[T]]:
    index: dict[str, set[T]] = defaultdict(set)
    for name, thing in pairs:
        if words(name).strip():
            index[words(name)].add(thing)
    return index


def named_in(narration: str, names: Mapping[str, set[T]]) -> T | None:
    """The one thing that a narration names, else None. A name inside a longer one that is there does not count."""
    text = words(narration)
    found = [name for name in names if name in text]
    for longer in found:
        found = [name for name in found if name == longer or name not in longer or name in text.replace(longer, " ")]
    things = {thing for name in found for thing in names[name]}
    return things.pop() if len(things) == 1 else None


@dataclass(frozen=True, eq=False)
class StatementLine:
    """A credit, or a debit with a negative amount."""

    pool: str
    day: date
    amount: Decimal
    reference: str
    narration: str
    balance: Decimal | None = None
    # The code of the entity that the narration names, and of the one that a column or a person has given.
    named: str | None = None
    payer: str | None = None
    # The transaction date, where `day` is the value date. An earlier download may have had only this.
    other_day: date | None = None

    @cached_property
    def text(self) -> tuple[str, str]:
        return plain_reference(self.reference), words(self.narration)

    @cached_property
    def numbers(self) -> frozenset[str]:
        """The words that have a digit, among which is the UTR if there is one."""
        return frozenset(word.lstrip("0") for word in " ".join(self.text).split() if re.search(r"[1-9]", word))


def likeness(new: StatementLine, old: StatementLine) -> Likeness:
    """Compares two lines of one pool, date and amount, from different files.

    One bank words a line differently in each kind of download, and may give many lines one reference. So no single
    field decides, and where they disagree a person must.
    """
    (reference, narration), (old_reference, old_narration) = new.text, old.text
    has_balances = new.balance is not None and old.balance is not None
    is_same_balance = has_balances and new.balance == old.balance
    if new.named and old.named and new.named != old.named:
        return "different"
    if new.payer and old.payer and new.payer != old.payer and not (reference or narration.strip()):
        return "different"
    if new.text == old.text:
        if new.payer and old.payer and new.payer != old.payer and not is_same_balance:
            return "doubtful"
        return "same" if is_same_balance or not has_balances else "doubtful"
    if reference and old_reference and reference != old_reference and new.numbers.isdisjoint(old.numbers):
        return "doubtful" if is_same_balance else "different"
    if new.numbers - old.numbers and old.numbers - new.numbers:
        return "doubtful" if is_same_balance else "different"
    if has_balances:
        return "same" if is_same_balance else "different"
    is_cut_short = narration.strip() in old_narration or old_narration.strip() in narration
    if new.numbers & old.numbers and (is_cut_short or (new.named and new.named == old.named)):
        return "same"
    return "doubtful" if is_cut_short or new.numbers & old.numbers else "different"


def compare_with_earlier(lines: Sequence[StatementLine], earlier: Iterable[StatementLine]) -> list[Likeness]:
    """Says of each line of one file whether it is among the earlier lines. Each of those can stand for only one."""
    unclaimed: dict[tuple[str, date, Decimal], dict[Hashable, list[StatementLine]]] = defaultdict(dict)
    for old in earlier:
        unclaimed[old.pool, old.day, old.amount].setdefault((old.text, old.balance, old.payer), []).append(old)
    found: list[Likeness] = ["different"] * len(lines)

    def claim(index: int, wanted: Likeness, is_exact: bool) -> None:
        line = lines[index]
        for day in dict.fromkeys([line.day, line.other_day or line.day]):
            alike = unclaimed.get((line.pool, day, line.amount), {})
            for key in [(line.text, line.balance, line.payer)] if is_exact else alike:
                if key in alike and likeness(line, alike[key][0]) == wanted:
                    alike[key].pop()
                    if not alike[key]:
                        del alike[key]
                    found[index] = wanted
                    return

    passes: list[tuple[Likeness, bool]] = [("same", True), ("same", False), ("doubtful", False)]
    for wanted, is_exact in passes:
        for index in range(len(lines)):
            if found[index] == "different":
                claim(index, wanted, is_exact)
    return found


def _breaks(rows: Iterable[tuple[int, tuple[Decimal, Decimal | None]]]) -> dict[int, Decimal]:
    breaks, running = {}, None
    for index, (amount, balance) in rows:
        running = None if running is None else running + amount
        if balance is not None:
            if running is not None and running != balance:
                breaks[index] = running
            running = balance
    return breaks


def check_running_balance(rows: Sequence[tuple[Decimal, Decimal | None]]) -> tuple[bool, dict[int, Decimal]]:
    """Takes each row's amount and balance. Returns whether the newest comes first, and the rows that do not add up.

    Each of those is given by its index, with the balance that the row before it leads to.
    """
    forwards, backwards = _breaks(enumerate(rows)), _breaks(reversed(list(enumerate(rows))))
    is_newest_first = len(backwards) < len(forwards)
    # A bank may list a day's lines in another order than it posted them. Each then still starts where another ends.
    openings = Counter(balance - amount for amount, balance in rows if balance is not None)
    closings = Counter(balance for _, balance in rows if balance is not None)
    if closings.total() == len(rows) and (openings - closings).total() <= 1:
        return is_newest_first, {}
    return is_newest_first, backwards if is_newest_first else forwards
