"""Changes to blocks that have been despatched. Those blocks are never planned again with hindsight.

Every station has followed the schedule that it had. So when a station's own figures change, only that station and its
beneficiaries' drawal move, and no other station is asked to have made up for it.
"""

from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np

from common.calc.blocks import runs
from common.calc.fixed import Mask
from scheduling.calc import minimum, moderation
from scheduling.calc.despatch import despatch, generation_in, schedule_from, starting_plan
from scheduling.calc.entitlements import entitlements
from scheduling.calc.inputs import DayInputs, Given
from scheduling.calc.megawatts import Mw, sum_by
from scheduling.calc.method import method_named
from scheduling.calc.plan import Plan
from scheduling.calc.schedule import Rows, Schedule

# Entitlements that differ by no more than this many hundredths of a MW were only rounded differently.
_ROUNDING = 2


def _as_issued(day: DayInputs, schedule: Schedule) -> Plan:
    plan = starting_plan(day)
    plan.shares, plan.traded = schedule.shares.pick(day.share_keys), schedule.traded.pick(day.trade_keys).copy()
    plan.moderations = {key: mw for key, mw in schedule.moderations.items() if key[0] in day.station_row}
    return plan


def _cut_to_entitlements(plan: Plan, entitled: Mw, shares: Mask | bool = True) -> None:
    with plan.moderating(moderation.ENTITLEMENT):
        plan.shares = np.where(shares & (plan.shares > entitled + _ROUNDING), entitled, plan.shares)


def _schedule(plan: Plan, entitled: Mw, issued: Schedule) -> Schedule:
    """The plan as a schedule, with the record of what was asked for left as it was."""
    asked, drawal = issued.requisitions.pick(plan.day.share_keys), method_named(plan.day.method).drawal(plan)
    made = schedule_from(plan, entitled, asked, drawal, dict(issued.conflicts.items()))
    return replace(made, agreed=issued.agreed, own_requisitions=issued.own_requisitions)


def _with_rows_of(codes: Collection[str], new: Rows, old: Rows) -> Rows:
    taken = {key: mw for key, mw in new.items() if key[0] in codes}
    return Rows.from_dict(dict(old.items()) | taken, old.mw.shape[1])


def with_late_entries(day: DayInputs, schedule: Schedule) -> Schedule:
    """An outage, a bottleneck or a regional revision holds from the code's block, however late it was entered.

    MP 5.16, 5.17 and 5.22; Haryana 10.1, 10.2 and 10.8.
    """
    plan, entitled = _as_issued(day, schedule), entitlements(day, day.capacity.declared.mw)
    shares, traded, generation, agreed = plan.shares, plan.traded.copy(), plan.generation, starting_plan(day).traded
    is_regional = np.array([one.is_regional for one in day.trades], dtype=bool)[:, None]
    with plan.moderating(moderation.REGIONAL):
        plan.traded = np.where(is_regional & (agreed != schedule.agreed.pick(day.trade_keys)), agreed, traded)
    is_known = day.capacity.declared.present | day.capacity.regional_entitlement.present
    _cut_to_entitlements(plan, entitled, (day.regional[:, None] & is_known)[day.station_of])
    moderation.follow_region(plan)
    plan.ceiling = np.maximum(plan.ceiling, plan.generation)
    moderation.apply_ceilings(plan, [one for one in day.limits if one.is_event])
    blocks = np.asarray((plan.shares != shares).any(axis=0) | (plan.traded != traded).any(axis=0))
    if not blocks.any():
        return schedule
    # Whatever else has changed in the inputs is left for a correction to find.
    new = _schedule(plan, entitled, schedule)
    moved = {day.stations[row].code for row in np.flatnonzero((plan.generation != generation).any(axis=1)).tolist()}
    regional = {one.code for one in day.trades if one.is_regional}
    new = replace(
        new,
        demand=schedule.demand,
        agreed=_with_rows_of(regional, Rows(day.trade_keys, agreed), schedule.agreed),
        declared=_with_rows_of(moved, new.declared, schedule.declared),
        on_bar=_with_rows_of(moved, new.on_bar, schedule.on_bar),
        entitlements=_with_rows_of(moved, new.entitlements, schedule.entitlements),
    )
    return schedule.revised(new, blocks)


def _differs(new: Rows, old: Rows, by_more_than: int = 0) -> Mask:
    return np.asarray((np.abs(new.changes_from(old).mw) > by_more_than).any(axis=0))


def _held_to_capacity(day: DayInputs, schedule: Schedule) -> Schedule:
    """Cuts a station whose corrected declaration is below its schedule, and applies corrected losses to drawals."""
    plan, entitled = _as_issued(day, schedule), entitlements(day, day.capacity.declared.mw)
    is_corrected = day.capacity.on_bar != schedule.on_bar.pick([(one.code, "") for one in day.stations])
    plan.ceiling = np.where(is_corrected, plan.ceiling, np.maximum(plan.ceiling, plan.generation))
    _cut_to_entitlements(plan, entitled)
    minimum.cut_to_on_bar(plan)
    new = _schedule(plan, entitled, schedule)
    blocks = _differs(new.lines, schedule.lines) | _differs(new.entitlements, schedule.entitlements, _ROUNDING)
    return schedule.revised(
        new, blocks | _differs(new.declared, schedule.declared) | _differs(new.on_bar, schedule.on_bar)
    )


def _corrected_buyers(day: DayInputs, schedule: Schedule, trades: Mask) -> Mask:
    """`[buyers, blocks]`: whose demand, requisitions, transactions or allocations are not those that were scheduled."""
    keys, count, stations = day.share_keys, len(day.buyers), [(one.code, "") for one in day.stations]
    asked, was_own = day.requisitions, schedule.own_requisitions.pick(keys) > 0
    is_on_merit = ~day.must_run[day.station_of][:, None]
    shares = np.where(asked.present, asked.mw != schedule.requisitions.pick(keys), was_own) & is_on_merit
    # An entitlement that changes while its station's figures do not is a corrected allocation.
    change = entitlements(day, day.capacity.declared.mw) - schedule.entitlements.pick(keys)
    is_regional_change = day.capacity.regional_entitlement.present & (
        np.abs(sum_by(day.station_of, change, len(stations))) > _ROUNDING
    )
    is_same = (day.capacity.declared.mw == schedule.declared.pick(stations)) & ~is_regional_change
    shares |= is_same[day.station_of] & (np.abs(change) > _ROUNDING)
    found = sum_by(day.buyer_of, shares.astype(int), count)
    for side in ("seller", "buyer"):
        found += sum_by(day.trade_rows(side, day.buyer_row), trades.astype(int), count)
    return np.asarray((found > 0) | (day.demand.mw != schedule.demand.pick([(code, "") for code in day.buyers])))


def _demand_left(day: DayInputs, despatched: Schedule, late: Schedule, held: Schedule) -> Given:
    """Each buyer's demand, less the drawal that late entries and corrected declarations have taken from it.

    No station was asked to make up for those on the day, so a correction of the buyer's own figures asks none.
    """
    stations, plan = [(one.code, "") for one in day.stations], _as_issued(day, held)
    is_same = held.declared.pick(stations) == late.declared.pick(stations)
    is_same &= held.on_bar.pick(stations) == late.on_bar.pick(stations)
    # A share that was cut while its station's figures stood is a corrected allocation, which the buyer does make up.
    plan.shares = np.where(is_same[day.station_of], late.shares.pick(day.share_keys), plan.shares)
    drawal = method_named(day.method).drawal
    lost = (drawal(_as_issued(day, despatched)) - drawal(plan)) * day.demand.present
    return Given(np.maximum(day.demand.mw - lost, 0), day.demand.present)


def _with_whole_demand(day: DayInputs, schedule: Schedule) -> Schedule:
    """A schedule that was planned for only the demand left, with the record of all of it."""
    keys = schedule.demand.keys
    whole = Rows.of(list(day.buyers), day.demand.mw).pick(keys)
    surplus = schedule.surplus.pick(keys) + schedule.demand.mw - whole
    return replace(schedule, demand=Rows(keys, whole), surplus=Rows(keys, surplus))


def _looking_ahead(day: DayInputs, planned: Schedule, block: int, is_end: bool) -> Given:
    """What the stations are to ramp to after that block.

    Where the next block is being corrected too, that matters only for a station that was ramping flat out into it.
    """
    now, following = generation_in(day, planned, block), generation_in(day, planned, block + 1)
    step, capacity = following.mw - now.mw, day.capacity
    was_ramping = (step >= capacity.ramp_up[:, block]) | (-step >= capacity.ramp_down[:, block])
    return Given(following.mw, following.present & (was_ramping | is_end))


def corrected(
    day: DayInputs,
    despatched: Schedule,
    yesterday: Given | None,
    first_blocks: Collection[int],
    as_planned: Callable[[int], Schedule],
) -> Schedule:
    """The despatched schedule, changed only in the blocks, and for the parties, whose inputs have been corrected.

    A buyer whose own figures were wrong has its shares worked out again, while every other buyer's stand. That is done
    separately between the `first_blocks` of the day's revisions, so that no block foresees a later event: it looks
    ahead only to what `as_planned(block)`, the revision under which it ran, then had for the next block.
    """
    late = with_late_entries(day, despatched)
    trades = starting_plan(day).traded != late.agreed.pick(day.trade_keys)
    buyers, schedule = _corrected_buyers(day, late, trades), _held_to_capacity(day, late)
    numbers, to_plan = np.arange(1, day.blocks + 1), replace(day, demand=_demand_left(day, despatched, late, schedule))
    for start, end in runs(numbers[buyers.any(axis=0) | trades.any(axis=0)]):
        starts = sorted({start, *(block for block in first_blocks if start < block <= end)})
        for first, last in zip(starts, [*(block - 1 for block in starts[1:]), end], strict=True):
            after = _looking_ahead(day, as_planned(last), last, last == end) if last < day.blocks else None
            new = despatch(
                to_plan,
                first,
                generation_in(day, schedule, first - 1) if first > 1 else yesterday,
                last_block=last,
                after=after,
                in_force=schedule,
                standing=(~buyers, ~trades),
            )
            schedule = schedule.revised(_with_whole_demand(day, new), (numbers >= first) & (numbers <= last))
    return schedule
