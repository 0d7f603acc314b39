"""Holds back an import that needs a second person, such as one that changes the rules.

A module of imports says which do by listing `REVIEWS`. Each is given the import's context once everything is stored,
and whether its advice will be used. It returns a `Review` or None.
"""

from collections.abc import Sequence
from dataclasses import replace

from common import discovery
from common.importing import ImportContext
from common.series import WriteCounts
from common.tables.sources import File
from registry.models.proposals import Proposal
from registry.models.rulebooks import OwnRulebook, StateEra
from registry.operations import reviews, second_person
from registry.operations.second_person import Confirmed, Review


def _review_rules(loading: ImportContext, wants_advice: bool) -> Review | None:
    eras, books = (loading.report.tallies.get(name, WriteCounts()) for name in ("state", "rulebooks"))
    if not ((eras.added or eras.changed or books.added or books.changed) and second_person.applies_to(loading.actor)):
        return None
    if StateEra.objects.count() == eras.added:
        # The State is choosing its first rulebook, so there were no rules to change.
        return None
    effects, texts = [], []
    for new in reversed(OwnRulebook.objects.order_by("-pk")[: books.added + books.changed]):
        earlier = OwnRulebook.objects.filter(name=new.name, pk__lt=new.pk).order_by("pk").values_list("text", flat=True)
        sentence, text = reviews.rulebook_change(new.name, earlier.last(), new.text)
        effects.append(sentence)
        texts.append(text)
    touched = StateEra.objects.filter(from_date__in=[day for (day,) in loading.touched.get("state", ())])
    effects += [reviews.followed_from(era.rulebook, era.from_date) for era in touched.order_by("from_date")]
    return Review(Proposal.Kind.RULES, "Change the rules that the State follows", effects, "\n\n".join(texts))


def _hold_back(loading: ImportContext, originals: Sequence[File], preview: bool) -> None:
    """An import is all or nothing, so the whole of it waits."""
    wants_advice = not (preview or isinstance(loading.actor, Confirmed))
    found = [one for review in discovery.collect("imports", "REVIEWS") if (one := review(loading, wants_advice))]
    whole = replace(found[0], effects=[line for one in found for line in one.effects]) if found else None
    if not preview:
        arguments = {"originals": list(originals), "options": dict(loading.options)}
        second_person.require_confirmed(loading.actor, whole, "import_files", arguments)
    elif whole:
        loading.report.notes.append(f"None of this will be loaded until someone else confirms it: {whole.summary}.")


REVIEWS = [_review_rules]
BEFORE_COMMIT = [_hold_back]
