"""Compare a week's deviation account with the amounts that the region published."""

from argparse import ArgumentParser, Namespace
from dataclasses import asdict, replace
from pathlib import Path

from sldc import output, startup


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("date", metavar="DATE", help="any date in the week")
    parser.add_argument("--out", metavar="DIR", type=Path, help="write a workbook with every differing block")
    parser.add_argument("--blocks", action="store_true", help="also print every differing block")
    parser.add_argument("--rulebook", metavar="NAME", default="", help="the rules that the region follows")


def run(options: Namespace) -> None:
    startup.open_database()
    from common.access import SYSTEM
    from common.documents.workbook import render_workbook
    from common.files import write_whole
    from settlement.accounts.deviation.calc.reconciliation import reconciliation_document
    from settlement.accounts.deviation.operations import recompute_published
    from settlement.accounts.deviation.queries.reconciliation import reconciliation_of

    made = recompute_published(SYSTEM, period=options.date, rulebook=options.rulebook)
    found = reconciliation_of(made)
    document = reconciliation_document(found, made.period, made.rulebook_name)
    if options.out:
        path = options.out / f"reconciliation-{made.period.code}.xlsx"
        write_whole(path, render_workbook(document))
        output.warn(f"Wrote {path}")
    if options.json:
        counts = {name: found.total(name) for name in ("blocks", "within_rupee", "to_the_paisa")}
        head = {"account": "ui", "rulebook": made.rulebook_name, "period": made.period.code, **counts}
        detail = {"entities": list(map(asdict, found.entities)), "differences": list(map(asdict, found.differences))}
        output.print_json(
            {**head, "percent_within_rupee": found.percent_within_rupee, "likely_causes": found.causes, **detail}
        )
        return
    output.say(f"{document.title}, {document.subtitle}")
    for name, value in document.facts:
        output.say(f"{name}: {value}")
    causes, entities, blocks = (section.grids[0] for section in document.sections)
    differing = {difference.entity for difference in found.differences}
    entities = replace(entities, rows=[row for row in entities.rows if row[0] in differing])
    for grid in (causes, entities, *([blocks] if options.blocks else [])) if differing else ():
        output.say()
        output.print_grid(grid)
