"""Moves a point, such as a feeder, from one entity's formula to another's in one step."""

import csv
import io
from datetime import date

from django.db import transaction

from common import audit, locks
from common.access import Actor, Right, require
from common.errors import InputError
from common.importing import import_files
from common.tables.sources import File
from metering.calc import formula
from metering.calc.formula import Node, Sum
from metering.models.meters import EntityFormula
from metering.queries.points import Metering
from registry.queries.entities import entities_by_code

_Terms = tuple[tuple[int, Node], ...]


def _split(text: str, point: str) -> tuple[_Terms, _Terms]:
    """A formula's terms that name the point and nothing else, and the rest of its terms."""
    tree = formula.parse(text)
    terms = tree.terms if isinstance(tree, Sum) else ((1, tree),)
    own = tuple(term for term in terms if formula.points_of(term[1]) == {point})
    return own, tuple(term for term in terms if term not in own)


def _formulas_from(code: str, day: date, metering: Metering) -> dict[date, str]:
    """The entity's formula on that day, and each one that follows it."""
    later = EntityFormula.objects.filter(entity__code=code, from_date__gt=day).exclude(text="")
    return {day: metering.on(day).formulas.get(code, ""), **dict(later.values_list("from_date", "text"))}


@transaction.atomic
def move_point(actor: Actor, *, point: str, old: str, new: str, from_date: date) -> list[tuple[str, str, date]]:
    """Takes the point's term out of one entity's formula and adds it to the other's, with its sign and factor.

    Formulas that begin later are changed too. Returns the entity, text and date of each formula that was stored.
    """
    require(actor, Right.REGISTER_METERS)
    locks.hold("import")
    entities, metering = entities_by_code(), Metering()
    for name, code in (("old", old), ("new", new)):
        if code not in entities:
            raise InputError(f"{code[:40]!r} is not a registered entity.", field=name)
    if old == new or entities[old].is_buyer != entities[new].is_buyer:
        raise InputError("A point moves from one buyer to another, or from one station to another.", field="new")
    giving, rows = _formulas_from(old, from_date, metering), []
    if not giving[from_date] or point not in formula.named(giving[from_date]):
        raise InputError(f"The formula of {old} on {from_date} does not name {point[:40]}.", field="point")
    moved = _split(giving[from_date], point)[0]
    for day, text in giving.items():
        own, rest = _split(text, point)
        if not rest or point in formula.points_of(Sum(rest)):
            cause = "is part of a larger term in" if rest else "is the whole of"
            raise InputError(f"{point} {cause} the formula of {old} on {day}. Set the two formulas by hand.")
        if own:
            rows.append((old, formula.written(Sum(rest)), day))
    for day, text in _formulas_from(new, from_date, metering).items():
        own, rest = _split(text, point) if text else ((), ())
        if own != moved:
            rows.append((new, formula.written(Sum((*rest, *own, *moved))), day))
    table = io.StringIO()
    csv.writer(table).writerows([("entity", "formula", "from"), *rows])
    import_files(actor, [File("formulas.csv", table.getvalue().encode())])
    audit.record(actor, "moved point", point, old=old, new=new, from_date=from_date)
    return rows
