"""A main meter that was replaced at noon yesterday, and two mistakes that were withdrawn."""

from datetime import timedelta

from common import series
from common.calc.blocks import TABLE_MINUTES
from common.importing import import_files
from common.withdrawing.operations import UPLOAD, Entry, withdraw
from metering.models.meters import Installation
from sldc.demo import faults, world
from sldc.demo.builder import Demo, table
from sldc.demo.parts.history import MULTIPLIER

ORDER = 13
POINT = faults.TIE_FAR_END
OLD_METER, NEW_METER = f"M-{POINT}", f"N-{POINT}"
NOON = world.BLOCKS // 2 + 1
_METERS = "meter,point,role,multiplier,from,from_block"


def build(demo: Demo) -> None:
    operator, yesterday = demo.people["meters"], demo.today - timedelta(days=1)
    rows = [
        (NEW_METER, day, block, kwh)
        for day in (yesterday, demo.today)
        for read in [series.read("readings", "kwh", [OLD_METER], [day], minutes=TABLE_MINUTES, measure="sum")]
        for block, kwh in enumerate(read.texts(), 1)
        if kwh is not None and (day, block) >= (yesterday, NOON)
    ]
    meter = table("meters", _METERS, [(NEW_METER, POINT, "main", MULTIPLIER, yesterday, NOON)])
    import_files(operator, [meter, table("readings", "meter,date,block,kwh", rows)])

    slip = [(NEW_METER, yesterday, block, 0) for block in range(NOON, NOON + 8)]
    upload = import_files(operator, [table("readings", "meter,date,block,kwh", slip)]).upload
    withdraw(operator, Entry(UPLOAD, upload), reason="These are the readings of the meter's test on the bench.")

    import_files(operator, [table("meters", _METERS, [(NEW_METER, POINT, "main", 2 * MULTIPLIER, demo.today, 1)])])
    row = Installation.objects.get(meter=NEW_METER, from_date=demo.today)
    withdraw(operator, Entry("meters", row.pk), reason="The change of ratio was put off, and has no date yet.")
