from datetime import datetime, timedelta
from typing import Any

from django.utils import timezone

from common import files, jobs
from common.access import Actor
from common.importing import import_files
from common.tables.sources import File
from settlement.operations.payment_calendar import send_reminders


@jobs.handler("bank statement")
def load_bank_statement(actor: Actor, progress: jobs.Progress, *, pool: str, kept: list[list[str]]) -> dict[str, Any]:
    given = [File(name, files.read(sha256)) for name, sha256 in kept]
    return {"report": import_files(actor, given, options={"pool": pool}, progress=progress).as_json()}


@jobs.periodic("payment reminders", timedelta(hours=1))
def remind(now: datetime) -> None:
    send_reminders(timezone.localdate(now))
