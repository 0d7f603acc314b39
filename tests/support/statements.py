"""Takes an account from draft to issued statement, as the accountant and the approver."""

import io
import zipfile
from datetime import datetime, time, timedelta

from pypdf import PdfReader

from common import files
from common.access import SYSTEM
from common.calc.blocks import INDIA
from common.importing import import_files
from common.tables.sources import File
from settlement.statements.operations.runs import settle
from settlement.statements.operations.statement_files import stored_file
from settlement.statements.operations.statements import approve, submit
from tests.support.people import person
from tests.support.states import MONDAY, block_table, load, small_state

# The Thursday after the small State's week.
THURSDAY = datetime.combine(MONDAY + timedelta(days=10), time(11), INDIA)
CORRECTED = block_table("meter,date,block,kwh", {"M-D1": "101"}, [MONDAY], blocks=4)
CONTRACT_PAISE = "237.19"


def submitted(account="ui", period=MONDAY, now=THURSDAY, reason="A corrected input."):
    run = settle(person("accountant"), account=account, period=str(period))
    return submit(person("accountant"), run=run, now=now, reason=reason)


def issued(account="ui", period=MONDAY, now=THURSDAY):
    """The first statement of a period, or its next revision."""
    return approve(person("approver"), submission=submitted(account, period, now), now=now)


def days_on(number):
    return THURSDAY + timedelta(days=number)


def correct_meter():
    """D1 over-draws 1 MWh, not 2, in Monday's first four blocks.

    Its day falls to 2,91,400, and payers are scaled to (2,91,400 + 2,23,200 + 74,400) / 2 = 2,94,500: 3,100 less.
    """
    load(readings=CORRECTED)


def amend(provisions, extends="mp-2009"):
    import_files(SYSTEM, [File("rulebook.toml", f'name = "amended"\nextends = "{extends}"\n{provisions}'.encode())])
    load(state="name,rulebook,from\nTest State,amended,2010-01-01")


def content(statement, suffix, copy="", edition="provisional"):
    return files.read(stored_file(statement, copy=copy, edition=edition, suffix=suffix))


def members_of(zipped):
    with zipfile.ZipFile(io.BytesIO(zipped)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def pdf_text(pdf):
    return "\n".join(page.extract_text() for page in PdfReader(io.BytesIO(pdf)).pages)


def varied_state(rulebook, monday):
    """A week in which frequency, readings and direction change from block to block, so that every slice occurs."""
    days = [monday + timedelta(days=number) for number in range(7)]

    def swing(middle, size):
        return lambda day, block: f"{middle + size * ((block * 37 + day.day * 11) % 41 - 20) / 20:.3f}"

    tables = small_state(days, rulebook) | {
        "entities": "code,name,kind,fuel,installed_mw\nD1,पूर्व Discom,discom,,\nD2,=West Discom,open_access,,\n"
        "G1,Station One,ssgs,coal,1000",
        "meters": "meter,point,role,multiplier,from\nM-D1,P-D1,main,1000,2010-01-01\nM-D2,P-D2,main,1000,2010-01-01\n"
        "M-G1,P-G1,main,1000,2010-01-01\nM-AUX,AUX,main,12.5,2010-01-01\nC-G1,P-G1,check,500,2010-01-01",
        "formulas": "entity,formula,from\nD1,(P-D1),2010-01-01\nD2,(P-D2),2010-01-01\nG1,(P-G1) - (AUX) / 3,2010-01-01",
        "readings": block_table(
            "meter,date,block,kwh",
            {
                "M-D1": swing(100, 31.7),
                "M-D2": swing(50, -9.3),
                "M-G1": lambda day, block: None if block == 7 else swing(150, 41.1)(day, block),
                "C-G1": swing(300, 82.2),
                "M-AUX": swing(40, 3),
            },
            days,
        ),
        "frequency": block_table(
            "date,block,hz", {"": lambda day, block: f"{49.1 + block * 13 % 120 / 100:.2f}"}, days
        ),
        "events": f"kind,entity,date,first_block,last_block\nbottleneck,G1,{days[2]},10,20",
    }
    if rulebook == "cerc-dsm-2024":
        tables["state"] = f"name,rulebook,from\nTest State,{rulebook},2024-09-16"
        tables["costs"] = f"station,variable_paise_per_kwh,from\nG1,{CONTRACT_PAISE},2024-09-16"
        tables["prices"] = block_table("date,block,normal_paise_per_kwh", {"": swing(500, 120)}, days)
    return tables
