"""A station's own part of a disturbance account. Another's contracts never come into it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from common.calc.document import Section
from common.calc.fixed import Fixed, power_of
from metering.calc import trace
from registry.calc.rulebook import Rulebook
from settlement.accounts.disturbance.calc import report
from settlement.accounts.disturbance.calc.refund import DisturbanceInputs, DisturbanceResult, calculate
from settlement.statements.calc.account import FrozenReadings, Line, Mismatch, Proof
from settlement.statements.calc.input_changes import merge_by_key
from settlement.supply.calc.disturbance import DisturbedStation


def check_readings(inputs: DisturbanceInputs, frozen_readings: FrozenReadings, code: str) -> None:
    for one in inputs.stations:
        if one.station == code and (traced := frozen_readings.traces.get(one.date)) and traced.formula:
            metered = power_of(trace.recompute(traced)[np.array(one.blocks) - 1], one.minutes)
            if metered != Fixed.of(one.actual_mw):
                raise Mismatch(f"The readings of {code} do not give its injection on {one.date}.")


def _share_of(inputs: DisturbanceInputs, result: DisturbanceResult, code: str) -> DisturbanceInputs:
    return DisturbanceInputs([one for one in inputs.stations if one.station == code])


def _recompute(share: DisturbanceInputs, frozen_readings: FrozenReadings, rulebook: Rulebook, code: str) -> Line:
    check_readings(share, frozen_readings, code)
    return next(line for line in calculate(share, rulebook).lines if line.entity == code)


def _sections(
    share: DisturbanceInputs, frozen_readings: FrozenReadings, rulebook: Rulebook, code: str
) -> Iterator[Section]:
    return report.workings(share, calculate(share, rulebook), rulebook)


def causes(old: DisturbanceInputs, new: DisturbanceInputs) -> Iterator[tuple[str, DisturbanceInputs]]:
    def metered(before: DisturbedStation, after: DisturbedStation) -> DisturbedStation:
        return replace(before, actual_mw=after.actual_mw) if before.blocks == after.blocks else before

    yield "meters", replace(old, stations=merge_by_key(old.stations, new.stations, lambda one: one.station, metered))
    # The sales, their rates and the certified blocks.
    yield "schedules", new


PROOF = Proof(share=DisturbanceInputs, share_of=_share_of, recompute=_recompute, sections=_sections)
