"""The `people` table, which invites those who have no account yet. It never changes an account."""

import re
from collections.abc import Sequence

from django.utils import timezone

from common.access import Right
from common.errors import ConfirmationNeeded, InputError
from common.importing import ImportContext, TableImporter, records
from common.series import WriteCounts
from common.tables.spec import Column, TableSpec
from common.tables.table import Table
from registry.models.people import Role, User
from registry.models.proposals import Proposal
from registry.operations import people
from registry.operations.second_person import Reviewed

PEOPLE = TableSpec(
    "people",
    [
        Column("username", longest=150),
        Column("role", "choice", choices=Role.values),
        Column("name", optional=True, longest=150, synonyms=("full name",)),
        Column("email", optional=True, longest=254, synonyms=("email address",)),
        Column("entities", optional=True, longest=2000),
    ],
)


def _propose(needed: ConfirmationNeeded, username: str, loading: ImportContext) -> None:
    """The rest of the import need not wait for this one person."""
    before = Proposal.objects.count()
    needed.propose()
    loading.count("proposals", WriteCounts(added=1) if Proposal.objects.count() > before else WriteCounts(unchanged=1))
    loading.warn(f"{username} is invited only once a second person confirms it, under Administration > Proposals.")


def _load(tables: Sequence[Table], loading: ImportContext) -> None:
    # Each invitation is reviewed by itself, even within an import that a second person has confirmed.
    inviter = loading.actor.actor if isinstance(loading.actor, Reviewed) else loading.actor
    tally = WriteCounts()
    for row in records(tables):
        codes = sorted({code.strip() for code in re.split(r"[,;]", row["entities"] or "")} - {""})
        name, email = row["name"] or "", row["email"] or ""
        if user := User.objects.filter(username__iexact=row["username"]).first():
            own = sorted(user.entities.values_list("code", flat=True))
            if (user.role, own, user.first_name, user.email) != (
                row["role"],
                codes,
                name or user.first_name,
                email or user.email,
            ):
                row.refuse(
                    "username", f"{user.username} already has an account with other details; change it under People"
                )
            tally.unchanged += 1
            continue
        details = {"username": row["username"], "role": row["role"], "name": name, "email": email, "entities": codes}
        try:
            people.invite(inviter, timezone.now(), **details)
            tally.added += 1
        except ConfirmationNeeded as needed:
            _propose(needed, row["username"], loading)
        except InputError as error:
            row.refuse(error.field if error.field in details else "username", error.message.rstrip("."))
    loading.count(PEOPLE.name, tally)


IMPORTERS = [TableImporter(PEOPLE, 95, Right.ADMINISTER, _load)]
