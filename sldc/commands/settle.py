"""Compute a draft account."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from common.calc.document import Cell, Grid, Heading, money
from common.calc.wording import side
from sldc import output, startup


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("account", metavar="ACCOUNT", help="ui (or dsm), or another account of the rulebook")
    parser.add_argument("period", metavar="PERIOD", help="a date in the week, 2025-07 for a month, 2025-26 for a year")
    parser.add_argument("--blocks", metavar="FILE.csv", type=Path, help="write each block's amount, before matching")
    parser.add_argument("--out", metavar="DIR", type=Path, help="write the workbook, PDF and evidence zip")
    parser.add_argument("--rulebook", metavar="NAME", default="", help="make it a trial under this rulebook")


def run(options: Namespace) -> None:
    startup.open_database()
    from common.access import SYSTEM
    from common.documents.delimited import render_csv
    from common.files import write_whole
    from metering.queries.findings import open_findings_note
    from settlement.statements.calc import checks
    from settlement.statements.calc.account import account_named
    from settlement.statements.operations.runs import settle
    from settlement.statements.queries import runs

    made = settle(SYSTEM, account=options.account, period=options.period, rulebook=options.rulebook)
    summary = runs.run_summary(made)
    for warning in [*summary["warnings"], *(f"Unverified figures were used: {one}" for one in summary["unverified"])]:
        output.warn(f"Note: {warning}")
    for doubt in checks.doubts_of(checks.loaded(made.checks)):
        output.warn(f"Doubt: {doubt}")
    if note := open_findings_note(made.period.first, made.period.last):
        output.warn(f"Warning: {note} `sldc validate DATE` lists a week's.")
    if options.blocks:
        frozen_run = runs.frozen(made)
        if frozen_run.account.blocks:
            grid = frozen_run.account.blocks(frozen_run.inputs, frozen_run.result, None)
        else:
            output.warn(f"Note: the {made.account} account has no amounts by block, so each row is the whole period's.")
            grid = Grid(
                [Heading(name) for name in ("entity", "date", "block", "amount")],
                [[line.entity, made.period.first, None, line.unadjusted] for line in frozen_run.result.lines],
            )
        write_whole(options.blocks, render_csv([heading.title for heading in grid.headings], grid.rows))
    if options.out:
        # The renderers take a while to load.
        from settlement.statements.queries.downloads import FORMATS

        for suffix, render in FORMATS.items():
            path = options.out / f"{runs.file_stem(made)}.{suffix}"
            write_whole(path, render(made))
            output.warn(f"Wrote {path}")
    if options.json:
        output.print_json(summary)
        return
    output.say(f"{made.title}, {made.period}: {made.purpose} under {made.rulebook_name}\n")
    lines = runs.frozen_result(made).lines
    rows: list[list[Cell]] = [[line.entity, line.unadjusted, line.amount, side(line.amount)] for line in lines]
    total: list[Cell] = [
        "Total",
        *(sum(getattr(line, name) for line in lines) for name in ("unadjusted", "amount")),
        "",
    ]
    account = account_named(made.account)
    if account.moves_money:
        headings = [Heading("Entity"), money("Unadjusted"), money("Amount"), Heading("Side")]
        output.print_grid(Grid(headings, rows, total=total))
    for name, listing in account.listings(runs.frozen_result(made)).items():
        output.say(f"\n{name.capitalize()}\n")
        output.print_grid(listing)
    if made.baseline:
        section = runs.run_sections(made)[0]
        output.say(f"\n{section.title}. {section.notes[0]}\n")
        output.print_grid(section.grids[0])
