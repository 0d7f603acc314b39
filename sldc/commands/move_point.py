"""Move a point, such as a feeder, from one entity's formula to another's."""

from argparse import ArgumentParser, Namespace

from common.calc.blocks import Period
from sldc import output, startup


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("point", metavar="POINT")
    parser.add_argument("old", metavar="FROM_ENTITY")
    parser.add_argument("new", metavar="TO_ENTITY")
    parser.add_argument("date", metavar="DATE", help="the first day on which it counts for its new entity")


def run(options: Namespace) -> None:
    first = Period.parse("day", options.date).first
    startup.open_database()
    from common.access import SYSTEM
    from metering.operations.moves import move_point

    rows = move_point(SYSTEM, point=options.point, old=options.old, new=options.new, from_date=first)
    if options.json:
        output.print_json(
            {"formulas": [{"entity": code, "formula": text, "from_date": day} for code, text, day in rows]}
        )
        return
    for code, text, day in rows:
        output.say(f"From {day}, {code} is {text}")
