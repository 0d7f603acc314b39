"""The State Energy Account on random stations, against the tariff formulas worked day by day."""

from calendar import monthrange
from collections import Counter
from datetime import date, timedelta
from decimal import Decimal as D
from fractions import Fraction as F
from itertools import groupby
from random import Random

from registry.calc.rulebook_text import resolve
from settlement.accounts.energy.calc.inputs import EnergyInputs, Misdeclared, Station, StationDay, Terms
from settlement.accounts.energy.calc.month import calculate
from tests.support.plain import average, cases, half_up, shared

RULES = resolve("mp-2009")


def random_station(chance):
    april = date(chance.choice([2023, 2024]), 4, 1)
    days = [april + timedelta(days=n) for n in range(chance.choice([30, 61, 91]))]
    terms = [
        Terms(
            since,
            *(
                D(chance.choice(values))
                for values in ([210, 500], [1_234_567_891, 900_000_007], [80, 85], ["6.5", "9"])
            ),
            chance.choice([None, D(60), D(70)]),
            D(chance.choice([25, 50])),
            D(chance.choice(["211.37", "305"])),
            {
                code: D(share)
                for code, share in chance.choice([{"A": 60, "B": 40}, {"A": 35, "B": 33}, {"A": 70}]).items()
            },
        )
        for since in (april, *sorted(chance.sample(days[1:], chance.randint(0, 2))))
    ]
    station = Station(
        "G",
        "ssgs",
        chance.choice(["coal", "coal", "hydro"]),
        terms,
        [],
        fpa_paise_per_kwh=chance.choice([None, D("-7.3")]),
    )
    declared, taken = (
        chance.choice([60, 95]),
        {(month, code): chance.choice([50, 90, 100]) for month in (4, 5, 6) for code in "AB"},
    )
    for day in days:
        own = station.terms_on(day)
        mwh = own.installed_mw * 24 * (declared - chance.randint(0, 9)) / 100
        scheduled = {
            code: mwh * share * taken[day.month, code] / 10_000 + D("0.0007") for code, share in own.shares.items()
        }
        station.days.append(StationDay(day, mwh, scheduled))
    station.misdeclarations.extend(
        Misdeclared(day, "")
        for day in sorted(chance.sample([*days, days[-1].replace(day=1)], chance.choice([0, 2, 9])))
    )
    return station


def to_date(station, days, year):
    """The capacity charge, and each beneficiary's incentive, from April to the last of these days."""
    rows = [
        (day, terms := station.terms_on(day.date), F(terms.installed_mw * 24 * (100 - terms.auxiliary_percent)) / 100)
        for day in days
    ]

    def recovered(own):
        napaf = average((terms.napaf_percent, 1) for _, terms, _ in own)
        return F(sum(day.declared_mwh for day, _, _ in own)) / sum(net for _, _, net in own) * 100 / napaf

    if station.fuel == "hydro":
        months = [[row for row in rows if row[0].date.month == month] for month in {day.date.month for day in days}]
        capacity = sum(half_up(sum(F(terms.afc) for _, terms, _ in own) / 2 / year * recovered(own)) for own in months)
    else:
        twelfths = sum(F(terms.afc) / 12 / monthrange(day.date.year, day.date.month)[1] for day, terms, _ in rows)
        capacity = half_up(twelfths * min(recovered(rows), 1)) if rows else 0
    targeted, excess = [row for row in rows if row[1].target_plf_percent], Counter()
    # Each beneficiary's energy beyond target, as a pile of (MWh, paise) that is topped up or cut down at each new rate.
    piles = {code: [] for code in "AB"}
    for paise, spell in groupby(targeted, lambda row: row[1].incentive_paise_per_kwh):
        for day, terms, net in spell:
            for code, share in terms.shares.items():
                excess[code] += F(day.scheduled_mwh[code]) - net * F(terms.target_plf_percent * share) / 10_000
        for code, pile in piles.items():
            wanted = excess.total() * (+excess)[code] / (+excess).total() if excess.total() > 0 else 0
            while pile and sum(mwh for mwh, _ in pile[:-1]) >= wanted:
                pile.pop()
            change = wanted - sum(mwh for mwh, _ in pile)
            pile.append((change, F(paise)) if change >= 0 else (pile[-1][0] + change, pile.pop()[1]))
    worth = {code: sum(mwh * 10 * paise for mwh, paise in pile) for code, pile in piles.items()}
    return capacity, shared(half_up(sum(worth.values())), worth) if any(worth.values()) else {}


@cases(8, 6)
def test_each_beneficiary_pays_capacity_energy_and_incentive_less_penalties(seeds):
    for chance in map(Random, seeds):
        station = random_station(chance)
        first = station.days[-1].date.replace(day=1)
        year = 366 if first.year == 2023 else 365
        own = [(day, station.terms_on(day.date)) for day in station.days if day.date >= first]
        (capacity, incentive), (paid, incentive_paid) = (
            to_date(station, days, year) for days in (station.days, station.days[: -len(own)])
        )
        dates = [one.date for one in station.misdeclarations]
        penalty = sum(
            half_up(F(station.terms_on(day).afc) * min(2 ** sum(other <= day for other in dates), year) / year)
            for day in dates
            if day >= first
        )
        shares = {code: sum(terms.shares.get(code, 0) for _, terms in own) for code in "AB"}
        shares[""] = 100 * len(own) - sum(shares.values())
        expected = {}
        for code in "AB":
            kwh = [(F(day.scheduled_mwh.get(code, 0)) * 1000, F(terms.energy_paise_per_kwh)) for day, terms in own]
            expected[code] = (
                shared(capacity - paid, shares)[code]
                - shared(penalty, shares)[code]
                + half_up(sum(energy * paise for energy, paise in kwh) / 100)
                + half_up(sum(energy for energy, _ in kwh) * F(station.fpa_paise_per_kwh or 0) / 100)
                + incentive.get(code, 0)
                - incentive_paid.get(code, 0)
            )
        lines = calculate(EnergyInputs(first, dict.fromkeys("ABG", ""), [station]), RULES).lines
        assert {"B": 0} | {line.entity: line.amount for line in lines} == {**expected, "G": -sum(expected.values())}


def test_load_factor_counts_sales_and_half_a_mwh_beyond_the_target_earns_its_incentive():
    first = date(2025, 4, 1)
    # 100 MW with no auxiliary consumption is 2,400 MWh a day, and the target half of that.
    terms = Terms(first, D(100), D(0), D(80), D(0), D(50), D(50), D(0), {"A": D(100)})
    station = Station("G", "ssgs", "coal", [terms], [StationDay(first, D(2400), {"A": D("1200.5")}, D("599.5"))])
    (found,) = calculate(EnergyInputs(first, dict.fromkeys("AG", ""), [station]), RULES).stations
    assert (found.plf_percent, found.bills[0].beyond_target_mwh, found.bills[0].total) == (75, D("0.5"), 250)
