"""Part-load and oil compensation on random stations, against the MP order's formulas written out plainly."""

from calendar import monthrange
from collections import Counter
from dataclasses import replace
from datetime import date, datetime, timedelta
from decimal import Decimal as D
from fractions import Fraction as F
from random import Random

import pytest

from common.calc.blocks import INDIA, Period
from registry.calc.rulebook_text import resolve
from scheduling.calc.shutdowns import Stop
from settlement.accounts.compensation.calc import inputs, loading, oil, part_load
from settlement.accounts.compensation.calc.format_f2 import UnitReturn
from tests.support.plain import average, cases, half_up, shared

RULES = resolve("mp-2009")
# From a loading: the rise in heat rate of a supercritical and a subcritical unit, and in auxiliary consumption.
BANDS = {85: (0, 0, 0), 75: ("1.25", "2.25", "0.35"), 65: (2, 4, "0.65"), 0: (3, 6, 1)}
KL = {200: (20, 30, 50), 500: (30, 50, 90)}
FUEL = {
    "normative_shr": ("2400", "2450"),
    "actual_shr": ("2390", "2470", "2600", "2900"),
    "normative_sfc": ("0.5", "0.7"),
    "actual_sfc": ("0.5", "0.7", "0.9", "3.3"),
    "actual_aux": ("8.5", "9.7"),
    "cvsf": ("9.5", "10"),
    "cvpf": ("3700", "4000"),
    "lppf": ("3.2", "3.71"),
    "lpsfi": ("0.05", "0.0617"),
}
TERMS = [
    inputs.Terms(),
    inputs.Terms("quoted", D("2.3456")),
    inputs.Terms("net_heat_rate", None, D(2510)),
    inputs.Terms("net_heat_rate_degraded", None, D(2480)),
]


def hours_of(first):
    return 24 * monthrange(first.year, first.month)[1]


def midnight(day):
    return datetime(day.year, day.month, day.day, tzinfo=INDIA)


def random_station(chance, stops_each):
    sizes, months, stops = {"U1": 200, "U2": 500}, [], []
    if chance.random() < 0.4:
        del sizes["U2"]
    terms = {code: chance.choice(TERMS) for code in "ABG"}
    for first in (date(2025, month, 1) for month in range(4, 4 + chance.randint(1, 4))):
        hours, units = hours_of(first), []
        for name, mw in sizes.items():
            outage = chance.choice([0, 0, 30, 200])
            figures = {item: D(chance.choice(values)) for item, values in FUEL.items()}
            on_bar = D(hours - outage - chance.choice([0, 0, 50]))
            units.append(
                UnitReturn(unit=name, installed_mw=D(mw), outage_hours=D(outage), on_bar_hours=on_bar, **figures)
            )
            for number in range(chance.randint(0, stops_each)):
                at = midnight(first) + timedelta(days=4 * number)
                kind, length = chance.choice(["reserve"] * 6 + ["merchant", "outage"]), chance.choice([5, 24, 80])
                causers = chance.sample("ABGX", chance.randint(0, 2))
                stops.append(
                    Stop("G", name, kind, at, at + timedelta(hours=length), None, causers, chance.random() < 0.1)
                )
        declared = D(sum(sizes.values()) * hours * chance.choice([55, 70, 80, 91])) / 100
        percents = dict(zip("ABG", chance.choice([(50, 30, 20), (33, 67, 0)]), strict=True))
        shares = [
            inputs.BeneficiaryShare(
                beneficiary=code,
                percent=D(percent),
                entitled_mwh=declared * percent / 100,
                scheduled_mwh=declared * percent * D(chance.choice(["40.123457", "60", "75", "90", "100"])) / 10_000,
                terms=terms[code],
                billed=code != "G" and chance.random() < 0.8,
            )
            for code, percent in percents.items()
        ]
        actual = sum(share.scheduled_mwh for share in shares) * D(chance.choice(["0.97", "1", "1.2", "-0.001"]))
        norms = {"napaf_percent": D(chance.choice([80, 85])), "auxiliary_percent": D(chance.choice(["8", "9"]))}
        months.append(
            inputs.StationMonth(
                first=first, declared_mwh=declared, actual_mwh=actual, shares=shares, units=units, **norms
            )
        )
    return inputs.Station(code="G", months=months, supercritical_units=["U2"], stops=stops)


def item_of(month, item):
    return average((getattr(unit, item), unit.installed_mw * unit.on_bar_hours) for unit in month.units)


def owed_to_date(station, months):
    """Mechanism 3.1 and 4.1: what each beneficiary is billed for April to the last of these months."""
    rows = []
    for month in months:
        for unit in month.units:
            logged, hours = Counter(), hours_of(month.first)
            for stop in station.stops:
                if (stop.unit, stop.stopped_at.month) == (unit.unit, month.first.month):
                    logged[stop.kind] += (stop.started_at - stop.stopped_at) // timedelta(hours=1)
            outage = max(int(unit.outage_hours), logged["outage"])
            reserve = (
                logged["reserve"]
                if logged["reserve"] or logged["merchant"]
                else max(hours - outage - int(unit.on_bar_hours), 0)
            )
            rows.append(
                (
                    month,
                    unit.unit,
                    int(unit.installed_mw) * (hours - outage),
                    int(unit.installed_mw) * (hours - outage - reserve),
                )
            )
    auxiliary = average((month.auxiliary_percent, on_bar) for month, _, _, on_bar in rows)
    supercritical = average((name == "U2", on_bar) for _, name, _, on_bar in rows)
    available, on_bar = (sum(row[at] for row in rows) * (100 - auxiliary) / 10_000 for at in (2, 3))
    scheduled = F(sum(share.scheduled_mwh for month in months for share in month.shares))
    loading = max(F(sum(month.actual_mwh for month in months)), scheduled) / on_bar
    if loading >= average((month.napaf_percent, hours_of(month.first)) for month in months):
        return {}

    def rise(percent):
        high, low, points = map(F, next(band for edge, band in BANDS.items() if percent >= edge))
        return high * supercritical + low * (1 - supercritical), points

    fuel = {item: average((item_of(month, item), max(month.actual_mwh, 0)) for month in months) for item in FUEL}

    def ecr(heat_rate, percent):
        oil_ml = fuel["normative_sfc"]
        coal_kg = (heat_rate - oil_ml * fuel["cvsf"]) / fuel["cvpf"]
        return half_up((coal_kg * fuel["lppf"] + oil_ml * fuel["lpsfi"]) / (1 - percent / 100), 3)

    def rate(terms, heat, points):
        factor = 1 if terms.method == "net_heat_rate_degraded" else 1 + F(heat) / 100
        if terms.method == "regulated":
            return ecr(fuel["normative_shr"] * factor, auxiliary + points)
        bid = terms.quoted_ecr or F(terms.net_heat_rate) * fuel["lppf"] / fuel["cvpf"]
        return half_up(half_up(bid, 3) * factor * 100 / (100 - points), 3)

    kwh, short = Counter(), {code: Counter() for code in "ABG"}
    for month in months:
        for share in month.shares:
            kwh[share.terms] += F(share.scheduled_mwh) * 1000
            short[share.beneficiary][share.billed] += F(
                share.entitled_mwh * month.napaf_percent / 100 - share.scheduled_mwh
            )
    provisional = above_norms = 0
    for terms, energy in kwh.items():
        points = rise(scheduled / on_bar if terms.method == "quoted" else loading)[1]
        declared = rate(terms, *rise(F(sum(month.declared_mwh for month in months)) / available))
        provisional += half_up(energy * max(rate(terms, rise(loading)[0], points) - declared, 0))
        above_norms += half_up(energy * ecr(fuel["actual_shr"], fuel["actual_aux"])) - half_up(
            energy * rate(terms, 0, 0)
        )
    weights = {code: half_up(max(own[True] + own[False], 0), 3) for code, own in short.items()}
    parts = shared(max(min(provisional, above_norms), 0) if any(weights.values()) else 0, weights)
    return {
        code: shared(parts[code], {"billed": max(short[code][True], 0), "own": max(short[code][False], 0)})["billed"]
        for code in "AB"
    }


@cases(8, 6)
def test_a_month_s_part_load_bill_is_the_year_to_date_less_what_was_billed(seeds):
    for chance in map(Random, seeds):
        station = random_station(chance, 2)
        *earlier, last = station.months
        before, issued = owed_to_date(station, earlier) if earlier else {}, {}
        if earlier and chance.random() < 0.4:
            # What was issued counts, even where today's inputs would give something else.
            bills = [inputs.CompensationBill("G", "A", D(1000)), inputs.CompensationBill("H", "B", D(7))]
            before, issued = {"A": 1000 * len(earlier)}, {month.first: bills for month in earlier}
        given = inputs.CompensationInputs(month=last.first, names={}, stations=[station], issued=issued)
        now = owed_to_date(station, station.months)
        expected = {code: now.get(code, 0) - before.get(code, 0) for code in "AB"}
        found = {line.entity: line.amount for line in part_load.calculate(given, RULES).lines}
        assert found == {**expected, "G": -sum(expected.values())}


def test_loading_exactly_at_the_norm_earns_nothing_and_a_little_below_it_does():
    station = random_station(Random(0), 0)
    figures = {item: D(values[-1]) for item, values in FUEL.items()}
    unit = UnitReturn(unit="U1", installed_mw=D(200), outage_hours=D(0), on_bar_hours=D(720), **figures)

    def result(actual):
        share = inputs.BeneficiaryShare(
            beneficiary="A", percent=D(100), entitled_mwh=D(131_040), scheduled_mwh=D(90_000)
        )
        norms = {"napaf_percent": D(80), "auxiliary_percent": D(9), "declared_mwh": D(131_040)}
        month = replace(station.months[0], **norms, actual_mwh=D(actual), shares=[share], units=[unit])
        return part_load.cumulative(station, [month], RULES)

    # 80% of 200 MW × 720 hours × 91%
    assert (result(104_832).final, result(104_832).provisional, result(104_832).ground) == (
        0,
        0,
        "4.1(v): loading reached NAPAF",
    )
    assert result(104_831).final > 0


def oil_bills(station):
    """Mechanism 4.2."""
    months, used, norm, cost = {month.first.month: month for month in station.months}, 0, 0, []
    for month in station.months:
        million_kwh = max(F(month.actual_mwh), 0) / (1 - item_of(month, "actual_aux") / 100) / 1000
        norm += million_kwh * item_of(month, "normative_sfc")
        used += million_kwh * item_of(month, "actual_sfc")
        cost.append((item_of(month, "lpsfi") * 10**6, million_kwh * item_of(month, "actual_sfc")))
    starts, allowed, caused, billed = Counter(), 0, Counter(), Counter()
    for stop in sorted(station.stops, key=lambda stop: stop.stopped_at):
        if stop.kind == "reserve" and not stop.was_maintained:
            starts[stop.unit] += 1
            holders = [
                one
                for one in months[stop.started_at.month].shares
                if one.percent and one.beneficiary in stop.attributed_to
            ]
            if starts[stop.unit] > 7 and holders:
                hours = (stop.started_at - stop.stopped_at) / timedelta(hours=1)
                allowed += KL[200 if stop.unit == "U1" else 500][(hours >= 10) + (hours > 72)]
                caused.update(one.beneficiary for one in holders)
                billed.update(one.beneficiary for one in holders if one.billed)
    earns = starts.total() > 7 * len(station.months[0].units)
    amount = half_up(earns * max(min(allowed, half_up(used, 3) - half_up(norm, 3)), 0) * half_up(average(cost)))
    percent = {
        code: half_up(average((month.shares[at].percent, hours_of(month.first)) for month in station.months), 4)
        for at, code in enumerate("ABG")
    }
    parts = shared(amount, {code: caused[code] * percent[code] for code in "ABG"})
    return {code: half_up(parts[code] * billed[code] / caused[code]) if caused[code] else 0 for code in "AB"}


@cases(8, 15)
def test_oil_is_paid_for_the_starts_beyond_the_free_ones(seeds):
    for chance in map(Random, seeds):
        station = random_station(chance, 7)
        result = oil.calculate(inputs.OilInputs(year=date(2025, 4, 1), names={}, stations=[station]), RULES)
        expected = oil_bills(station)
        assert {line.entity: line.amount for line in result.lines} == {**expected, "G": -sum(expected.values())}


@pytest.mark.parametrize(
    ("day", "first"), [("2025-04-01", "2025-04-01"), ("2025-09-30", "2025-07-01"), ("2026-02-14", "2026-01-01")]
)
def test_a_quarter_begins_in_january_april_july_or_october(day, first):
    assert str(oil.quarter_of(date.fromisoformat(day))) == first


def test_the_calculation_period_runs_from_april():
    months = part_load.months_to(Period.parse("month", "2025-07"))
    assert [month.code for month in months] == ["2025-04", "2025-05", "2025-06", "2025-07"]


def test_specific_oil_consumption_is_millilitres_to_the_kwh():
    use = oil.OilUse(date(2025, 4, 1), D(300_000), D(150), D(200), D(50_000))
    assert (use.excess_kl, use.ml_per_kwh, replace(use, generated_mwh=D(0)).ml_per_kwh) == (50, D("0.667"), None)


def test_figures_with_no_weight_count_alike():
    assert loading.mean([(2, 0), (5, 0)]) == F(7, 2)
