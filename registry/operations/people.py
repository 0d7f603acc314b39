import secrets
from collections.abc import Sequence

from django.core.exceptions import ValidationError
from django.db import transaction

from common import audit
from common.access import Actor, Right, require
from common.errors import InputError
from registry.models.people import RIGHTS, Role, User
from registry.queries.entities import entities_by_code


def new_password() -> str:
    return "-".join(secrets.token_hex(3) for _ in range(3))


@transaction.atomic
def add_person(
    actor: Actor,
    *,
    username: str,
    role: str,
    entities: Sequence[str] = (),
    email: str = "",
    password: str | None = None,
) -> User:
    """With no password, the person cannot sign in until one is set."""
    require(actor, Right.ADMINISTER)
    if role not in Role.values:
        raise InputError(f"{role!r} is not one of the roles {', '.join(Role.values)}.", field="role")
    known = entities_by_code()
    if unknown := [code for code in entities if code not in known]:
        raise InputError(f"{unknown[0]!r} is not a registered entity.", field="entities")
    if not entities and Right.SEE_ALL not in RIGHTS[role] and role != Role.TRANSMISSION:
        raise InputError("This role needs the entity that the person works for.", field="entities")
    user = User(username=username, role=role, email=email)
    user.set_password(password)
    try:
        user.full_clean()
    except ValidationError as error:
        field, messages = next(iter(error.message_dict.items()))
        raise InputError(f"{field}: {messages[0]}", field=field) from error
    user.save()
    user.entities.set([known[code] for code in entities])
    audit.record(actor, "added person", username, role=role, entities=list(entities))
    return user
