"""The story as life tells it: the clean one, with mishaps. Each mishap brings its own correction, days or weeks later.

A mishap has a random stream of its own, so that leaving one out changes no other.
"""

from dataclasses import dataclass, replace
from datetime import timedelta
from decimal import Decimal

from tests.simulator import tables
from tests.simulator.facts import DAY, DSM, MAHARASHTRA, MP
from tests.simulator.story import Step, at, clean_story, event

# The column of each table in which a figure may be mistyped.
FIGURES = {
    **dict.fromkeys(("declarations", "schedules", "transactions"), "mw"),
    **dict.fromkeys(("actuals", "regional_blocks"), "mwh"),
    **dict.fromkeys(("fuel_price_adjustments", "cost_filings"), "paise_per_kwh"),
    **{"readings": "kwh", "regional": "amount", "prices": "day_ahead_paise_per_kwh", "tariffs": "afc"},
    **{"station_forecasts": "schedule_mw", "format_f2": "actual_shr", "costs": "variable_paise_per_kwh"},
    **{"registers": "register_kwh", "wheeling": "percent", "opening_bank": "kwh", "pooling_members": "installed_mw"},
}
# The accounts whose bills are paid through a pool.
POOLED = ("ui", "reactive", "wind_solar", "disturbance", "imbalance", "regional_reactive")
KINDS = []


def kind(function):
    KINDS.append(function)
    return function


@dataclass(frozen=True)
class Mishap:
    week: int
    number: int
    kind: object

    def __str__(self):
        return f"{self.week + 1}.{self.number + 1}"


class NothingToSpoil(Exception):
    """The story has no step of the sort that a mishap needs, or another mishap has it."""


class Telling:
    """One mishap's changes to the story."""

    def __init__(self, facts, clean, steps, taken, mishap):
        self.facts, self.clean, self.steps, self.taken = facts, clean, steps, taken
        self.week, self.label, self.random = mishap.week, str(mishap), facts.random("mishap", mishap)
        self.added = []

    def _choose(self, choices, remove):
        """One of this week's, or else of the nearest week before. A choice is a step's number and a table's name."""
        choices = [one for one in choices if self.clean[one[0]].week <= self.week]
        week = max((self.clean[number].week for number, _ in choices), default=None)
        choices = [one for one in choices if self.clean[one[0]].week == week]
        if not choices or ((chosen := self.random.choice(choices)) in self.taken and remove):
            raise NothingToSpoil
        self.taken |= {chosen} if remove else set()
        return chosen

    def step(self, *verbs, remove=False, where=lambda step: True):
        steps = enumerate(self.clean)
        number, _ = self._choose([(n, "") for n, step in steps if step.verb in verbs and where(step)], remove)
        if remove:
            self.steps[number] = None
        return self.clean[number]

    def file(self, where, *, remove=True):
        """Returns an upload and one of its files, which is taken out of it unless the whole register needs it."""
        files = {(n, one.name): one for n, step in enumerate(self.clean) for one in step.arguments.get("files", ())}
        number, name = self._choose([key for key, one in files.items() if where(self.clean[key[0]], one)], remove)
        if remove and not _is_register(self.clean[number]):
            rest = [one for one in self.steps[number].arguments["files"] if one.name != name]
            self.steps[number] = replace(self.steps[number], arguments={"files": rest})
        return self.clean[number], files[number, name]

    def sent_file(self, *names, remove=True):
        """A file that comes after its days, on which no despatch waits."""

        def is_sent(step, table):
            return not _is_ahead(step) and not _is_register(step) and table.name != "allocations"

        return self.file(lambda step, one: is_sent(step, one) and (not names or one.name in names), remove=remove)

    def later(self, moment, least=1, most=30):
        return moment + timedelta(days=self.random.randint(least, most), minutes=self.random.randint(1, 300))

    def add(self, moment, verb, /, *, is_mistake=False, **arguments):
        self.added.append(Step(moment, verb, arguments, self.week, is_mistake))

    def again(self, moment, step, **more):
        self.add(moment, step.verb, **step.arguments | more)

    def send(self, moment, table, **more):
        self.add(moment, "upload", files=[table], **more)


def _has(step, name):
    return any(one.name == name for one in step.arguments["files"])


def _is_ahead(step):
    return _has(step, "demand")


def _is_register(step):
    return _has(step, "state")


def _less(figure):
    return Decimal(figure) * Decimal("0.9")


@kind
def late_file(story):
    step, table = story.sent_file()
    story.send(story.later(step.at), table)


@kind
def file_sent_twice(story):
    step, table = story.sent_file(remove=False)
    story.send(story.later(step.at, 0), table)


@kind
def partial_file(story):
    step, table = story.sent_file("readings", "schedules", "frequency", "declarations", "transactions", "regional")
    story.send(step.at, replace(table, rows=table.rows[: story.random.randrange(1, len(table.rows))]))
    story.send(story.later(step.at), table)


@kind
def misdated_file(story):
    names = ("readings", "frequency", "schedules", "declarations", "prices", "actuals", "regional_blocks", "regional")
    step, table = story.sent_file(*(("readings",) if story.random.random() < 0.4 else names), remove=False)
    # It lands on the week before, over the true figures, or on the week after, ahead of them.
    shift = story.random.choice((-7, 7)) * DAY if step.week else 7 * DAY
    sent_at = step.at + max(shift, timedelta()) - timedelta(minutes=30)
    story.send(sent_at, table.changed("date", lambda day: day + shift), label=story.label, is_mistake=True)
    story.add(story.later(sent_at), "withdraw_upload", label=story.label)


@kind
def mistyped_figure(story):
    step, table = story.file(lambda step, table: table.name in FIGURES and not _is_ahead(step))
    wrong = story.random.sample(table.rows, 1 + len(table.rows) // 50)
    mistyped = table.changed(FIGURES[table.name], _less, lambda row: row in wrong)
    story.send(step.at, mistyped, label=story.label, is_mistake=True)
    story.send(story.later(step.at, 4), table)
    # The upload may be withdrawn as well, before the right figures come or after. Not every table allows it.
    if story.random.random() < 0.5:
        story.add(story.later(step.at), "withdraw_upload", label=story.label, is_mistake=True)


@kind
def misdated_costs(story):
    step, table = story.file(lambda step, table: table.name == "costs" and not _is_register(step))
    early = story.random.randint(1, 10) * DAY
    story.send(step.at, table.changed("from", lambda day: day - early), label=story.label)
    story.send(story.later(step.at, 7), table)
    story.add(story.later(step.at, 14), "withdraw_upload", label=story.label)


@kind
def mistyped_ratio(story):
    step, table = story.file(lambda step, table: table.name == "meters")
    # The meter from which an estimate is made is the likeliest to leave something behind.
    wrong = story.random.choice([*table.rows, *[row for row in table.rows if row[1] == "OA"] * 6])
    story.send(step.at, table.changed("multiplier", lambda figure: figure * 2, lambda row: row == wrong))
    story.send(story.later(step.at, 14, 45), replace(table, rows=[wrong]))


@kind
def misdated_meter_change(story):
    step, table = story.file(lambda step, table: table.name == "meters" and not _is_register(step))
    meter, _, _, _, day, _ = table.rows[0]
    # No true change falls on a Monday.
    monday = day - day.weekday() * DAY
    if monday == story.facts.first:
        monday += 7 * DAY
    story.send(step.at, table.changed("from", lambda _: monday), is_mistake=True)
    story.send(corrected_at := story.later(step.at, 7), table)
    story.add(story.later(corrected_at, 0, 7), "withdraw_meter_row", meter=meter, day=monday)


@kind
def mistyped_shares(story):
    """It is put right before the next day is despatched, since a schedule that was followed is a fact."""
    step, table = story.file(lambda step, table: table.name == "allocations" and not _is_register(step))
    since = table.rows[0][-1]
    despatch = [at(day.date - DAY, 22) for day in story.facts.days.values() if day.is_despatched and day.date > since]
    story.send(step.at, table.changed("percent", _less))
    story.send(min([story.later(step.at, 14), *despatch]), table)


@kind
def late_entry(story):
    step = story.step("move_feeder", "amend", "record_event", "estimate", remove=True, where=_is_not_opening(story))
    story.again(story.later(step.at, 7), step)


def _is_not_opening(story):
    return lambda step: step is not story.clean[0]


@kind
def mistyped_amendment(story):
    step = story.step("amend", remove=True, where=_is_not_opening(story))
    day = story.facts.days[step.arguments["day"]]
    story.again(step.at, step, entries=tables.amendment(story.facts, day, (story.facts.figure(day.amendment) + 1) % 10))
    story.again(story.later(step.at, 14), step)


@kind
def event_that_never_was(story):
    day, is_named = story.facts.week(story.week)[0], story.random.random() < 0.6
    what = event(day, "disturbance", ["G2"] * is_named)
    story.add(at(day.date + DAY, 12), "record_event", **what)
    if is_named and story.facts.rulebook in (MP, DSM):
        story.add(at(day.date + 10 * DAY, 12), "issue", account="disturbance", first=day.date, is_mistake=True)
    story.add(story.later(at(day.date, 12), 11), "withdraw_event", day=day.date, entities=what["entities"])


@kind
def readings_withdrawn_in_error(story):
    step, table = story.sent_file("readings", remove=False)
    meter, day, block, *_ = story.random.choice(table.rows)
    story.add(
        when := story.later(step.at, 0, 14), "withdraw_readings", meter=meter, day=day, block=block, is_mistake=True
    )
    story.send(story.later(when), table)


@kind
def estimate_until_readings_come(story):
    if story.facts.rulebook == MAHARASHTRA:
        raise NothingToSpoil
    step, table = story.sent_file("readings")
    day = story.facts.week(step.week)[0].date
    held = story.facts.meter_at("D2", day, 1).name, day
    story.send(step.at, replace(table, rows=[row for row in table.rows if row[:2] != held]))
    how = {"method": "manual", "values": [Decimal(50)], "gaps_only": True}
    story.add(step.at + DAY, "estimate", point="D2", first_date=day, **how, is_mistake=True)
    story.send(story.later(step.at, 4), table)


@kind
def late_statement(story):
    step = story.step("issue", remove=True)
    story.again(story.later(step.at, 5), step)


@kind
def slow_approval(story):
    """The draft waits, or is rejected, or in Maharashtra goes out as an interim bill."""
    step = story.step("issue", remove=True)
    ways = ("waits", "rejected", "interim") if story.facts.rulebook == MAHARASHTRA else ("waits", "rejected")
    story.again(step.at, step, fate=story.random.choice(ways), is_mistake=True)
    story.add(when := story.later(step.at, 8, 14), "raise_interim_bills")
    story.again(when, step)


@kind
def objection(story):
    """One that is upheld brings a revision within days, while the first bill may still be unpaid."""
    step, is_upheld = story.step("issue"), story.random.random() < 0.7
    story.add(objected_at := story.later(step.at, 0, 2), "object", **step.arguments)
    answered_at = story.later(objected_at, 0, 3)
    story.add(answered_at, "answer", **step.arguments, outcome="upheld" if is_upheld else "rejected")
    if is_upheld:
        monday = story.facts.week(step.week)[0]
        readings, meter = tables.weekly(story.facts, [monday])[0], story.facts.meter_at("D2", monday.date, 1)
        wrong = replace(readings, rows=[row for row in readings.rows if row[0] == meter.name]).changed("kwh", _less)
        story.send(step.at - timedelta(minutes=5), wrong, label=story.label, is_mistake=True)
        story.add(answered_at, "withdraw_upload", label=story.label)
        story.again(answered_at, step)
    story.add(story.later(answered_at, 0, 9), "finalise", **step.arguments, is_mistake=True)


@kind
def early_revision(story):
    """An accountant drafts a period again without waiting for a flag, and so revises it before earlier ones."""
    step = story.step("issue")
    story.again(story.later(step.at), step, fate=story.random.choice(("abandoned", "")))


def _receipts(story, how):
    step = story.step("issue", where=lambda step: step.arguments["account"] in POOLED)
    story.add(step.at - timedelta(minutes=1), "spoil_receipts", **step.arguments, how=how)


@kind
def receipts_entered_late(story):
    _receipts(story, "late")


@kind
def cheques_bounce(story):
    _receipts(story, "bounced")


@kind
def receipts_entered_twice(story):
    _receipts(story, "twice")


@kind
def receipts_put_to_the_wrong_payer(story):
    _receipts(story, "misposted")


@kind
def receipts_read_from_the_bank(story):
    _receipts(story, story.random.choice(("bank", "typed and bank")))


@kind
def import_killed(story):
    step, table = story.sent_file()
    story.send(step.at, table, killed_at=story.random.randint(1, 16), is_mistake=True)
    story.add(when := story.later(step.at, 0, 5), "restart_workers")
    story.add(when, "send_again_if_failed", files=[table])


@kind
def issue_killed(story):
    step = story.step("issue", remove=True)
    story.again(step.at, step, killed_at=story.random.randint(1, 50), is_mistake=True)
    story.add(when := story.later(step.at, 0, 2), "restart_workers")
    story.again(when, step)


@kind
def check_killed(story):
    when = at(story.facts.week(story.week)[-1].date + 3 * DAY, 6)
    story.add(when, "check_inputs", killed_at=story.random.randint(1, 40))
    story.add(when + timedelta(minutes=5), "restart_workers")


@kind
def backup_restored(story):
    """What was loaded after the backup is lost with the disk, and has to be sent again."""
    step, table = story.sent_file()
    story.add(step.at, "restore_backup", lost=[table])
    story.send(story.later(step.at, 0, 3), table)


@kind
def demand_mistyped(story):
    step, table = story.file(lambda step, table: table.name == "demand")
    day = table.rows[0][1]
    story.send(step.at, table.changed("mw", _less))
    story.add(at(day - DAY, 18), "schedule", day=day, final=False)
    story.send(at(day - DAY, 21), table)


@kind
def trip_entered_late(story):
    """It is still in time for the revision. Any later, and the stations would truly have run otherwise."""
    step = story.step("trip", remove=True)
    delay = timedelta(minutes=20 if story.facts.rulebook == MAHARASHTRA else 35)
    story.again(step.at + delay, step, advised_at=step.at)


@kind
def day_worked_out_again(story):
    step = story.step("implement")
    story.add(step.at - timedelta(hours=1), "bring_up_to_date", **step.arguments)
    story.add(step.at + timedelta(minutes=30), "correct_day", **step.arguments, is_mistake=True)


@kind
def day_corrected_in_error(story):
    _, table = story.file(lambda step, table: table.name == "declarations" and _is_ahead(step), remove=False)
    day, first = table.rows[0][1], 2 * story.random.randint(0, 44) + 1
    blocks = range(first, first + 8)
    size = 2 if story.facts.rulebook == MAHARASHTRA else 1
    rows = [("G1", day, (block - 1) // size + 1, 100, 15 * size) for block in blocks[::size]]
    wrong = tables.Table(table.name, "station,date,block,mw,minutes", rows)
    story.add(at(day + DAY, 12), "redeclare", day=day, blocks=blocks, files=[wrong], label=story.label)
    story.add(at(day + DAY, 13), "correct_day", day=day, is_mistake=True)
    story.add(at(day + 2 * DAY, 12), "withdraw_upload", label=story.label)
    story.add(at(day + 2 * DAY, 13), "correct_day", day=day, is_mistake=True)


def mishaps_of(facts):
    """A few a week, dealt from a shuffled pack. Some seeds are calm, so that one mistake is not hidden by the next."""
    each_week, pack, found = facts.random("mishaps").choice((2, 4, 6)), [], []
    for week in range(facts.weeks):
        for number in range(each_week):
            if not pack:
                # A restore takes as long as a month of anything else.
                kinds = [one for one in KINDS if one is not backup_restored or not found]
                pack = facts.random("pack", len(found)).sample(kinds, len(kinds))
            found.append(Mishap(week, number, pack.pop()))
    return found


def disordered_story(facts, mishaps):
    """Returns the steps, and by mishap those that it added."""
    clean, taken, added = clean_story(facts), set(), {}
    steps = list(clean)
    for mishap in mishaps:
        telling = Telling(facts, clean, steps, taken, mishap)
        try:
            mishap.kind(telling)
        except NothingToSpoil:
            continue
        added[mishap] = telling.added
    # Whatever is flagged is revised every four weeks. After a quarter it is eight, as each review costs more.
    first = facts.random("reviews").randint(1, 4)
    weeks = [week for week in range(first, facts.weeks + 2, 4) if week < 16 or (week - first) % 8 == 0]
    reviews = [Step(at(facts.first + (7 * week + 2) * DAY, 15), "review") for week in weeks]
    told = [*filter(None, steps), *(step for own in added.values() for step in own), *reviews]
    return sorted(told, key=lambda step: step.at), added
