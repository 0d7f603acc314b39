"""Validate a week's meter data, and list the open findings."""

from argparse import ArgumentParser, Namespace

from common.calc.blocks import Period
from common.calc.document import Grid, Heading
from sldc import output, startup


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("date", metavar="DATE", help="any date in the week")


def run(options: Namespace) -> None:
    week = Period.parse("week", options.date)
    startup.open_database()
    from django.utils import timezone

    from common.access import SYSTEM
    from metering.operations.findings import validate_week
    from metering.queries.findings import visible_findings

    validate_week(SYSTEM, week=week, now=timezone.now())
    found = visible_findings(SYSTEM).filter(state="open", date__in=week.days).order_by("date", "point", "kind")
    if options.json:
        fields = ("id", "date", "point", "meter", "kind", "first_block", "last_block", "detail")
        output.print_json({"week": week.code, "findings": list(found.values(*fields))})
    elif rows := [(one.date, one.point, one.meter, one.get_kind_display(), one.detail) for one in found]:
        output.print_grid(Grid([Heading(title) for title in ("Date", "Point", "Meter", "Finding", "Detail")], rows))
    else:
        output.say(f"Nothing is open for {week}.")
