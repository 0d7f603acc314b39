"""A despatch method. Each module of `methods` has one as `METHOD`, and a rulebook chooses it by the module's name."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache

from common import discovery
from common.errors import InputError
from scheduling.calc.inputs import Given
from scheduling.calc.megawatts import Mw
from scheduling.calc.plan import Plan


def _each_buyers_demand(plan: Plan) -> Given:
    return plan.day.demand


@dataclass(frozen=True)
class Method:
    # `(plan, low, high)` gives the `[shares, blocks]` that meet demand, each within its bounds.
    requisition: Callable[[Plan, Mw, Mw], Mw]
    # Each buyer's net drawal, `[buyers, blocks]`, once the plan has been moderated.
    drawal: Callable[[Plan], Mw]
    # The SLDC despatches for everyone, so buyers neither requisition nor pass surplus to one another.
    is_central: bool = False
    # The demand that a constrained despatch must meet: a row for each buyer, or if it is central one for the State.
    demand: Callable[[Plan], Given] = field(default=_each_buyers_demand)


@cache
def _methods() -> dict[str, Method]:
    modules = discovery.submodules("scheduling.calc.methods")
    return {module.__name__.rpartition(".")[2]: module.METHOD for module in modules}


def method_named(name: str) -> Method:
    if name not in _methods():
        raise InputError(f"The rulebook's despatch method {name!r} is not one of {', '.join(_methods())}.")
    return _methods()[name]
