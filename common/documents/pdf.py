"""A document as a PDF. The text reaches Typst as JSON, never as markup."""

import json
from functools import cache
from pathlib import Path

import fontpkg
import typst

from common.calc.document import Document
from common.documents.printed import printed

CONTENT_TYPE = "application/pdf"


@cache
def _fonts() -> typst.Fonts:
    folders = [str(Path(fontpkg.path(family)).parent) for family in ("Noto Sans", "Noto Sans Devanagari")]
    return typst.Fonts(include_system_fonts=False, include_embedded_fonts=False, font_paths=folders)


def render_pdf(document: Document) -> bytes:
    layout = Path(__file__).with_name("layout.typ").read_bytes()
    data = {"document": json.dumps(printed(document))}
    return typst.compile(layout, font_paths=_fonts(), sys_inputs=data, pdf_tags=False)
