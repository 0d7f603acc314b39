"""The `people` table, which invites those who have no account yet. It never changes an account."""

import re
from collections.abc import Sequence

from django.utils import timezone

from common.access import Right
from common.errors import InputError
from common.importing import ImportContext, TableImporter, records
from common.series import WriteCounts
from common.tables.spec import Column, TableSpec
from common.tables.table import Table
from registry.models.people import Role, User
from registry.operations import people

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


def _load(tables: Sequence[Table], loading: ImportContext) -> None:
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
            people.invite(loading.actor, timezone.now(), **details)
        except InputError as error:
            row.refuse(error.field if error.field in details else "username", error.message.rstrip("."))
        loading.touched.setdefault(PEOPLE.name, set()).add((row["username"],))
        tally.added += 1
    loading.count(PEOPLE.name, tally)


IMPORTERS = [TableImporter(PEOPLE, 95, Right.ADMINISTER, _load)]
