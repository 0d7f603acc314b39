"""A made-up day of a regional publication, in WRPC's layout."""

import io
import zipfile

from common.access import SYSTEM
from common.importing import import_files
from common.tables.sources import File

# 1 MWh short at 50.00 Hz and Rs 3/kWh: Rs 3,000 payable.
SELLER = {
    "Freq(Hz)": "50.00",
    "Actual (MWH)": "99.000000",
    "Schedule (MWH)": "98.000000",
    "SRAS (MWH)": "2.000000",
    "Deviation (%)": "-",
    "DSM Payable (Rs.)": "3000.00",
    "DSM Receivable (Rs.)": "0.00",
    "Normal Rate (p/Kwh)": "450.00",
    "Gen Variable Charges (p/Kwh)": "300.00",
}


def publication(entities, day="2025-07-28"):
    """`entities` maps a name to the columns that differ from SELLER's: text, a function of the block, or None."""
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("SOME_State_schedule.csv", "")
        for name, changes in entities.items():
            columns = {heading: value for heading, value in (SELLER | changes).items() if value is not None}
            lines = ["Date,Time,Block,Constituents," + "".join(f'"{heading}",' for heading in columns)]
            for block in range(1, 97):
                cells = "".join(f"{value(block) if callable(value) else value}," for value in columns.values())
                lines.append(f'{day},{(block - 1) // 4:02d}:{(block - 1) % 4 * 15:02d},{block},"{name}",{cells}')
            archive.writestr(f"{name}_DSM-2024_Data.csv", "\n".join(lines))
    return File("week.zip", stream.getvalue())


def load_publication(entities, day="2025-07-28"):
    return import_files(SYSTEM, [publication(entities, day)])


# A solar station of 100 MWh a block at Rs 3/kWh, within its first band: 2 MWh over earns Rs 6,000; 1 under costs 3,000.
SOUTHERN = """record_id,date,time,available_capacity,sch_total,act_total,rate,dev,Overinjection_charges,\
Underinjection_Charges,Drawl_Charges
1,2025-07-28,10:15:00,100,50,52,300,2,6000,0,0
2,2025-07-28,12:00:00,100,50,49,300,-1,0,-3000,0
"""
# 1 MWh short at 50.00 Hz, in one block.
EASTERN = [
    "Date,Time,Block,Freq (Hz),Actual (MWH),Schedule (MWH),SRAS (MWH),Deviation (MWH),Deviation (%),"
    "DSM Payable (Rs.),DSM Receivable (Rs.),Normal DSM Rate",
    "2025-07-28,00:15,2,50.00,99,98,2,-1,-1,3000,0,450",
]
