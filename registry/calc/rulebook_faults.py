"""Finds what a whole rulebook could not apply: a member that nothing reads, or half of a mechanism."""

import difflib
from collections import Counter
from collections.abc import Collection, Iterator
from datetime import date

from registry.calc.provision import Provision, kind_of
from registry.calc.rulebook import Rulebook

# The families whose members must have one of these names, since only those are ever looked up.
_MEMBERS = {
    "payments.security": ("letter_of_credit", "bank_guarantee"),
    "ui.suspensions": ("disturbance", "bottleneck", "suspension", "forced_outage", "curtailment"),
}
# What each provision, or each provision of a section, cannot be applied without.
_NEEDS = {
    "compensation": ("compensation.mechanism",),
    "compensation.mechanism": ("compensation.degradation", "compensation.starts", "compensation.dates"),
    "compensation.oil": ("compensation.oil_per_start",),
    "compensation.oil_per_start": ("compensation.oil",),
    "energy.capacity": ("energy.monthly",),
    "energy.incentive": ("energy.monthly",),
    "energy.misdeclaration": ("energy.monthly",),
    "energy.monthly": ("energy.capacity",),
    "energy.peaking": ("energy.monthly",),
    "imbalance": ("imbalance.members", "imbalance.prices"),
    "imbalance.members": ("imbalance.stack", "imbalance.filings"),
    "imbalance.prices": ("imbalance.net_ui",),
    "reactive": ("reactive.charge",),
    "reserve.shutdown": ("compensation.starts", "scheduling.technical_minimum"),
    "ui": ("ui.mechanism",),
}
# What each way of pricing deviation reads, and the other ignores.
_PRICED_BY = {
    "frequency": ("ui.rates",),
    "dsm": ("ui.tables", "ui.classes", "ui.normal_rate", "ui.factor_x"),
}


def unknown_members(rulebook: Rulebook, family: str, known: Collection[str]) -> Iterator[str]:
    for key in rulebook.timelines:
        if key.startswith(f"{family}.") and (member := key.rpartition(".")[2]) not in known:
            if all(getattr(entry, "instrument", None) for entry in rulebook.timelines[key]):
                # A security that gives its instrument may have any name.
                continue
            close = difflib.get_close_matches(member, known, 1)
            hint = f"is {close[0]} meant?" if close else f"the choices are {', '.join(sorted(known))}"
            yield f"{key}: nothing is called {member!r}, so this would never apply; {hint}"


def _is_misspelling(name: str, other: str) -> bool:
    """Whether two names differ by one letter, or by the order of two. Names that differ in a number are distinct."""
    extra, lacking = Counter(name.lower()) - Counter(other), Counter(other) - Counter(name.lower())
    is_near = extra.total() <= 1 and lacking.total() <= 1 and not any(map(str.isdigit, extra + lacking))
    return is_near and difflib.SequenceMatcher(None, name.lower(), other).ratio() >= 0.75


def _near_misses(rulebook: Rulebook, parent: Rulebook) -> Iterator[str]:
    """A new member with nearly the name of an inherited one would apply beside it, when it was meant to amend it."""
    for key in sorted(rulebook.timelines.keys() - parent.timelines.keys()):
        kind, name = kind_of(key), key.rpartition(".")[2]
        for other in parent.members(kind) if kind and kind.family else ():
            if _is_misspelling(name, other):
                yield f"{key}: is {other} meant? This would apply beside it. If it is new, choose a name less like it"


def _entries(rulebook: Rulebook, name: str) -> list[Provision]:
    return [entry for key, entry in rulebook.entries() if f"{key}.".startswith(f"{name}.")]


def _overlap(one: Provision, other: Provision) -> bool:
    return one.from_date <= (other.to_date or date.max) and other.from_date <= (one.to_date or date.max)


def _half_mechanisms(rulebook: Rulebook, parent: Rulebook) -> Iterator[str]:
    for name, needs in _NEEDS.items():
        own = _entries(rulebook, name)
        for needed in needs if own else ():
            theirs = _entries(rulebook, needed)
            if not any(_overlap(one, other) for one in own for other in theirs):
                yield f"{name}: it cannot be applied without {needed}. Add it, or take the whole section by [parts]"
    mechanisms = _entries(rulebook, "ui.mechanism")
    by_frequency = [one for one in mechanisms if getattr(one, "pricing", "") == "frequency"]
    if any(not any(_overlap(one, other) for other in by_frequency) for one in _entries(rulebook, "ui.price_linked")):
        yield "ui.price_linked: it would never apply, because ui.mechanism does not then have pricing = 'frequency'"
    for pricing, names in _PRICED_BY.items():
        used = [one for one in mechanisms if getattr(one, "pricing", "") == pricing]
        for name in names:
            if used and not (
                _entries(rulebook, name) or (name == "ui.rates" and _entries(rulebook, "ui.price_linked"))
            ):
                yield f"ui.mechanism: pricing by {pricing} cannot be applied without {name}"
            elif mechanisms and not used and any(one not in _entries(parent, name) for one in _entries(rulebook, name)):
                yield f"{name}: it would never apply, because ui.mechanism never has pricing = {pricing!r}"


def faults(rulebook: Rulebook, parent: Rulebook) -> list[str]:
    """`parent` is the rulebook that it extends."""
    unknown = [fault for family, known in _MEMBERS.items() for fault in unknown_members(rulebook, family, known)]
    return [*unknown, *_near_misses(rulebook, parent), *_half_mechanisms(rulebook, parent)]
