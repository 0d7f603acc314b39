"""One week of the made-up State, as the files that an SLDC would import."""

from datetime import date

from common.calc.blocks import Period
from common.tables.sources import File
from sldc.demo import world
from sldc.demo.builder import table
from sldc.demo.parts.history import metered_files, regional_rows
from sldc.demo.parts.state import registry_files

WEEK = Period.containing("week", date(2025, 7, 28))


def week_files() -> list[File]:
    regional = [*regional_rows(WEEK.days), ("reactive", WEEK.first, "1250000.00")]
    return [
        *registry_files("mp"),
        *metered_files(dict.fromkeys(WEEK.days, world.BLOCKS), WEEK.days),
        table("regional", "account,date,amount", regional),
    ]
