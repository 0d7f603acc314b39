"""Drafts an amendment from a form, and tries any amendment without storing it."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta

from django.db import transaction
from pydantic import ValidationError

from common import discovery
from common.access import SYSTEM, Actor, Right, require
from common.calc.document import Section
from common.errors import InputError
from registry.calc import amendments, rulebook_text
from registry.calc.amendments import Change, changes_between, entry_on
from registry.calc.provision import Provision
from registry.calc.settings import figures_from, setting_at, settings_of
from registry.models.proposals import Proposal
from registry.operations.rulebooks import amend
from registry.queries.rulebooks import (
    StoredRules,
    rulebook_for,
    rulebook_named,
    rulebook_source,
    stored_rules,
    supposing,
)


@dataclass(frozen=True)
class Amendment:
    """A rulebook's whole text, and the date from which the State is to follow it if it does not already."""

    text: str
    place: str
    follow_from: date | None = None


@dataclass(frozen=True)
class Preview:
    # How the rules that the State follows would change.
    changes: list[Change]
    # What the stored file of the same name has, and this one lacks.
    dropped: list[str]
    before: StoredRules
    after: StoredRules

    def effects(self) -> list[Section]:
        """The effect in rupees, from the functions that routes modules list as `AMENDMENT_EFFECTS`."""
        sources = discovery.collect("routes", "AMENDMENT_EFFECTS") if self.changes else []
        return [section for source in sources for section in source(self.before, self.after, self.changes)]


class FiguresRefused(InputError):
    """Holds each cause by the name of its setting, or by None if it is about no one setting."""

    def __init__(self, error: ValidationError, entry: Provision, changed: Mapping[str, str]) -> None:
        super().__init__("This cannot be taken:", rulebook_text.faults("", error))
        self.causes: list[tuple[str | None, str]] = []
        for fault, whole in zip(error.errors(), self.problems, strict=True):
            setting = setting_at(entry, changed, fault["loc"])
            cause = rulebook_text.cause_of(fault) if setting else whole
            self.causes.append((setting.name if setting else None, f"{cause[:1].upper()}{cause[1:].rstrip('.')}."))


def changed_entry(*, key: str, shown: Provision, from_date: date, clause: str, changed: Mapping[str, str]) -> Amendment:
    """Changes some settings of one provision from a date, in the SLDC's own rulebook, keeping all else that is in it.

    The other settings stay as they are on that date, and the change ends when the entry then in force would have.
    If none is in force then, the one that was `shown` is brought in, until the provision's next entry.
    """
    followed = rulebook_for(from_date)
    name = f"{followed.name}-amended" if followed.name in rulebook_text.shipped_names() else followed.name
    text = rulebook_source(name)
    rules = rulebook_named(name) if text else followed
    in_force = entry_on(rules, key, from_date)
    gap_ends = [one.from_date - timedelta(days=1) for one in rules.timelines.get(key, ()) if one.from_date > from_date]
    entry, to_date = in_force or shown, in_force.to_date if in_force else min(gap_ends, default=None)
    if unknown := set(changed).difference(one.name for one in settings_of(entry, spare_rows=True)):
        raise InputError(
            f"On that date the rule has no setting {min(unknown)}. Show the rulebook for it.", field="from_date"
        )
    dated = {"from": from_date, "to": to_date, "clause": clause}
    try:
        new = type(entry).model_validate(figures_from(entry, changed) | dated)
    except ValidationError as error:
        raise FiguresRefused(error, entry, changed) from error
    if in_force and new.figures() == entry.figures():
        raise InputError("No figure differs from those in force on that date.")
    whole = amendments.with_entry(text or amendments.extension_of(name, followed), key, new)
    return Amendment(whole, "The amendment", None if name == followed.name else from_date)


def compared(before: StoredRules, after: StoredRules) -> Preview:
    changes = []
    if before.eras:
        with supposing(before):
            old = rulebook_for(date.min, date.max)
        with supposing(after):
            changes = changes_between(old, rulebook_for(date.min, date.max), after.eras[0].from_date)
    dropped = [
        line
        for name, text in before.texts.items()
        if text != after.texts[name]
        for line in amendments.dropped(rulebook_text.parse(text, name), rulebook_text.parse(after.texts[name], name))
    ]
    return Preview(changes, dropped, before, after)


def preview(actor: Actor, amendment: Amendment) -> Preview:
    """Makes every check that storing it would, and then undoes it."""
    require(actor, Right.EDIT_REGISTRY)
    with transaction.atomic():
        before = stored_rules()
        amend(SYSTEM, amendment.text, amendment.place, amendment.follow_from)
        after = stored_rules()
        transaction.set_rollback(True)
    return compared(before, after)


def advise_second_person(proposal: int, shown: Preview) -> None:
    """Gives the person who must confirm an amendment what its author saw: old against new, and the rupees."""
    advice = [*(doubt for one in shown.changes for doubt in one.doubts()), *map(str, shown.changes)]
    advice += [f"It drops: {line}" for line in shown.dropped]
    for section in shown.effects():
        advice += [f"{section.title}. {grid.title}." for grid in section.grids]
        advice += [f"{section.title}. {note}" for note in section.notes]
    Proposal.objects.filter(pk=proposal, state=Proposal.State.WAITING).update(advice=advice)
