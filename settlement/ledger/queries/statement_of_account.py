"""An entity's statement of account."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import OuterRef, QuerySet, Subquery

from common.access import Actor
from common.calc.document import Cell, Document, Grid, Heading, Section, money
from common.calc.wording import rupees, side
from common.errors import InputError
from registry.models.entities import Entity
from registry.queries.pool_accounts import pool_titles
from registry.queries.rulebooks import state_name
from registry.queries.scope import scoped
from settlement.ledger.calc.payments import total
from settlement.ledger.queries import books, dues
from settlement.ledger.queries.securities import positions
from settlement.models.ledger import Entry, Posting
from settlement.models.statements import Statement
from settlement.statements.calc.account import NIL
from settlement.statements.calc.statement import party

Head = Posting.Head
SIGNS = "A positive balance is payable by the entity. Its payments and receivables lower it, and pay-outs raise it."


def visible_entries(actor: Actor) -> QuerySet[Entry]:
    """An entity sees only its own: a statement's entry holds every entity's amount."""
    entries = Entry.objects.select_related("entity", "user", "reverses", "reversal")
    return scoped(actor, entries).order_by("-date", "-pk")


def statements_of(entry_ids: Collection[int]) -> dict[int, list[tuple[str, int | None]]]:
    """For each entry, the number of each bill that it touches, with the id of that statement if it is one."""
    statement = Statement.objects.filter(number=OuterRef("due__bill__reference")).values("pk")
    sides = Posting.objects.filter(entry__in=entry_ids, due__isnull=False).annotate(statement=Subquery(statement))
    found: dict[int, list[tuple[str, int | None]]] = defaultdict(list)
    for entry, number, pk in sorted(sides.values_list("entry", "due__bill__reference", "statement").distinct()):
        found[entry].append((number, pk))
    return found


def _particulars(entry: Entry) -> str:
    if entry.reverses:
        return f"Reversal of entry {entry.reverses.pk}: {entry.note}"
    return entry.get_kind_display() + (f": {entry.note}" if entry.note else "")


def _movements(postings: list[Posting], first: date) -> Grid:
    opening = dict.fromkeys(books.ENTITY_HEADS, NIL)
    by_entry: dict[Entry, dict[Any, Decimal]] = defaultdict(lambda: dict.fromkeys(books.ENTITY_HEADS, NIL))
    for posting in postings:
        sums = opening if posting.entry.date < first else by_entry[posting.entry]
        sums[Head(posting.head)] += posting.amount
    running = total(opening.values())
    rows: list[list[Cell]] = [[first, "", "Brought forward", "", *opening.values(), running]]
    for entry, sums in by_entry.items():
        running += total(sums.values())
        amounts = (amount or None for amount in sums.values())
        rows.append([entry.date, str(entry.pk), _particulars(entry), entry.reference, *amounts, running])
    closing = [opening[head] + total(sums[head] for sums in by_entry.values()) for head in books.ENTITY_HEADS]
    words = map(Heading, ("Date", "Entry", "Particulars", "Reference"))
    figures = map(money, ("Principal", "Interest", "Advance", "Balance"))
    return Grid([*words, *figures], rows, total=[None, "", "Carried forward", "", *closing, running])


def _outstanding(actor: Actor, entity: Entity, today: date) -> Section:
    rates = books.prime_rates()
    unsettled: list[Any] = list(books.unsettled(dues.own_dues(actor).filter(entity=entity)))
    rows = [
        (
            due.bill.reference,
            str(due.bill.period),
            due.bill.due_date,
            dues.status_of(due, today).capitalize(),
            due.principal,
            due.interest,
            dues.accruing(due, today, rates),
        )
        for due in unsettled
    ]
    words = map(Heading, ("Statement", "Period", "Due date", "Standing"))
    amounts = map(money, ("Principal", "Interest charged", "Accruing"))
    grid = Grid([*words, *amounts], rows, empty="Nothing is outstanding.")
    notes = ["Accruing interest is what paying today would add. It is charged when the principal is paid."]
    if any(row[-1] is None for row in rows):
        notes.append("Where it is blank, the prime rate has not been entered.")
    return Section(f"Outstanding on {today:%d %b %Y}", [grid], notes if rows else [])


def statement_of_account(actor: Actor, entity: Entity, first: date, last: date, today: date) -> Document:
    if last < first:
        raise InputError("The last day is before the first.", field="last")
    postings = scoped(actor, Posting.objects.filter(entity=entity, head__in=books.ENTITY_HEADS, entry__date__lte=last))
    by_pool: dict[str, list[Posting]] = defaultdict(list)
    for posting in postings.select_related("entry__reverses").order_by("entry__date", "entry_id"):
        by_pool[posting.entry.pool].append(posting)
    facts, sections = [], []
    for pool, title in pool_titles().items():
        if own := by_pool.get(pool):
            closing = total(posting.amount for posting in own)
            facts.append((title, f"{rupees(abs(closing))} {side(closing).lower()}" if closing else "Nil"))
            sections.append(Section(title, [_movements(own, first)], [SIGNS]))
    sections.append(_outstanding(actor, entity, today))
    held = [
        (str(one.security), one.security.bank, one.expiry_date, one.status.capitalize(), one.amount, one.available)
        for one in positions(actor, today)
        if one.security.entity == entity
    ]
    if held:
        words = map(Heading, ("Security", "Bank", "Expires", "Standing"))
        sections.append(Section("Securities", [Grid([*words, money("Amount"), money("Available")], held)]))
    span, name = f"{first:%d %b %Y} to {last:%d %b %Y}", party(entity.code, entity.name)
    facts = [("Entity", name), ("Period", span), *facts]
    return Document("Statement of account", f"{name}, {state_name(today)}", facts, sections, landscape=True)
