"""A story is what people did, and when. The clean one enters each true fact once, in time and in order."""

from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from tests.simulator import tables
from tests.simulator.facts import DAY, DSM, HARYANA, MAHARASHTRA, MP

WEEKLY = {
    MP: ("ui", "reactive"),
    HARYANA: ("ui", "reactive", "energy_week"),
    MAHARASHTRA: ("regional_reactive",),
    DSM: ("ui", "reactive", "wind_solar"),
}
MONTHLY = {
    MP: ("energy", "compensation"),
    HARYANA: ("energy",),
    MAHARASHTRA: ("imbalance",),
    DSM: ("energy", "open_access"),
}


@dataclass
class Step:
    """`verb` is a method of the player or of its cashier, and `arguments` are its keywords."""

    at: datetime
    verb: str
    arguments: dict = field(default_factory=dict)
    # The week of the facts that it belongs to.
    week: int = 0
    # A mistake may be refused, and is then forgotten. Anything else that is refused is tried again.
    is_mistake: bool = False

    def __str__(self):
        def shown(value):
            return "; ".join(map(str, value)) if isinstance(value, list) else " ".join(str(value).split())

        details = ", ".join(f"{name}={shown(value)}" for name, value in self.arguments.items())
        return f"{self.at:%Y-%m-%d %H:%M} {self.verb}{' by mistake' * self.is_mistake}: {details}".rstrip(": ")


def at(day, hour, minute=0):
    return datetime.combine(day, time(), ZoneInfo("Asia/Kolkata")) + timedelta(hours=hour, minutes=minute)


def block_start(day, block):
    return at(day, 0, 15 * (block - 1))


def event(day, kind, entities):
    return {"kind": kind, "entities": entities, "day": day.date, "span": day.span}


def _happening(facts, day):
    """Yields the time, verb and arguments of each step."""
    today, happening, notice = day.date, day.happening, at(max(day.date - 3 * DAY, facts.first), 9)
    if happening == "trip":
        yield at(today - DAY, 9, 30), "upload", {"files": tables.day_ahead(day)}
        yield at(today - DAY, 22, 50), "schedule", {"day": today}
        advised_at, until = block_start(today, day.span.start) + timedelta(minutes=5), block_start(today, day.span.stop)
        yield advised_at, "trip", {"mw": day.declared["G1"][0] // 2, "until": until}
        yield at(today + DAY, 8), "implement", {"day": today}
    elif happening in ("replacement", "ratio"):
        changed = next(one for one in facts.meters if one.day == today)
        yield at(today, 23), "upload", {"files": [tables.meters(changed)]}
    elif happening == "shares":
        yield notice, "upload", {"files": [tables.allocations(day, today)]}
    elif happening == "cost":
        yield notice, "upload", {"files": [tables.costs(facts, day, today)]}
    elif happening == "feeder":
        number = sum(one.happening == "feeder" for one in facts.days.values() if one.date < today)
        yield notice, "move_feeder", {"number": number, "to": day.feeder_of, "day": today}
    elif happening == "amendment":
        yield notice, "amend", {"day": today, "entries": tables.amendment(facts, day, facts.figure(day.amendment))}
    elif happening == "disturbance":
        yield at(today, 23), "record_event", event(day, "disturbance", ["G2"])
    elif happening == "suspension":
        yield at(today, 23), "record_event", event(day, "suspension", [])


def _week(facts, number):
    days = facts.week(number)
    monday, after = days[0].date, days[-1].date + DAY
    for day in days:
        yield from _happening(facts, day)
    yield at(after, 10), "upload", {"files": tables.weekly(facts, days)}
    for day in days:
        if day.happening == "meter fails" and facts.rulebook != MAHARASHTRA:
            how = {"method": "like_day", "like_date": monday, "first_block": day.span[0], "last_block": day.span[-1]}
            yield at(after, 14), "estimate", {"point": "OA", "first_date": day.date, **how}
        if day.happening == "disturbance" and facts.rulebook in (MP, DSM):
            yield at(after + 3 * DAY, 10), "issue", {"account": "disturbance", "first": day.date}
    for account in WEEKLY[facts.rulebook]:
        yield at(after + 3 * DAY, 11), "issue", {"account": account, "first": monday}
    for first, own in facts.months.items():
        if own[-1] in days:
            yield from _month(facts, first, own, after)


def _month(facts, first, days, monday):
    """`monday` is when the readings of its last week come."""
    yield at(monday + DAY, 10), "upload", {"files": tables.monthly(facts, first, days)}
    if facts.rulebook == MAHARASHTRA and any(day.happening == "meter fails" for day in days):
        yield at(monday + DAY, 11), "upload", {"files": [tables.manual_readings(facts, first, days)]}
        yield at(monday + DAY, 14), "estimate", {"point": "OA", "first_date": first, "method": "profile"}
    for account in MONTHLY[facts.rulebook]:
        yield at(monday + 4 * DAY, 11), "issue", {"account": account, "first": first}
    if facts.rulebook == MAHARASHTRA and first.month % 3 == 0:
        yield at(monday + 4 * DAY, 15), "direct_capital", {"day": days[-1].date + DAY}


def clean_story(facts):
    opening = at(facts.first - 7 * DAY, 9)
    steps = [
        Step(
            opening, "amend", {"day": facts.first, "entries": tables.amendment(facts, facts.opening, facts.figure(0))}
        ),
        Step(opening, "upload", {"files": tables.register(facts)}),
    ]
    steps += [Step(*parts, week=number) for number in range(facts.weeks) for parts in _week(facts, number)]
    # Fixed costs are reconciled on whatever months there are. The oil account needs them all.
    yearly = {MAHARASHTRA: "fcr" if facts.months else "", MP: "oil" if len(facts.months) == 12 else ""}
    if account := yearly.get(facts.rulebook):
        when = at(date(facts.april.year + 1, 4, 20), 11)
        steps.append(Step(when, "issue", {"account": account, "first": facts.april}, facts.weeks - 1))
    return sorted(steps, key=lambda step: step.at)
