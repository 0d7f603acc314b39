"""The monthly State Energy Account.

A cumulative charge is the year's figure at the month's end less the year's figure a month before. Each is rounded to
the paisa and worked from the same inputs, so the months always add up to the year.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import groupby

from common.calc.blocks import Period
from common.calc.fixed import rounded
from common.calc.shares import split
from common.errors import MissingInput
from registry.calc.provisions.energy import CapacityCharge, Incentive, MisdeclarationPenalty, MonthlyEnergy
from registry.calc.rulebook import Rulebook
from settlement.accounts.energy.calc.inputs import EnergyInputs, Station, StationDay, Terms
from settlement.statements.calc.account import NIL, AccountResult, Line

Days = Sequence[tuple[StationDay, Terms]]
ZERO = Fraction(0)
# For showing only: money is worked from the exact ratio.
PERCENT_PLACES, MWH_PLACES = 4, 6


@dataclass(frozen=True)
class Penalty:
    date: date
    reason: str
    # Its place among the year's, or the month's.
    number: int
    days: int
    amount: Decimal


@dataclass(frozen=True)
class Bill:
    """What a station bills one beneficiary for the month. The penalty is negative."""

    beneficiary: str
    share_percent: Decimal
    scheduled_mwh: Decimal
    beyond_target_mwh: Decimal
    beyond_target_to_date_mwh: Decimal
    capacity: Decimal
    penalty: Decimal
    energy: Decimal
    fpa: Decimal
    incentive: Decimal

    @property
    def total(self) -> Decimal:
        return self.capacity + self.penalty + self.energy + self.fpa + self.incentive


@dataclass(frozen=True)
class StationMonth:
    code: str
    pafm_percent: Decimal | None
    paf_to_date_percent: Decimal | None
    plf_percent: Decimal
    plf_to_date_percent: Decimal
    capacity_rule: str
    # The whole station's, of which the beneficiaries pay their shares.
    capacity_to_date: Decimal
    capacity_earlier: Decimal
    incentive_to_date: Decimal
    incentive_earlier: Decimal
    penalties: list[Penalty]
    bills: list[Bill]


@dataclass(frozen=True, kw_only=True)
class EnergyResult(AccountResult):
    stations: list[StationMonth]


def _spells(days: Days) -> list[tuple[Terms, int]]:
    """Each run of days on the same terms, and its length. Exact fractions are too slow to add day by day."""
    runs = (list(run) for _, run in groupby((terms for _, terms in days), id))
    return [(run[0], len(run)) for run in runs]


def _net_mwh(days: Days) -> Fraction:
    return sum((terms.net_mwh * count for terms, count in _spells(days)), ZERO)


def _mean(days: Days, figure: Callable[[Terms], Decimal | None]) -> Fraction:
    """A norm that changed along the way is averaged over the days."""
    return sum((count * Fraction(figure(terms) or 0) for terms, count in _spells(days)), ZERO) / len(days)


def availability(days: Days) -> Fraction | None:
    """Plant availability (PAF) is declared energy as a percentage of installed capacity less auxiliary consumption."""
    declared = [mwh for day, _ in days if (mwh := day.available_mwh) is not None]
    return 100 * Fraction(sum(declared)) / _net_mwh(days) if len(declared) == len(days) else None


def load_factor(days: Days) -> Fraction:
    """Plant load factor (PLF) is scheduled energy as a percentage of installed capacity less auxiliary consumption."""
    return 100 * Fraction(sum(day.total_mwh for day, _ in days)) / _net_mwh(days)


def _days_in(kind: str, day: date) -> int:
    period = Period.containing("year" if kind == "year" else "month", day)
    return (period.last - period.first).days + 1


def capacity_to_date(days: Days, rule: CapacityCharge) -> Decimal:
    """A station recovers its annual fixed cost (AFC) in proportion to its availability against the norm (NAPAF).

    The cumulative method stops at full recovery for the year so far. The other pays each month by
    itself, with no ceiling.
    """
    if not days:
        return NIL

    def recovered(own: Days) -> Fraction:
        return (availability(own) or ZERO) / _mean(own, lambda terms: terms.napaf_percent)

    def afc_days(own: Days) -> Fraction:
        return Fraction(rule.afc_percent) / 100 * Fraction(sum(terms.afc for _, terms in own))

    months = [list(own) for _, own in groupby(days, lambda pair: pair[0].date.month)]
    if rule.method == "cumulative":
        twelfths = sum(afc_days(own) / 12 / _days_in("month", own[0][0].date) for own in months)
        return rounded(twelfths * min(recovered(days), Fraction(1)), 2)
    charges = (afc_days(own) / _days_in("year", own[0][0].date) * recovered(own) for own in months)
    return sum((rounded(charge, 2) for charge in charges), NIL)


def beyond_target(days: Days) -> dict[str, Fraction]:
    """The beneficiaries' joint excess in MWh, shared among those who went beyond their own part of the target."""
    scheduled: dict[str, Decimal] = defaultdict(Decimal)
    for day, terms in days:
        for code, energy in day.scheduled_mwh.items() if terms.target_plf_percent is not None else ():
            scheduled[code] += energy
    excess = defaultdict(Fraction, {code: Fraction(energy) for code, energy in scheduled.items()})
    for terms, count in _spells(days):
        target = terms.net_mwh * count * Fraction(terms.target_plf_percent or 0) / 100
        for code, percent in terms.shares.items():
            excess[code] -= target * Fraction(percent) / 100
    joint, beyond = sum(excess.values()), {code: mwh for code, mwh in excess.items() if mwh > 0}
    return {code: joint * mwh / sum(beyond.values()) for code, mwh in beyond.items()} if joint > 0 else {}


def _incentive(days: Days, beyond: Mapping[str, Fraction]) -> dict[str, Decimal]:
    """Energy scheduled beyond the target load factor earns the incentive rate, paid by those who scheduled it.

    It keeps the rate of the days on which it was earned. A later shortfall gives back the latest energy first.
    """
    if not beyond:
        return {}
    targeted = [(day, terms) for day, terms in days if terms.target_plf_percent is not None]
    spells = [(rate, len(list(own))) for rate, own in groupby(terms.incentive_paise_per_kwh for _, terms in targeted)]
    # Working back from the last rate, `left` is each beneficiary's energy that was earned at an earlier one.
    left, worth, count = dict(beyond), dict.fromkeys(beyond, ZERO), len(targeted)
    for rate, length in reversed(spells):
        count -= length
        before = beyond_target(targeted[:count])
        for code, mwh in left.items():
            left[code] = min(mwh, before.get(code, ZERO))
            # A MWh at one paisa per kWh is ten rupees.
            worth[code] += (mwh - left[code]) * Fraction(rate or 0) * 10
    return split(rounded(sum(worth.values()), 2), worth)


def _penalties(station: Station, month: Period, rulebook: Rulebook) -> list[Penalty]:
    """The first misdeclaration costs some days' fixed charges, and each later one a multiple of the one before."""
    found = []
    for one in station.misdeclarations:
        if one.date >= month.first:
            rule, year = rulebook.find(MisdeclarationPenalty, one.date), _days_in("year", one.date)
            since = Period.containing(rule.counted_per if rule else "year", one.date).first
            number = sum(since <= other.date <= one.date for other in station.misdeclarations)
            # Doubling would soon pass all that the station can earn, so one penalty stops at a year's fixed charges.
            days = min(rule.first_days * rule.multiplier ** (number - 1), year) if rule else 0
            amount = rounded(Fraction(station.terms_on(one.date).afc) * days / year, 2)
            found.append(Penalty(one.date, one.reason, number, days, amount))
    return found


def _capacity_rule(station: Station, fuel: str, day: date, rulebook: Rulebook) -> tuple[str, CapacityCharge]:
    rules = rulebook.fresh().every(CapacityCharge, day)
    names = [name for name, rule in rules.items() if fuel in (rule.fuels or ())]
    names += [name for name, rule in rules.items() if rule.fuels is None]
    if not names:
        raise MissingInput(f"Rulebook {rulebook.name} has no entry under energy.capacity for {station.code} on {day}.")
    return names[0], rulebook.get(CapacityCharge, day, names[0])


def _capacity_by_fuel(station: Station, days: Days, last: date, rulebook: Rulebook) -> Decimal:
    """Each day is charged under the rule for the fuel that the station had on that day."""
    fuels = [station.fuel if day.earlier_fuel is None else day.earlier_fuel for day, _ in days]
    rules = {fuel: _capacity_rule(station, fuel, last, rulebook) for fuel in dict.fromkeys(fuels)}
    charges = (
        capacity_to_date([pair for pair, fuel in zip(days, fuels, strict=True) if rules[fuel][0] == name], rule)
        for name, rule in dict(rules.values()).items()
    )
    return sum(charges, NIL)


def _percent(value: Fraction | None) -> Decimal | None:
    return None if value is None else rounded(value, PERCENT_PLACES)


def station_month(station: Station, month: Period, rulebook: Rulebook) -> StationMonth:
    """Beneficiaries pay the capacity charge by their allocations, and the energy charge on what they were scheduled."""
    to_date = [(day, station.terms_on(day.date)) for day in station.days]
    earlier = [pair for pair in to_date if pair[0].date < month.first]
    own = to_date[len(earlier) :]
    codes = {code for day, terms in own for code in (*day.scheduled_mwh, *terms.shares)}

    rule_name, _ = _capacity_rule(station, station.fuel, month.last, rulebook)
    capacity, capacity_earlier = (_capacity_by_fuel(station, one, month.last, rulebook) for one in (to_date, earlier))
    penalties = _penalties(station, month, rulebook)
    has_incentive = any(terms.target_plf_percent is not None for _, terms in to_date) and rulebook.find(
        Incentive, month.last
    )
    beyond, beyond_earlier = (beyond_target(days) if has_incentive else {} for days in (to_date, earlier))
    incentive, incentive_earlier = _incentive(to_date, beyond), _incentive(earlier, beyond_earlier)
    # One whose share has ended may still have incentive to pay, or to get back.
    codes |= {code for code in {*beyond, *beyond_earlier} if beyond.get(code) != beyond_earlier.get(code)}
    codes |= {code for code in {*incentive, *incentive_earlier} if incentive.get(code) != incentive_earlier.get(code)}

    # Each day's share counts for that day. The blank code takes what is not allocated within the State.
    shares = {code: Fraction(sum(terms.shares.get(code, 0) for _, terms in own)) / len(own) for code in codes}
    weights = {**shares, "": 100 - sum(shares.values(), ZERO)}
    capacities = split(capacity - capacity_earlier, weights)
    reductions = split(-sum((penalty.amount for penalty in penalties), NIL), weights)

    def bill(code: str) -> Bill:
        daily = [(day.scheduled_mwh.get(code, Decimal(0)), terms.energy_paise_per_kwh or 0) for day, terms in own]
        mwh = sum((energy for energy, _ in daily), Decimal(0))
        excess = rounded(beyond.get(code, 0), MWH_PLACES)
        return Bill(
            code,
            rounded(shares[code], PERCENT_PLACES),
            mwh,
            excess - rounded(beyond_earlier.get(code, 0), MWH_PLACES),
            excess,
            capacities[code],
            reductions[code],
            rounded(sum(Fraction(energy) * Fraction(paise) for energy, paise in daily) * 10, 2),
            rounded(Fraction(mwh) * Fraction(station.fpa_paise_per_kwh or 0) * 10, 2),
            incentive.get(code, NIL) - incentive_earlier.get(code, NIL),
        )

    return StationMonth(
        station.code,
        _percent(availability(own)),
        _percent(availability(to_date)),
        rounded(load_factor(own), PERCENT_PLACES),
        rounded(load_factor(to_date), PERCENT_PLACES),
        rule_name,
        capacity,
        capacity_earlier,
        sum(incentive.values(), NIL),
        sum(incentive_earlier.values(), NIL),
        penalties,
        [bill(code) for code in sorted(codes)],
    )


def calculate(inputs: EnergyInputs, rulebook: Rulebook) -> EnergyResult:
    month = Period.containing("month", inputs.month)
    rulebook.get(MonthlyEnergy, month.last)
    stations = [station_month(station, month, rulebook) for station in inputs.stations]
    # A party to a transaction is billed nothing here, and still gets its copy.
    traders = [code for one in inputs.transactions for code in (one.seller, one.buyer) if code]
    amounts = dict.fromkeys([*traders, *(station.code for station in stations)], NIL)
    for station in stations:
        for bill in station.bills:
            amounts[station.code] -= bill.total
            amounts[bill.beneficiary] = amounts.get(bill.beneficiary, NIL) + bill.total
    lines = [Line(code, inputs.names[code], amounts[code], amounts[code]) for code in sorted(amounts)]
    return EnergyResult(lines=lines, warnings=list(inputs.notes), stations=stations)
