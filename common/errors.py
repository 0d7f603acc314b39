"""Errors that a user can act on. Every front end shows their text and no traceback."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

SHOWN = 50


class SldcError(Exception):
    """A refusal with a message for the user, and optionally a list of its causes."""

    code = "refused"

    def __init__(self, message: str, problems: Iterable[str] = (), *, field: str | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.problems = list(problems)
        self.field = field

    def __str__(self) -> str:
        lines = [self.message, *(f"  - {problem}" for problem in self.problems[:SHOWN])]
        if len(self.problems) > SHOWN:
            lines.append(f"  ... and {len(self.problems) - SHOWN} more")
        return "\n".join(lines)


class InputError(SldcError):
    """What was given is wrong. `field` names the form or API field at fault, if there is one."""

    code = "invalid"


class MissingInput(SldcError):
    """A calculation lacks some of its inputs. `problems` lists them."""

    code = "missing_input"


class Conflict(SldcError):
    """The request is valid, but the present state of the records does not allow it."""

    code = "conflict"


class Forbidden(SldcError):
    """The person lacks the right."""

    code = "forbidden"


class Waiting(NamedTuple):
    """A proposal that has been stored for a second person: its id, its page, and what to tell the first person."""

    proposal: int
    url: str
    message: str


class ConfirmationNeeded(SldcError):
    """The action is valid, but was not done, because a second person must confirm it.

    Raising this undoes the action's transaction. The front end then calls `propose`, which stores the proposal.
    """

    code = "confirmation_needed"

    def __init__(self, message: str, propose: Callable[[], Waiting]) -> None:
        super().__init__(message)
        self.propose = propose
