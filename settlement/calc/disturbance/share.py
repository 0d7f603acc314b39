"""A station's own part of a disturbance account. Another's contracts never come into it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from common.calc.document import Section
from common.calc.fixed import Fixed, power_of
from metering.calc import trace
from registry.calc.rulebook import Rulebook
from settlement.calc.account import Backing, Line, Mismatch, Proof
from settlement.calc.disturbance import report
from settlement.calc.disturbance.cut import DisturbanceInputs, DisturbanceResult, Disturbed, calculate
from settlement.calc.mixing import mixed


def check_readings(inputs: DisturbanceInputs, backing: Backing, code: str) -> None:
    for one in inputs.stations:
        if one.station == code and (traced := backing.traces.get(one.date)) and traced.formula:
            metered = power_of(trace.recompute(traced)[np.array(one.blocks) - 1], one.minutes)
            if metered != Fixed.of(one.actual_mw):
                raise Mismatch(f"The readings of {code} do not give its injection on {one.date}.")


def _share_of(inputs: DisturbanceInputs, result: DisturbanceResult, code: str) -> DisturbanceInputs:
    return DisturbanceInputs([one for one in inputs.stations if one.station == code])


def _recompute(share: DisturbanceInputs, backing: Backing, rulebook: Rulebook, code: str) -> Line:
    check_readings(share, backing, code)
    return next(line for line in calculate(share, rulebook).lines if line.entity == code)


def _sections(share: DisturbanceInputs, backing: Backing, rulebook: Rulebook, code: str) -> Iterator[Section]:
    return report.workings(share, calculate(share, rulebook), rulebook)


def causes(old: DisturbanceInputs, new: DisturbanceInputs) -> Iterator[tuple[str, DisturbanceInputs]]:
    def metered(before: Disturbed, after: Disturbed) -> Disturbed:
        return replace(before, actual_mw=after.actual_mw) if before.blocks == after.blocks else before

    yield "meters", replace(old, stations=mixed(old.stations, new.stations, lambda one: one.station, metered))
    # The sales, their rates and the certified blocks.
    yield "schedules", new


PROOF = Proof(share=DisturbanceInputs, share_of=_share_of, recompute=_recompute, sections=_sections)
