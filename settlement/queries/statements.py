"""Issued statements, their standing, and who may see them."""

from datetime import date
from typing import Any

from django.db.models import Case, CharField, Exists, F, OuterRef, QuerySet, Value, When

from common.access import Actor, Right
from common.calc.blocks import Period
from common.memo import MOST_PEOPLE, Memo, remembered, viewpoint
from registry.calc.provisions.statements import Timetable
from registry.calc.rulebook import Rulebook
from registry.queries.rulebooks import rulebook_for
from registry.queries.scope import scoped, visible_codes
from settlement.calc.account import account_named
from settlement.models.statements import Objection, Statement, StatementFile, StatementLine, Step, Submission, Watch

STANDINGS = {
    "provisional": "Provisional",
    "interim": "Interim",
    "supplementary": "Supplementary",
    "final": "Final",
    "revised": "Revised",
}
_seen, _own = Memo(MOST_PEOPLE), Memo(MOST_PEOPLE)


def statements() -> QuerySet[Any]:
    """Each has its `edition` (the kind it was issued as, until it is final), its `standing` and `is_flagged`."""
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


@remembered(256)
def _statement(pk: int) -> Any:
    return statements().select_related("run", "submission__run", "revises", "revised_by").get(pk=pk)


def visible_statement(actor: Actor, pk: int) -> Any:
    """With its run and its submission. None if the actor may not see it."""
    seen = _seen(viewpoint(actor), lambda: frozenset(visible_statements(actor).values_list("pk", flat=True)))
    return _statement(pk) if pk in seen else None


@remembered(256)
def participants(statement: Statement) -> frozenset[str]:
    return frozenset(statement.lines.values_list("entity__code", flat=True))


@remembered(256)
def evidence_hashes(statement: Statement) -> dict[str, str]:
    """Of the copies that have been made so far, by entity code."""
    return dict(statement.files.filter(suffix="zip").values_list("copy", "file"))


def own_lines(actor: Actor) -> QuerySet[StatementLine]:
    return scoped(actor, StatementLine.objects.all())


def own_lines_in(actor: Actor, statement: Statement) -> list[StatementLine]:
    """For an entity's people, whose lines are few enough to be read for every statement at once."""

    def by_statement() -> dict[int, list[StatementLine]]:
        found: dict[int, list[StatementLine]] = {}
        for line in own_lines(actor).prefetch_related("entity").order_by("pk"):
            found.setdefault(line.statement_id, []).append(line)
        return found

    return _own(viewpoint(actor), by_statement).get(statement.pk, [])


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


@remembered(1)
def _objected_to() -> frozenset[int]:
    return frozenset(Objection.objects.values_list("statement", flat=True))


def objections_to(actor: Actor, statement: Statement) -> list[Objection]:
    return list(visible_objections(actor).filter(statement=statement)) if statement.pk in _objected_to() else []


def open_objections(account: str, period: Period) -> QuerySet[Objection]:
    return Objection.objects.filter(statement__account=account, statement__first_date=period.first, answer=None)


def timetable_in(rulebook: Rulebook, account: str, day: date) -> Timetable:
    rules = rulebook.fresh()
    return rules.find(Timetable, day, account) or rules.get(Timetable, day, "general")


def timetable(account: str, period: Period) -> Timetable:
    """The one in force on the period's last day."""
    return timetable_in(rulebook_for(period.first, period.last), account, period.last)


def may_have_copy(actor: Actor, statement: Statement, code: str, suffix: str) -> bool:
    """The State's evidence holds everyone's readings and contracts, and some accounts' statements hold costs."""
    if code:
        return code in participants(statement) and code in visible_codes(actor)
    return actor.can(Right.SEE_ALL) or (suffix != "zip" and account_named(statement.account).is_open)


def file_with_hash(actor: Actor, sha256: str) -> StatementFile | None:
    """Any participant may look up the State's copy, whose hash is printed on the open statement."""
    found = StatementFile.objects.filter(file=sha256, statement__in=visible_statements(actor).values("pk"))
    return next((one for one in found if not one.copy or may_have_copy(actor, one.statement, one.copy, "")), None)


def with_status(objections: QuerySet[Objection], status: str) -> QuerySet[Objection]:
    return objections.filter(answer=None) if status == "open" else objections.filter(answer__outcome=status)
