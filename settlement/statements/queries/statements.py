"""Issued statements, their standing, and who may see them."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Case, CharField, Exists, F, OuterRef, QuerySet, Value, When

from common.access import Actor, Right
from common.calc.blocks import Period
from registry.calc.provisions.statements import Timetable
from registry.calc.rulebook import Rulebook
from registry.queries.rulebooks import rulebook_for
from registry.queries.scope import scoped, visible_codes
from settlement.models.runs import Run
from settlement.models.statements import Objection, Statement, StatementFile, StatementLine, Step, Submission, Watch
from settlement.statements.calc.account import NIL, account_named
from settlement.statements.queries.runs import frozen_result

STANDINGS = {
    "provisional": "Provisional",
    "interim": "Interim",
    "supplementary": "Supplementary",
    "final": "Final",
    "revised": "Revised",
}


def statements() -> QuerySet[Any]:
    """Returns all statements, annotated with `edition`, `standing` and `is_flagged`.

    The edition is the kind that it was issued as, until it is made final. The standing is the same,
    until it is revised.
    """
    finalised = Step.objects.filter(submission=OuterRef("submission"), kind=Step.Kind.FINALISED)
    return Statement.objects.annotate(
        edition=Case(When(Exists(finalised), then=Value("final")), default=F("kind"), output_field=CharField()),
        standing=Case(When(revised_by__isnull=False, then=Value("revised")), default=F("edition")),
        is_flagged=Exists(Watch.objects.filter(flagged=OuterRef("pk"))),
    ).order_by("-pk")


def visible_statements(actor: Actor) -> QuerySet[Any]:
    """An account is open to the participants of its pool."""
    if not actor.can(Right.SEE_STATEMENTS):
        return statements().none()
    if actor.can(Right.SEE_ALL):
        return statements()
    return statements().filter(Exists(own_lines(actor).filter(statement=OuterRef("pk"))))


def visible_statement(actor: Actor, pk: int) -> Any:
    """Returns a statement with its run and submission, or None if the actor may not see it."""
    related = ("run", "submission__run", "revises", "revised_by")
    return visible_statements(actor).select_related(*related).filter(pk=pk).first()


def participants(statement: Statement) -> frozenset[str]:
    return frozenset(statement.lines.values_list("entity__code", flat=True))


def evidence_hashes(statement: Statement) -> dict[str, str]:
    """Returns the hash of each evidence zip made so far, by entity code. The State's has a blank code."""
    return dict(statement.files.filter(suffix="zip").values_list("copy", "file"))


def own_lines(actor: Actor) -> QuerySet[StatementLine]:
    return scoped(actor, StatementLine.objects.all())


def own_lines_in(actor: Actor, statement: Statement) -> list[StatementLine]:
    return with_indirect_amounts(
        statement, own_lines(actor).filter(statement=statement).select_related("entity").order_by("pk")
    )


def indirect_amounts(run: Run) -> dict[str, Decimal]:
    """What each entity that pays through another comes to in a run."""
    if not account_named(run.account).paid_through:
        return {}
    return {line.entity: line.amount for line in frozen_result(run).indirect_lines()}


def with_indirect_amounts(statement: Statement, lines: Iterable[StatementLine]) -> list[StatementLine]:
    """Gives each entity that pays through another its share, in place of its stored nil. Never save these lines."""
    found, amounts = list(lines), indirect_amounts(statement.run)
    before = indirect_amounts(statement.revises.run) if amounts and statement.revises else {}
    for line in found:
        if (code := line.entity.code) in amounts or code in before:
            line.amount = amounts.get(code, NIL)
            line.billed = line.amount - before.get(code, NIL)
    return found


def latest_statement(account: str, period: Period) -> Statement | None:
    return statements().filter(account=account, first_date=period.first).select_related("run").first()


def pending_submission(account: str, period: Period) -> Submission | None:
    return Submission.objects.filter(account=account, first_date=period.first, state__in=Submission.PENDING).first()


def is_before_committee(submission: Submission) -> bool:
    """True until it is approved as it stands or replaced, though interim bills may have gone out meanwhile."""
    interim = statements().filter(submission=submission, standing=Statement.Kind.INTERIM)
    return submission.state == Submission.State.COMMITTEE or interim.exists()


def visible_objections(actor: Actor) -> QuerySet[Objection]:
    rows = Objection.objects.select_related("statement", "entity", "answer").order_by("-pk")
    return scoped(actor, rows) if actor.can(Right.SEE_STATEMENTS) else rows.none()


def objections_to(actor: Actor, statement: Statement) -> list[Objection]:
    return list(visible_objections(actor).filter(statement=statement))


def open_objections(account: str, period: Period) -> QuerySet[Objection]:
    return Objection.objects.filter(statement__account=account, statement__first_date=period.first, answer=None)


def timetable_in(rulebook: Rulebook, account: str, day: date) -> Timetable:
    rules = rulebook.fresh()
    return rules.find(Timetable, day, account) or rules.get(Timetable, day, "general")


def timetable(account: str, period: Period) -> Timetable:
    """The one in force on the period's last day."""
    return timetable_in(rulebook_for(period.first, period.last), account, period.last)


def may_have_copy(actor: Actor, statement: Statement, code: str, suffix: str) -> bool:
    """Whether the actor may download a copy. The State's evidence, and costs, are for the SLDC alone."""
    if code:
        return code in participants(statement) and code in visible_codes(actor)
    return actor.can(Right.SEE_ALL) or (suffix != "zip" and account_named(statement.account).is_open)


def file_with_hash(actor: Actor, sha256: str) -> StatementFile | None:
    """Any participant may look up the State's copy, whose hash is printed on the open statement."""
    found = StatementFile.objects.filter(file=sha256, statement__in=visible_statements(actor).values("pk"))
    return next((one for one in found if not one.copy or may_have_copy(actor, one.statement, one.copy, "")), None)


def with_status(objections: QuerySet[Objection], status: str) -> QuerySet[Objection]:
    return objections.filter(answer=None) if status == "open" else objections.filter(answer__outcome=status)
