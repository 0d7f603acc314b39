"""Formats every cell of a document as text, for the PDF and the portal."""

from typing import Any

from common.calc.document import Document, Grid, shown


def printed_grid(grid: Grid) -> dict[str, Any]:
    strong = {*grid.strong, len(grid.rows)}
    rows = [*grid.rows, *([grid.total] if grid.total and grid.rows else [])]
    return {
        "title": grid.title,
        "empty": grid.empty,
        "headings": [{"text": heading.title, "figure": heading.places is not None} for heading in grid.headings],
        "rows": [
            {
                "strong": number in strong,
                "cells": [
                    {"text": shown(cell, heading), "figure": heading.places is not None}
                    for cell, heading in zip(row, grid.headings, strict=True)
                ],
            }
            for number, row in enumerate(rows)
        ],
    }


def printed(document: Document) -> dict[str, Any]:
    return {
        "title": document.title,
        "subtitle": document.subtitle,
        "mark": document.mark,
        "landscape": document.landscape,
        "facts": list(document.facts),
        "sections": [
            {"title": section.title, "notes": list(section.notes), "grids": list(map(printed_grid, section.grids))}
            for section in document.sections
            if not section.workbook_only
        ],
    }
