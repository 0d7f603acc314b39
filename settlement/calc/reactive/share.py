"""What an entity needs to check its reactive amount: its own points, and the others' open charges."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal

from common.calc.document import Section
from registry.calc.rulebook import Rulebook
from settlement.calc.account import Backing, Line, Proof
from settlement.calc.reactive import report
from settlement.calc.reactive.week import ReactiveInputs, ReactiveResult, calculate


@dataclass(frozen=True)
class Share:
    inputs: ReactiveInputs
    others: dict[str, Decimal]


def _share_of(inputs: ReactiveInputs, result: ReactiveResult, code: str) -> Share:
    own = replace(inputs, points=[point for point in inputs.points if point.entity == code])
    return Share(own, {line.entity: line.unadjusted for line in result.lines if line.entity != code})


def _recompute(share: Share, backing: Backing, rulebook: Rulebook, code: str) -> Line:
    return next(line for line in calculate(share.inputs, rulebook, share.others).lines if line.entity == code)


def _sections(share: Share, backing: Backing, rulebook: Rulebook, code: str) -> Iterator[Section]:
    return report.sections(share.inputs, calculate(share.inputs, rulebook, share.others), rulebook, code)


PROOF = Proof(share=Share, share_of=_share_of, recompute=_recompute, sections=_sections)
