"""The documents and evidence of a draft or an issued statement: the State's copy, and each entity's."""

import hashlib
from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from functools import lru_cache
from typing import Any

from common import files
from common.calc import codec
from common.calc.document import Document, Heading, Section, shown
from common.calc.signatures import SigningKey
from common.documents.pdf import render_pdf
from common.documents.workbook import render_workbook
from settlement.models.runs import Run
from settlement.models.statements import Statement, Submission
from settlement.statements.calc import checks, evidence
from settlement.statements.calc.account import NIL, FrozenReadings
from settlement.statements.calc.bill import annex
from settlement.statements.calc.entity_copy import Difference, line_of, own_sections, proof_of, revision_section
from settlement.statements.calc.evidence import Manifest, StatedAmount
from settlement.statements.calc.revision import differences
from settlement.statements.calc.statement import RULES_APPLIED, UNVERIFIED, Citation, party
from settlement.statements.queries.bills import statement_letter
from settlement.statements.queries.checks.outcome import recorded_checks
from settlement.statements.queries.explanations import heat_map_of
from settlement.statements.queries.runs import frozen, run_document, run_sections, stored_json
from settlement.statements.queries.statements import STANDINGS, indirect_amounts
from settlement.statements.queries.submission_archive import readings_json, stored_readings

RENDERERS: dict[str, Callable[[Document], bytes]] = {"xlsx": render_workbook, "pdf": render_pdf}
EVIDENCE = "Evidence SHA-256"


def _manifest(run: Run, statement: str, code: str = "", **more: Any) -> Manifest:
    lines = list(filter(None, [line_of(frozen(run), code)])) if code else frozen(run).result.lines
    return Manifest(
        account=run.account,
        period=run.period.code,
        state=run.state,
        statement=statement,
        entity=code,
        calculation_version=run.calculation_version,
        lines=[StatedAmount(line.entity, line.unadjusted, line.amount) for line in lines],
        **more,
    )


def _whole(inputs: str, result: str, rulebook: str) -> dict[str, bytes]:
    return {
        "inputs.json": stored_json(inputs),
        "result.json": stored_json(result),
        "rulebook.json": files.read(rulebook),
    }


@lru_cache(maxsize=1)
def _draft_evidence(manifest: bytes, checked: bytes, *hashes: str) -> bytes:
    return evidence.pack(
        codec.loads(Manifest, manifest), _whole(*hashes) | ({"checks.json": checked} if checked else {})
    )


def run_evidence(run: Run) -> bytes:
    """A draft's evidence starts from each entity's energy. The readings are frozen when it is submitted."""
    checked = checks.evidence_of(recorded_checks(run))
    return _draft_evidence(
        codec.dumps(_manifest(run, run.purpose)), checked, run.inputs_id, run.result_id, run.rulebook_id
    )


def _draft_sections(run: Run) -> list[Section]:
    outcome = recorded_checks(run)
    return [*run_sections(run), *([checks.checks_section(outcome)] if outcome else [])]


def _draft(suffix: str) -> Callable[[Run], bytes]:
    return lambda run: RENDERERS[suffix](
        run_document(
            run,
            facts=[(EVIDENCE, hashlib.sha256(run_evidence(run)).hexdigest())],
            sections=_draft_sections(run),
        )
    )


FORMATS: dict[str, Callable[[Run], bytes]] = {"xlsx": _draft("xlsx"), "pdf": _draft("pdf"), "zip": run_evidence}


def statement_evidence(statement: Statement, code: str = "", key: SigningKey | None = None) -> bytes:
    """Returns the State's evidence or one entity's, signed if a key is given."""
    run, frozen_run = statement.run, frozen(statement.run)
    metered = frozen_run.account.metered(frozen_run.inputs) if frozen_run.account.metered else {}
    codes = sorted({one for _, members in metered.values() for one in members if code in ("", one)})
    # An entity with neither a formula nor a schedule gets an empty record, so that a missing one is always a fault.
    empty = codec.dumps(FrozenReadings())
    readings = {one: readings_json(statement.submission.backing_id, one) or empty for one in codes}
    ready_made = {}
    for one in codes:
        traced = set(stored_readings(statement.submission.backing_id, one).traces)
        if days := sorted(day for day, (_, members) in metered.items() if day not in traced and one in members):
            ready_made[one] = days
    if not code:
        parts = _whole(run.inputs_id, run.result_id, run.rulebook_id)
    else:
        parts = {"rulebook.json": files.read(run.rulebook_id)}
        if line_of(frozen_run, code):
            parts["share.json"] = codec.dumps(
                proof_of(frozen_run.account).share_of(frozen_run.inputs, frozen_run.result, code)
            )
    if checked := checks.evidence_of(recorded_checks(run, statement.submission), code):
        parts["checks.json"] = checked
    manifest = _manifest(run, statement.number, code, readings=codes, ready_made=ready_made)
    return evidence.pack(manifest, parts, [*readings.values()], key)


def revision_sections(submission: Submission, code: str = "") -> list[Section]:
    """What a revision bills and why, for one entity or all. Nothing, for a period's first statement."""
    if submission.revises is None:
        return []
    earlier, revised = (indirect_amounts(run) if code else {} for run in (submission.revises.run, submission.run))
    if code in earlier or code in revised:
        amount = revised.get(code, NIL)
        change = Difference(code, amount, amount - earlier.get(code, NIL), "", {})
        return [revision_section([change], submission.revises.number, submission.reason)]
    after = dict(submission.run.lines.values_list("entity__code", "amount"))
    lines = submission.revises.lines.filter(**{"entity__code": code} if code else {})
    billed = differences(dict(lines.values_list("entity__code", "amount")), after)
    issued = Statement.objects.filter(submission=submission, **{"lines__entity__code": code} if code else {})
    notes = dict(issued.values_list("lines__entity__code", "lines__note"))
    changes = [
        Difference(
            one,
            after.get(one, NIL),
            change,
            notes.get(one, ""),
            codec.decode(dict[str, Decimal], submission.causes.get(one, {})),
        )
        for one, change in billed.items()
        if code in ("", one)
    ]
    return [revision_section(changes, submission.revises.number, submission.reason)]


def statement_facts(statement: Statement) -> list[tuple[str, str]]:
    issued = f"{shown(statement.issued_at, Heading(''))} IST, approved by {statement.approved_by}"
    return [
        ("Issued", issued),
        ("Objections", f"Until {statement.objection_date:%d %b %Y} ({statement.clause})"),
    ]


def statement_document(
    statement: Statement, edition: str, code: str = "", *, sha256: str = "", workings: bool = False
) -> Document:
    run, facts = statement.run, statement_facts(statement)
    if code:
        frozen_run = frozen(run)
        frozen_readings = stored_readings(statement.submission.backing_id, code)
        sections, line = own_sections(frozen_run, code, frozen_readings, workings=workings), line_of(frozen_run, code)
        facts.insert(0, ("Entity", party(code, line.name if line else "")))
    else:
        sections = run_sections(run)
    facts = [("Statement", statement.number), *facts, *([(EVIDENCE, sha256)] if sha256 else [])]
    sections = [sections[0], *revision_sections(statement.submission, code), *sections[1:]]
    document = run_document(run, mark=f"{STANDINGS[edition]} · {statement.number}", facts=facts, sections=sections)
    document = replace(document, heat_map=heat_map_of(frozen(run), code)) if code else document
    named = dict(document.facts)
    warnings = [f"{UNVERIFIED}. {named[UNVERIFIED]}."] if UNVERIFIED in named else []
    letter = statement_letter(statement, edition, code, title=document.title, warnings=warnings)
    if workings:
        return replace(document, facts=[*document.facts, ("Payment", letter.headline)])
    # A printed statement opens with its bill, and leaves the hash and the rules to an annex.
    cited = [Citation(**citation) for citation in run.citations]
    closing = annex(computed=named["Computed"], rulebook=named["Rulebook"], sha256=sha256, cited=cited)
    kept = [fact for fact in document.facts if fact[0] not in ("Computed", "Rulebook", EVIDENCE)]
    body = [section for section in document.sections if section.title != RULES_APPLIED]
    return replace(document, letter=letter, facts=kept, sections=[*body, *closing])


def file_name(statement: Statement, code: str, suffix: str) -> str:
    return "-".join(filter(None, [statement.number.replace("/", "-"), code])) + f".{suffix}"
