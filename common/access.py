"""Rights, and who acts. The registry says which role holds which right, and whose data a person may see."""

from enum import StrEnum
from typing import Any, Protocol

from common.errors import Forbidden


class Right(StrEnum):
    """Each value completes the sentence "You may not ..."."""

    SIGNED_IN = "use the portal"
    SEE_ALL = "see every entity's data"
    SEE_DRAFTS = "see draft accounts"
    SEE_AUDIT = "read the audit trail"
    SEE_METERS = "see meter data"
    SEE_SCHEDULES = "see schedules"
    SEE_STATEMENTS = "see statements"
    SEE_DUES = "see dues"
    SUBMIT = "submit for an entity"
    SCHEDULE = "issue or change schedules"
    UPLOAD_METERS = "upload meter data"
    EDIT_METERS = "change metering or approve estimates"
    REGISTER_METERS = "register meters and formulas"
    SETTLE = "prepare accounts"
    APPROVE = "approve statements"
    COMMITTEE = "decide for the committee"
    KEEP_LEDGER = "record payments"
    EDIT_REGISTRY = "change the registry or the rulebook"
    ADMINISTER = "manage people"
    UPLOAD = "upload files"


class Actor(Protocol):
    """A signed-in person, or the system itself."""

    @property
    def pk(self) -> Any: ...

    @property
    def label(self) -> str: ...

    def can(self, right: Right) -> bool: ...

    def entity_ids(self) -> frozenset[int]:
        """The entities that this actor belongs to or acts for."""


class _System:
    """The SLDC itself: the command line and timed work."""

    pk = None
    label = "system"

    def can(self, right: Right) -> bool:
        return True

    def entity_ids(self) -> frozenset[int]:
        return frozenset()


class _Stranger(_System):
    """Someone who has not shown who they are. No username can be the same as this label."""

    label = "(not signed in)"

    def can(self, right: Right) -> bool:
        return False


SYSTEM: Actor = _System()
STRANGER: Actor = _Stranger()


def rights_of(actor: Actor) -> frozenset[Right]:
    return frozenset(filter(actor.can, Right))


def require(actor: Actor, *rights: Right) -> None:
    """Passes if the actor holds any one of the rights."""
    if not any(actor.can(right) for right in rights):
        raise Forbidden(f"You may not {rights[0].value}.")
