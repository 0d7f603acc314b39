"""One true day, written as many vendors would write it, always reads back as the same energy or is refused."""

import random
from datetime import datetime, timedelta
from decimal import Decimal

import pytest
from django.db import transaction
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from common.calc.blocks import block_times
from common.errors import InputError
from tests.support.meter_files import DAY, cdf, send, stored, workbook
from tests.support.states import load_small_registry

MULTIPLIER = 1000
MIDNIGHT = datetime.fromisoformat(str(DAY))
PER_KWH = {"Wh": 1000, "kWh": 1, "MWh": Decimal("0.001"), "kW": 4, "MW": Decimal("0.004")}
# Each vendor's headings for import and export.
HEADINGS = [
    ("Import {}", "Export {}"),
    ("{} Imp. [1.0.1.29.0.255]", "{} Exp. [1.0.2.29.0.255]"),
    ("Block Energy - {} Import", "Block Energy - {} Export"),
    ("Active(I) Total ({})", "Active(E) Total ({})"),
    ("1-0:1.29.0*255 {}", "1-0:2.29.0*255 {}"),
]
LAYOUTS = st.fixed_dictionaries(
    {
        "unit": st.sampled_from(list(PER_KWH)),
        "unit_in": st.sampled_from(["heading", "heading", "title", "nowhere"]),
        "headings": st.sampled_from(HEADINGS),
        "net": st.sampled_from([0, 1, -1]),
        "demand": st.booleans(),
        "register": st.sampled_from(["", "", "", "named", "unnamed"]),
        "applied": st.sampled_from(["", "", "EMF Applied,Yes", "Values are multiplied by MF", "Primary values"]),
        "rating": st.sampled_from(["", "Sanctioned load: 500 kW", "Contract demand,2,MW", "Monthly energy 90 MWh"]),
        "times": st.sampled_from(["numbers", "ranges", "ends", "starts"]),
        "saved_as": st.sampled_from([",", ";", "\t", "xlsx"]),
        "backwards": st.booleans(),
    }
)


def true_day(seed):
    """Import and export in kWh, as the meter reads them."""
    chance = random.Random(seed)
    return [[Decimal(chance.randrange(most)) / 100 for most in (9000, 2000)] for _ in range(96)]


def when(layout, block):
    """The cells that say which block it is. Block 0 is the last of the day before."""
    start = MIDNIGHT + timedelta(minutes=15 * (block - 1))
    number = (block - 1) % 96 + 1
    if layout["times"] in ("numbers", "ranges"):
        return [f"{start:%d-%b-%Y}", number if layout["times"] == "numbers" else block_times(number, 15)]
    return [f"{start + timedelta(minutes=15 * (layout['times'] == 'ends')):%Y-%m-%d %H:%M}"]


def written(flows, layout):
    is_power = not layout["unit"].endswith("h")
    register, ratio = "" if is_power else layout["register"], MULTIPLIER if layout["applied"] else 1
    unit = layout["unit"] if layout["unit_in"] == "heading" else ""
    names = ("Cumulative Import {}", "Cumulative Export {}") if register == "named" else layout["headings"]
    names = ("Avg Import {}", "Avg Export {}") if is_power else names
    has_demand = layout["demand"] and not is_power and not register
    clock = {"ends": ["Interval End"], "starts": ["Interval Start"]}.get(layout["times"], ["Date", "Time Block"])
    headings = [*clock, *(name.format(unit).replace(" ()", "") for name in names)]
    headings += [f"{'Cumulative ' * (register == 'named')}Net {unit}"] * bool(layout["net"])
    headings += ["kW Imp.", "kW Exp."] * has_demand
    dials, rows = [Decimal(7_000_000), Decimal(800_000)], []
    for block, own in enumerate([[0, 0], *flows]):
        dials = [dial + kwh for dial, kwh in zip(dials, own, strict=True)]
        inward, outward = (kwh * PER_KWH[layout["unit"]] * ratio for kwh in (dials if register else own))
        row = [*when(layout, block), inward, outward, *[(inward - outward) * layout["net"]] * bool(layout["net"])]
        rows += [row + [round(kwh * 4 * ratio, 1) for kwh in own] * has_demand] if block or register else []
    stated = f"All values in {layout['unit']}" if layout["unit_in"] == "title" else ""
    titles = [one.split(",") for one in ("Meter No,M-D1", layout["rating"], stated, layout["applied"]) if one]
    cells = [list(map(str, row)) for row in (*titles, headings, *rows[:: -1 if layout["backwards"] else 1])]
    if layout["saved_as"] == "xlsx":
        return {"survey.xlsx": workbook(Sheet1=cells)}
    return {"survey.csv": "\n".join(map(layout["saved_as"].join, cells))}


@settings(derandomize=True, suppress_health_check=list(HealthCheck))
@given(seed=st.integers(0, 1000), layout=LAYOUTS)
def test_every_layout_gives_the_true_day_once_its_questions_are_answered(db, seed, layout):
    flows, options = true_day(seed), {}
    answers = {"unit": layout["unit"].lower(), "multiplier": "included" if layout["applied"] else "excluded"}
    with transaction.atomic():
        load_small_registry()
        while True:
            try:
                send(written(flows, layout), **options)
                break
            except InputError as question:
                # Only what the file leaves unsaid may be asked, and only once.
                assert question.field in answers.keys() - options.keys(), question
                assert layout["unit_in"] == "nowhere" or layout["unit"].startswith("M"), question
                options[question.field] = answers[question.field]
        assert stored("M-D1") == [outward - inward for inward, outward in flows]
        transaction.set_rollback(True)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_cdf_profile_gives_the_true_day(db, encoding):
    load_small_registry()
    flows = true_day(1)
    send({"a.xml": cdf("M-D1", dict(enumerate(flows, 1))).encode(encoding)})
    assert stored("M-D1") == [outward - inward for inward, outward in flows]
