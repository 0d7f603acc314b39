"""Turns the second person on, and leaves a Discom's lowered readings and a new approver waiting for one."""

from decimal import Decimal

from common import jobs, series, uploads
from common.calc.blocks import TABLE_MINUTES
from common.errors import ConfirmationNeeded
from registry.operations import people, second_person
from sldc.demo import world
from sldc.demo.builder import Demo, table

ORDER = 99
METER = f"M-{world.DISCOMS[0].code}-1"
LOWERED_TO = Decimal("0.99")


def build(demo: Demo) -> None:
    second_person.turn_on(demo.people["admin"])
    day = demo.last_month.last if demo.state == "maharashtra" else demo.last_week.first
    stored = series.read("readings", "kwh", [METER], [day], minutes=TABLE_MINUTES, measure="sum").texts()
    rows = [(METER, day, block, f"{Decimal(kwh) * LOWERED_TO:f}") for block, kwh in enumerate(stored, 1) if kwh]
    jobs.run(uploads.start_import(demo.people["discom"], [table("readings", "meter,date,block,kwh", rows)]).pk)
    try:
        people.invite(demo.people["admin"], demo.now, username="relief-approver", role="approver")
    except ConfirmationNeeded as needed:
        needed.propose()
