"""Compute a day's schedule from its declarations and demand."""

from argparse import ArgumentParser, Namespace

from common.calc.blocks import Period
from sldc import output, startup


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("date", metavar="DATE", help="the day to schedule, such as 2025-07-28")
    parser.add_argument("--emergency", metavar="REASON", default="", help="why a binding schedule must be changed")


def run(options: Namespace) -> None:
    day = Period.parse("day", options.date).first
    startup.open_database()
    from django.utils import timezone

    from common.access import SYSTEM
    from scheduling.calc import report
    from scheduling.calc.megawatts import exact
    from scheduling.operations.issuing import bring_up_to_date
    from scheduling.queries.revisions import schedule_of

    revision = bring_up_to_date(SYSTEM, day=day, now=timezone.now(), emergency=options.emergency)
    schedule = schedule_of(revision)
    for warning in report.warnings(schedule):
        output.warn(f"Note: {warning}")
    if options.json:
        lines = [{"entity": code, "mw": exact(mw).texts()} for (code, _), mw in schedule.lines.items()]
        output.print_json({"date": day.isoformat(), "revision": revision.number, "lines": lines})
        return
    output.say(f"{revision}: {revision.get_kind_display().lower()}\n")
    output.print_grid(report.summary(schedule))
