"""Loads the load surveys that meter vendors' programs export, turning each into the channels of `readings`.

What a survey says twice is checked, and what it leaves unsaid is asked.
"""

import re
from collections.abc import Sequence
from datetime import timedelta
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from common.access import Right
from common.calc.blocks import blocks_per_day
from common.calc.fixed import Fixed, Mask, where
from common.calc.series import Series
from common.calc.wording import counted, plain
from common.errors import InputError
from common.importing import ImportContext, TableImporter
from common.series import Key, WriteCounts
from common.tables.days import Days, gather_days
from common.tables.options import question
from common.tables.table import CategoricalColumn, Table
from metering.calc import surveys, titles
from metering.imports.levels import check_levels
from metering.imports.ownership import check_own_meters
from metering.imports.survey_columns import PLACES, REACTIVE, WAYS, convert
from metering.imports.survey_columns import SURVEY as SURVEY
from metering.imports.tables import check_meters, check_titles
from metering.queries.points import Metering, Placed

_MOST_PLACES = 12
_OTHER_CHANNELS = ("voltage_pct", "hz")


class _Reading(NamedTuple):
    """How a table's values are to be taken. Tables that agree in this are stored together."""

    options: frozenset[tuple[str, str]]
    # `included` or `excluded`; or `large` for MW and MWh, which are seldom what a meter itself reads.
    multiplier: str
    # The multiplier that a title says has been applied.
    ratio: Decimal | None
    # Whether its headings name registers, and whether a register was read at the start of each block.
    has_registers: bool
    at_start: bool


def _name_meter(table: Table, registered: set[str]) -> None:
    """A survey of one meter often names it only in a title, or in the sheet's or file's name."""
    chosen = table.options.get("meter")
    texts = [*table.setting.titles, *table.setting.names]
    named = {*texts, *(word for text in texts for word in re.split(r"[\s:=,;()_]+", text))} & registered
    if "meter" in table.given:
        for row in np.flatnonzero(table.coded("meter").rows_where(lambda meter: meter is None))[:1]:
            raise InputError(f"{table.where(row)}, column meter: the cell is blank.")
        if chosen:
            table.check("meter", lambda meter: None if meter == chosen else f"{meter!r} is not {chosen} (--meter)")
        elif named and len(meters := table.coded("meter").values) == 1 and meters[0] not in named:
            raise question("meter", f"{table.place}: its title or name gives {min(named)}, and its rows another meter.")
        return
    if not chosen and len(named) != 1:
        raise question(
            "meter", f"{table.place}: no column meter, and its titles and name do not show one registered meter."
        )
    if not chosen:
        table.notes.append(f"{table.place}: read as the survey of meter {min(named)}.")
    elif named and chosen not in named:
        table.notes.append(f"{table.place}: loaded for {chosen} (--meter), though it names {min(named)}.")
    table.derive("meter", CategoricalColumn(np.zeros(len(table), dtype=np.int64), [chosen or min(named)]))


def _reading_of(table: Table) -> _Reading:
    units, has_registers = convert(table)
    if has_registers and table.options.get("values") == "block":
        raise InputError(f"{table.place}: its headings say that its values are cumulative.", field="values")
    check_titles(table, has_registers)
    stated, chosen = titles.stated_multiplier(table.setting.statements), table.options.get("multiplier")
    if stated == "unclear" and not chosen:
        raise question("multiplier", f"{table.place}: its titles disagree on whether the CT and PT ratios are applied.")
    if chosen and stated not in ("", chosen):
        table.notes.append(f"{table.place}: the multiplier was taken as {chosen}, though a title says otherwise.")
    multiplier = chosen or stated or ("large" if any(unit.startswith("m") for unit in units) else "excluded")
    table.read_as.append("after the multiplier" if multiplier == "included" else "before the multiplier")
    ratio = titles.stated_ratio(table.setting.statements) if stated == "included" and not chosen else None
    # A column headed "Interval start" names the block, and the register beside it is that of the block's end.
    at_start = table.times_mark == "start" and table.setting.stamps != "start"
    return _Reading(frozenset(table.options.items()), multiplier, ratio, has_registers, at_start)


def _of_same_meters(days: Days, rows: Mask) -> Mask:
    """All the days of each meter that has one of those rows."""
    meters = {days.keys[row].subject for row in np.flatnonzero(rows).tolist()}
    return np.array([key.subject in meters for key in days.keys])


def _register_days(days: Days, reading: _Reading, place: str, loading: ImportContext) -> Mask:
    """The days whose values are a register's readings."""
    if (chosen := dict(reading.options).get("values")) or reading.has_registers:
        return np.full(len(days.keys), chosen != "block")
    likeness = np.array([surveys.register_like(days.channels[way]) for way in WAYS])
    plainly, perhaps = np.asarray(likeness[:, 0].any(axis=0)), likeness[:, 1]
    rows, ramps = _of_same_meters(days, plainly), []
    for way, row in np.argwhere(perhaps & ~rows).tolist():
        doubt = f"{place}: on {days.keys[row].date}, {days.keys[row].subject} moves like a register."
        if not surveys.is_straight_ramp(days.channels[WAYS[way]][row], least_times=2):
            raise question("values", doubt)
        ramps.append(doubt)
    if ramps:
        loading.warn(f"{ramps[0]} It was taken as each block's own energy (--values).")
    for row in np.flatnonzero(plainly)[:1]:
        loading.warn(
            f"{place}: {days.keys[row].subject} climbs all day like a register, so each block's energy was taken as "
            'its rise. If that is wrong, set "Values" (--values).'
        )
    return rows


def _block_energy(days: Days, reading: _Reading, place: str, loading: ImportContext) -> Days:
    """Turns registers' readings into the energy between them."""
    if not (rows := _register_days(days, reading, place, loading)).any():
        return days
    position, step = {key: row for row, key in enumerate(days.keys)}, timedelta(days=1 if reading.at_start else -1)
    neighbours = [position.get(Key(key.subject, key.date + step), -1) for key in days.keys]
    channels, lost = dict(days.channels), np.zeros(days.channels["net"].present.shape, dtype=bool)
    for name in (*WAYS, *REACTIVE):
        read = days.channels[name]
        rise = surveys.differenced(read, neighbours, reading.at_start)
        if name in REACTIVE and dict(reading.options).get("values") != "cumulative":
            # Nothing says that reactive energy is cumulative too, unless it climbs in the same way.
            own = rows & _of_same_meters(days, surveys.register_like(read)[1])
            rise = rise.only(own[:, None])
        rise, went_round = surveys.without_jumps(read, rise.only(rows[:, None]), reading.at_start)
        for row, block in np.argwhere(went_round).tolist():
            key = days.keys[row]
            loading.warn(f"{place}: the register of {key.subject} went round to nil on {key.date}, block {block + 1}.")
        if name not in ("net", "reactive"):
            # A register of one direction falls only when it is reset or misread, and that block is not known.
            comes_back = surveys.recoveries(read, reading.at_start) & ~np.logical_or.accumulate(went_round, axis=1)
            rise = rise.only((rise.values >= 0) & ~comes_back)
        channels[name] = rise.filled(read.only(~rows[:, None]))
        lost |= read.present & ~channels[name].present
    if lost.any():
        loading.warn(
            f"{place}: in {counted(int(lost.sum()), 'block')} a register has no reading at the other end, or fell, "
            "or may not be a register. That energy stays missing."
        )
    return Days(days.minutes, days.keys, channels)


def _net(days: Days, prefix: str, positive: str, place: str) -> Series:
    """The difference of the two directions where both are there, and elsewhere the net column.

    Vendors take net either way round. The blocks that have all three show which, and must all agree.
    """
    inward, outward = (days.channels[f"{prefix}{way}"] for way in ("import", "export"))
    difference = inward.values - outward.values if positive == "import" else outward.values - inward.values
    both, net = Series.of(difference).only(inward.present & outward.present), days.channels[prefix[:-1] or "net"]
    if (both.present & net.present).any():
        same, opposite = surveys.agrees(both, net), surveys.agrees(both, net.times(-1))
        is_turned = _of_same_meters(days, np.asarray((opposite & ~same).any(axis=1)))[:, None]
        for row, block in np.argwhere(~np.where(is_turned, opposite, same))[:1].tolist():
            figures = (plain(one.values[row, block].decimal()) for one in (net, inward, outward))
            raise InputError(
                "{}: for {} on {}, block {}, the net of {} does not follow from import of {} and export of {}.".format(
                    place, days.keys[row].subject, days.keys[row].date, block + 1, *figures
                )
            )
        net = Series(where(is_turned, -net.values, net.values), net.present)
    return both.filled(net)


def _multipliers(days: Days, metering: Metering, place: str) -> Fixed:
    """As `[days, blocks]`, since a ratio can change within a day."""
    found: dict[Key, list[Placed]] = {}
    for day in {key.date for key in days.keys}:
        for row in metering.on(day).meters.values():
            found.setdefault(Key(row.meter, day), []).append(row)
    for key in days.keys:
        if key not in found:
            raise InputError(
                f"{place}: {key.subject} has no multiplier on {key.date:%d %b %Y}. Enter its ratios first."
            )
    shape = (len(days.keys), blocks_per_day(days.minutes))
    multipliers = Fixed.of([[found[key][0].multiplier] for key in days.keys]).broadcast(shape)
    for at, key in enumerate(days.keys):
        for row in found[key][1:]:
            multipliers = multipliers.replaced((at, row.blocks_in_service(key.date, days.minutes)), row.multiplier)
    return multipliers


def _as_read(energy: dict[str, Series], multipliers: Fixed, reading: _Reading, place: str) -> dict[str, Series]:
    """Readings are stored before the multiplier."""
    if reading.multiplier == "large" and not multipliers.equals(1).all():
        raise question("multiplier", f"{place}: values in MW or MWh may already include the CT and PT ratios.")
    if reading.ratio is not None and (abs(abs(multipliers) - reading.ratio) * 1000 > reading.ratio).any():
        raise question(
            "multiplier", f"{place}: it has a multiplier of {reading.ratio} applied, which is not the registered one."
        )
    digits = len(str(int(np.abs(multipliers.units).max()) // 10**multipliers.scale))
    places = min(PLACES + digits, _MOST_PLACES)
    return {name: Series(one.values.divide(multipliers, places), one.present) for name, one in energy.items()}


def _store(tables: Sequence[Table], reading: _Reading, metering: Metering, loading: ImportContext) -> list[Days]:
    """Returns the days that were stored, without their values."""
    options, stored = tables[0].options, []
    place = tables[0].place + (f" and {counted(len(tables) - 1, 'more table')}" if tables[1:] else "")
    for given in gather_days(tables, (*WAYS, *REACTIVE, *_OTHER_CHANNELS), subject="meter"):
        days = _block_energy(given, reading, place, loading)
        energy = {
            name: _net(days, prefix, options.get("positive", "export"), place)
            for name, prefix in (("kwh", ""), ("kvarh", "reactive_"))
        }
        flows = days.channels["import"].present | days.channels["export"].present
        if flows.any() or options.get("positive") == "export":
            loading.used_options.add("positive")
        if "positive" not in options and flows.any():
            loading.warn(
                f'{place}: stored as export less import. For the opposite, set "Positive direction" (--positive).'
            )
        if lone := int((flows & ~energy["kwh"].present).sum()):
            loading.warn(f"{place}: import or export is blank in {lone:,} blocks, which stay missing.")
        if reading.multiplier != "excluded":
            energy = _as_read(energy, _multipliers(days, metering, place), reading, place)
        channels = energy | {name: days.channels[name] for name in _OTHER_CHANNELS}
        loading.store_series(SURVEY.name, "readings", Days(days.minutes, days.keys, channels))
        stored.append(Days(days.minutes, days.keys, {}))
    return stored


def load_surveys(tables: Sequence[Table], loading: ImportContext) -> None:
    metering = Metering()
    registered = {row.meter for row in metering.placed}
    for table in tables:
        _name_meter(table, registered)
    check_meters(tables)
    groups: dict[_Reading, list[Table]] = {}
    for table in tables:
        groups.setdefault(_reading_of(table), []).append(table)
    loading.used_options |= {"unit", "multiplier", "values", "meter"}
    loading.count(SURVEY.name, WriteCounts())
    keys: dict[int, set[Key]] = {}
    for reading, group in groups.items():
        for days in _store(group, reading, metering, loading):
            keys.setdefault(days.minutes, set()).update(days.keys)
    for minutes, own in keys.items():
        check_levels(own, minutes, metering, loading)


# After the readings and the dumps, so that a survey can be held against those of the same upload.
IMPORTERS = [TableImporter(SURVEY, 51, Right.UPLOAD_METERS, load_surveys, own=check_own_meters)]
