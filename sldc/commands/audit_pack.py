"""Draw up the half-yearly pack for the market audit."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from sldc import output, startup


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("half", metavar="HALF", help="such as 2025-26-H1, or any date in the half year")
    parser.add_argument("--out", metavar="DIR", type=Path, help="write it as a workbook and a PDF")


def run(options: Namespace) -> None:
    startup.open_database()
    from django.utils import timezone

    from common.access import SYSTEM
    from common.documents.pdf import render_pdf
    from common.documents.workbook import render_workbook
    from common.files import write_whole
    from settlement.oversight.calc import HalfYear
    from settlement.oversight.queries.audit_pack import audit_pack

    half = HalfYear.parse(options.half)
    document = audit_pack(SYSTEM, half, timezone.localdate())
    for suffix, render in (("xlsx", render_workbook), ("pdf", render_pdf)) if options.out else ():
        path = options.out / f"audit-pack-{half.code}.{suffix}"
        write_whole(path, render(document))
        output.warn(f"Wrote {path}")
    if options.json:
        tables = {
            section.title: [dict(zip((one.title for one in grid.headings), row, strict=True)) for row in grid.rows]
            for section in document.sections
            for grid in section.grids
        }
        output.print_json({"half": half.code, "facts": dict(document.facts), "tables": tables})
        return
    output.say(f"{document.title}, {document.subtitle}")
    for name, value in document.facts:
        output.say(f"{name}: {value}")
    for section in document.sections:
        if not section.workbook_only:
            output.say(f"\n{section.title}")
            output.print_grid(section.grids[0])
