"""Show who was scheduled what from each station."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from common.calc import codec
from common.calc.blocks import Period
from sldc import output, startup


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("first", metavar="DATE", help="the first day")
    parser.add_argument("last", metavar="LAST", nargs="?", help="the last day, if there is more than one")
    parser.add_argument("--station", metavar="CODE", default="", help="only this station")
    parser.add_argument("--blocks", metavar="FILE.csv", type=Path, help="write each block's MW")


def run(options: Namespace) -> None:
    startup.open_database()
    from common.access import SYSTEM
    from common.documents.delimited import render_csv
    from common.files import write_whole
    from registry.queries.tariffs import station_named
    from settlement.supply.queries.table import supply_table
    from settlement.supply.views import BLOCK_COLUMNS, block_rows, days_between, totals_grid

    first, last = (Period.parse("day", text).first for text in (options.first, options.last or options.first))
    table = supply_table(SYSTEM, days_between(first, last), options.station and station_named(options.station).code)
    for problem in table.problems:
        output.warn(f"Warning: {problem}.")
    if options.blocks:
        write_whole(options.blocks, render_csv(BLOCK_COLUMNS, list(block_rows(table))))
    grid = totals_grid(table)
    if options.json:
        names = ("station", "party", "contract", "scheduled_mwh", "billed_mwh", "blocks_not_known")
        lines = [dict(zip(names, codec.encode(row), strict=True)) for row in grid.rows]
        output.print_json({"from": str(first), "to": str(last), "lines": lines, "problems": table.problems})
    else:
        output.print_grid(grid)
