"""Propose energy to stand in for a point's main meter."""

from argparse import ArgumentParser, Namespace
from datetime import date
from decimal import Decimal

from common.calc.blocks import Period
from common.calc.wording import grouped, plain
from common.errors import InputError
from common.tables import values
from sldc import output, startup


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("point", metavar="POINT")
    parser.add_argument("method", metavar="METHOD", help="check, standby, far_end, profile, like_day or manual")
    parser.add_argument("date", metavar="DATE", help="the first day; for the profile method, any day of the month")
    parser.add_argument("--reason", required=True)
    parser.add_argument("--last-date", metavar="DATE")
    parser.add_argument("--first-block", metavar="N", type=int)
    parser.add_argument("--last-block", metavar="N", type=int)
    parser.add_argument("--gaps-only", action="store_true", help="fill only the gaps in the span")
    parser.add_argument("--loss", metavar="PERCENT", help="for a standby meter or a far end")
    parser.add_argument("--like", metavar="DATE", help="the like day; by default a week before")
    parser.add_argument("--mwh", nargs="+", default=[], help="for manual entry: one value, or one for each block")
    parser.add_argument("--approve", action="store_true", help="approve it too, as the SLDC")


def _day(text: str | None) -> date | None:
    return None if text is None else Period.parse("day", text).first


def _number(text: str) -> Decimal:
    try:
        return values.number(text)
    except ValueError as error:
        raise InputError(f"{text[:40]!r} {error}.") from None


def run(options: Namespace) -> None:
    startup.open_database()
    from django.utils import timezone

    from common.access import SYSTEM
    from metering.operations.substitutions import decide_substitution, propose_substitution

    made = propose_substitution(
        SYSTEM,
        first_date=Period.parse("day", options.date).first,
        last_date=_day(options.last_date),
        like_date=_day(options.like),
        loss_percent=None if options.loss is None else _number(options.loss),
        values=[_number(text) for text in options.mwh],
        now=timezone.now(),
        **{
            name: vars(options)[name]
            for name in ("point", "method", "reason", "first_block", "last_block", "gaps_only")
        },
    )
    if options.approve:
        made = decide_substitution(SYSTEM, substitution=made, decision="approve", now=timezone.now())
    if options.json:
        output.print_json({"id": made.pk, "state": made.state, "basis": made.basis, "mwh": plain(made.mwh)})
    else:
        output.say(f"Substitution {made.pk} at {made.point}, {made.span}, is {made.state}.")
        output.say(f"{grouped(made.mwh, 3)} MWh: {made.basis}.")
