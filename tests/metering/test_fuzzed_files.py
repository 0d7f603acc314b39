"""Damaged files either load or are refused in words. FUZZ_ROUNDS sets the number of files for each format."""

import io
import os
import random
import zipfile

import pytest

from common.access import SYSTEM
from common.errors import SldcError
from common.importing import import_files
from tests.metering.test_load_surveys import ENDS, LAYOUTS
from tests.metering.test_meter_files import CFG, MASTER, snapshot
from tests.support.meter_files import AREA_PRICES, cdf, file, npc, npd, workbook, zipped
from tests.support.states import load, small_state
from tests.support.wrpc import EASTERN, SOUTHERN

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "20"))
STAMPED = "".join(f'M-D1;"07-06-2010 00:{minute:02d}";1.5;2\n' for minute in range(0, 60, 15))
SAMPLES = {
    "a.npd": npd("M-D1"),
    "a.npc": npc("M-D1", "M-D2"),
    "MASTER.DAT": MASTER,
    "FICTMTRS.CFG": CFG,
    "master.csv": "from_time,location_id,meter_id,ct_ratio,pt_ratio\n2019-09-04 00:00:00,AA-01,XY-1-A,500,3636.3636\n",
    "readings.csv": "meter,date,block,kwh,kvarh,minutes\nM-D1,2010-06-07,1,5.5,1,15\nM-D2,7-6-10,00:15-00:20,-2,,5\n",
    "stamped.csv": f"Load survey\nMeter No;Timestamp;Import MWh;Export MW\n{STAMPED}Total;;6;8\n",
    "across.csv": LAYOUTS["end times across, a row to a direction"][0],
    "entities.csv": small_state()["entities"],
    "survey.xlsx": workbook(Sheet1=ENDS[:12]),
    "dam.xlsx": snapshot(),
    "week.zip": zipped({"a.npd": npd("M-D1")}),
    "a.xml": cdf("M-D1", {1: (5, 1), 2: (6, 0)}),
    "dam areas.csv": AREA_PRICES,
    "G1 south.csv": SOUTHERN,
    "G1.csv": "\n".join(EASTERN),
    "registers of M-D1.csv": "EMF Applied,No\nEnergies in kWh\nRTC,1.0.1.8.0.255,Cumulative Export,kW Imp\n"
    + "".join(f"07-06-2010 00:{15 * n},{900 + n},5,4\n" for n in (1, 2, 3)),
    "twice.csv": "Meter,Date,Block,Import kWh,Export kWh,Net kWh,kW Imp\nM-D1,2010-06-07,1,5,1,4,20\n"
    "M-D1,2010-06-07,2,***.**,***.**,3,*\n",
    "meters.csv": "meter,point,role,multiplier,from,from_block,to,to_block\nN,P-D1,main,5,2010-06-07,49,2010-06-09,3\n",
}
NOISE = [
    *(bytes([byte]) for byte in b"\0\n\r\t \"',;.:-+*()/%az09\xff"),
    *(
        text.encode()
        for text in ("9" * 30, "1e99", "24:00", "00:00", "END", "NaN", "१२", "²", "\u2028", "0." + "1" * 40)
    ),
]


def damaged(content, chance):
    for _ in range(chance.randint(1, 3)):
        at = chance.randrange(len(content) + 1)
        end = at + chance.choice((0, 1, 1, 2, 8, 60))
        lines = content.split(b"\n")
        chance.shuffle(lines)
        content = chance.choice(
            (
                *(content[:at] + chance.choice(NOISE) + content[end:] for _ in range(5)),
                content[:at] + content[end:],
                content[:end] + content[at:],
                content[:at],
                b"\n".join(lines[: chance.randint(0, len(lines))]),
            )
        )
    return content


def damaged_inside(content, chance):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    name = chance.choice([name for name in members if name.startswith("xl/") and "theme" not in name])
    return zipped(members | {name: damaged(members[name], chance)})


@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_file_loads_or_is_refused_with_a_message(db, name):
    load(**{table: text for table, text in small_state().items() if table in ("state", "entities", "meters")})
    original, refused = file(name, SAMPLES[name]).content, 0
    # A dump never includes the multiplier, and is refused if it is said to.
    multiplier = "excluded" if name.endswith((".npd", ".npc", ".zip")) else "included"
    options = {"frequency_scale": "0.01", "multiplier": multiplier, "stamps": "start" if "G1" in name else "end"}
    assert import_files(SYSTEM, [file(name, original)], options=options, preview=True).tallies
    for seed in range(ROUNDS):
        chance = random.Random(f"{name} {seed}")
        content = (damaged_inside if name.endswith(".xlsx") and seed % 4 else damaged)(original, chance)
        try:
            import_files(SYSTEM, [file(name, content)], options=options if seed % 2 else {}, preview=True)
        except SldcError:
            refused += 1
        except BaseException as error:
            error.add_note(f"Seed {seed}: {content[:2000]!r}")
            raise
    assert refused
