"""Finds statements for the portal's search."""

from collections.abc import Iterator

from django.db.models import Q
from django.urls import reverse

from common.access import Actor
from common.web.pages import Found
from settlement.statements.queries.statements import STANDINGS, own_lines, visible_statements


def find_statements(actor: Actor, words: str, most: int) -> Iterator[Found]:
    """By a statement's number, or by the number of one of the person's debit or credit notes."""
    noted = own_lines(actor).filter(note__icontains=words).values("statement")
    for one in visible_statements(actor).filter(Q(number__icontains=words) | Q(pk__in=noted))[:most]:
        about = f"{one.subject} ({STANDINGS[one.standing].lower()})"
        yield Found("Statement", one.number, about, reverse("statement", args=[one.pk]))
