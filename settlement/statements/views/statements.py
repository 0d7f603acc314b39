"""Issued statements, their files, and looking one up by its hash."""

from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import OuterRef, QuerySet, Subquery, Sum
from django.http import Http404, HttpRequest, HttpResponse
from django.urls import reverse
from django.utils import timezone

from common import files
from common.access import Actor, Right
from common.calc.document import Section
from common.views.columns import Day
from common.web.caching import cached
from common.web.lists import ListPage, NumberColumn, Search
from common.web.pages import Page, RightsRequiredView, download, fragment
from settlement.models.statements import Statement, StatementLine
from settlement.statements.calc.account import account_named
from settlement.statements.calc.statement import payers_and_receivers
from settlement.statements.operations.statement_files import SUFFIXES, stored_file
from settlement.statements.queries import downloads
from settlement.statements.queries.runs import latest_draft, run_document, run_title
from settlement.statements.queries.statements import (
    STANDINGS,
    evidence_hashes,
    file_with_hash,
    may_have_copy,
    objections_to,
    own_lines,
    own_lines_in,
    visible_statement,
    visible_statements,
)
from settlement.statements.queries.submission_archive import stored_body
from settlement.statements.views.explanations import comparison_panel, explanation_panel
from settlement.statements.views.links import Links, linked
from settlement.statements.views.runs import account_choices


class StatementTable(tables.Table):
    number = tables.Column("Statement", linkify=("statement", [tables.A("pk")]))
    account = tables.Column("Account", accessor="title", order_by="account")
    period = tables.Column(order_by="first_date")
    standing = tables.Column()
    issued_date = Day("Issued")
    objection_date = Day("Objections until")

    def render_standing(self, value: str) -> str:
        return STANDINGS[value]


class SldcStatementTable(StatementTable):
    total = NumberColumn("Billed to payers (₹)", 2)

    def render_standing(self, value: str, record: Any) -> str:  # type: ignore[override]
        return STANDINGS[value] + ("; inputs changed" if record.is_flagged else "")


class OwnStatementTable(StatementTable):
    total = NumberColumn("Billed to you, payable + (₹)", 2)


class StatementFilter(django_filters.FilterSet):
    q = Search("number")
    account = django_filters.ChoiceFilter(label="Account", choices=account_choices)
    standing = django_filters.ChoiceFilter(label="Standing", choices=list(STANDINGS.items()))

    def __init__(self, data: Any = None, queryset: Any = None, *, request: Any = None, prefix: Any = None) -> None:
        super().__init__(data, queryset, request=request, prefix=prefix)
        if request and not self.request.user.can(Right.SEE_ALL):
            # An entity is offered only the accounts in which it has a statement.
            own = set(visible_statements(self.request.user).values_list("account", flat=True))
            self.filters["account"].extra["choices"] = [one for one in account_choices() if one[0] in own]


class StatementList(ListPage):
    rights = (Right.SEE_STATEMENTS,)
    title = "Statements"
    filterset_class = StatementFilter
    empty = "No statement has been issued. One appears here when the SLDC has approved an account."

    def rows(self) -> QuerySet[Any]:
        is_sldc = self.actor.can(Right.SEE_ALL)
        self.table_class = SldcStatementTable if is_sldc else OwnStatementTable
        lines = StatementLine.objects.filter(billed__gt=0) if is_sldc else own_lines(self.actor)
        total = lines.filter(statement=OuterRef("pk")).values("statement").annotate(total=Sum("billed")).values("total")
        return visible_statements(self.actor).annotate(total=Subquery(total))

    def actions(self) -> list[tuple[str, str]]:
        return [("Look up a hash", reverse("evidence"))]


def statement_or_404(actor: Actor, pk: int) -> Any:
    if not (statement := visible_statement(actor, pk)):
        raise Http404
    return statement


class StatementPage(Page):
    rights = (Right.SEE_STATEMENTS,)
    template_name = "settlement/statement.html"

    def _body(self, statement: Any, facts: list[tuple[str, str]], is_whole: bool) -> str:
        run, kept = statement.run, stored_body(statement.submission, is_short="section" not in self.request.GET)
        sections = kept.sections
        if not is_whole:
            summary = Section("Summary", [payers_and_receivers(kept.lines, kept.pool)])
            account = account_named(run.account)
            sections = [
                *[summary] * account.moves_money,
                *(one for one in sections if one.title in account.open_sections),
            ]
        sections = [*downloads.revision_sections(statement.submission), *sections]
        document = run_document(run, mark=STANDINGS[statement.standing], facts=facts, sections=sections)
        links = Links.of("statement-detail", statement.pk, run, kept.lines)
        return fragment("settlement/linked.html", self.request, document=linked(document, self.request, links))

    def _explanation(self, statement: Any, own: list[StatementLine]) -> dict[str, Any]:
        """The SLDC sees every entity beside its earlier periods. Anyone else sees why their largest amount is so."""
        if "section" in self.request.GET:
            return {}
        run, links = statement.run, Links.of("statement-detail", statement.pk, statement.run)
        if not own:
            return {"explanation": comparison_panel(self.request, run, links)}
        line = max(own, key=lambda one: abs(one.amount))
        panel = explanation_panel(
            self.request, run, statement.submission, links, code=line.entity.code, amount=line.amount
        )
        return {"explanation": panel, "explained": line.entity if len(own) > 1 else None}

    def page_context(self) -> dict[str, Any]:
        statement, is_sldc = statement_or_404(self.actor, self.kwargs["pk"]), self.actor.can(Right.SEE_ALL)
        run, is_whole = statement.run, may_have_copy(self.actor, statement, "", "pdf")
        sha256 = evidence_hashes(statement).get("")
        facts = [*downloads.statement_facts(statement), *([("State's evidence", sha256)] if sha256 else [])]
        # What was issued never changes, so it is drawn only once.
        drawn_from = (run.inputs_id, run.result_id, run.rulebook_id, run.computed_at, statement.standing, *facts)
        key = (*drawn_from, is_whole, self.request.get_full_path())
        is_open = statement.standing != "revised" and timezone.localdate() <= statement.objection_date
        is_flagged = is_sldc and statement.is_flagged
        own = [] if is_sldc else own_lines_in(self.actor, statement)
        return {
            **self._explanation(statement, own),
            "title": f"Statement {statement.number}",
            "lead": f"{run_title(run)}: {run.state}, {run.period}",
            "statement": statement,
            "body": cached(key, lambda: self._body(statement, facts, is_whole)),
            "is_sldc": is_sldc,
            "is_whole": is_whole,
            "own": own,
            "moves_money": account_named(run.account).moves_money,
            "objections": objections_to(self.actor, statement),
            "steps": statement.submission.steps.all() if is_sldc else [],
            "is_flagged": is_flagged,
            "draft": latest_draft(run.account, run.period) if is_flagged else None,
            "may_object": is_open and (self.actor.can(Right.SUBMIT) or self.actor.can(Right.SETTLE)),
            "may_finalise": self.actor.can(Right.APPROVE) and statement.standing == Statement.Kind.PROVISIONAL,
        }


def statement_download(actor: Actor, pk: int, suffix: str, code: str, edition: str) -> HttpResponse:
    statement = statement_or_404(actor, pk)
    edition = edition or statement.edition
    if suffix not in SUFFIXES or edition not in (statement.edition, statement.kind) or "\0" in code:
        raise Http404
    if not may_have_copy(actor, statement, code, suffix):
        raise Http404
    sha256 = stored_file(statement, copy=code, edition=edition, suffix=suffix)
    return download(files.read(sha256), downloads.file_name(statement, code, suffix))


class StatementDownload(RightsRequiredView):
    rights = (Right.SEE_STATEMENTS,)

    def get(self, request: HttpRequest, pk: int, suffix: str) -> HttpResponse:
        return statement_download(self.actor, pk, suffix, request.GET.get("entity", ""), request.GET.get("edition", ""))


class HashForm(forms.Form):
    sha256 = forms.RegexField(
        r"^[0-9a-fA-F]{64}$",
        strip=True,
        label="SHA-256",
        help_text="As printed on a statement, or by sldc verify. The hash of a PDF or workbook is found too.",
        error_messages={"invalid": "A SHA-256 is 64 characters, each a digit or a letter from a to f."},
    )


class EvidencePage(Page):
    rights = (Right.SEE_STATEMENTS,)
    title = "Look up a hash"
    lead = "Finds whether a file is one that this SLDC issued."
    template_name = "settlement/evidence.html"

    def page_context(self) -> dict[str, Any]:
        form = HashForm(self.request.GET if "sha256" in self.request.GET else None)
        found = file_with_hash(self.actor, form.cleaned_data["sha256"].lower()) if form.is_valid() else None
        statement = visible_statements(self.actor).get(pk=found.statement_id) if found else None
        return {"form": form, "found": found, "statement": statement}
