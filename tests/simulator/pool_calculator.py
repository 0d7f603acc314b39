"""Maharashtra's imbalance account, period by period, from the true facts and clauses 7.6 to 7.10 alone.

It imports nothing from the product, and covers what the made-up State meets: nobody trades outside it.
"""

from collections import Counter
from fractions import Fraction

from tests.simulator.calculator import point_kwh
from tests.simulator.facts import BUYERS, DISCOMS, FEEDER, POINTS, SALE_MW, STATIONS
from tests.support.plain import half_up, shared

# Each half hour, as its two blocks.
PERIODS = [(block, block + 1) for block in range(1, 97, 2)]


def _whole(total, weights):
    return {key: int(part) for key, part in shared(total, weights, 0).items()}


def _metered(facts, days):
    """kWh by point, day and period. If OA's meter failed, its month takes the shape of the other points (8.4.4.1)."""
    kwh = {
        point: {
            (day.date, at): sum(point_kwh(facts, day, point, block) for block in at) for day in days for at in PERIODS
        }
        for point in POINTS
    }
    if any(day.lost("OA") for day in days):
        shape = {key: sum(abs(kwh[point][key]) for point in POINTS if point != "OA") for key in kwh["OA"]}
        kwh["OA"] = _whole(sum(sum(day.kwh["OA"]) for day in days), shape)
    return kwh


def _dearest(stack, kwh):
    """The top of a stack of (paise, kWh). Anything beyond the stack is priced as its foot."""
    taken = []
    for paise, size in sorted(stack, reverse=True):
        taken.append((paise, min(size, kwh)))
        kwh -= min(size, kwh)
    return [*taken, (taken[-1][0], kwh)] if taken else []


def _rupees(stack):
    return half_up(Fraction(sum(paise * kwh for paise, kwh in stack), 100), 0)


def _stacks(day, at, paise, actual, target):
    """7.7(b): what each buyer holds. G2 serves its sale first, and the Discoms up to their share of its capacity."""
    sold = min(500 * SALE_MW, actual["G2"])
    contracted = 5 * day.declared["G2"][at[0] - 1] * sum(day.percents["G2", code] for code in DISCOMS)
    stacks = {"D1": [], "D2": [], "OA": [(day.sale_paise, sold)]}
    for station, kwh in (("G1", actual["G1"]), ("G2", min(actual["G2"] - sold, contracted)), ("C1", target["C1"])):
        for code, part in _whole(kwh, {code: day.percents[station, code] for code in DISCOMS}).items():
            stacks[code].append((paise[station], part))
    return stacks


def _period(facts, day, at, paise, actual, target):
    ui_kwh, charge = (sum(day.regional[block - 1][part] for block in at) for part in (0, 1))
    drawn, amounts, net = {code: actual[code] for code in BUYERS}, Counter(), charge
    if not (day.happening == "suspension" and at[0] in day.span):
        stacks = _stacks(day, at, paise, actual, target)
        held = {code: sum(kwh for _, kwh in stack) for code, stack in stacks.items()}
        losses = _whole(sum(held.values()) + ui_kwh - sum(drawn.values()), drawn)
        imbalances = {code: held[code] - drawn[code] - losses[code] for code in BUYERS}
        increments = {code: _dearest(stacks[code], kwh) for code, kwh in imbalances.items() if kwh > 0}
        imported = [(paise["C1"], max(ui_kwh, 0))]
        pool = [one for stack in (imported, *increments.values()) for one in stack]
        exported, volume = _rupees(_dearest(pool, max(-ui_kwh, 0))), -sum(min(kwh, 0) for kwh in imbalances.values())
        value = sum(map(_rupees, (imported, *increments.values()))) - exported
        price = half_up(max(value, 0) / Fraction(volume), 2 + facts.figure(day.amendment) % 2) if volume else 0
        for code, kwh in imbalances.items():
            amounts[code] = -_rupees(increments[code]) if kwh > 0 else half_up(-kwh * price, 0)
        net += exported - _rupees(imported)
    # 7.10(d): net UI falls on those who deviated that way, and on all by drawal as far as the stations did.
    way = 1 if net > 0 else -1
    strayed = {code: way * (actual[code] - target[code]) for code in BUYERS}
    stations = max(way * sum(target[code] - actual[code] for code in STATIONS), 0)
    parts = _whole(net, {1: max(sum(strayed.values()), 0), 2: stations}) if stations else {1: net, 2: 0}
    amounts.update(_whole(parts[1], {code: kwh for code, kwh in strayed.items() if kwh > 0} or drawn))
    amounts.update(_whole(parts[2], drawn))
    return amounts


def imbalance_amounts(facts, despatched):
    """Rupees by month and entity. `despatched` has the MW by day and entity of the targets that the SLDC issued."""
    sums = Counter()
    for first, days in facts.months.items():
        metered, billed = _metered(facts, days), facts.billed_paise(first)
        for day in days:
            schedules = despatched.get(day.date, day.scheduled)
            for at in PERIODS:
                actual = {point: metered[point][day.date, at] for point in POINTS}
                actual[day.feeder_of] += actual[FEEDER]
                target = {code: int(500 * mw[at[0] - 1]) for code, mw in schedules.items()}
                amounts = _period(facts, day, at, day.paise | billed, actual, target)
                sums.update({("imbalance", str(first), code): int(amount) for code, amount in amounts.items()})
    return sums
