"""The weekly deviation account: price each block, add up the day, match the pool, add up the week."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from common.calc.fixed import Mask, where
from common.calc.missing_inputs import MissingInputs
from registry.calc.provisions.ui import Matching, Mechanism, Rounding, Suspension
from registry.calc.rulebook import Rulebook
from scheduling.calc.events import Span, covered_blocks
from settlement.accounts.deviation.calc import conduct
from settlement.accounts.deviation.calc.blocks import DayPricing
from settlement.accounts.deviation.calc.inputs import Day, DeviationInputs
from settlement.accounts.deviation.calc.matching import match
from settlement.accounts.deviation.calc.result import DayResult, DeviationResult, Flag, Suspended
from settlement.accounts.deviation.calc.rules import apply_rules
from settlement.statements.calc.account import NIL, Line


def _suspensions(day: Day, events: Sequence[Span], rulebook: Rulebook) -> tuple[Mask, list[Suspended]]:
    mask, listed = np.zeros(day.actual_mwh.shape, dtype=bool), []
    for span in events:
        if span.date == day.date and (rule := rulebook.find(Suspension, day.date, span.kind)):
            numbers = covered_blocks(span, events, day.minutes, rule.first_blocks)
            rows = [row for row, code in enumerate(day.codes) if span.entity in ("", code)]
            if numbers and rows:
                mask[rows, numbers[0] - 1 : numbers[-1]] = True
                listed.append(Suspended(span.kind, span.entity, numbers[0], numbers[-1], rule.clause))
    return mask, listed


def _priced(
    day: Day, events: Sequence[Span], rulebook: Rulebook, missing_inputs: MissingInputs
) -> tuple[DayPricing, list[Suspended]]:
    by_frequency = rulebook.get(Mechanism, day.date).pricing == "frequency"
    scheduled, actual = day.scheduled_mwh, day.actual_mwh
    if rounding := rulebook.find(Rounding, day.date):
        scheduled, actual = scheduled.round(rounding.mwh_places), actual.round(rounding.mwh_places)
    if by_frequency:
        infirm = np.array([member.is_infirm(day.date) for member in day.members], dtype=bool)
        scheduled = where(infirm[:, None], 0, scheduled)
    is_suspended, suspended = _suspensions(day, events, rulebook)
    blocks = DayPricing(day, where(is_suspended, actual, scheduled), actual, ~is_suspended)
    apply_rules(blocks, events, rulebook, missing_inputs)
    return blocks, suspended


def is_matched(rulebook: Rulebook, day: Day) -> bool:
    rule = rulebook.find(Matching, day.date)
    return bool(rule and rule.applies)


def calculate(inputs: DeviationInputs, rulebook: Rulebook) -> DeviationResult:
    """Deviation is actual less scheduled energy in each block. It is priced by the rules, and matched day by day."""
    missing_inputs = MissingInputs()
    names = {entity.code: entity.name for entity in inputs.exempt}
    names |= {member.code: member.name for day in inputs.days for member in day.members}
    before, after = dict.fromkeys(names, NIL), dict.fromkeys(names, NIL)
    days: list[DayResult] = []
    flags: list[Flag] = []
    stood_in: set[str] = set()
    unjudged: set[tuple[str, str]] = set()
    for day in inputs.days:
        blocks, suspended = _priced(day, inputs.events, rulebook, missing_inputs)
        flags += conduct.flags(blocks, rulebook)
        stood_in |= blocks.stood_in
        unjudged |= blocks.unjudged
        priced = DayResult(
            date=day.date,
            scheduled_mwh=blocks.scheduled,
            actual_mwh=blocks.actual,
            amount=blocks.amounts(),
            slices=blocks.slices,
            is_suspended=~blocks.live,
            suspended=suspended,
            matched=None,
            charges=blocks.charges,
        )
        totals = dict(zip(day.codes, priced.totals().decimals(), strict=True))
        matched = None
        if is_matched(rulebook, day):
            if day.regional is None:
                missing_inputs.add(f"No regional UI amount for {day.date}")
            else:
                matched = match(totals, day.regional)
        for code, total in totals.items():
            before[code] += total
            after[code] += matched.amounts[code] if matched else total
        days.append(replace(priced, matched=matched))
    missing_inputs.stop_if_any("The account")

    warnings = list(inputs.notes)
    if stood_in:
        warnings.append(
            f"Installed capacity stands in where there is no declaration, for {', '.join(sorted(stood_in))}."
        )
    warnings += [
        f"{code} has no installed capacity on record, so the cap of {clause} is not applied to it."
        for code, clause in sorted(unjudged)
    ]
    pools = [day.matched for day in days if day.matched]
    pool = {}
    if pools:
        pool = {
            "regional": sum((one.regional for one in pools), NIL),
            "unallocated": -sum((one.unallocated for one in pools), NIL),
        }
    if rest := sum(after.values(), NIL) - sum(pool.values(), NIL):
        pool["pool_balance"] = rest
    return DeviationResult(
        lines=[Line(code, names[code], before[code], after[code]) for code in sorted(names)],
        pool=pool,
        warnings=warnings,
        days=days,
        flags=sorted(flags, key=lambda flag: (flag.entity, flag.date, flag.what, not flag.blocks)),
    )
