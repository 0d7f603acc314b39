"""Makes an issued statement's files once, signs the PDF and the evidence, and keeps them."""

from typing import Any

from django.db import transaction

from common import files, locks
from registry.operations.signing import signing_key
from settlement.models.statements import Statement, StatementFile
from settlement.statements.queries.downloads import RENDERERS, statement_document, statement_evidence

SUFFIXES = ("pdf", "xlsx", "zip")


def stored_file(statement: Statement, *, copy: str, edition: str, suffix: str) -> str:
    """Returns the hash of a statement's file, making the file first if the jobs started at issue have not yet."""
    identity: dict[str, Any] = {"statement": statement, "copy": copy, "suffix": suffix}
    identity["edition"] = "" if suffix == "zip" else edition
    if kept := StatementFile.objects.filter(**identity).first():
        return kept.file_id
    if suffix == "zip":
        content = statement_evidence(statement, copy, key=signing_key())
    else:
        sha256 = stored_file(statement, copy=copy, edition=edition, suffix="zip")
        document = statement_document(statement, edition, copy, sha256=sha256, workings=suffix == "xlsx")
        content = RENDERERS[suffix](document)
    if suffix == "pdf":
        # pyHanko is slow to load, and only this needs it.
        from common.documents.pdf_signature import sign_pdf

        content = sign_pdf(content, signing_key(), reason=f"Statement {statement.number}")
    with transaction.atomic():
        locks.hold(f"statement file {statement.pk} {copy}")
        kept = StatementFile.objects.filter(**identity).first()
        return (kept or StatementFile.objects.create(**identity, file=files.store(content))).file_id
