"""Bank statements, the holiday list, prime rates and energy bills."""

import hashlib
import json
import re
import string
from collections import Counter
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from django.utils import timezone

from common.access import Right
from common.calc.wording import counted, grouped
from common.errors import InputError, SldcError
from common.importing import ImportContext, TableImporter, records
from common.series import WriteCounts
from common.tables.months import month_in
from common.tables.spec import DATE, FROM, Column, TableSpec
from common.tables.table import Record, Table
from common.tables.values import squash
from registry.imports.entities import ENTITY
from registry.models.entities import Entity
from registry.queries.entities import check_entities, entities_by_code
from registry.queries.pool_accounts import pool_spellings, pool_titles
from settlement.ledger.operations import journal
from settlement.ledger.operations.payments import assign_line, recorded_already
from settlement.ledger.queries import books
from settlement.ledger.queries.dues import accruing
from settlement.models.ledger import BankLine, Due, Holiday, PrimeRate
from settlement.models.securities import EnergyBill

MOST_CREDITS = 2000
_BALANCE = re.compile(r"(opening|closing) bal|(balance )?(brought|carried) forward|b/f$", re.I)
# Not \W, which would cut a Hindi word at each vowel sign.
_BETWEEN_WORDS = re.compile(rf"[\s{re.escape(string.punctuation)}]+")
_REFERENCES = ("utr", "utr no", "utr number", "ref no", "reference no", "ref no cheque no", "chq ref no", "cheque no")
_CREDITS = ("credit amount", "credit amt", "deposit", "deposits", "deposit amt", "deposit amount", "cr amount")
BANK_STATEMENT = TableSpec(
    "bank_statement",
    [
        Column("date", "date", synonyms=("value date", "value dt", "txn date", "transaction date", "tran date")),
        Column("credit", "number", blank=True, synonyms=_CREDITS, least=0, most=journal.MOST_RUPEES),
        Column(
            "narration",
            optional=True,
            synonyms=("description", "particulars", "remarks", "transaction remarks"),
            longest=500,
        ),
        Column("reference", optional=True, synonyms=_REFERENCES),
        Column("pool", optional=True),
        Column("entity", optional=True, synonyms=("payer",)),
        Column("statement", optional=True),
    ],
    synonyms=("bank", "receipts"),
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


def _words(text: str) -> str:
    """Banks join words with slashes, dashes and stars, and change their case."""
    return f" {_BETWEEN_WORDS.sub(' ', text.casefold()).strip()} "


def _named_in(narration: str, names: Mapping[str, Any]) -> Any:
    """The one thing that a narration names, else None. A name inside a longer one that is there does not count."""
    text = _words(narration)
    found = [name for name in names if name.strip() and name in text]
    for longer in found:
        found = [name for name in found if name == longer or name not in longer or name in text.replace(longer, " ")]
    things = {thing for name in found for thing in names[name]}
    return things.pop() if len(things) == 1 else None


def _index(pairs: Sequence[tuple[str, Any]]) -> dict[str, set[Any]]:
    index: dict[str, set[Any]] = {}
    for name, thing in pairs:
        index.setdefault(_words(name), set()).add(thing)
    return index


def _credits(tables: Sequence[Table], loading: ImportContext) -> dict[str, tuple[Record, BankLine]]:
    """By fingerprint. Two credits that are alike in one file are two; in two files, they are one."""
    found, today, pools = {}, timezone.localdate(), pool_spellings()
    for table in tables:
        seen: Counter[str] = Counter()
        for row in table.records():
            if not row["credit"] or _BALANCE.match(row["narration"] or ""):
                continue
            if not (named := row["pool"] or loading.options.get("pool", "")):
                row.refuse("pool", "the pool is not named. Add this column, or load the file under Bank credits")
            if not (pool := pools.get(squash(named), "")):
                row.refuse("pool", f"{named!r} is not one of {', '.join(pool_titles())}")
            if pool != loading.options.get("pool", pool):
                row.refuse("pool", f"the file is being loaded for the {loading.options['pool']} pool")
            if row["date"] > today:
                row.refuse("date", "it is in the future")
            words = {name: row[name] or "" for name in ("reference", "narration")}
            line = BankLine(pool=pool, date=row["date"], amount=_paise(row, "credit"), upload=loading.upload, **words)
            # One bank words the same credit differently in its Excel and its text downloads.
            same = json.dumps([pool, line.date, line.amount, line.reference or _words(line.narration)], default=str)
            seen[same] += 1
            line.fingerprint = hashlib.sha256(f"{same} {seen[same]}".encode()).hexdigest()
            found[line.fingerprint] = (row, line)
            if len(found) > MOST_CREDITS:
                raise InputError(f"{row.place}: one import may have at most {grouped(MOST_CREDITS)} credits.")
    return found


def _load_bank_statement(tables: Sequence[Table], loading: ImportContext) -> None:
    credits, known = _credits(tables, loading), entities_by_code()
    for pool in {line.pool for _, line in credits.values()}:
        journal.lock_ledger(pool)
    stored = set(BankLine.objects.filter(fingerprint__in=credits).values_list("fingerprint", flat=True))
    payers = _index([(name, entity) for entity in known.values() for name in (entity.code, entity.name)])
    new = sorted((credits[key] for key in credits if key not in stored), key=lambda credit: credit[1].date)
    waiting = 0
    for row, line in new:
        if row["entity"] and row["entity"] not in known:
            row.refuse("entity", f"{row['entity']!r} is not a registered entity")
        entity = known[row["entity"]] if row["entity"] else _named_in(line.narration, payers)
        line.entry = recorded_already(line, entity)
        line.save()
        if line.entry:
            continue
        owed = _owed_by(entity, line.pool) if entity else []
        if entity is None or _clashes(line) or not (row["entity"] or _fits(line, owed)):
            waiting += 1
            continue
        try:
            assign_line(loading.actor, line, entity=entity, statement=row["statement"] or _statement(line, owed))
        except SldcError as error:
            raise InputError(f"{row.place}: {error.message}") from error
    loading.count("bank_statement", WriteCounts(added=len(new), unchanged=len(stored)))
    if waiting:
        loading.warn(f"{counted(waiting, 'credit')} could not be matched, and must be assigned under Bank credits.")


def _clashes(line: BankLine) -> bool:
    """The form has this reference with another amount: one of the two is mistyped, and a person must say which."""
    typed = books.standing_entries().filter(pool=line.pool, kind="receipt", bank_line=None)
    return bool(line.reference) and typed.filter(reference__iexact=line.reference).exists()


def _owed_by(entity: Entity, pool: str) -> list[Any]:
    return list(
        books.unsettled(Due.objects.filter(bill__pool=pool, entity=entity, amount__gt=0)).select_related("bill")
    )


def _fits(line: BankLine, owed: Sequence[Any]) -> bool:
    """A narration can name an entity by chance, as "Central Bank" does, so it counts only for one that owes this."""
    rates = books.prime_rates()
    return line.amount <= sum(due.principal + due.interest + (accruing(due, line.date, rates) or 0) for due in owed)


def _statement(line: BankLine, owed: Sequence[Any]) -> str:
    return _named_in(line.narration, _index([(due.bill.reference, due.bill.reference) for due in owed])) or ""


def _load_holidays(tables: Sequence[Table], loading: ImportContext) -> None:
    rows = [(row, {"date": row["date"], "name": row["holiday"]}) for row in records(tables)]
    loading.store_rows("holidays", Holiday, ["date"], rows)


def _load_prime_rates(tables: Sequence[Table], loading: ImportContext) -> None:
    rows = [(row, {"from_date": row["from"], "percent": row["prime_percent"]}) for row in records(tables)]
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
