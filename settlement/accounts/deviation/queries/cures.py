"""Adds to a week's list of missing inputs what would otherwise come to light only on a second try."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

import numpy as np

from common import series
from common.calc.fixed import where
from common.calc.missing_inputs import MissingInputs
from common.errors import MissingInput
from metering.models.meters import FrequencyMeter
from registry.calc.rulebook import Rulebook
from scheduling.queries.implemented import event_spans
from settlement.accounts.deviation.calc import week
from settlement.accounts.deviation.calc.inputs import Day, DeviationInputs

MOST_METERS_NAMED = 3


def _with_deviation(day: Day) -> Day:
    """A member with neither schedule nor readings all day is given some energy, so that it is seen to need a rate."""
    is_blank = np.all(day.actual_mwh.equals(0) & day.scheduled_mwh.equals(0), axis=1, keepdims=True)
    return replace(day, actual_mwh=where(is_blank, 1, day.actual_mwh), regional=Decimal("0.00"))


def _note_rates(days: Sequence[Day], rulebook: Rulebook, missing_inputs: MissingInputs) -> None:
    """Prices the incomplete days only to learn which rates are missing. The amounts are thrown away."""
    if priced := [_with_deviation(day) for day in days if day.prices]:
        try:
            week.calculate(DeviationInputs(priced, event_spans([day.date for day in priced])), rulebook.fresh())
        except MissingInput as error:
            missing_inputs.add(*error.problems or [error.message])


def _note_frequency_meter(days: Sequence[Day], missing_inputs: MissingInputs) -> None:
    day = next((day for day in days if day.hz.equals(0).any()), None)
    if day is None or FrequencyMeter.objects.filter(from_date__lte=day.date).exists():
        return
    stored = series.latest("readings", [day.date])
    meters = sorted({key.subject for key in stored})
    hz = series.channel(stored, "hz", meters, [day.date], minutes=day.minutes, measure="mean")
    if carrying := [
        meter for meter, present in zip(meters, hz.present, strict=True) if (present & day.hz.equals(0)).any()
    ]:
        missing_inputs.add(
            f"No frequency meter is named on {day.date}, though the readings of "
            f"{', '.join(carrying[:MOST_METERS_NAMED])} carry hz: name one in table frequency_meter"
        )


def note_cures(days: Sequence[Day], rulebook: Rulebook, missing_inputs: MissingInputs) -> None:
    """Does nothing for a week that is complete so far, so it never stops one that could be computed."""
    if missing_inputs.found:
        _note_frequency_meter(days, missing_inputs)
        _note_rates(days, rulebook, missing_inputs)
