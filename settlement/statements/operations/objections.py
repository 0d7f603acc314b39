"""An entity questions a statement, and the SLDC answers on the record."""

import re
from collections.abc import Sequence
from datetime import date, datetime

from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from common import audit, files, locks
from common.access import Actor, Right, require
from common.calc.blocks import blocks_per_day
from common.errors import Conflict, InputError
from common.tables.sources import MEGABYTE, File
from registry.calc.provisions.time import TimeBlock
from registry.models.entities import Entity
from registry.operations.notices import announce, notify
from registry.queries.scope import require_acts_for
from settlement.models.statements import Answer, Attachment, Objection, Statement
from settlement.statements.operations.statements import checked_text
from settlement.statements.queries.runs import frozen

MOST_ATTACHMENTS = 5
MOST_ATTACHED_BYTES = 10 * MEGABYTE


def check_attachments(sizes: Sequence[int]) -> None:
    if len(sizes) > MOST_ATTACHMENTS or any(size > MOST_ATTACHED_BYTES for size in sizes):
        raise InputError(
            f"Attach at most {MOST_ATTACHMENTS} files, of up to {MOST_ATTACHED_BYTES // MEGABYTE} MB each.",
            field="attachments",
        )


def _block_numbers(text: str, most: int) -> list[int]:
    """Reads `41-44, 50`."""
    numbers: set[int] = set()
    for part in filter(None, (part.strip() for part in checked_text(text, "blocks").split(","))):
        found = re.fullmatch(r"([0-9]{1,3})(?: ?[-–] ?([0-9]{1,3}))?", part)
        if not found or not 1 <= int(found[1]) <= int(found[2] or found[1]) <= most:
            raise InputError(
                f"{part[:20]!r} is not a block or a range of blocks from 1 to {most}. Write them as 41-44, 48.",
                field="blocks",
            )
        numbers.update(range(int(found[1]), int(found[2] or found[1]) + 1))
    return sorted(numbers)


@transaction.atomic
def raise_objection(
    actor: Actor,
    *,
    statement: Statement,
    entity: Entity,
    grounds: str,
    now: datetime,
    first_date: date | None = None,
    last_date: date | None = None,
    blocks: str = "",
    attachments: Sequence[File] = (),
) -> Objection:
    """Records an entity's objection, which is allowed until the objection date even if the statement is final.

    The SLDC's accountant may record one that came on paper.
    """
    require_acts_for(actor, entity, Right.SETTLE)
    locks.hold(f"statements {statement.account}")
    if not statement.lines.filter(entity=entity).exists():
        raise InputError(f"{entity.code} is not in statement {statement.number}.", field="entity")
    if later := Statement.objects.filter(revises=statement).first():
        raise Conflict(f"This statement has been revised. Object to {later.number} instead.")
    if timezone.localdate(now) > statement.objection_date:
        raise Conflict(f"The time for objections ended on {statement.objection_date:%d %b %Y} ({statement.clause}).")
    grounds = checked_text(grounds, "grounds", needed="Say what is wrong.")
    period, last_date = statement.period, last_date or first_date
    if not first_date and (last_date or blocks.strip()):
        raise InputError("Give the day that the objection is about.", field="first_date")
    if first_date and not period.first <= first_date <= period.last:
        raise InputError(f"This statement covers {period}.", field="first_date")
    if first_date and last_date and not first_date <= last_date <= period.last:
        raise InputError(f"The last day must be from the first to {period.last:%d %b %Y}.", field="last_date")
    minutes = frozen(statement.run).rulebook.get(TimeBlock, first_date or period.last).minutes
    numbers = _block_numbers(blocks, blocks_per_day(minutes))
    check_attachments([len(file.content) for file in attachments])
    objection = Objection.objects.create(
        statement=statement,
        entity=entity,
        first_date=first_date,
        last_date=last_date,
        blocks=numbers,
        grounds=grounds,
        raised_by=actor.label,
        raised_at=now,
    )
    for file in attachments:
        Attachment.objects.create(objection=objection, name=file.name[-255:], file=files.store(file.content))
    audit.record(actor, "raised objection", statement.number, objection=objection.pk, entity=entity.code)
    url = reverse("objection", args=[objection.pk])
    notify(f"{entity.code} objects to statement {statement.number}", body=grounds, url=url, right=Right.SETTLE)
    announce("objection.raised", {"id": objection.pk, "statement": statement.pk}, entity_ids=[entity.pk])
    return objection


@transaction.atomic
def answer_objection(actor: Actor, *, objection: Objection, outcome: str, text: str, now: datetime) -> Answer:
    """Records the SLDC's answer. Upholding changes no figure: the input must be corrected and the statement revised."""
    require(actor, Right.SETTLE, Right.APPROVE)
    if outcome not in Answer.Outcome.values:
        raise InputError("An objection is either upheld or rejected.", field="outcome")
    text = checked_text(text, "text", needed="An answer needs its reasons.")
    locks.hold(f"statements {objection.statement.account}")
    if Answer.objects.filter(objection=objection).exists():
        raise Conflict("This objection has already been answered.")
    answer = Answer.objects.create(
        objection=objection, outcome=outcome, text=text, answered_by=actor.label, answered_at=now
    )
    number, own = objection.statement.number, [objection.entity_id]
    audit.record(actor, f"{outcome} objection", number, objection=objection.pk, entity=objection.entity.code)
    url = reverse("objection", args=[objection.pk])
    notify(f"Your objection to statement {number} has been {outcome}", body=text, url=url, entity_ids=own)
    announce("objection.answered", {"id": objection.pk, "outcome": outcome}, entity_ids=own)
    return answer
