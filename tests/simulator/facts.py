"""The true facts of a made-up State, invented from a seed. Nothing here comes from the product.

Each day and each week draws on a random stream of its own, so fewer weeks of a seed are the start of more.
"""

from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from random import Random

MP, HARYANA, MAHARASHTRA, DSM = RULEBOOKS = ("mp-2009", "haryana-2010", "maharashtra-2006", "cerc-dsm-2024")
# In each of these years, five weeks from the Monday before 1 April hold all of April, and 53 the financial year.
YEARS = {MP: (2022, 2023, 2024, 2025), HARYANA: (2011,), MAHARASHTRA: (2008, 2009, 2011), DSM: (2025, 2026)}
BLOCKS, DAY = range(1, 97), timedelta(days=1)
DISCOMS, BUYERS, STATIONS = ("D1", "D2"), ("D1", "D2", "OA"), ("G1", "G2")
# Each entity has a point named after it. The feeder passes between the Discoms, and D1's point has a check meter.
FEEDER, CHECK = "F", "CHECK"
POINTS = (*BUYERS, *STATIONS, FEEDER)
LOSS_PERCENT, SALE_MW, PRIME_PERCENT = 4, 20, 12
MULTIPLIERS = (500, 1000, 2000, 4000)
HAPPENINGS = (
    *("trip", "trip", "replacement", "ratio", "feeder", "shares", "amendment", "cost"),
    *("disturbance", "suspension", "main fails", "meter fails"),
)


@dataclass(frozen=True)
class Meter:
    name: str
    point: str
    multiplier: int
    day: date
    block: int = 1


@dataclass
class Day:
    """Lists run over the day's blocks. Power is in MW, and energy in kWh."""

    date: date
    # What is out of the ordinary today, and in which blocks.
    happening: str
    span: range
    # In force today.
    percents: dict
    paise: dict
    feeder_of: str
    amendment: int
    declared: dict = field(default_factory=dict)
    shares: dict = field(default_factory=dict)
    scheduled: dict = field(default_factory=dict)
    kwh: dict = field(default_factory=dict)
    kvarh: dict = field(default_factory=dict)
    voltage: dict = field(default_factory=dict)
    hz: list = field(default_factory=list)
    prices: list = field(default_factory=list)
    # The State's over-drawal from the region in kWh, with its charge in rupees.
    regional: list = field(default_factory=list)
    # Available, scheduled and each member's generated kWh, of the wind pooling station.
    wind: list = field(default_factory=list)

    @property
    def is_despatched(self):
        """The product schedules the days with a trip. The others' schedules are made elsewhere, and imported."""
        return self.happening == "trip"

    @property
    def sale_paise(self):
        """The price at which G2 sells to OA."""
        return 400 + self.date.day

    def lost(self, point):
        """The blocks that the point's main meter never recorded."""
        return self.span if (self.happening, point) in (("main fails", "D1"), ("meter fails", "OA")) else ()


class Facts:
    def __init__(self, rulebook, seed, weeks):
        self.rulebook, self.seed, self.weeks = rulebook, seed, weeks
        random = self.random("State")
        self.april = date(random.choice(YEARS[rulebook]), 4, 1)
        self.first = self.april - self.april.weekday() * DAY
        # One entity often pays late, and another never says which statement its money is for.
        self.late_payer, self.terse_payer = random.sample((*BUYERS, *STATIONS), 2)
        self.meters = [Meter(f"M-{point}", point, random.choice(MULTIPLIERS), self.first) for point in POINTS]
        # Only Maharashtra's pool needs an inter-State station, to value what the State takes from the region.
        self.stations = (*STATIONS, "C1") if rulebook == MAHARASHTRA else STATIONS
        percents = {("G1", "D1"): 60, ("G1", "D2"): 40, ("G2", "D1"): 30, ("G2", "D2"): 40}
        percents |= {("C1", "D1"): 50, ("C1", "D2"): 50} if "C1" in self.stations else {}
        paise = {"G1": random.randint(220, 280), "G2": random.randint(400, 460), "C1": 150}
        self.opening = Day(self.first - DAY, "", range(0), percents, paise, "D1", 0)
        self.days = {}
        for number, happening in enumerate(self._happenings()):
            day = self._next_day(self.days.get(self.first + (number - 1) * DAY, self.opening), happening)
            self.days[day.date] = day
            self._plan(day, self.random("plan", day.date))
            self._outcome(day, self.random("outcome", day.date))
        self.last = max(self.days)

    def random(self, *about):
        return Random(" ".join(map(str, (self.rulebook, self.seed, *about))))

    def week(self, number):
        return [self.days[self.first + (7 * number + offset) * DAY] for offset in range(7)]

    @property
    def months(self):
        """The days of each whole month of the financial year."""
        found = {}
        for day in self.days.values():
            found.setdefault(day.date.replace(day=1), []).append(day)
        return {first: days for first, days in found.items() if first >= self.april and (days[-1].date + DAY).day == 1}

    def figure(self, amendment):
        """The figure that an amendment sets, from 0 to 9. The State's first rulebook is amendment 0."""
        return self.random("amendment", amendment).randrange(10)

    def billed_paise(self, first):
        """What each of the State's stations billed for a month, under Maharashtra's rules."""
        paise = self.days[first].paise
        return {code: paise[code] + self.random("bill", first, code).randint(1, 9) for code in STATIONS}

    def meter_at(self, point, day, block):
        return [one for one in self.meters if one.point == point and (one.day, one.block) <= (day, block)][-1]

    def _happenings(self):
        """Three a week, dealt from a shuffled pack, so that a month has every kind."""
        pack = []
        for number in range(self.weeks):
            random, week = self.random("week", number), [""] * 7
            pack = pack or random.sample(HAPPENINGS, len(HAPPENINGS))
            # Mondays are plain, so that a failed meter has a day of its own week to be estimated from.
            for offset in random.sample(range(1, 7), 3):
                week[offset] = pack.pop()
            yield from week

    def _next_day(self, before, happening):
        today, random = before.date + DAY, self.random("day", before.date)
        first = 2 * random.randint(4, 30) + 1
        span = range(first, first + 2 * random.randint(6, 12))
        day = Day(today, happening, span, before.percents, before.paise, before.feeder_of, before.amendment)
        if happening == "shares":
            percent = random.choice([one for one in range(45, 70, 5) if one != day.percents["G1", "D1"]])
            day.percents = day.percents | {("G1", "D1"): percent, ("G1", "D2"): 100 - percent}
        elif happening == "cost":
            day.paise = day.paise | {"G1": random.randint(220, 280), "G2": random.randint(400, 460)}
        elif happening == "feeder":
            day.feeder_of = "D2" if day.feeder_of == "D1" else "D1"
        elif happening == "amendment":
            day.amendment += 1
        elif happening in ("replacement", "ratio"):
            old = self.meter_at(random.choice(("D1", "D2", "G1", FEEDER)), today, 1)
            name = old.name if happening == "ratio" else f"M-{old.point}-{len(self.meters)}"
            multiplier = random.choice([one for one in MULTIPLIERS if one != old.multiplier])
            self.meters.append(Meter(name, old.point, multiplier, today, first))
        return day

    def _plan(self, day, random):
        for station in self.stations:
            mw = {"G1": random.randrange(400, 460, 20), "G2": random.randrange(160, 200, 20), "C1": 100}[station]
            day.declared[station] = [mw] * len(BLOCKS)
        for (station, buyer), percent in day.percents.items():
            is_taken_whole = station == "C1" or (station == "G1" and day.is_despatched)
            hourly = [100 if is_taken_whole else random.randint(55, 90) for _ in range(24)]
            entitled = day.declared[station][0] * percent
            day.shares[station, buyer] = [entitled * hourly[(block - 1) // 4] // 10_000 for block in BLOCKS]
        for code in (*self.stations, *BUYERS):
            rows = [mw for key, mw in day.shares.items() if code in key]
            rows += [[SALE_MW] * len(BLOCKS)] if code in ("G2", "OA") else []
            kept = Decimal(100 - LOSS_PERCENT * (code in BUYERS)) / 100
            day.scheduled[code] = [sum(parts) * kept for parts in zip(*rows, strict=True)]

    def _outcome(self, day, random):
        def strayed(mw):
            spread = 0.3 if random.random() < 0.1 else 0.04
            return round(250 * float(mw) * (1 + spread * (2 * random.random() - 1)))

        for code in (*BUYERS, *STATIONS):
            day.kwh[code] = [strayed(mw) for mw in day.scheduled[code]]
        for block in day.span:
            if day.happening == "trip":
                day.kwh["G1"][block - 1] = min(strayed(day.declared["G1"][0] // 2), 125 * day.declared["G1"][0])
            elif day.happening == "disturbance":
                # It falls short by less than its bilateral sale, so no buyer's schedule is revised.
                day.kwh["G2"][block - 1] = int(250 * day.scheduled["G2"][block - 1]) - random.randint(1, 250 * SALE_MW)
        for code in STATIONS:
            day.kwh[code] = [min(kwh, 250 * day.declared[code][0]) for kwh in day.kwh[code]]
        day.kwh[FEEDER] = [random.randint(2000, 3000) for _ in BLOCKS]
        day.kwh[day.feeder_of] = [a - b for a, b in zip(day.kwh[day.feeder_of], day.kwh[FEEDER], strict=True)]
        day.kwh[CHECK] = [kwh + random.randint(-30, 30) for kwh in day.kwh["D1"]]
        for point, energies in day.kwh.items():
            day.kvarh[point] = [round(kwh * (random.random() - 0.45) / 2) for kwh in energies]
            day.voltage[point] = random.choices((95, 96.5, 97, 99, 100, 101, 103, 103.5, 105), k=len(BLOCKS))
        lowest, highest = (4985, 5012) if self.rulebook == DSM else (4910, 5030)
        day.hz = [Decimal(random.randint(lowest, highest)) / 100 for _ in BLOCKS]
        day.prices = [[Decimal(random.randint(20_000, 90_000)) / 100 for _ in range(3)] for _ in BLOCKS]
        day.regional = [(kwh := random.randint(-4000, 6000), kwh * random.randint(1, 6)) for _ in BLOCKS]
        day.wind = [(10, random.randint(1, 9), random.randint(0, 1500), random.randint(0, 1000)) for _ in BLOCKS]
