"""Whether a submission is taken now, and from which block."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Literal

from common.calc.blocks import INDIA, block_times
from registry.calc.provisions.scheduling import Cause, Revisions, Timeline
from registry.calc.provisions.time import TimeBlock
from registry.queries.rulebooks import rulebook_for
from scheduling.calc.clock import deadline, first_block, midnight, takes_effect
from scheduling.models.revisions import Revision
from scheduling.queries.revisions import latest_revision

BINDING = "The target schedules are final and binding. Only the SLDC may change them, in an emergency."


@dataclass(frozen=True)
class Gate:
    """`revising` once the final schedule is out, and `over` when no block is left to revise."""

    state: Literal["open", "closed", "revising", "over"]
    minutes: int
    closes_at: datetime | None = None
    from_block: int = 1
    # The schedule is out, and may not be revised for this cause.
    is_binding: bool = False

    def __str__(self) -> str:
        if self.is_binding:
            return BINDING
        when = f"{self.closes_at.astimezone(INDIA):%H:%M on %d %b}" if self.closes_at else ""
        starts = block_times(self.from_block, self.minutes)[:5]
        return {
            "open": f"The gate closes at {when}." if when else "The gate is open.",
            "closed": f"The gate closed at {when}.",
            "revising": f"The schedule is out. A change now is a revision from block {self.from_block} ({starts}).",
            "over": "No block of this day is left to revise.",
        }[self.state]


def effective_at(day: date, cause: Cause, asked_at: datetime) -> datetime:
    rulebook = rulebook_for(day)
    return takes_effect(getattr(rulebook.get(Revisions, day), cause), asked_at, rulebook.get(TimeBlock, day).minutes)


def gate(action: str, day: date, now: datetime, cause: Cause = "request", asked_at: datetime | None = None) -> Gate:
    """A gate that has closed opens again between the provisional schedule and the deadline for modifications."""
    rulebook, latest = rulebook_for(day), latest_revision(day)
    minutes, timeline = rulebook.get(TimeBlock, day).minutes, rulebook.find(Timeline, day)
    final_at = deadline(timeline.steps[-1], day) if timeline else midnight(day)
    if latest and (latest.kind != Revision.Kind.PROVISIONAL or now >= final_at):
        lag = getattr(rulebook.get(Revisions, day), cause)
        is_binding = not rulebook.get(Revisions, day).allows(cause)
        # A slow answer must not reach back to a block that has begun.
        block = first_block(day, max(takes_effect(lag, asked_at or now, minutes), now), minutes)
        return Gate("revising", minutes, from_block=block, is_binding=is_binding) if block else Gate("over", minutes)
    if now >= midnight(day + timedelta(days=1)):
        return Gate("over", minutes)
    steps = [timeline.step(action), timeline.step("modifications") if latest else None] if timeline else []
    closes_at = max((deadline(step, day) for step in steps if step), default=final_at)
    return Gate("open" if now < closes_at else "closed", minutes, closes_at)
