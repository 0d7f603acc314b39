"""Finds the transactions in a statement as a bank lays it out, among its rules of stars, summaries and footers."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial

from common.tables import values
from settlement.ledger.calc.bank_lines import is_balance_row


def _with_units(*headings: str) -> tuple[str, ...]:
    return tuple(f"{heading}{unit}" for heading in headings for unit in ("", " inr", " rs", " in inr", " in rs"))


VALUE_DATES = ("value date", "value dt", "val date", "val dt", "value dte", "date of value")
DATES = (
    *("txn date", "transaction date", "tran date", "trans date", "txn dt", "tran dt", "post date", "posting date"),
    *("txn posted date", "transaction posted date", "posted date", "book date"),
)
CREDITS = _with_units(
    *("credit", "credits", "credit amount", "credit amt", "deposit", "deposits", "deposit amt", "deposit amount"),
    *("cr amount", "cr amt", "cr", "deposit cr", "amount cr", "amount credited"),
)
DEBITS = _with_units(
    *("debit", "debits", "debit amount", "debit amt", "withdrawal", "withdrawals", "withdrawal amt"),
    *("withdrawal amount", "dr amount", "dr amt", "dr", "withdrawal dr", "amount dr", "amount debited"),
)
BALANCES = _with_units("balance", "closing balance", "bal", "running balance", "available balance", "balance amount")
NARRATIONS = (
    *("description", "particulars", "remarks", "transaction remarks", "transaction particulars"),
    *("transaction details", "transaction description", "details"),
)
REFERENCES = (
    *("utr", "utr no", "utr number", "ref no", "reference no", "reference number", "ref no cheque no", "chq ref no"),
    *("chq ref number", "cheque ref no", "cheque no ref no", "cheque no", "cheque number", "chq no"),
)
_AMOUNTS = _with_units("amount", "transaction amount", "txn amount", "amt", "withdrawal dr deposit cr")
_MARKS = ("dr cr", "cr dr", "debit credit", "credit debit", "d c", "type", "txn type", "transaction type")
_SIDES = {"cr": "cr", "c": "cr", "credit": "cr", "dr": "dr", "d": "dr", "debit": "dr"}
_MARKED = re.compile(r"(.*?)\s*\(?\b(cr|dr)\b\.?\)?|(.*\d)(cr|dr)", re.IGNORECASE)
_TIME = re.compile(r"[ T,]+\d{1,2}:\d\d(:\d\d(\.\d+)?)?\s*([ap]m)?$", re.IGNORECASE)
_SUMMARY = re.compile(r"\W*((statement|account) summary|summary|legends?|end of)\b", re.IGNORECASE)
_TOTAL = re.compile(
    r"\W*((grand|sub|page|transaction) ?)?totals?\b|\W*(opening|closing) bal|\W*(balance )?(brought|carried|[bc]/f)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class BankLayout:
    """Where a statement's headings are, and which columns hold what."""

    row: int
    dates: list[int]
    narration: int | None
    credit: int | None
    debit: int | None
    balance: int | None
    # One column for both sides, and the columns that say Dr or Cr of it and of the balance.
    amount: int | None
    amount_mark: int | None
    balance_mark: int | None


def tidy(head: Sequence[Sequence[str]], rows: Callable[[], Sequence[Sequence[str]]]) -> list[list[str]] | None:
    """Rewrites a sheet as a plain table, if its first rows show that it is a bank statement."""
    layout = find_layout(head)
    return transactions(rows(), layout) if layout else None


_squashed = cache(values.squash)


def _places(cells: Sequence[str], headings: Sequence[str]) -> list[int]:
    return [cells.index(heading) for heading in map(_squashed, headings) if heading in cells]


def find_layout(head: Sequence[Sequence[str]]) -> BankLayout | None:
    """Looks among a sheet's first rows for the headings of a bank statement."""
    for index, row in enumerate(head):
        places = partial(_places, [values.squash(cell[:80]) for cell in row[:40]])
        if not (dates := places(("date", *DATES, *VALUE_DATES))):
            continue
        credit, debit, balance, amount, narration = (
            next(iter(places(one)), None) for one in (CREDITS, DEBITS, BALANCES, _AMOUNTS, ("narration", *NARRATIONS))
        )
        marks = [at for at, cell in enumerate(row[:40]) if values.squash(cell[:80]) in map(_squashed, _MARKS)]
        balance_mark = balance + 1 if balance is not None and balance + 1 in marks and len(marks) > 1 else None
        if credit is not None:
            balance_mark = balance + 1 if balance is not None and balance + 1 in marks else None
            return BankLayout(index, dates, narration, credit, debit, balance, None, None, balance_mark)
        mark = next((at for at in [*places(_MARKS), *marks] if at != balance_mark), None)
        if amount is not None and narration is not None and (mark is not None or balance is not None):
            return BankLayout(index, dates, narration, None, None, balance, amount, mark, balance_mark)
    return None


def _is_date(text: str) -> bool:
    for month_first in (False, True):
        try:
            return bool(values.day(text, month_first))
        except ValueError:
            continue
    return False


def _unmarked(text: str) -> tuple[str, str]:
    """Splits `5,000.00 Cr` into its figure and its side."""
    found = _MARKED.fullmatch(text) if len(text) < 40 else None
    return (found[1] or found[3] or "", (found[2] or found[4]).lower()) if found else (text, "")


def _is_figure(text: str) -> bool:
    return bool(re.fullmatch(r"[-+(₹\s]*[\d,. ]*[1-9][\d,. ]*\)?-?", _unmarked(text[:40])[0]))


def transactions(rows: Sequence[Sequence[str]], layout: BankLayout) -> list[list[str]]:
    """Returns the rows with all else blanked, so that each keeps its number, and with credits and debits apart.

    A row among the transactions that has an amount is never blanked, so a fault in its date is reported.
    """
    cleaned = [[values.clean(cell) for cell in row] for row in rows]
    heading, body = cleaned[layout.row], cleaned[layout.row + 1 :]
    money = [at for at in (layout.credit, layout.debit, layout.amount) if at is not None]
    for row in body:
        for at in layout.dates:
            row[at] = _TIME.sub("", row[at]) if len(row[at]) < 40 else row[at]
    is_dated = [any(_is_date(row[at]) for at in layout.dates) for row in body]
    last_dated = max((index for index, dated in enumerate(is_dated) if dated), default=-1)
    kept: list[list[str] | None] = []
    is_summary = False
    for index, row in enumerate(body):
        first = next((cell for cell in row if cell), "")
        narration = "" if layout.narration is None else row[layout.narration]
        is_total = any(_TOTAL.match(cell) for cell in (first, narration))
        if is_dated[index]:
            # In a summary, a round opening balance could be taken for a spreadsheet's number of a day.
            is_figures = is_summary and all(not cell or re.fullmatch(r"[\d,.]+", cell) for cell in row)
            kept.append(None if is_figures else row)
            is_summary = is_figures
            continue
        is_summary = is_summary or bool(_SUMMARY.match(first)) or (is_total and index > last_dated >= 0)
        is_footer = index > last_dated and first == row[0] and len(re.findall(r"[^\W\d]{2,}", first)) > 1
        if any(_is_figure(row[at]) for at in money) and not (is_summary or is_total or is_footer):
            kept.append(row)
            continue
        is_run_on = narration and sum(map(bool, row)) == 1 and not (is_summary or is_total) and index < last_dated
        if is_run_on and layout.narration is not None and (above := kept[-1] if kept else None):
            above[layout.narration] += f" {narration}"
        kept.append(None)
    for mark in (layout.amount_mark, layout.balance_mark):
        if mark is not None:
            heading[mark] = ""
    if layout.amount is not None:
        heading[layout.amount : layout.amount + 1] = ["credit", "debit"]
    blank = [""] * len(heading)
    has_debits = layout.amount is not None and any(row and row[layout.amount].startswith("-") for row in kept)
    return [*[blank] * layout.row, heading, *(_signed(row, layout, has_debits) if row else blank for row in kept)]


def _signed(row: list[str], layout: BankLayout, has_signs: bool) -> list[str]:
    """Takes the Dr and Cr marks out of a row. An amount whose side is not known is left for the reader to refuse."""

    def side_of(at: int, mark: int | None) -> tuple[str, str]:
        figure, side = _unmarked(row[at])
        if mark is not None:
            side, row[mark] = side or _SIDES.get(values.squash(row[mark]), ""), ""
        return figure, side

    # The amount of an opening or closing balance is no transaction, and often has no side.
    if layout.amount is not None and layout.narration is not None and is_balance_row(row[layout.narration]):
        row[layout.amount] = ""
    if layout.balance is not None:
        figure, side = side_of(layout.balance, layout.balance_mark)
        row[layout.balance] = f"-{figure}" if side == "dr" and not figure.startswith("-") else figure
    for at, own in ((layout.credit, "cr"), (layout.debit, "dr")):
        if at is not None and _unmarked(row[at])[1] == own:
            row[at] = _unmarked(row[at])[0]
    if (at := layout.amount) is not None:
        figure, side = side_of(at, layout.amount_mark)
        side = side or ("" if not has_signs else "dr" if figure.startswith("-") else "cr")
        unknown = f"{figure} with no Dr or Cr" if _is_figure(figure) else figure
        row[at : at + 1] = {"cr": [figure, ""], "dr": ["", figure]}.get(side, [unknown, ""])
    return row
