"""Take back an upload, a run of blocks, or a row of master data."""

from argparse import ArgumentParser, Namespace
from dataclasses import asdict

from common.calc.blocks import Period
from common.calc.wording import grouped
from common.errors import InputError
from sldc import output, startup

_UPLOADS_LISTED = 50
_NOT_YET = "Nothing was changed. To withdraw it, add --reason TEXT --confirm."


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("table", metavar="WHAT", help="upload, substitution, or a table such as readings or meters")
    parser.add_argument(
        "which", metavar="WHICH", nargs="?", help="an upload's or row's number (leave out to list them), or a meter"
    )
    parser.add_argument("--reason", metavar="TEXT", default="")
    parser.add_argument("--confirm", action="store_true", help="withdraw it; without this, only show what would change")
    blocks = parser.add_argument_group("a run of blocks")
    blocks.add_argument("--date", help="its first day")
    blocks.add_argument("--last-date", help="its last day, if that is another")
    blocks.add_argument("--first-block", type=int, metavar="N")
    blocks.add_argument("--last-block", type=int, metavar="N")


def _list(options: Namespace) -> None:
    from django.utils import timezone

    from common.import_changes import describe_row
    from common.models import Upload
    from common.withdrawing.tables import row_tables

    if table := row_tables().get(options.table):
        rows = [(row.pk, describe_row(row)) for row in table.newest_rows()]
    else:
        rows = []
        for one in Upload.objects.filter(withdrawal=None).order_by("-pk")[:_UPLOADS_LISTED]:
            names = ", ".join(one.originals.values_list("name", flat=True)[:3])
            rows.append((one.pk, f"{timezone.localtime(one.uploaded_at):%d %b %Y %H:%M}, {names}"))
    _print_rows(rows, options)


def _print_rows(rows: list[tuple[int, str]], options: Namespace) -> None:
    if options.json:
        output.print_json([{"id": pk, "text": text} for pk, text in rows])
        return
    for pk, text in rows:
        output.say(f"{pk:>6}  {text}")


def _substitution(options: Namespace) -> None:
    from django.utils import timezone

    from common.access import SYSTEM
    from metering.models.substitutions import Substitution
    from metering.operations.substitutions import decide_substitution

    approved = {str(one.pk): one for one in Substitution.objects.filter(state="approved").order_by("-pk")}
    texts = {
        number: f"{one.point}, {one.span}: {grouped(one.mwh, 3)} MWh, {one.basis}" for number, one in approved.items()
    }
    if options.which is None and not options.confirm:
        _print_rows([(int(number), text) for number, text in texts.items()], options)
        return
    if not (made := approved.get(options.which)):
        raise InputError("Give the number of an approved substitution. `sldc withdraw substitution` lists them.")
    if options.confirm:
        decide_substitution(SYSTEM, substitution=made, decision="withdraw", now=timezone.now(), remark=options.reason)
    if options.json:
        output.print_json({"id": made.pk, "subject": texts[options.which], "withdrawn": options.confirm})
        return
    output.say(f"Substitution {made.pk} at {texts[options.which]}. Without it, the point's meters count again.")
    output.say("It is withdrawn." if options.confirm else _NOT_YET)


def run(options: Namespace) -> None:
    first, last = (text and Period.parse("day", text).first for text in (options.date, options.last_date))
    startup.open_database()
    from common.access import SYSTEM
    from common.withdrawing.operations import UPLOAD, Entry, withdraw
    from common.withdrawing.tables import row_tables

    if options.table in ("substitution", "substitutions"):
        _substitution(options)
        return
    is_numbered = options.table in (UPLOAD, *row_tables())
    if is_numbered and options.which is None and not options.confirm:
        _list(options)
        return
    which = options.which or ""
    if is_numbered and not (which.isdecimal() and len(which) < 20):
        raise InputError(f"Give the number of what is to be withdrawn. `sldc withdraw {options.table}` lists them.")
    number, subject = (int(which), "") if is_numbered else (None, which)
    entry = Entry(options.table, number, subject, first or None, options.first_block, last or None, options.last_block)
    reason = options.reason or ("" if options.confirm else "A preview")
    outcome = withdraw(SYSTEM, entry, reason=reason, preview=not options.confirm)
    if options.json:
        output.print_json(asdict(outcome))
        return
    for line in (outcome.subject, *outcome.changes, *outcome.effects):
        output.say(line)
    done = f"Recorded as withdrawal {outcome.id}."
    output.say(done if outcome.id else _NOT_YET)
