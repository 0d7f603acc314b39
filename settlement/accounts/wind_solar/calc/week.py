"""The weekly wind and solar account: price each block, apply the cap, share among members, and add up by QCA."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from common.calc.fixed import Fixed
from registry.calc.rulebook import Rulebook
from settlement.accounts.wind_solar.calc import charges, de_pooling
from settlement.accounts.wind_solar.calc.inputs import WindSolarInputs, YearToDate
from settlement.accounts.wind_solar.provisions import DePooling
from settlement.statements.calc.account import NIL, AccountResult, Line


@dataclass(frozen=True)
class DayResult:
    """Rupees, in the order of the day's stations and members. Blocks are before the yearly cap."""

    date: date
    amount: Fixed
    member_amount: Fixed
    # What the yearly cap adds to each station's day, and to each member's. Relief is negative.
    cap: Fixed
    member_cap: Fixed


@dataclass(frozen=True)
class Total:
    """The week of a station, or of one of its members, under one QCA: before the yearly cap, and after."""

    entity: str
    name: str
    station: str
    qca: str
    unadjusted: Decimal
    amount: Decimal


def _lines(amounts: Iterable[tuple[str, str, Total]]) -> list[Line]:
    """Adds up totals that are each given with a code and a name."""
    grouped: dict[tuple[str, str], list[Total]] = defaultdict(list)
    for code, name, total in amounts:
        grouped[code, name].append(total)
    return [
        Line(*key, sum((one.unadjusted for one in own), NIL), sum((one.amount for one in own), NIL))
        for key, own in sorted(grouped.items())
    ]


@dataclass(frozen=True, kw_only=True)
class WindSolarResult(AccountResult):
    days: list[DayResult]
    stations: list[Total]
    members: list[Total]
    # By station, as the week ends.
    carried_forward: dict[str, YearToDate]

    def indirect_lines(self) -> list[Line]:
        return _lines((one.entity, one.name, one) for one in (*self.stations, *self.members) if one.entity)


class _Totals:
    """Adds up days by station, entity and QCA."""

    def __init__(self) -> None:
        self.sums: dict[tuple[str, str, str], list[Decimal]] = defaultdict(lambda: [NIL, NIL])

    def add(self, keys: Iterable[tuple[str, str, str]], blocks: Fixed, cap: list[Decimal]) -> None:
        for key, amount, adjustment in zip(keys, blocks.sum(1).decimals(), cap, strict=True):
            own = self.sums[key]
            own[0] += amount
            own[1] += amount + adjustment

    def listed(self, names: dict[str, str]) -> list[Total]:
        return [
            Total(code, names.get(code, ""), station, qca, *amounts)
            for (station, code, qca), amounts in sorted(self.sums.items())
        ]


def _as_array(amounts: list[Decimal]) -> Fixed:
    return (Fixed.of(amounts) if any(amounts) else Fixed.zeros(len(amounts))).round(2)


def calculate(inputs: WindSolarInputs, rulebook: Rulebook) -> WindSolarResult:
    """A QCA pays the charges of the stations that it had on each day. All of it stays in the account's own pool."""
    years, stations, members, days = dict(inputs.brought_forward), _Totals(), _Totals(), []
    for day in inputs.days:
        if day.members:
            # Noted as used, so that the statement cites it.
            rulebook.get(DePooling, day.date)
        amounts = charges.block_charges(day, rulebook)
        cap = charges.apply_cap(day, amounts, years, rulebook)
        shares = de_pooling.block_shares(day, amounts)
        member_cap = de_pooling.cap_shares(day, cap, shares)
        qca_of = {station.code: station.qca for station in day.stations}
        stations.add(((code, code, qca) for code, qca in qca_of.items()), amounts, cap)
        members.add(((one.station, one.code, qca_of[one.station]) for one in day.members), shares, member_cap)
        days.append(DayResult(day.date, amounts, shares, _as_array(cap), _as_array(member_cap)))
    by_station = stations.listed({station.code: station.name for day in inputs.days for station in day.stations})
    lines = _lines((one.qca, inputs.names.get(one.qca, ""), one) for one in by_station)
    collected = sum((line.amount for line in lines), NIL)
    return WindSolarResult(
        lines=lines,
        pool={"pool_balance": collected} if collected else {},
        warnings=_warnings(inputs),
        days=days,
        stations=by_station,
        members=members.listed(inputs.names),
        carried_forward=years,
    )


def _warnings(inputs: WindSolarInputs) -> list[str]:
    alone = sorted({code for day in inputs.days for code, rows in day.member_rows().items() if not rows})
    return [f"No member is on record for {', '.join(alone)}, so the charge there is not shared."] if alone else []
