"""Bank statements, the holiday list, prime rates and energy bills."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

from django.utils import timezone

from common.access import Right
from common.calc.wording import counted, grouped, rupees
from common.errors import InputError
from common.importing import ImportContext, TableImporter, records
from common.series import WriteCounts
from common.tables.months import month_in
from common.tables.spec import DATE, FROM, Column, TableSpec
from common.tables.table import Record, Table
from common.tables.values import squash
from registry.imports.entities import ENTITY
from registry.queries.entities import check_entities, entities_by_code
from registry.queries.pool_accounts import pool_spellings, pool_titles
from settlement.ledger.calc import bank_layouts
from settlement.ledger.calc.bank_lines import StatementLine, check_running_balance, is_balance_row
from settlement.ledger.operations import journal
from settlement.ledger.operations.bank_statements import GivenLine, store_statements
from settlement.ledger.operations.payment_calendar import changing_prime_rates
from settlement.models.ledger import Holiday, PrimeRate
from settlement.models.securities import EnergyBill
from settlement.statements.calc.account import NIL

# The most credits that one import may have, and the most debits.
MOST_CREDITS = 2000
_SIGNED: dict[str, Any] = {"least": -journal.MOST_RUPEES, "most": journal.MOST_RUPEES}
BANK_STATEMENT = TableSpec(
    "bank_statement",
    [
        Column("date", "date", blank=True, synonyms=(*bank_layouts.DATES, *bank_layouts.VALUE_DATES)),
        Column("credit", "number", blank=True, synonyms=bank_layouts.CREDITS, **_SIGNED),
        Column("narration", optional=True, synonyms=bank_layouts.NARRATIONS, longest=500),
        Column("reference", optional=True, synonyms=bank_layouts.REFERENCES),
        Column("pool", optional=True),
        Column("entity", optional=True, synonyms=("payer",)),
        Column("statement", optional=True),
        Column("debit", "number", optional=True, synonyms=bank_layouts.DEBITS, **_SIGNED),
        Column("balance", "number", optional=True, synonyms=bank_layouts.BALANCES, **_SIGNED),
        Column("effective_date", "date", optional=True, synonyms=bank_layouts.VALUE_DATES),
    ],
    synonyms=("bank", "receipts"),
    tidy=bank_layouts.tidy,
)
HOLIDAYS = TableSpec("holidays", [DATE, Column("holiday", synonyms=("occasion", "name"), longest=200)])
PRIME_RATES = TableSpec(
    "prime_rates", [FROM, Column("prime_percent", "number", synonyms=("plr", "percent"), least=0, most=100)]
)
ENERGY_BILLS = TableSpec(
    "energy_bills",
    [ENTITY, Column("month"), Column("billed", "number", synonyms=("amount",), least=0, most=journal.MOST_RUPEES)],
)


def _paise(row: Record, column: str) -> Decimal:
    if row[column] != round(row[column], 2):
        row.refuse(column, "it is not a whole number of paise")
    return Decimal(round(row[column], 2))


def _pool(row: Record, chosen: str, pools: dict[str, str]) -> str:
    if not (named := row["pool"] or chosen):
        row.refuse("pool", "the pool is not named. Add this column, or load the file under Bank credits")
    if not (pool := pools.get(squash(named), "")):
        row.refuse("pool", f"{named!r} is not one of {', '.join(pool_titles())}")
    if chosen and pool != pools.get(squash(chosen)):
        row.refuse("pool", f"the file is being loaded for the {chosen} pool")
    return pool


def _running_balance(lines: Sequence[GivenLine]) -> tuple[bool, dict[int, Decimal]]:
    return check_running_balance([(one.line.amount, one.line.balance) for one in lines])


def _opposite(given: GivenLine) -> GivenLine:
    return replace(given, line=replace(given.line, amount=-given.line.amount))


def _statement_lines(table: Table, loading: ImportContext) -> list[GivenLine]:
    """Reads one statement's lines, oldest first, and checks that its running balance adds up."""
    today, pools, known = timezone.localdate(), pool_spellings(), entities_by_code()
    by_pool: dict[str, list[GivenLine]] = {}
    negative_debits: set[str] = set()
    for row in table.records():
        credit, debit, balance = (
            None if row[name] is None else _paise(row, name) for name in ("credit", "debit", "balance")
        )
        if is_balance_row(row["narration"] or ""):
            credit = debit = None
        elif credit is None and debit is None and row["narration"] and "debit" in table.given:
            loading.leave_out(f"{row.place}: this line has neither a credit nor a debit.")
        if not (credit or debit) and (balance is None or not (row["pool"] or "pool" in loading.options)):
            continue
        if credit and debit:
            row.refuse("debit", "a line cannot be both a credit and a debit")
        if credit and credit < 0 and balance is None:
            row.refuse("credit", "it is negative, and there is no balance to show that the bank took it back")
        if debit and debit < 0:
            negative_debits.add(row.place)
        day, amount = row["effective_date"] or row["date"], credit or -abs(debit or NIL)
        if amount and (day is None or day > today):
            row.refuse("date", "it is in the future" if day else "it is blank")
        if credit and row["entity"] and row["entity"] not in known:
            row.refuse("entity", f"{row['entity']!r} is not a registered entity")
        pool = _pool(row, loading.options.get("pool", ""), pools)
        reference, narration = ((row[name] or "").strip("- ") for name in ("reference", "narration"))
        line = StatementLine(pool, day, amount, reference, narration, balance, None, row["entity"], row["date"])
        by_pool.setdefault(pool, []).append(GivenLine(row.place, line, row["statement"] or ""))
    found = []
    for own in by_pool.values():
        is_newest_first, breaks = _running_balance(own)
        if breaks and negative_debits:
            # Some banks put a minus before every debit, and others only before one that they have given back.
            turned = [_opposite(one) if one.place in negative_debits else one for one in own]
            if len((checked := _running_balance(turned))[1]) < len(breaks):
                own, (is_newest_first, breaks) = turned, checked
        # Without its debits, a statement's balance cannot be expected to add up.
        for index, expected in sorted(breaks.items())[:20] if "debit" in table.given else ():
            loading.leave_out(
                f"{own[index].place}, column balance: it is {rupees(own[index].line.balance or NIL)}, but the lines "
                f"before it lead to {rupees(expected)}. A line is missing or mistyped. If you load the rest, this "
                "one waits to be assigned."
            )
        if "debit" in table.given:
            own = [replace(one, is_doubtful=index in breaks) for index, one in enumerate(own)]
        elif breaks:
            loading.warn(f"{own[min(breaks)].place}: the balance does not add up, and the file has no debit column.")
        found += [one for one in (own[::-1] if is_newest_first else own) if one.line.amount]
    return found


def _load_bank_statement(tables: Sequence[Table], loading: ImportContext) -> None:
    # Both sides together, with room for balance rows, so that a huge file is refused before its rows are read.
    if sum(map(len, tables)) > 3 * MOST_CREDITS:
        raise InputError(f"{tables[-1].place}: one import may have at most {grouped(MOST_CREDITS)} credits.")
    files = [_statement_lines(table, loading) for table in tables]
    for side, sign in (("credit", 1), ("debit", -1)):
        if len(own := [one for file in files for one in file if one.line.amount * sign > 0]) > MOST_CREDITS:
            raise InputError(f"{own[-1].place}: one import may have at most {grouped(MOST_CREDITS)} {side}s.")
    stored = store_statements(loading.actor, loading.upload, files)
    loading.count("bank_statement", WriteCounts(added=stored.added, unchanged=stored.unchanged))
    if count := stored.waiting_credits:
        loading.warn(f"{counted(count, 'credit')} could not be matched, and must be assigned under Bank credits.")
    if count := stored.waiting_debits:
        loading.warn(f"{counted(count, 'debit')} could not be matched, and must be recorded under Bank reconciliation.")
    for place in stored.possible_repeats:
        loading.warn(f"{place}: this may repeat a line that was loaded before. If it does, set it aside.")
    for warning in stored.disagreements:
        loading.warn(warning)


def _load_holidays(tables: Sequence[Table], loading: ImportContext) -> None:
    rows = [(row, {"date": row["date"], "name": row["holiday"]}) for row in records(tables)]
    loading.store_rows("holidays", Holiday, ["date"], rows)


def _load_prime_rates(tables: Sequence[Table], loading: ImportContext) -> None:
    rows = [(row, {"from_date": row["from"], "percent": row["prime_percent"]}) for row in records(tables)]
    with changing_prime_rates(loading.actor):
        loading.store_rows("prime_rates", PrimeRate, ["from_date"], rows)


def _load_energy_bills(tables: Sequence[Table], loading: ImportContext) -> None:
    known = check_entities(tables, "entity")

    def fields(row: Record) -> dict[str, Any]:
        month = month_in(row)
        return {"entity_id": known[row["entity"]].pk, "first_date": month.first, "amount": _paise(row, "billed")}

    rows = [(row, fields(row)) for row in records(tables)]
    loading.store_rows("energy_bills", EnergyBill, ["entity_id", "first_date"], rows)


IMPORTERS = [
    TableImporter(HOLIDAYS, 90, Right.KEEP_LEDGER, _load_holidays),
    TableImporter(PRIME_RATES, 91, Right.KEEP_LEDGER, _load_prime_rates),
    TableImporter(ENERGY_BILLS, 92, Right.KEEP_LEDGER, _load_energy_bills),
    TableImporter(BANK_STATEMENT, 93, Right.KEEP_LEDGER, _load_bank_statement),
]
