"""The checks of the monthly open-access account."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal

from common.calc.fixed import Fixed, maximum, power_of
from common.calc.wording import grouped, plain
from registry.queries.entities import allocations
from settlement.accounts.open_access.calc.inputs import OpenAccessInputs
from settlement.accounts.open_access.calc.month import OpenAccessResult
from settlement.accounts.open_access.calc.share import is_balanced
from settlement.accounts.open_access.provisions import Banking
from settlement.models.statements import Statement
from settlement.statements.calc.checks import Check, Doubt
from settlement.statements.queries.checks import meters, units
from settlement.statements.queries.checks.context import CheckContext
from settlement.statements.queries.runs import frozen_result

Context = CheckContext[OpenAccessInputs, OpenAccessResult]
# A plant or a consumer may pass its rating somewhat. Twice it is a wrong multiplier or a wrong unit.
TIMES_RATING = 2


def _balance(context: Context) -> Check:
    wrong = [f"The units of {one.entity} do not add up" for one in context.result.consumers if not is_balanced(one)]
    return Check("balance", "Energy injected equals that used, banked, charged in kind and lapsed", [], wrong)


def _peaks_mw(mwh: Fixed, minutes: int) -> Fixed:
    return power_of(maximum(Fixed(mwh.units.max(axis=(1, 2), initial=0), mwh.scale), 0), minutes)


def _odd_energies(inputs: OpenAccessInputs) -> Iterator[Doubt]:
    installed = {source.station: source.installed_mw for one in inputs.consumers for source in one.sources}
    for code, mw in zip(inputs.stations, _peaks_mw(inputs.injection_mwh, inputs.minutes).decimals(), strict=True):
        if (rating := installed[code]) and mw > TIMES_RATING * rating:
            yield Doubt(f"{code} injected {grouped(mw, 3)} MW in a block, and has {plain(rating)} MW installed.", code)
    for one, mw in zip(inputs.consumers, _peaks_mw(inputs.drawal_mwh, inputs.minutes).decimals(), strict=True):
        demand = max((source.contract_demand_mw or 0 for source in one.sources), default=0)
        if demand and mw > TIMES_RATING * demand:
            text = f"{one.code} drew {grouped(mw, 3)} MW in a block, and its contract demand is {plain(demand)} MW."
            yield Doubt(text, one.code)


def _given_twice(context: Context) -> Check:
    """What is allocated to a beneficiary is billed to it, and cannot also be credited to a consumer."""
    inputs, eras = context.inputs, allocations()
    sources, consumers = (
        [own for one in inputs.consumers for own in one.sources],
        {one.code for one in inputs.consumers},
    )
    doubts: dict[str, Doubt] = {}
    contradictions: dict[str, str] = {}
    for day in sorted({inputs.days[-1], *(source.first_date for source in sources)}):
        wheeled: dict[str, Decimal] = defaultdict(Decimal)
        for source in sources:
            if source.first_date <= day <= source.last_date:
                wheeled[source.station] += source.percent
        given = dict(wheeled)
        for (station, buyer), row in eras.on(day).items():
            if station in given and buyer not in consumers:
                given[station] += row.percent
        for code, total in given.items():
            if wheeled[code] > 100:
                contradictions.setdefault(code, f"The shares of {code} add to {plain(wheeled[code])}% on {day}")
            elif total > 100:
                doubts.setdefault(
                    code, Doubt(f"With its allocations, the shares of {code} add to {plain(total)}%.", code)
                )
    return Check("shares", "No plant's energy is given twice", [*doubts.values()], [*contradictions.values()])


def _bank(context: Context) -> Check:
    doubts = [
        Doubt(
            f"{code} could have banked in an earlier month that has no readings, so its bank is taken to have started "
            "at nil. Enter its opening balance, even if that is 0.",
            code,
        )
        for code in context.inputs.started_late
    ]
    if context.rulebook.every(Banking, context.inputs.days[0]):
        doubts += [
            Doubt(
                f"The captive plant {source.station} fits no banking rule, so its surplus for {one.code} lapses.",
                one.code,
            )
            for one, month in zip(context.inputs.consumers, context.result.consumers, strict=True)
            for source, own in zip(one.sources, month.sources, strict=True)
            if source.is_captive and not own.rule and month.unbanked_kwh and own.injected_kwh > own.set_off_kwh
        ]
    return Check("bank", "Each bank is known from its start, and has a rule", doubts)


def _follows_last_month(context: Context) -> Check:
    """The bank is brought forward from today's readings, but the Discom credited last month by its statement."""
    name, title, month = "passbook", "Each bank opens as last month's statement closed it", context.period.previous()
    issued = Statement.objects.filter(account=context.account.name, first_date=month.first).select_related("run")
    if not (statement := issued.order_by("revision").last()):
        return Check(name, title, skipped=f"No statement has been issued for {month}.")
    opening = {one.entity: one.opening_kwh for one in context.result.consumers}
    doubts = [
        Doubt(
            f"The bank of {one.entity} opens at {grouped(now, 3)} kWh, but the statement for {month} closed it at "
            f"{grouped(then, 3)}. Revise that statement first, unless an opening balance was entered to replace it.",
            one.entity,
        )
        for one in frozen_result(statement.run).consumers
        if (then := one.figures()["bank_kwh"]) != (now := opening.get(one.entity, Decimal(0)))
    ]
    return Check(name, title, doubts)


def checks(context: Context) -> Iterator[Check]:
    inputs = context.inputs
    yield _balance(context)
    yield _given_twice(context)
    yield _bank(context)
    yield _follows_last_month(context)
    # This account moves no money, so a finding has no worth in it.
    yield meters.open_findings(
        {*inputs.stations, *(one.code for one in inputs.consumers)}, inputs.days, lambda *_: None
    )
    yield units.slips_of_units(_odd_energies(inputs))
