"""Which of a station's units are on bar in each block, and what that makes of its declaration (procedure 5.8)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from common.calc.blocks import blocks_per_day
from common.calc.fixed import Fixed, Mask, maximum, minimum, where
from common.calc.series import Series
from common.errors import InputError
from scheduling.calc.clock import blocks_between
from scheduling.calc.declarations import named
from scheduling.calc.megawatts import PLACES


@dataclass(frozen=True)
class Spell:
    """A unit stands by from `off_at`, is unavailable from `out_at`, and is on bar again from `on_at`."""

    mw: Decimal
    off_at: datetime
    out_at: datetime | None
    on_at: datetime | None


@dataclass(frozen=True)
class Bars:
    """Installed MW, `[blocks]`."""

    sizes: Sequence[Decimal]
    running: Fixed
    standing_by: Fixed
    units_running: Fixed
    # The part of a unit's capacity that is left after normative auxiliary consumption.
    net: Decimal

    @classmethod
    def on(cls, day: date, minutes: int, sizes: Sequence[Decimal], spells: Sequence[Spell], net: Decimal) -> "Bars":
        standing_by = Fixed.zeros(blocks_per_day(minutes))
        running, units = standing_by + sum(sizes), standing_by + len(sizes)
        for spell in spells:
            off = blocks_between(day, spell.off_at, spell.on_at, minutes)
            ready = off & ~blocks_between(day, spell.out_at, None, minutes) if spell.out_at else off
            running, units = running - where(off, spell.mw, 0), units - where(off, 1, 0)
            standing_by += where(ready, spell.mw, 0)
        return cls(sizes, running, standing_by, units, net)

    @property
    def any_off(self) -> Mask:
        return self.units_running < len(self.sizes)

    def differs_from(self, other: "Bars") -> Mask:
        return ~(self.running.equals(other.running) & self.standing_by.equals(other.standing_by))

    def installed_on_bar(self, declaration: Mapping[str, Series]) -> Series:
        """As far as the declaration says."""
        units = declaration["units_on_bar"]
        by_units = (units.values * sum(self.sizes)).divide(max(len(self.sizes), 1), PLACES)
        return declaration["on_bar_installed_mw"].filled(Series(by_units, units.present))


def _pro_rata(mw: Fixed, part: Fixed, whole: Fixed, otherwise: Fixed) -> Fixed:
    return where(whole > 0, (mw * part).divide(where(whole > 0, whole, 1), PLACES), otherwise.round(PLACES))


def restated(declaration: Mapping[str, Series], before: Bars, after: Bars) -> dict[str, Series]:
    """The declaration once units have gone off bar or come back. Each unit carries its part of the declared MW."""
    changed = before.differs_from(after) & declaration["mw"].present
    declared, said = declaration["mw"].values, before.installed_on_bar(declaration)
    # Units that the station declared out without their being in the log, as after a tripping.
    already_declared = declaration["off_bar_mw"].values > before.standing_by
    tripped = where(said.present & ~already_declared, maximum(before.running - said.values, 0), 0)
    running = maximum(after.running - tripped, 0)
    was_available, available = before.running - tripped + before.standing_by, running + after.standing_by
    total = _pro_rata(declared, available, was_available, available * after.net)
    most_off_bar = (after.standing_by * after.net).round(PLACES)
    off_bar = minimum(_pro_rata(total, after.standing_by, available, most_off_bar), most_off_bar)
    values = {
        "mw": minimum(total, off_bar + running),
        "off_bar_mw": off_bar,
        "on_bar_installed_mw": running,
        "units_on_bar": maximum(after.units_running - (tripped * len(after.sizes)).divide(sum(after.sizes) or 1, 0), 0),
    }
    return {
        name: Series.of(values[name]).only(changed).filled(old.only(~changed)) if name in values else old
        for name, old in declaration.items()
    }


def check_against_log(declaration: Mapping[str, Series], bars: Bars, blocks: Mask) -> None:
    """Refuses a declaration that is at odds with the log of shutdowns."""
    off_bar, said = declaration["off_bar_mw"].values, bars.installed_on_bar(declaration)
    if (wrong := (declaration["mw"].values - off_bar > bars.running) & bars.any_off & blocks).any():
        raise InputError(
            f"A unit is off bar in {named(wrong)}, and the rest cannot give so much. Declare a unit under reserve "
            "shutdown as off bar, and leave out one that is under outage."
        )
    if (wrong := (declaration["units_on_bar"].values > bars.units_running) & bars.any_off & blocks).any():
        raise InputError(f"More units are declared on bar in {named(wrong)} than the log of shutdowns leaves running.")
    standing_by = where(bars.any_off, bars.standing_by, maximum(bars.running - said.values, 0))
    if (wrong := (off_bar > (standing_by * bars.net).round(PLACES)) & blocks).any():
        raise InputError(
            f"More is off bar in {named(wrong)} than the units under reserve shutdown have, "
            "after normative auxiliary consumption."
        )
