"""Errors that a user can act on. Every front end shows their text and no traceback."""

from collections.abc import Iterable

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
