"""What a State-wide despatch takes from the imbalance pool's register."""

from collections import defaultdict
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal

from common.calc.fixed import power_of
from common.calc.missing_inputs import MissingInputs
from common.calc.series import Series
from metering.queries.actuals import entity_actuals
from metering.queries.losses import average_loss
from registry.calc.provisions.scheduling import Despatch
from registry.calc.rulebook import Rulebook
from registry.models.entities import Entity
from registry.queries.entities import losses
from registry.queries.imbalance_pool import Register
from registry.queries.rulebooks import block_minutes, rulebook_for
from scheduling.calc.inputs import AllocatedShare, DayInputs, Given
from scheduling.calc.megawatts import PLACES
from scheduling.calc.method import method_named

# 7.1.2(f): day d-1 serves for day d+1. If it was not metered throughout, the latest day of the week that was.
_DAYS_BACK = (2, 1, 3, 4, 5, 6, 7)


def is_central(day: date) -> bool:
    rule = rulebook_for(day).find(Despatch, day)
    return rule is not None and method_named(rule.method).is_central


def expected_loss(day: date) -> Decimal | None:
    """7.6(b): the 52-week average, in percent. Until a week's loss is known, the losses table stands in."""
    average, given = average_loss(day), losses().get(None, day)
    return given.state_percent if average is None and given else average


def pooled(inputs: DayInputs, rulebook: Rulebook, missing_inputs: MissingInputs) -> DayInputs:
    """The day as the pool sees it: merchants offer their own capacity, and partial users lie inside their Discoms."""
    day, register = inputs.date, Register(rulebook)
    standings = register.standings(day)
    hosts = {code: one.host for code, one in standings.items() if one.host in inputs.buyer_row}
    percents: dict[tuple[str, str], Decimal] = defaultdict(Decimal)
    for share in inputs.shares:
        percents[share.station, hosts.get(share.buyer, share.buyer)] += share.percent
    stations = []
    for one in inputs.stations:
        entity, contracted = standings[one.code].entity, sum(s.percent for s in inputs.shares if s.station == one.code)
        if standings[one.code].is_merchant and contracted < 100:
            percents[one.code, one.code] = Decimal(100 - contracted)
        cost, must_run = register.scheduling_cost(entity, day), register.must_run(entity, day)
        if cost is None and not must_run and (contracted or standings[one.code].is_merchant):
            missing_inputs.add(f"No variable cost for {one.code} on {day}")
        stations.append(replace(one, must_run=must_run, paise_per_kwh=cost or Decimal(0)))
    rows = [row for row, code in enumerate(inputs.buyers) if code not in hosts]
    nothing = inputs.zeros(len(percents))
    return replace(
        inputs,
        stations=stations,
        buyers=[inputs.buyers[row] for row in rows],
        traders=[code for code in inputs.buyers if not standings[code].entity.is_buyer],
        shares=[AllocatedShare(*key, percent) for key, percent in sorted(percents.items())],
        demand=Given(inputs.demand.mw[rows], inputs.demand.present[rows]),
        requisitions=Given(nothing, nothing.astype(bool)),
        state_loss_percent=expected_loss(day) or Decimal(0),
        trades=[
            replace(one, seller=hosts.get(one.seller, one.seller), buyer=hosts.get(one.buyer, one.buyer))
            for one in inputs.trades
        ],
        transfers=(),
    )


def forecasters(day: date) -> tuple[list[Entity], list[Entity]]:
    """The State's stations that are despatched, and the participants that draw."""
    register = Register(rulebook_for(day))
    standings, shares = register.standings(day).values(), register.shares(day)
    stations = [one.entity for one in standings if one.is_merchant or one.entity.code in shares]
    buyers = [one.entity for one in standings if one.is_participant and one.entity.is_buyer]
    return [one for one in stations if one.kind != "isgs"], buyers


def recent_actuals(entities: list[Entity], day: date) -> dict[str, tuple[date, Series]]:
    """The day and the MW that stand in for each one's missing forecast. A Discom's includes its partial users'."""
    minutes, days = block_minutes(day), [day - timedelta(days=back) for back in _DAYS_BACK]
    apart = [one for one in Register(rulebook_for(day)).standings(day).values() if one.host and not one.embedded]
    groups = {one.code: [one.code, *(user.entity.code for user in apart if user.host == one.code)] for one in entities}
    codes = sorted({code for group in groups.values() for code in group})
    metered, found = entity_actuals(codes, days, minutes).mwh, {}
    for code, group in groups.items():
        own = metered[[codes.index(one) for one in group]]
        if whole := [number for number in range(len(days)) if own.present[:, number].all()]:
            mw = power_of(own.values[:, whole[0]].sum(0), minutes).round(PLACES)
            # A station that was drawing for its auxiliaries had nothing to offer.
            found[code] = days[whole[0]], Series.of(mw.replaced(mw < 0, 0))
    return found
