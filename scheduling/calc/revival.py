"""When a recalled unit is due on bar, and how long it must then run (procedure 7, annexure A)."""

from datetime import datetime, timedelta
from decimal import Decimal

from common.calc.blocks import block_at, block_start
from registry.calc.provisions.compensation import StartKinds
from scheduling.calc.format_f1 import UnitDetails
from scheduling.calc.shutdowns import hours_between


def in_hours(hours: Decimal) -> timedelta:
    return timedelta(minutes=int(hours * 60))


def next_block(moment: datetime, minutes: int) -> datetime:
    """The first block that starts at or after the moment."""
    began = block_start(*block_at(moment, minutes), minutes)
    return began if began == moment else began + timedelta(minutes=minutes)


def ready_at(stopped_at: datetime, recalled_at: datetime, unit: UnitDetails, kinds: StartKinds) -> tuple[str, datetime]:
    """The kind of start that the unit needs when it is recalled, and when that brings it on bar."""
    kind = kinds.kind(hours_between(stopped_at, recalled_at))
    return kind, recalled_at + unit.start_up(kind)
