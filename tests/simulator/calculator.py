"""The weekly deviation account, block by block, from the true facts and the regulations alone.

It imports nothing from the product, and covers what the made-up State meets: no station passes its declared capacity.
"""

from collections import Counter
from decimal import ROUND_HALF_UP, Decimal
from math import ceil

from tests.simulator.facts import BLOCKS, BUYERS, CHECK, DAY, DSM, FEEDER, HARYANA, MP, STATIONS
from tests.support.plain import shared

D = Decimal


def rounded(value, places):
    return D(value).quantize(D(10) ** -places, ROUND_HALF_UP)


def point_kwh(facts, day, point, block):
    """The check meter stands in for D1's main meter, and the week's Monday for OA's."""
    if block not in day.lost(point):
        return day.kwh[point][block - 1]
    if point == "D1":
        return day.kwh[CHECK][block - 1]
    return facts.days[day.date - day.date.weekday() * DAY].kwh[point][block - 1]


def _actual_mwh(facts, day, code, block):
    return D(point_kwh(facts, day, code, block) + day.kwh[FEEDER][block - 1] * (code == day.feeder_of)) / 1000


def _vector_paise(facts, day, hz):
    """Haryana's appendix I, or the made-up order in force. A band of 0.02 Hz includes its lower edge."""
    figure = facts.figure(day.amendment)
    is_shipped = facts.rulebook == HARYANA and not day.amendment
    step, top = (D("15.5"), 873) if is_shipped else (12 + D(figure) / 2, 900 + 10 * figure)
    if hz < D("49.50"):
        return D(top)
    bands = max(0, ceil((D("50.20") - hz) / D("0.02")))
    return min(bands, 26) * step + max(bands - 26, 0) * 47


def _mp(facts, day, block, code, scheduled, actual):
    """MP 6.2, 7.6 and 7.10. Each of these returns MWh times paise, positive when the entity pays."""
    short = (rounded(actual, 2) - rounded(scheduled, 2)) * (1 if code in BUYERS else -1)
    rate = _vector_paise(facts, day, day.hz[block - 1])
    if code == "OA":
        rate *= D("1.05") if short > 0 else D("0.95")
    return short * (min(rate, 406) if code == "G1" and short < 0 else rate)


def _haryana(facts, day, block, code, scheduled, actual):
    """Haryana 12.5, 14.3 to 14.5, 15 and 16. G1 burns coal."""
    scheduled, hz = rounded(scheduled, 3), day.hz[block - 1]
    short, rate = (actual - scheduled) * (1 if code in BUYERS else -1), _vector_paise(facts, day, hz)
    capped = min(rate, 403)
    if short <= 0:
        limit = min(scheduled / 10, D(250) / 4) if code in BUYERS else 0 if code == "G1" else scheduled / 5
        within = min(-short, limit)
        return -within * rate - (-short - within) * capped
    percents = (40, 100) if code in BUYERS else (20, 40)
    percent = 0 if hz >= D("49.50") else percents[hz < D("49.20")]
    if code == "G1":
        return short * (capped + D(403) * percent / 100)
    return short * (rate + rate * percent / 100)


def _seller_percents(hz, pays):
    """DSM 2024, regulation 8(1): within the limit, and beyond it. `hz` is in hundredths."""
    if pays:
        within = 85 if hz >= 5005 else D("92.5") if hz == 5004 else min(150, 100 + D("7.15") * max(0, 4997 - hz))
        return within, 100 if hz >= 5000 else 150 if hz >= 4990 else 200
    if hz > 5005:
        return (-10, -10) if hz >= 5010 else (0, 0)
    return min(115, 100 + D("2.15") * max(0, 4997 - hz)) - 25 * max(0, hz - 5003), 0


def _buyer_percents(hz, pays):
    """DSM 2024, regulation 8(7), for each of its three slices."""
    if hz > 5005:
        return ((0, 0, 50) if pays else (-10, -10, -10)) if hz >= 5010 else (50, 75, 100) if pays else (0, 0, 0)
    if pays:
        return min(150, 100 + 5 * (5000 - hz)), *((100, 100) if hz >= 5000 else (150, 200))
    return (90 - 8 * (hz - 5000), 50, 0) if hz > 5000 else (min(100, 90 + 5000 - hz), 80, 0)


def _dsm(facts, day, block, code, scheduled, actual):
    short, hz = rounded((actual - scheduled) * (1 if code in BUYERS else -1), 4), int(day.hz[block - 1] * 100)
    if code in BUYERS:
        day_ahead, real_time, ancillary = day.prices[block - 1]
        rate = rounded(max(day_ahead, real_time, (day_ahead + real_time + ancillary) / 3), 2)
        limits = [(20, 40)] if scheduled * 4 <= 400 else [(10, 100), (15, 200)]
        percents = _buyer_percents(hz, short > 0)
    else:
        rate, limits, percents = day.paise[code], [(10, 100)], _seller_percents(hz, short > 0)
        if day.amendment:
            percents = (100, 110 + 10 * facts.figure(day.amendment)) if short > 0 else (100, 0)
        # A trip falls in an odd block, so its revision applies six blocks on. Until then it pays the reference rate.
        if code == "G1" and day.happening == "trip" and block in day.span[:6]:
            return short * rate
    ends = [min(abs(short), rounded(min(scheduled * percent / 100, D(mw) / 4), 4)) for percent, mw in limits]
    slices = zip([0, *ends], [*ends, abs(short)], percents, strict=False)
    return sum((end - start) * percent for start, end, percent in slices) * rate / 100 * (1 if short > 0 else -1)


def _matched(amounts, regional):
    """MP 7.8 and Haryana 12.8: payers meet receivers and the region half way."""
    payers = {code: amount for code, amount in amounts.items() if amount > 0}
    receivers = {code: -amount for code, amount in amounts.items() if amount < 0}
    paid = rounded((sum(payers.values()) + sum(receivers.values()) + regional) / D(2), 2)
    paid = max(paid if receivers else regional, regional, 0) if payers else 0
    received = max(paid - regional, 0)
    parts = shared(paid, payers) | shared(-received, receivers)
    return {code: D(part.numerator) / part.denominator for code, part in parts.items()}


def _is_waived(day, code, block):
    is_named = (day.happening, code) == ("disturbance", "G2")
    return block in day.span and (is_named or day.happening == "suspension")


def deviation_amounts(facts, despatched):
    """Rupees by Monday and entity. `despatched` has the MW by day and entity of the schedules that the SLDC issued."""
    price, sums = {MP: _mp, HARYANA: _haryana, DSM: _dsm}[facts.rulebook], Counter()
    for week in range(facts.weeks):
        days = facts.week(week)
        for day in days:
            amounts, schedules = Counter(), despatched.get(day.date, day.scheduled)
            for code in (*BUYERS, *STATIONS):
                for block in BLOCKS:
                    if not _is_waived(day, code, block):
                        energies = schedules[code][block - 1] / 4, _actual_mwh(facts, day, code, block)
                        amounts[code] += rounded(10 * price(facts, day, block, code, *energies), 2)
            if facts.rulebook != DSM:
                amounts = _matched(amounts, sum(amount for _, amount in day.regional))
            sums.update({("ui", str(days[0].date), code): amount for code, amount in amounts.items()})
    return sums
