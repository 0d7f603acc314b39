"""Maharashtra's pool on random trading periods, against clauses 7.3 to 7.10 written out plainly."""

from collections import Counter, defaultdict
from dataclasses import replace
from datetime import date
from decimal import Decimal as D
from fractions import Fraction as F
from random import Random

import numpy as np
import pytest

from registry.calc.provisions.imbalance import PoolPrices
from registry.calc.rulebook_text import resolve
from settlement.accounts.imbalance.calc import capital, ex_ante, fcr, month
from settlement.accounts.imbalance.calc.inputs import Buyer, Islanded, PoolDay, PoolInputs, Station, Trade
from tests.support.plain import cases, half_up, shared

RULES, DAY = resolve("maharashtra-2006"), date(2007, 2, 1)
NAMES = defaultdict(str)


def random_day(chance):
    """Two periods. U is a partial open-access user inside A, T a trader, M a merchant and C an inter-State station."""
    scale = chance.choice([1, 1, 997])

    def kwh(*values):
        return np.array([chance.choice(values) * scale + chance.choice([0, 0, 1]) for _ in range(2)])

    def paise():
        return D(chance.randrange(10_000, 60_000)) / 100 * chance.choice([1, 40])

    def station(code, shares, **more):
        figures = {"must_run": chance.random() < 0.3, "capacity": kwh(0, 30, 70), "fixed_paise": paise()} | more
        return Station(
            code, kwh(-2, 0, 20, 45), kwh(20, 45), paise(), {to: D(part) for to, part in shares.items()}, **figures
        )

    buyers = [Buyer(code, kwh(-3, 0, 40, 90), kwh(40, 90)) for code in "AB"]
    buyers.append(Buyer("U", kwh(0, 5), kwh(3, 5), host="A", embedded=chance.random() < 0.5))
    stations = [
        station("G1", {"A": 100}, infirm=chance.random() < 0.2),
        station(
            "G2",
            chance.choice([{"A": 30, "B": 60, "U": 10}, {"B": 1}, {}]),
            billed={"B": paise()},
            entitled=chance.choice([None, kwh(0, 10, 50)]),
        ),
        station("M", chance.choice([{}, {"A": 40}, {"B": 100}]), merchant=True),
        station(
            "C",
            {"A": 50, "B": 50},
            interstate=True,
            scheduled_shares=chance.choice([{}, {"A": kwh(0, 9), "B": kwh(-1, 0, 4)}]),
        ),
    ]
    parties = [
        ("G1", "B"),
        ("G1", "A"),
        ("G1", ""),
        ("M", ""),
        ("M", "B"),
        ("", "T"),
        ("T", ""),
        ("A", ""),
        ("A", "B"),
        ("", "U"),
    ]
    trades = [
        Trade(f"T{n}", *pair, kwh(0, 4, 25), [paise(), paise()])
        for n, pair in enumerate(parties)
        if chance.random() < 0.35
    ]
    charges = [D(chance.randint(-90_000, 90_000)) * scale / 100 for _ in range(2)]
    return PoolDay(DAY, buyers, stations, trades, kwh(-30, -1, 0, 30), charges, chance.choice([[], [], [2]]))


def whole(total, weights):
    return {code: int(part) for code, part in shared(total, weights, 0).items()}


def top(stack, kwh, must_run_last=True):
    """The dearest kWh of a stack of (source, kWh, paise, must run, fixed paise)."""
    taken = []
    for source, size, paise, _, fixed in sorted(
        stack, key=lambda one: (not (one[3] and must_run_last), one[2], one[0]), reverse=True
    ):
        if (part := min(size, kwh)) > 0:
            taken.append((source, part, paise, False, fixed))
            kwh -= part
    return taken


def rupees(stack, rate=2):
    return sum(one[1] * F(one[rate]) for one in stack) / F(100)


class Period:
    """7.7(b), 7.9 and 8.4: what each party holds, draws and deviates by."""

    def __init__(self, day, at, by_capacity=False):
        self.stacks, self.sold, self.drawn, self.deviation = defaultdict(list), Counter(), Counter(), Counter()
        self.exports, self.interstate, self.station_deviation = [], [], 0
        for buyer in day.buyers:
            drawal = 0 if buyer.embedded else int(buyer.drawal[at])
            self.drawn[buyer.host or buyer.code] += drawal
            self.deviation[buyer.host or buyer.code] += drawal - (0 if buyer.host else int(buyer.target[at]))
        trades = [
            (one.code, one.seller, one.buyer, int(one.kwh[at]), one.paise[at]) for one in day.trades if one.kwh[at]
        ]
        for station in day.stations:
            self.add_station(station, at, by_capacity, [one for one in trades if one[1] == station.code])
        for code, seller, buyer, kwh, paise in sorted(trades, key=lambda one: not one[2]):
            if seller == "G1":
                continue
            if buyer:
                self.give(buyer, code, kwh, paise)
            if seller:
                own = kwh if buyer or seller == "M" else 0 if seller == "A" else min(kwh, max(self.held(seller), 0))
                self.sold[seller] += own
                self.exports += [(seller, kwh - own, paise)] * (own < kwh)
        self.parties = sorted({*self.stacks, *self.sold, *self.deviation})
        drawn = {code: max(self.drawn[code], 0) for code in "AB"}
        self.by_drawal = drawn if any(drawn.values()) else {"A": 1, "B": 1}

    def give(self, holder, source, kwh, paise, must_run=False, fixed=0):
        if kwh:
            self.stacks["A" if holder == "U" else holder].append((source, kwh, paise, must_run or holder == "U", fixed))

    def held(self, code):
        return sum(one[1] for one in self.stacks.get(code, ())) - self.sold[code]

    def add_station(self, station, at, by_capacity, trades):
        left = int((station.capacity if by_capacity else station.injection)[at])
        short, weights = 0 if station.infirm else int(station.target[at] - station.injection[at]), dict(station.shares)
        if station.merchant:
            self.deviation["M"] += short
            weights["M"] = 100 - sum(weights.values())
        else:
            self.station_deviation += short
            exported = sum(kwh for _, _, buyer, kwh, _ in trades if not buyer)
            covered = min(max(left, 0), exported)
            if covered < exported:
                self.sold[station.code] += exported - covered
            inside = [one for one in trades if one[2] and not station.infirm]
            delivered = whole(
                min(max(left - covered, 0), sum(one[3] for one in inside)), {one[0]: one[3] for one in inside}
            )
            for code, _, buyer, _, paise in inside:
                self.give(buyer, code, delivered[code], paise)
            left -= covered + sum(delivered.values())
        if station.entitled is not None:
            left = min(left, int(station.entitled[at]))
        scheduled = {code: max(int(kwh[at]), 0) for code, kwh in station.scheduled_shares.items()}
        weights = scheduled if any(scheduled.values()) and not by_capacity else weights
        for holder, kwh in whole(left, weights).items() if weights and not station.infirm else ():
            paise = station.billed.get(holder, station.paise)
            self.give(holder, station.code, kwh, paise, station.must_run, station.fixed_paise)
            self.interstate += [("", kwh, paise)] * (station.interstate and kwh > 0)

    def adjusted(self, ui_kwh, loss=None):
        if loss is None:
            loss = sum(map(self.held, self.parties)) + ui_kwh - self.drawn.total() - sum(one[1] for one in self.exports)
        losses = whole(loss, self.by_drawal)
        return {code: self.drawn[code] + losses.get(code, 0) for code in self.parties}

    def priced(self, ui_kwh, charge, loss=None):
        """The imbalances, the values of increments and of regional and outgoing energy, and the price."""
        imbalances = {code: self.held(code) - kwh for code, kwh in self.adjusted(ui_kwh, loss).items()}
        marginal = {}
        for code, kwh in imbalances.items():
            if kwh > 0:
                taken, cheapest = top(self.stacks[code], kwh), min((one[2] for one in self.stacks[code]), default=0)
                marginal[code] = [*taken, ("Net injection", kwh - sum(one[1] for one in taken), cheapest, False, 0)]
        regional = []
        if ui_kwh > 0:
            scheduled = sum(one[1] for one in self.interstate)
            rate = rupees(self.interstate) / scheduled if scheduled else max(F(charge), 0) / F(ui_kwh)
            regional = [("Regional UI", ui_kwh, half_up(rate * 100, 9), False, 0)]
        pool = [(*one[:2], F(one[2]), *one[3:]) for stack in (regional, *marginal.values()) for one in stack]
        leaving, volume = sum(one[1] for one in self.exports) + max(-ui_kwh, 0), sum(one[1] for one in pool)
        values = {code: half_up(rupees(stack), 0) for code, stack in marginal.items()}
        regional, outside = half_up(rupees(regional), 0), half_up(rupees(top(pool, leaving)), 0)
        price = (
            half_up(max(sum(values.values()) + regional - outside, 0) / F(volume - leaving))
            if volume > leaving
            else None
        )
        return imbalances, values, regional, outside, price


def period_amounts(day, at):
    period, ui_kwh, charge = Period(day, at), int(day.ui_kwh[at]), day.ui_amount[at]
    imbalances, values, regional, outside, price = period.priced(ui_kwh, charge)
    amounts = Counter(
        {code: -values[code] if kwh > 0 else half_up(-kwh * (price or 0), 0) for code, kwh in imbalances.items()}
    )
    outgoing = whole(outside, {"sales": sum(one[1] for one in period.exports), "ui": max(-ui_kwh, 0)})
    net = half_up(charge, 0) - regional + outgoing["ui"]
    if is_suspended := at + 1 in day.suspended:
        amounts, net = Counter(), half_up(charge, 0)
    way = 1 if net > 0 else -1
    stations = max(period.station_deviation * way, 0)
    parts = whole(net, {"1": max(period.deviation.total() * way, 0), "2": stations}) if stations else {"1": net, "2": 0}
    amounts.update(
        whole(
            parts["1"], {code: kwh * way for code, kwh in period.deviation.items() if kwh * way > 0} or period.by_drawal
        )
    )
    amounts.update(whole(parts["2"], period.by_drawal))
    if is_suspended:
        return amounts
    proceeds = [(seller, half_up(kwh * F(paise) / 100, 0)) for seller, kwh, paise in period.exports]
    for seller, amount in proceeds:
        amounts[seller] += amount
    profit = sum(amount for _, amount in proceeds) - outgoing["sales"]
    amounts.subtract(whole(profit, {code: imbalances[code] for code in values} or period.by_drawal))
    return amounts


def capacity_amounts(day, at):
    if at + 1 in day.suspended:
        return {}
    adjusted, declared = Period(day, at).adjusted(int(day.ui_kwh[at])), Period(day, at, by_capacity=True)
    margins = {code: declared.held(code) - kwh for code, kwh in adjusted.items()}
    spare = {code: min(kwh, max(declared.held(code), 0)) for code, kwh in margins.items() if kwh > 0}
    short = {code: -kwh for code, kwh in margins.items() if kwh < 0}
    if not (volume := min(sum(spare.values()), sum(short.values()))):
        return {}
    values = {code: rupees(top(declared.stacks[code], kwh), 4) for code, kwh in whole(volume, spare).items()}
    price = half_up(sum(values.values()) / volume)
    paid = {code: half_up(kwh * price, 0) for code, kwh in whole(volume, short).items()}
    return paid | {code: -half_up(value, 0) for code, value in values.items()}


def summed(day, amounts_of, *more):
    total = Counter()
    for amounts in (*more, *(amounts_of(day, at) for at in range(2))):
        total.update(amounts)
    return {code: amount for code, amount in total.items() if amount}


def lines_of(result):
    return {line.entity: line.amount for line in result.lines if line.amount}


@cases(10, 12)
def test_the_month_is_the_sum_of_its_periods_and_islanded_settlements(seeds):
    for day in map(random_day, map(Random, seeds)):
        result = month.calculate(PoolInputs([day], NAMES, islanded=[Islanded(DAY, "A", "B", 1, D(70), "")]), RULES)
        expected = summed(day, period_amounts, {"A": 70, "B": -70})
        regional = sum(day.ui_amount)
        assert lines_of(result) == expected
        assert result.pool == {"regional": regional, "rounding": sum(expected.values()) - F(regional)}


@cases(5, 12)
def test_fixed_costs_pass_from_those_short_of_capacity_to_those_with_some_spare(seeds):
    for day in map(random_day, map(Random, seeds)):
        assert lines_of(fcr.calculate(PoolInputs([day], NAMES), RULES)) == summed(day, capacity_amounts)


@cases(2, 10)
def test_the_ex_ante_price_takes_the_loss_as_a_share_of_injection(seeds):
    for day in map(random_day, map(Random, seeds)):
        for at, found in enumerate(ex_ante.forecast(day, D(4), RULES.get(PoolPrices, DAY))):
            period = Period(day, at)
            imbalances, *_, price = period.priced(0, 0, half_up(F(period.drawn.total(), 24), 0))
            assert (found.imbalances, found.price) == (imbalances, price)


@pytest.mark.parametrize(("regional", "needed"), [(9_000_001, 2_800_000), (1, 0), (90, 28), (-5000, 0)])
def test_working_capital_is_four_weeks_of_the_quarter_s_charges(regional, needed):
    assert capital.requirement(D(regional), 90, 4) == needed


@pytest.mark.parametrize(
    ("net_ui", "drawal", "shares"),
    [((1, -5), (1, 9), (100, 0)), ((1, 2), (1, 9), (33, 67)), ((0, -5), (1, 9), (10, 90)), ((0, 0), (0, 0), (50, 50))],
)
def test_working_capital_is_shared_by_net_ui_or_else_by_drawal_or_else_equally(net_ui, drawal, shares):
    by_code = [dict(zip("AB", one, strict=True)) for one in (net_ui, drawal, shares)]
    assert capital.shares(D(100), *by_code[:2]) == by_code[2]


@pytest.mark.parametrize(("number", "first"), [(1, 1), (3, 1), (4, 4), (9, 7), (12, 10)])
def test_a_quarter_starts_on_the_first_of_every_third_month(number, first):
    assert capital.quarter_start(date(2007, number, 20)) == date(2007, first, 1)


def test_a_partial_user_s_over_drawal_is_priced_at_retail_outside_suspended_periods():
    drawn, target = np.array([11, 20, 70, 90]), np.array([10, 20, 40, 50])
    buyers = [Buyer("A", drawn, target), Buyer("U", drawn, target, host="A", retail_paise=D(750))]
    day = PoolDay(DAY, buyers, [], [], np.zeros(4, dtype=int), [D(0)] * 4, [4])
    found = list(month.overdrawals(PoolInputs([day], NAMES)))
    assert [(one.period, one.kwh, one.at_retail) for one in found] == [(1, 1, D("7.50")), (3, 30, 225)]
    assert replace(found[0], user=buyers[0]).at_retail is None
