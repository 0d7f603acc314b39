"""Gathers each Discom's drawal for the week."""

from common.calc.missing_inputs import MissingInputs
from metering.queries.actuals import entity_actuals
from registry.calc.provisions.time import TimeBlock
from registry.queries.entities import entities_by_code

from .calc import FeeInputs


def gather(period, rulebook):
    codes = [code for code, entity in entities_by_code().items() if entity.kind == "discom"]
    actuals = entity_actuals(codes, period.days, rulebook.get(TimeBlock, period.first).minutes)
    missing_inputs = MissingInputs()
    missing_inputs.add(*(gap for gaps in actuals.gaps.values() for gap in gaps))
    missing_inputs.stop_if_any(f"The metering fee for {period}")
    return FeeInputs(period.first, {code: actuals.mwh.values[row].total() for row, code in enumerate(codes)})
