"""The true facts, as the tables and rulebook entries that people would send."""

from dataclasses import dataclass, replace
from decimal import Decimal

from tests.simulator.facts import (
    BLOCKS,
    CHECK,
    DAY,
    DSM,
    FEEDER,
    HARYANA,
    LOSS_PERCENT,
    MAHARASHTRA,
    MP,
    POINTS,
    PRIME_PERCENT,
    SALE_MW,
)

RULEBOOK = "simulated"
# The hours for which a unit is in reserve shutdown, on the Monday of some weeks.
HOURS_OFF = 10


@dataclass(frozen=True)
class Table:
    name: str
    headings: str
    rows: list

    def __str__(self):
        first = ",".join(map(str, self.rows[0]))
        return f"{self.name} ({first}{f' and {len(self.rows) - 1} more rows' if self.rows[1:] else ''})"

    @property
    def content(self):
        return "\n".join([self.headings, *(",".join(map(str, row)) for row in self.rows)]).encode()

    def changed(self, heading, change, is_chosen=lambda row: True):
        at = self.headings.split(",").index(heading)
        rows = [(*row[:at], change(row[at]), *row[at + 1 :]) if is_chosen(row) else row for row in self.rows]
        return replace(self, rows=rows)


def _by_block(key, day, *columns):
    return [(*key, day.date, *cells) for cells in zip(BLOCKS, *columns, strict=True)]


def _mwh(kwh):
    return Decimal(kwh) / 1000


def rulebook_head(facts):
    parts = '[parts]\nwind_solar = "model-wind-solar"\nopen_access = "rajasthan-banking-2025"\n'
    return f'name = "{RULEBOOK}"\nextends = "{facts.rulebook}"\n{parts if facts.rulebook == DSM else ""}'


def amendment(facts, day, figure):
    """The entries of an order that applies from that day."""
    entries = {"reactive.rate": f"paise = {6 + figure}"}
    if facts.rulebook == MAHARASHTRA:
        entries = {"imbalance.prices": f"places = {2 + figure % 2}\nmust_run_first = true"}
    elif facts.rulebook == DSM and not day.amendment:
        # The wind farm's energy comes ready-made, with no meter to give its reactive energy.
        members = 'members = ["discom", "open_access", "ssgs", "ipp"]\nexempt = ["W"]'
        entries["reactive.charge"] = f"{members}\nlow_percent = 97\nhigh_percent = 103"
    elif facts.rulebook == DSM:
        entries["ui.tables.general"] = (
            'label = "General seller"\nrate = "reference"\nlimits = [{ percent = 10, mw = 100 }]\nslice_places = 4\n'
            f"bands = [{{ receives = [100, 0], pays = [100, {110 + 10 * figure}] }}]"
        )
    elif facts.rulebook == MP or (facts.rulebook == HARYANA and day.amendment):
        entries["ui.rates"] = (
            f"zero_from_hz = 50.20\nband_hz = 0.02\ntop_paise = {900 + 10 * figure}\n"
            f"steps = [{{ down_to_hz = 49.68, paise = {12 + figure / 2} }}, {{ down_to_hz = 49.50, paise = 47 }}]"
        )
    since = max(day.date, facts.first)
    return "".join(f'[[{key}]]\nfrom = {since}\nclause = "Made-up order"\n{text}\n' for key, text in entries.items())


def meters(*installed):
    rows = [(one.name, one.point, "main", one.multiplier, one.day, one.block) for one in installed]
    return Table("meters", "meter,point,role,multiplier,from,from_block", rows)


def allocations(day, since):
    rows = [(*key, percent, since) for key, percent in day.percents.items()]
    return Table("allocations", "station,beneficiary,percent,from", rows)


def costs(facts, day, since):
    rows = [(code, day.paise[code], 200 - day.paise[code] // 4, since) for code in facts.stations]
    return Table("costs", "station,variable_paise_per_kwh,fixed_paise_per_kwh,from", rows)


def register(facts):
    since = facts.first
    entities = [("D1", "discom", "", ""), ("D2", "discom", "", ""), ("OA", "open_access", "", "")]
    entities += [("G1", "ssgs", "coal", 500), ("G2", "ipp", "gas", 200)]
    formulas = [(code, f"({code})" + f" + ({FEEDER})" * (code == "D1"), since) for code in POINTS if code != FEEDER]
    installed = meters(*facts.meters[: len(POINTS)])
    installed.rows.append((CHECK, "D1", "check", 1000, since, 1))
    tariffs = [("G1", 3_000_000_000, 85, 8, 70, 25, since), ("G2", 900_000_000, 85, 3, 85, 25, since)]
    norms = "napaf_percent,auxiliary_percent,target_plf_percent,incentive_paise_per_kwh"
    more = [Table("tariffs", f"station,afc,{norms},from", tariffs)]
    if facts.rulebook == MAHARASHTRA:
        entities += [("C1", "isgs", "coal", 100), ("TRANSCO", "transmission", "", "")]
        more = [Table("prime_rates", "from,prime_percent", [(since, PRIME_PERCENT)])]
    elif facts.rulebook == DSM:
        entities += [("QCA", "qca", "", ""), ("W", "ipp", "wind", 10), ("W1", "cpp", "wind", 6)]
        entities += [("W2", "ipp", "wind", 4)]
        terms = "percent,captive,contract_demand_mw,loss_percent,discom"
        more += [
            Table("pooling_stations", "station,qca,from", [("W", "QCA", since)]),
            Table(
                "pooling_members", "station,member,installed_mw,from", [("W", "W1", 6, since), ("W", "W2", 4, since)]
            ),
            Table("wheeling", f"station,consumer,{terms},from", [("W1", "OA", 100, "yes", 25, 4, "D1", facts.april)]),
            Table("opening_bank", "consumer,kwh,from", [("OA", 150_000, facts.april)]),
        ]
    return [
        Table("state", "name,rulebook,from", [("Simulated State", RULEBOOK, since)]),
        Table("entities", "code,name,kind,fuel,installed_mw", [(row[0], *row) for row in entities]),
        Table("units", "station,unit,installed_mw", [("G1", "U1", 250), ("G1", "U2", 250)]),
        Table("losses", "state_percent,interstate_percent,from", [(LOSS_PERCENT, 0, since)]),
        Table("formulas", "entity,formula,from", formulas),
        installed,
        allocations(facts.opening, since),
        costs(facts, facts.opening, since),
        *more,
    ]


def _readings(facts, day):
    for point, energies in day.kwh.items():
        at_ends = [None] * 2 if point == CHECK else [facts.meter_at(point, day.date, block) for block in (1, 96)]
        for block, kwh, kvarh, voltage in zip(BLOCKS, energies, day.kvarh[point], day.voltage[point], strict=True):
            meter, idle = at_ends if block < day.span.start else at_ends[::-1]
            name, multiplier = (meter.name, meter.multiplier) if meter else (CHECK, 1000)
            if block not in day.lost(point):
                yield name, day.date, block, Decimal(kwh) / multiplier, Decimal(kvarh) / multiplier, voltage
            if idle and idle.name != name:
                # On the day of a replacement, the meter that is not wired in logs zeros.
                yield idle.name, day.date, block, 0, 0, 0


def _sales(days):
    terms = ("SALE", "bilateral", "G2", "OA")
    rows = [row for day in days for row in _by_block(terms, day, [SALE_MW] * 96, [day.sale_paise] * 96)]
    return Table("transactions", "code,kind,seller,buyer,date,block,mw,paise_per_kwh", rows)


def day_ahead(day):
    """What a day that the product schedules needs. Stations ramp 3 MW a minute."""
    declared = [row for code, mw in day.declared.items() for row in _by_block((code,), day, mw, [3] * 96, [3] * 96)]
    demand = [row for code in ("D1", "D2", "OA") for row in _by_block((code,), day, day.scheduled[code])]
    return [
        Table("declarations", "station,date,block,mw,ramp_up,ramp_down", declared),
        Table("demand", "entity,date,block,mw", demand),
        _sales([day]),
    ]


def _has_shutdown(facts, day):
    return day.date.weekday() == 0 and day.date >= facts.april and facts.random("shutdown", day.date).random() < 0.6


def weekly(facts, days):
    def table(name, headings, rows_of, days=days):
        return Table(name, headings, [row for day in days for row in rows_of(day)])

    def keyed(day, rows):
        return [row for key, mw in rows.items() for row in _by_block(key, day, mw)]

    def declarations(day):
        return keyed(day, {(code,): mw for code, mw in day.declared.items()})

    def schedules(day):
        return keyed(day, {(code, ""): mw for code, mw in day.scheduled.items()} | day.shares)

    def wind(day):
        members = {(code,): [_mwh(row[at]) for row in day.wind] for code, at in (("W1", 2), ("W2", 3))}
        return keyed(day, members | {("W",): [_mwh(row[2] + row[3]) for row in day.wind]})

    imported, monday = [day for day in days if not day.is_despatched], days[0]
    regional = [("ui", day.date, sum(amount for _, amount in day.regional)) for day in days]
    regional.append(("reactive", monday.date, facts.random("reactive", monday.date).randint(-5000, 20_000)))
    found = [
        table("readings", "meter,date,block,kwh,kvarh,voltage_pct", lambda day: _readings(facts, day)),
        table("declarations", "station,date,block,mw", declarations, imported),
        table("schedules", "entity,beneficiary,date,block,mw", schedules, imported),
        _sales(imported),
        Table("regional", "account,date,amount", regional),
    ]
    if facts.rulebook == MAHARASHTRA:
        rows = [(day.date, at, _mwh(kwh), amount) for day in days for at, (kwh, amount) in enumerate(day.regional, 1)]
        return [*found, Table("regional_blocks", "date,block,mwh,amount", rows)]
    found.append(table("frequency", "date,block,hz", lambda day: _by_block((), day, day.hz)))
    if facts.rulebook == DSM:
        prices = ",".join(f"{name}_paise_per_kwh" for name in ("day_ahead", "real_time", "ancillary"))
        forecasts = [("W", day.date, at, *row[:2]) for day in days for at, row in enumerate(day.wind, 1)]
        found += [
            table("prices", f"date,block,{prices}", lambda day: _by_block((), day, *zip(*day.prices, strict=True))),
            table("actuals", "entity,date,block,mwh", wind),
            Table("station_forecasts", "station,date,block,available_mw,schedule_mw", forecasts),
        ]
    if facts.rulebook == MP and _has_shutdown(facts, monday):
        stop = ("G1", "U2", "reserve", monday.date, 5, monday.date, 5 + 4 * HOURS_OFF, "D1;D2")
        headings = "station,unit,kind,stop_date,stop_block,start_date,start_block,attributed_to"
        found.append(Table("shutdowns", headings, [stop]))
    return found


def monthly(facts, first, days):
    random, month = facts.random("month", first), f"{first:%Y-%m}"
    if facts.rulebook == MAHARASHTRA:
        rows = [(code, first, "billed", paise) for code, paise in facts.billed_paise(first).items()]
        return [Table("cost_filings", "station,month,kind,paise_per_kwh", rows)]
    found = [Table("fuel_price_adjustments", "station,month,paise_per_kwh", [("G1", month, random.randint(2, 20))])]
    if facts.rulebook == MP:
        off = {"U1": 0, "U2": HOURS_OFF * sum(_has_shutdown(facts, day) for day in days)}
        fuel = (2450, "0.5", 10, Decimal(random.randint(300, 340)) / 100, "0.05", 4000)
        rows = [
            ("G1", month, unit, 0, 24 * len(days) - hours, *fuel, random.randint(2500, 2650), "0.9", "9.2")
            for unit, hours in off.items()
        ]
        norms = "normative_shr,normative_sfc,cvsf,lppf,lpsfi,cvpf"
        headings = f"station,month,unit,outage_hours,on_bar_hours,{norms},actual_shr,actual_sfc,actual_aux"
        found.append(Table("format_f2", headings, rows))
    return found


def manual_readings(facts, first, days):
    """The dial of OA's meter at the start and the end of a month. It went on turning while its blocks were lost."""
    meter = facts.meter_at("OA", first, 1)
    before = sum(sum(day.kwh["OA"]) for day in facts.days.values() if day.date < first)
    after = before + sum(sum(day.kwh["OA"]) for day in days)
    dials = ((first, before), (days[-1].date + DAY, after))
    rows = [(meter.name, day, Decimal(kwh) / meter.multiplier, "yes") for day, kwh in dials]
    return Table("registers", "meter,date,register_kwh,manual", rows)
