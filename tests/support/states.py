"""Small made-up States, loaded through the ordinary import."""

from datetime import date, timedelta

from common.access import SYSTEM
from common.importing import import_files
from common.tables.sources import File

MONDAY = date(2010, 6, 7)
WEEK = [MONDAY + timedelta(days=n) for n in range(7)]


def files_of(tables):
    return [File(f"{name}.csv", text.encode()) for name, text in tables.items()]


def write_folder(folder, tables):
    folder.mkdir(exist_ok=True)
    for file in files_of(tables):
        (folder / file.name).write_bytes(file.content)
    return folder


def load(**tables):
    """`load(entities="code,name,kind\\nD1,One,discom")`"""
    return import_files(SYSTEM, files_of(tables))


def block_table(headings, values, days=WEEK, blocks=96):
    """`values` maps the leading cells ("" for none) to the trailing ones, or to a function of day and block.

    A function that returns None leaves the row out.
    """
    rows = [
        f"{key}{',' if key else ''}{day},{block},{cells}"
        for key, value in values.items()
        for day in days
        for block in range(1, blocks + 1)
        if (cells := value(day, block) if callable(value) else value) is not None
    ]
    return "\n".join([headings, *rows])


def small_state(days=WEEK, rulebook="mp-2009"):
    """At 50.00 Hz (155 paise) in every block, D1 over-draws 2 MWh, D2 under-draws 1 and G1 over-generates 0.5.

    So a day comes to 2,97,600 payable, 1,48,800 and 74,400 receivable, and the 74,400 paid to the region balances it.
    """
    codes = ("D1", "D2", "G1")
    return {
        "state": f"name,rulebook,from\nTest State,{rulebook},2010-01-01",
        "entities": "code,name,kind,fuel,installed_mw\nD1,पूर्व Discom,discom,,\nD2,West Discom,discom,,\n"
        "G1,Station One,ssgs,coal,1000",
        "meters": "meter,point,role,multiplier,from\n" + "\n".join(f"M-{c},P-{c},main,1000,2010-01-01" for c in codes),
        "formulas": "entity,formula,from\n" + "\n".join(f"{code},(P-{code}),2010-01-01" for code in codes),
        "readings": block_table("meter,date,block,kwh", {"M-D1": "102", "M-D2": "49", "M-G1": "150.5"}, days),
        "frequency": block_table("date,block,hz", {"": "50.00"}, days),
        "declarations": block_table("station,date,block,mw", {"G1": "900"}, days),
        "schedules": block_table("entity,date,block,mw", {"D1": "400", "D2": "200", "G1": "600"}, days),
        "regional": "account,date,amount\n" + "\n".join(f"ui,{day},74400" for day in days),
    }


def load_small_registry():
    """The small State's entities and meters, with no block data."""
    tables = small_state([])
    load(**{name: tables[name] for name in ("state", "entities", "meters", "formulas")})
