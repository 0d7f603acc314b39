"""What an entity needs to check its reactive amount: its own points, and the others' open charges."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal

from common.calc.document import Section
from registry.calc.rulebook import Rulebook
from settlement.accounts.reactive.calc import report
from settlement.accounts.reactive.calc.week import ReactiveInputs, ReactiveResult, calculate
from settlement.statements.calc.account import FrozenReadings, Line, Proof


@dataclass(frozen=True)
class ReactiveShare:
    inputs: ReactiveInputs
    others: dict[str, Decimal]


def _share_of(inputs: ReactiveInputs, result: ReactiveResult, code: str) -> ReactiveShare:
    own = replace(inputs, points=[point for point in inputs.points if point.entity == code])
    return ReactiveShare(own, {line.entity: line.unadjusted for line in result.lines if line.entity != code})


def _recompute(share: ReactiveShare, frozen_readings: FrozenReadings, rulebook: Rulebook, code: str) -> Line:
    return next(line for line in calculate(share.inputs, rulebook, share.others).lines if line.entity == code)


def _sections(
    share: ReactiveShare, frozen_readings: FrozenReadings, rulebook: Rulebook, code: str
) -> Iterator[Section]:
    return report.sections(share.inputs, calculate(share.inputs, rulebook, share.others), rulebook, code)


PROOF = Proof(share=ReactiveShare, share_of=_share_of, recompute=_recompute, sections=_sections)
