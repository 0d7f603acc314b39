"""Imports that arrive through the portal or the API, and run as jobs."""

from collections.abc import Sequence
from typing import Any

from django.db import transaction

from common import files, jobs
from common.access import Actor, Right, require
from common.calc.wording import counted
from common.importing import import_files
from common.models import Job
from common.tables.sources import File


@transaction.atomic
def start_import(actor: Actor, given: Sequence[File]) -> Job:
    require(actor, Right.UPLOAD)
    kept = [[file.name, files.store(file.content).pk] for file in given]
    return jobs.start(
        actor, "import", f"Import of {given[0].name if len(given) == 1 else counted(len(given), 'file')}", kept=kept
    )


@jobs.handler("import")
def run_import(actor: Actor, progress: jobs.Progress, *, kept: list[list[str]]) -> dict[str, Any]:
    given = [File(name, files.read(sha256)) for name, sha256 in kept]
    return {"report": import_files(actor, given, progress=progress).as_json()}
