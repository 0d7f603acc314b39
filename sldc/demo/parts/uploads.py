"""A load survey in a vendor's own layout, previewed and waiting for the meter-data operator to confirm it."""

from datetime import datetime, time, timedelta
from decimal import Decimal

from common import jobs, series, uploads
from common.calc.blocks import TABLE_MINUTES
from common.mappings import save_mapping
from sldc.demo import world
from sldc.demo.builder import Demo, table

ORDER = 90
METER = f"M-{world.DISCOMS[0].code}-2"
CORRECTED_BLOCKS = range(73, 77)


def build(demo: Demo) -> None:
    operator, day = demo.people["meters"], demo.today - timedelta(days=1)
    headings = {"meter": "Device", "date": "Logged", "net": "Act. Units"}
    options = {"unit": "wh", "stamps": "end"}
    save_mapping(operator, name="Sample vendor", table="load_survey", headings=headings, options=options)
    stored = series.read("readings", "kwh", [METER], [day], minutes=TABLE_MINUTES, measure="sum").texts()
    rows = [
        (
            METER,
            f"{datetime.combine(day, time()) + timedelta(minutes=TABLE_MINUTES * block):%d-%m-%Y %H:%M}",
            f"{Decimal(kwh).scaleb(3) + (1500 if block in CORRECTED_BLOCKS else 0):f}",
        )
        for block, kwh in enumerate(stored, 1)
        if kwh is not None
    ]
    survey = table("vendor-export", ",".join(headings.values()), rows)
    jobs.run(uploads.start_import(operator, [survey], preview=True).pk)
