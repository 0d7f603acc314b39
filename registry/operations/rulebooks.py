"""Loads an SLDC's own rulebooks, and confirms their unverified figures."""

from datetime import date

from django.db import transaction

from common import audit, discovery
from common.access import Actor, Right, require
from common.entering import enter_row
from common.errors import InputError
from common.series import WriteCounts
from registry.calc import rulebook_faults, rulebook_text
from registry.calc.kinds import DSM_CLASSES
from registry.calc.provisions.dsm import ChargeTable, ClassTable, FactorX
from registry.calc.provisions.payments import PaymentTerms, SecurityRule
from registry.calc.rulebook import Rulebook, fingerprint
from registry.models.rulebooks import Confirmation, OwnRulebook
from registry.operations import reviews
from registry.operations.second_person import reviews_arguments
from registry.queries.pool_accounts import pools_of, shipped_pools
from registry.queries.rulebooks import rulebook_named, state_name


@transaction.atomic
def load_rulebooks(actor: Actor, texts: dict[str, str]) -> WriteCounts:
    """Stores the SLDC's own rulebooks, given as TOML by file name. They may extend one another."""
    require(actor, Right.EDIT_REGISTRY)
    tally = WriteCounts()
    places: dict[str, str] = {}
    for place, text in texts.items():
        head = rulebook_text.parse(text, place).head
        if head.name in rulebook_text.shipped_names():
            raise InputError(f"{place}, name: {head.name} is a shipped rulebook. Choose another name and extend it.")
        if not head.extends:
            raise InputError(f"{place}, extends: name the rulebook that this one amends.")
        if places.setdefault(head.name, place) != place:
            raise InputError(f"{place}, name: {places[head.name]} is also called {head.name}.")
        before = OwnRulebook.objects.filter(name=head.name).order_by("pk").last()
        if before and before.text == text:
            tally.unchanged += 1
            continue
        version = OwnRulebook.objects.create(name=head.name, text=text)
        audit.record(actor, "loaded rulebook", head.name, version=version.pk)
        tally += WriteCounts(changed=1) if before else WriteCounts(added=1)
    for name, place in places.items():
        try:
            problems = _faults(
                rulebook_named(name), rulebook_named(rulebook_text.parse(texts[place], place).head.extends)
            )
        except InputError as error:
            problems = [error.message]
        if problems:
            raise InputError(f"{place} is not a valid rulebook:", problems)
    return tally


@reviews_arguments(reviews.amendment)
@transaction.atomic
def amend(actor: Actor, text: str, place: str, follow_from: date | None = None) -> str:
    """Stores one rulebook and returns its name. With a date, the State follows it from then."""
    load_rulebooks(actor, {place: text})
    name = rulebook_text.parse(text, place).head.name
    if follow_from:
        if not (state := state_name(follow_from)):
            raise InputError("Name the State first, or leave this blank.", field="follow_from")
        enter_row(actor, "state", {"name": state, "rulebook": name, "from": follow_from})
    return name


def _faults(rulebook: Rulebook, parent: Rulebook) -> list[str]:
    """What could not be applied. A feature adds its own tests as `RULEBOOK_FAULTS`, in a `rulebook_faults` module."""
    found = [fault for test in discovery.collect("rulebook_faults", "RULEBOOK_FAULTS") for fault in test(rulebook)]
    return [*found, *_dangling(rulebook), *rulebook_faults.faults(rulebook, parent)]


def _dangling(rulebook: Rulebook) -> list[str]:
    """Names that point at nothing."""
    known = {"table": rulebook.members(ChargeTable), "factor_x": rulebook.members(FactorX)}
    problems = [
        f"{ClassTable.key}.{name}: no such class" for name in rulebook.members(ClassTable) if name not in DSM_CLASSES
    ]
    pools = shipped_pools() | pools_of(rulebook)
    for key, entry in rulebook.entries():
        if isinstance(entry, PaymentTerms | SecurityRule) and entry.pool not in pools:
            problems.append(f"{key}: pool: {entry.pool!r} is not one of {', '.join(pools)}, nor under payments.pool")
        for setting, names in known.items():
            if key.startswith("ui.") and getattr(entry, setting, None) not in (None, *names):
                problems.append(f"{key}: {setting}: {getattr(entry, setting)!r} is not one of {', '.join(names)}")
    return problems


@transaction.atomic
def confirm_figure(actor: Actor, *, rulebook: str, entry: str) -> None:
    """Lifts the unverified mark from the entry with this fingerprint, for runs made from now on."""
    require(actor, Right.EDIT_REGISTRY)
    for key, provision in rulebook_named(rulebook).entries():
        if provision.unverified and fingerprint(key, provision) == entry:
            Confirmation.objects.create(fingerprint=entry, user_id=actor.pk)
            audit.record(actor, "confirmed figure", f"{rulebook}: {key}", clause=provision.clause)
            return
    raise InputError("That figure is not waiting to be confirmed.")
