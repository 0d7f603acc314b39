"""The vocabulary of the role, route and status table in `tests/routes`."""

from collections.abc import Callable
from dataclasses import dataclass

# Entity staff and the trader work for D1; "stranger" is not signed in.
SLDC = frozenset({"scheduler", "meter_operator", "accountant", "approver", "administrator", "committee", "auditor"})
ENTITY = frozenset({"entity_submitter", "entity_reader", "trader"})
# Submitting staff of D2, who must not reach what is D1's.
RIVAL = frozenset({"rival"})
SIGNED_IN = SLDC | ENTITY | RIVAL | {"transmission"}
ANYONE = SIGNED_IN | {"stranger"}


@dataclass(frozen=True)
class Route:
    """Those in `allowed` get `status`, those in `hidden` 404, and the rest 403; a stranger is asked to sign in.

    `args` and `data` may be functions of what the module's `build()` returned. A POST's effects are rolled back.
    """

    name: str
    allowed: frozenset | set
    args: tuple | Callable = ()
    method: str = "get"
    data: dict | Callable | None = None
    status: int = 200
    hidden: frozenset | set = frozenset()
