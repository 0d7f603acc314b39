"""Compute a day's schedule from its declarations and demand."""

from argparse import ArgumentParser, Namespace
from datetime import date, datetime, timedelta

from common.calc.blocks import Period
from sldc import output, startup


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("date", metavar="DATE", help="the day to schedule, such as 2025-07-28")
    parser.add_argument("--emergency", metavar="REASON", default="", help="why a binding schedule must be changed")
    parser.add_argument(
        "--correct", metavar="REASON", default="", help="show what corrected inputs change in the implemented schedule"
    )
    parser.add_argument("--yes", action="store_true", help="with --correct, issue that correction")


def _correct(day: date, reason: str, is_confirmed: bool, now: datetime) -> None:
    from common.access import SYSTEM
    from scheduling.operations.after_the_day import correct_day
    from scheduling.operations.previews import preview_correction

    shown = preview_correction(SYSTEM, day=day, now=now)
    for line in (f"The correction changes {shown.blocks}.", *shown.sentences()):
        output.warn(line)
    if is_confirmed:
        correct_day(SYSTEM, day=day, reason=reason, now=now, fingerprint=shown.after.fingerprint)
    else:
        output.warn("Nothing is issued. Add --yes to issue it.")


def run(options: Namespace) -> None:
    day = Period.parse("day", options.date).first
    startup.open_database()
    from django.utils import timezone

    from common.access import SYSTEM
    from scheduling.calc import report
    from scheduling.calc.clock import midnight
    from scheduling.calc.megawatts import exact
    from scheduling.operations.issuing import bring_up_to_date
    from scheduling.queries.corrections import was_despatched
    from scheduling.queries.revisions import schedule_of

    # A program written before there was such a flag passes no `correct`.
    now, reason = timezone.now(), getattr(options, "correct", "")
    if reason:
        _correct(day, reason, options.yes, now)
    revision = bring_up_to_date(SYSTEM, day=day, now=now, emergency=options.emergency)
    if not reason and now >= midnight(day + timedelta(days=1)) and was_despatched(day):
        output.warn(
            f"Note: {day} has been despatched, and stays as it was. To correct its implemented schedule, use --correct."
        )
    schedule = schedule_of(revision)
    for warning in report.warnings(schedule):
        output.warn(f"Note: {warning}")
    if options.json:
        lines = [{"entity": code, "mw": exact(mw).texts()} for (code, _), mw in schedule.lines.items()]
        output.print_json({"date": day.isoformat(), "revision": revision.number, "lines": lines})
        return
    output.say(f"{revision}: {revision.get_kind_display().lower()}\n")
    output.print_grid(report.summary(schedule))
