"""Imports that arrive through the portal or the API, and run as jobs. A preview is a job that keeps nothing."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any
from uuid import uuid4

from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone

from common import callers, incoming, jobs, locks
from common.access import Actor, Right, require
from common.calc.wording import counted
from common.errors import ConfirmationNeeded, Conflict
from common.importing import Report, import_files
from common.models import Job, Upload
from common.tables.options import checked
from common.tables.sources import File, check_totals

# An entity's staff may send their own meters' readings. Each table has its own right besides.
UPLOADERS = (Right.UPLOAD, Right.SUBMIT)
PREVIEW = "import preview"
# Each file's name and hash.
Kept = list[list[str]]


def visible_uploads(actor: Actor) -> QuerySet[Upload]:
    uploads = Upload.objects.select_related("user").prefetch_related("originals__file").order_by("-pk")
    return uploads if actor.can(Right.SEE_ALL) else uploads.filter(**callers.own(actor))


def own_previews(actor: Actor) -> QuerySet[Job]:
    return Job.objects.filter(kind=PREVIEW, **callers.own(actor))


def kept_files(kept: Kept) -> list[File]:
    return [File(name, incoming.read(sha256)) for name, sha256 in kept]


def expire_files(now: datetime) -> None:
    """Removes the files of refused uploads and unconfirmed previews after a day, unless a job is still to read them."""
    waiting = jobs.unfinished().values_list("arguments", flat=True)
    incoming.expire(now, needed={sha256 for arguments in waiting for _, sha256 in arguments.get("kept", ())})


def _start(actor: Actor, kind: str, kept: Kept, options: Mapping[str, object], **more: Any) -> Job:
    require(actor, *UPLOADERS)
    incoming.require_held([sha256 for _, sha256 in kept])
    what = kept[0][0] if len(kept) == 1 else counted(len(kept), "file")
    title = f"{'Preview' if kind == PREVIEW else 'Import'} of {what}"
    more |= {} if kind == PREVIEW else {"ticket": uuid4().hex}
    return jobs.start(actor, kind, title, kept=kept, options=checked(options), **more)


@transaction.atomic
def start_import(
    actor: Actor, given: Sequence[File], options: Mapping[str, object] | None = None, *, preview: bool = False
) -> Job:
    require(actor, *UPLOADERS)
    options = checked(options or {})
    check_totals("The upload", len(given), sum(len(file.content) for file in given))
    hashes = incoming.receive(actor, [file.content for file in given], timezone.now())
    kept = [[file.name, sha256] for file, sha256 in zip(given, hashes, strict=True)]
    return _start(actor, PREVIEW if preview else "import", kept, options)


@transaction.atomic
def preview_again(actor: Actor, preview: Job, options: Mapping[str, object]) -> Job:
    """Starts another preview of the same files, with other options."""
    return _start(actor, PREVIEW, preview.arguments["kept"], options)


def confirmation_of(preview: Job) -> Job | None:
    confirmations = Job.objects.filter(pk__gt=preview.pk, kind="import", arguments__preview=preview.pk)
    return confirmations.exclude(state=Job.State.FAILED).first()


@transaction.atomic
def confirm(actor: Actor, preview: Job) -> Job:
    """Loads what a preview showed. Confirming twice starts one job."""
    if preview.state != Job.State.DONE:
        raise Conflict("Only a preview that has finished without an error can be confirmed.")
    locks.hold(f"confirm {preview.pk}")
    kept, options = preview.arguments["kept"], preview.arguments["options"]
    return confirmation_of(preview) or _start(actor, "import", kept, options, preview=preview.pk)


@jobs.handler(PREVIEW, reads_upload=True)
def run_preview(actor: Actor, progress: jobs.Progress, *, kept: Kept, options: dict[str, str]) -> dict[str, Any]:
    return {"report": import_files(actor, kept_files(kept), options=options, preview=True, progress=progress).as_json()}


def _imported(report: dict[str, Any], upload: int | None) -> dict[str, Any]:
    return {"report": report, "upload": upload, **({"url": reverse("upload", args=[upload])} if upload else {})}


def _already_stored(*, ticket: str = "", **_: Any) -> dict[str, Any] | None:
    """Returns the result of an import whose process died just after it was stored."""
    if ticket and (stored := Upload.objects.filter(summary__ticket=ticket).first()):
        return _imported(
            {name: stored.summary.get(name, blank) for name, blank in Report().as_json().items()}, stored.pk
        )
    return None


@jobs.handler("import", reads_upload=True, after_crash=_already_stored)
def run_import(
    actor: Actor,
    progress: jobs.Progress,
    *,
    kept: Kept,
    options: dict[str, str],
    preview: int | None = None,
    ticket: str = "",
) -> dict[str, Any]:
    # Loading it again would undo any correction made since.
    if result := _already_stored(ticket=ticket):
        return result
    shown = Job.objects.get(pk=preview).result["report"] if preview else None
    try:
        report = import_files(
            actor, kept_files(kept), options=options, previewed=shown, progress=progress, ticket=ticket
        )
    except ConfirmationNeeded as needed:
        waiting = needed.propose()
        nothing_stored = _imported(Report(notes=[waiting.message]).as_json(), None)
        return nothing_stored | {"proposal": waiting.proposal, "url": waiting.url}
    return _imported(report.as_json(), report.upload)
