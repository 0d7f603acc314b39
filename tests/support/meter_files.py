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


def cdf(meter, intervals, day=DAY, minutes=15):
    """A MIOS load profile. `intervals` gives the kWh of import and export for each interval's number."""
    parameter = '<PARAMETER PARAMCODE="P7-1-{}-1-0" VALUE="{}" UNIT="k"/>'
    profile = "\n".join(
        f'<IP INTERVAL="{number}">{parameter.format(5, inward)}{parameter.format(6, outward)}</IP>'
        for number, (inward, outward) in intervals.items()
    )
    return (
        f'<?xml version="1.0"?>\n<CDF><UTILITYTYPE CODE="1"><D1><G1>{meter}</G1></D1><D4 INTERVALPERIOD="{minutes}">\n'
        f'<DAYPROFILE DATE="{day:%d-%m-%Y}">\n{profile}\n</DAYPROFILE></D4></UTILITYTYPE></CDF>'
    )


AREA_PRICES = """Prices INR/MWh
Date | Hour | Time Block,,,A1,W1,MCP
07-06-2010,1,00:00 - 00:15,2100.50,1900,2100.50
,,00:15 - 00:30,2200.25,2200.25,2200.25
07-06-2010,Peak,,2150.38,2050.13,2150.38
08-06-2010,1,00:00 - 00:15,3000,3000,3000
"""
