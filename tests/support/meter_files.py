"""Made-up meter files."""

import io
import zipfile
from datetime import date, timedelta
from decimal import Decimal

from openpyxl import Workbook

from common import series
from common.access import SYSTEM
from common.importing import import_files
from common.tables.sources import File

DAY = date(2010, 6, 7)


def file(name, content):
    return File(name, content.encode() if isinstance(content, str) else content)


def send(files, actor=SYSTEM, **options):
    """`send({"a.npc": text}, frequency_scale="0.01")`"""
    return import_files(actor, [file(*one) for one in files.items()], options=options)


def stored(meter, day=DAY, channel="kwh", minutes=15):
    """A day's values, with None for a gap."""
    found = series.read("readings", channel, [meter], [day], minutes=minutes, measure="sum")
    return [None if text is None else Decimal(text) for text in found.texts()]


def workbook(**sheets):
    book, stream = Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def header(meter, day, register="1000.0", high="20.0", low="30.0"):
    return f"{meter}  {register}  {high}  {low}  {day:%d-%m-%y}"


def day_lines(meter, day=DAY, blocks=96, width=16, register="1000.0"):
    """Block n has frequency code n and n + 0.25 Wh."""
    pairs = [f"{block % 100:02d} {block:+}.25" for block in range(1, blocks + 1)]
    lines = [f"{at // 4:02d}  " + "  ".join(pairs[at : at + width]) for at in range(0, blocks, width)]
    return [header(meter, day, register), *lines]


def npd(meter, day=DAY):
    return "\n".join([*day_lines(meter, day, width=4), header(meter, day + timedelta(days=1), "5680.0")])


def npc(*meters):
    """A whole day, and the next until 10:33."""
    later = DAY + timedelta(days=1)
    week = f"WEEK FROM 0000 HRS OF {DAY:%d-%m-%y} TO 1033 HRS OF {later:%d-%m-%y}"
    parts = [[week, *day_lines(meter), *day_lines(meter, later, 42, register="5680.0"), "-" * 60] for meter in meters]
    return "\r\n".join(line for part in parts for line in part) + "\r\n"
