"""Slips in Format F-2 and in a month's totals that are within the import's limits."""

import pytest

from tests.support.accounts import doubts
from tests.support.part_load import format_f2, worked_example
from tests.support.states import load

TOTALS = worked_example()["station_months"]
COST = "station,variable_paise_per_kwh,from\nG,{},2020-01-01"
SLIPS = {
    "LPPF of 32 ₹/kg": {"format_f2": format_f2(lppf="32")},
    "LPPF of 0.032 ₹/kg": {"format_f2": format_f2(lppf="0.032")},
    "LPSFi of 0.5 ₹/ml": {"format_f2": format_f2(lpsfi="0.5")},
    "Aux. Cons of 0.092 %": {"format_f2": format_f2(actual_aux="0.092")},
    "GHR/SHR of 9650 kCal/kWh": {"format_f2": format_f2(actual_shr="9650")},
    "its units' hours on bar give at most 6,000.000": {"format_f2": format_f2(on_bar_hours="30")},
    # (2,450 - 5) x 18 / 4,000 + 0.025 is ₹11.0275, and that is net of 9%.
    "gives 1212 paise per kWh, against a variable cost of 125": {
        "format_f2": format_f2(lppf="18"),
        "costs": COST.format(125),
    },
    "generated 100.000 MWh, against a schedule of 1,00,000.000": {
        "station_months": TOTALS.replace(",100000,", ",100,")
    },
    "A was scheduled 25.000 MWh": {"station_months": TOTALS.replace(",25000", ",25")},
    "G has 250 MW installed, but its units add up to 200": {
        "entities": worked_example()["entities"].replace("coal,200", "coal,250")
    },
}


def found():
    return [text for texts in doubts("compensation", "2025-04").values() for text in texts]


def test_the_worked_example_raises_no_doubt(db):
    load(**worked_example(), costs=COST.format(218))
    assert found() == []


@pytest.mark.parametrize("words", SLIPS)
def test_a_slip_is_doubted(db, words):
    load(**worked_example() | SLIPS[words])
    assert [words in text for text in found()] == [True]


def test_totals_in_million_units_are_doubted(db):
    rows = ["G,2025-04,,144,100,", *(f"G,2025-04,{code},,,25" for code in "ABCD")]
    load(**worked_example() | {"station_months": "\n".join([TOTALS.splitlines()[0], *rows])})
    assert "G in April 2025 declared only 144.000 MWh" in found()[0]
