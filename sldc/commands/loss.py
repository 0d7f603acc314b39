"""Compute a week's State transmission loss."""

from argparse import ArgumentParser, Namespace

from common.calc.blocks import Period
from common.calc.wording import grouped
from sldc import output, startup


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("date", metavar="DATE", help="any date in the week")
    decision = parser.add_mutually_exclusive_group()
    decision.add_argument("--publish", action="store_true", help="give it to scheduling, for the week after next")
    decision.add_argument("--set-aside", metavar="REASON", help="hold the week abnormal")


def run(options: Namespace) -> None:
    week = Period.parse("week", options.date)
    startup.open_database()
    from django.utils import timezone

    from common.access import SYSTEM
    from metering.api.queue import WeeklyLossSerializer
    from metering.operations import losses
    from metering.queries.losses import average_loss, for_scheduling

    if options.set_aside is not None:
        row = losses.set_loss_aside(SYSTEM, week=week, reason=options.set_aside, now=timezone.now())
    else:
        row = losses.compute_loss(SYSTEM, week=week)
    if options.publish:
        row = losses.publish_loss(SYSTEM, week=week, now=timezone.now())
    average, stepped = average_loss(week.following().first), for_scheduling(row)
    if options.json:
        rounded = f"{stepped[0]:.2f}" if stepped else None
        output.print_json({**WeeklyLossSerializer(row).data, "rounded_percent": rounded, "average_percent": average})
        return
    output.say(
        f"{week}: {grouped(row.injection_mwh, 2)} MWh in, {grouped(row.drawal_mwh, 2)} out, {row.percent}% lost."
    )
    if row.set_aside:
        output.say(f"Set aside: {row.set_aside}")
    elif stepped:
        standing = "published" if row.published_percent == stepped[0] else "not published"
        output.say(f"Rounded for scheduling from {stepped[1]}: {stepped[0]:.2f}% ({standing}).")
    if average is not None:
        output.say(f"Average up to this week: {average}%.")
