"""Finds the substitutions that a correction, or the arrival of real readings, has put in doubt."""

from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np

from common import series
from common.calc.fixed import Mask
from common.calc.series import Series
from common.calc.wording import grouped
from common.errors import InputError, MissingInput
from metering.calc.sources import FIRST_ESTIMATE
from metering.models.substitutions import Substitution
from metering.queries.energy import (
    REPLACED,
    SUBSTITUTES,
    PointEnergy,
    Substituted,
    measure_of,
    of_role,
    rulebook_if_any,
)
from metering.queries.estimates import METHODS, Request
from metering.queries.points import Metering
from registry.calc.provisions.metering import Fallback

# The positions of a point and a day, the blocks in doubt, and the words for it with a place for `{blocks}`.
Doubt = tuple[int, int, Mask, str]


def _differs(one: Series, other: Series) -> Mask:
    """Where the first has a value that the second lacks or contradicts."""
    return one.present & ~(other.present & other.values.equals(one.values))


def _in_force(parts: Sequence[Substituted], minutes: int) -> Iterator[tuple[Substituted, Mask]]:
    """Each day of a substitution, with those of its blocks that no later one overrides."""
    taken: dict[tuple[int, int], Mask] = {}
    for part in reversed(parts):
        own = part.channel("mwh", minutes).present
        later = taken.get((part.point, part.day), np.zeros_like(own))
        taken[part.point, part.day] = own | later
        yield part, own & ~later


def _by_day(doubts: Sequence[Doubt]) -> list[Doubt]:
    """A point's day has one finding of each kind, which takes in the blocks of all its substitutions."""
    found: dict[tuple[int, int], Doubt] = {}
    for row, number, blocks, words in doubts:
        _, _, others, first_words = found.get((row, number), (row, number, blocks, words))
        found[row, number] = row, number, blocks | others, first_words
    return list(found.values())


def overtaken(metering: Metering, energy: PointEnergy, days: Sequence[date], minutes: int) -> list[Doubt]:
    """Readings that have come in under a substitution: the main meter's, or any meter's under an estimate."""
    doubts, points = [], list(energy.rows)
    for part, blocks in _in_force(energy.substituted, minutes):
        made, own = part.substitution, part.channel("mwh", minutes)
        for role, channel in REPLACED.items():
            if role != "main" and (made.source < FIRST_ESTIMATE or role == made.method):
                continue
            now = of_role(metering, role, [points[part.point]], [days[part.day]], minutes)[0, 0]
            changed = blocks & _differs(now, part.channel(channel, minutes))
            if role != "main":
                changed &= _differs(now, own)
            if changed.any():
                words = f"The {role} meter has new readings for {{blocks}}, where a substitution is still in force."
                doubts.append((part.point, part.day, changed, words))
    return _by_day(doubts)


def _worked_again(metering: Metering, made: Substitution) -> tuple[Mask, str]:
    """The blocks, as `[days, blocks]`, for which the same method would now give something else, and what it gives."""
    stored = series.latest(SUBSTITUTES, made.days, [made.point])

    def kept(name: str) -> Series:
        how = {"minutes": made.minutes, "measure": measure_of(name), "part": str(made.pk)}
        return series.channel(stored, name, [made.point], made.days, **how)[0]  # type: ignore[arg-type]

    mwh, loss = kept("mwh"), None if made.is_line_loss else made.loss_percent
    try:
        rule = rulebook_if_any(made.days).get(Fallback, made.first_date)
        request = Request(metering, rule, made.point, made.days, made.minutes, mwh.present, loss, made.like_date, ())
        now = METHODS[made.method](request)
    except (InputError, MissingInput) as error:
        return mwh.present, f"can no longer be worked out. {error.message}"
    if (mwh.present & ~now.mwh.present).any():
        return _differs(mwh, now.mwh), "has lost the readings that it was made from."
    if (changed := _differs(mwh, now.mwh)).any():
        was, would_be = (grouped(one.only(mwh.present).values.total(), 3) for one in (mwh, now.mwh))
        return changed, f"put in {was} MWh, and its source would now give {would_be} MWh."
    for name, values in now.reactive.items():
        changed |= _differs(kept(name), values)
    return changed, "was made from reactive energy or voltage that has since changed."


def changed_sources(metering: Metering, energy: PointEnergy, days: Sequence[date], minutes: int) -> list[Doubt]:
    """Substitutions whose readings, multipliers, line loss or manual readings are no longer what they were."""
    doubts, worked = [], dict[int, tuple[Mask, str]]()
    for part, blocks in _in_force(energy.substituted, minutes):
        made = part.substitution
        if made.method == Substitution.Method.MANUAL or made.minutes != minutes:
            continue
        if made.pk not in worked:
            worked[made.pk] = _worked_again(metering, made)
        changed, outcome = worked[made.pk]
        if (own := blocks & changed[(days[part.day] - made.first_date).days]).any():
            words = f"Substitution {made.pk}, in force for {{blocks}}, {outcome} Withdraw it, or propose it again."
            doubts.append((part.point, part.day, own, words))
    return _by_day(doubts)
