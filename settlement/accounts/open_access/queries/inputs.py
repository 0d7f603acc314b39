"""Gathers a month's inputs for the open-access account, and carries each consumer's bank forward to it."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from common.calc.blocks import Period
from common.calc.fixed import Fixed, Mask, rounded, where
from common.calc.missing_inputs import MissingInputs
from common.errors import MissingInput
from common.models import DaySeries
from metering.queries.actuals import Actuals, entity_actuals
from registry.calc.provisions.time import TimeBlock
from registry.calc.rulebook import Rulebook
from settlement.accounts.open_access.calc.bank import last_date_of
from settlement.accounts.open_access.calc.inputs import Consumer, Deposit, OpenAccessInputs
from settlement.accounts.open_access.calc.month import calculate
from settlement.accounts.open_access.calc.set_off import KWH_PLACES
from settlement.accounts.open_access.provisions import Banking, SetOff
from settlement.accounts.open_access.queries.wheeling import Register
from settlement.models.open_access import OpeningBank
from settlement.statements.queries.earlier_rules import rules_before

# Each consumer's bank, by its code.
Banks = dict[str, list[Deposit]]


def gather(period: Period, rulebook: Rulebook) -> OpenAccessInputs:
    register, missing_inputs = Register(), MissingInputs()
    banks, started_late = _brought_forward(period, rulebook, register, missing_inputs)
    days = _covered(period, rulebook)
    if not (consumers := _consumers(register, days, banks)):
        missing_inputs.add(f"No consumer has a share of a plant in {period}. Import the wheeling table first")
        missing_inputs.stop_if_any(f"The open-access account for {period}")
    inputs = _metered(days, consumers, rulebook, missing_inputs)
    missing_inputs.stop_if_any(f"The open-access account for {period}")
    discoms = {code: register.by_code[code].name for code in sorted({one.discom for one in consumers} - {""})}
    return replace(inputs, discoms=discoms, started_late=[one.code for one in consumers if one.code in started_late])


def _covered(month: Period, rulebook: Rulebook) -> list[date]:
    return [day for day in month.days if rulebook.fresh().find(SetOff, day)]


def _consumers(register: Register, days: Sequence[date], banks: Banks) -> list[Consumer]:
    """Those with a source on any of the days, or with energy in the bank."""
    found = (register.consumer(code, days) for code in sorted({*register.codes, *banks}))
    return [replace(one, deposits=banks.get(one.code, [])) for one in found if one.sources or banks.get(one.code)]


def _needed(actuals: Actuals, codes: Sequence[str], days: Sequence[date], on: Mask, lacking: MissingInputs) -> Fixed:
    """The energy of the days that `on` marks in `[entities, days]`. Other days need no readings, and are left nil."""
    for row, number in np.argwhere(on & ~np.asarray(actuals.mwh.present.all(axis=2))).tolist():
        lacking.add(*actuals.gaps[codes[row], days[number]])
    return (actuals.mwh.values if on.all() else where(on[:, :, None], actuals.mwh.values, 0)).trimmed()


def _metered(
    days: list[date],
    consumers: list[Consumer],
    rulebook: Rulebook,
    missing_inputs: MissingInputs,
    optional: Collection[str] = (),
) -> OpenAccessInputs:
    """Reads the consumers' and their plants' energy. One that is `optional` is left out if it has no reading at all."""
    minutes = max(rulebook.get(TimeBlock, day).minutes for day in days)
    drawal = entity_actuals([one.code for one in consumers], days, minutes)
    if optional:
        rows = [row for row, one in enumerate(consumers) if one.code not in optional or drawal.mwh.present[row].any()]
        consumers, drawal = [consumers[row] for row in rows], replace(drawal, mwh=drawal.mwh[rows])
    stations = sorted({source.station for one in consumers for source in one.sources})
    inputs = OpenAccessInputs(days, minutes, consumers, Fixed(0), stations, Fixed(0))
    supplied, supplies = (np.zeros((len(own), len(days)), dtype=bool) for own in (consumers, stations))
    row_of = {code: row for row, code in enumerate(stations)}
    for row, consumer in enumerate(consumers):
        for source in consumer.sources:
            supplied[row, inputs.days_of(source)] = supplies[row_of[source.station], inputs.days_of(source)] = True
    return replace(
        inputs,
        drawal_mwh=_needed(drawal, [one.code for one in consumers], days, supplied, missing_inputs),
        injection_mwh=_needed(entity_actuals(stations, days, minutes), stations, days, supplies, missing_inputs),
    )


def _openings(first: date, period: Period, rules: Rulebook) -> dict[str, tuple[date, list[Deposit]]]:
    """Each consumer's latest opening balance. It lapses as energy that was banked in its month would, at the latest."""
    rows: dict[str, list[OpeningBank]] = defaultdict(list)
    for row in OpeningBank.objects.filter(from_date__range=(first, period.first)).select_related("consumer"):
        rows[row.consumer.code].append(row)
    found = {}
    for code, own in rows.items():
        month = Period.containing("month", max(row.from_date for row in own))
        day = next(iter(_covered(month, rules)), month.first)
        last = max((last_date_of(rule, month) for rule in rules.every(Banking, day).values()), default=month.last)
        deposits = [
            Deposit(month.previous().first, row.slot, rounded(row.kwh, KWH_PLACES), last)
            for row in sorted(own, key=lambda row: row.slot)
            if row.from_date == month.first and row.kwh
        ]
        found[code] = month.first, deposits
    return found


def _brought_forward(
    period: Period, rulebook: Rulebook, register: Register, missing_inputs: MissingInputs
) -> tuple[Banks, set[str]]:
    """Settles each earlier month afresh from its own readings, so that a correction reaches every later month at once.

    A consumer's bank starts from its opening balance, or else from nil in the first month that has any of its readings.
    The consumers who could have banked before that month are returned too.
    """
    begin, rules = rules_before(period, rulebook)
    if all(entry.lapses_at_year_end for _, entry in rules.entries() if isinstance(entry, Banking)):
        begin = max(begin, Period.containing("year", period.first).first)
    month = Period.containing("month", begin)
    openings = _openings(month.first, period, rules)
    banks: Banks = {}
    begun, started_late = set[str](), set[str]()
    while True:
        opened = {code: deposits for code, (first, deposits) in openings.items() if first == month.first}
        banks, begun = banks | opened, begun | opened.keys()
        if month == period:
            return banks, started_late
        days = [day for day in _covered(month, rules) if day >= begin]
        consumers = [
            one
            for one in (_carrying(register, days, banks, rules) if days else ())
            if openings.get(one.code, (date.min,))[0] <= month.first
        ]
        new = {one.code for one in consumers} - begun
        if not DaySeries.objects.filter(kind__in=("readings", "actuals"), date__in=days).exists():
            consumers = [one for one in consumers if one.code in begun]
        banks = {code: [one for one in own if one.last_date > month.last] for code, own in banks.items()}
        if consumers:
            try:
                lacking = MissingInputs()
                inputs = _metered(days, consumers, rules, lacking, optional=new)
                lacking.stop_if_any("An earlier month")
                closing = {one.entity: one.deposits for one in calculate(inputs, rules).consumers}
            except MissingInput as error:
                advice = "Complete that month, or enter opening balances for a later one"
                missing_inputs.add(
                    f"No bank to bring forward from {month}. {advice}", *error.problems or [error.message]
                )
                return banks, started_late
            banks, begun = banks | closing, begun | closing.keys()
        started_late |= new - begun
        month = month.following()


def _carrying(register: Register, days: Sequence[date], banks: Banks, rules: Rulebook) -> list[Consumer]:
    """The consumers who could have energy in the bank when this month ends."""
    month = Period.containing("month", days[0])
    carried = [rule for rule in rules.every(Banking, days[0]).values() if last_date_of(rule, month) > month.last]
    return [
        one
        for one in _consumers(register, days, banks)
        if one.deposits or any(source.is_captive or not rule.captive_only for rule in carried for source in one.sources)
    ]
