"""The price-linked vector, the sign-change charge and the wind and solar bands of 2015."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest

from settlement.accounts.deviation.calc.inputs import DeviationInputs
from settlement.accounts.deviation.calc.week import calculate
from settlement.statements.calc.verify import verify
from tests.support.accounts import missing
from tests.support.deviation import day_of, member, priced, rupees
from tests.support.renewables import amended
from tests.support.statements import amend, content, issued
from tests.support.states import MONDAY, block_table, load, small_state

PRICE_LINKED = """
[[ui.price_linked]]
from = 2010-01-01
clause = "Made-up 5"
zero_from_hz = 50.05
band_hz = 0.01
price_from_hz = 50.00
most_price_paise = 800
top_below_hz = 49.85
top_paise = 800
"""


def sign_change(of, most_blocks=6, rates="{ from_violation = 1, percent = 10 }"):
    settings = f'who = {{ side = "buyer" }}\nband_mw = 20\nmost_blocks = {most_blocks}\nof = "{of}"\nrates = [{rates}]'
    return amended("mp-2009", f'[[ui.sign_change]]\nfrom = 2010-01-01\nclause = "Made-up 7"\n{settings}')


@pytest.mark.parametrize(
    ("price", "paise"),
    [
        # Steps of 320 / 5 = 64 above 50 Hz, and of (800 - 320) / 16 = 30 below it.
        (320, [0, 64, 256, 320, 350, 770, 800]),
        (1000, [0, 160, 640, 800, 800, 800, 800]),
    ],
)
def test_the_vector_follows_the_days_price(price, paise):
    # Each block over-draws 1 MWh, so a paisa of the rate is ten rupees.
    day = day_of(member(), 400, 404, ["50.05", "50.04", "50.01", "50.00", "49.99", "49.85", "49.84"])
    inputs = DeviationInputs([replace(day, day_ahead_paise=Decimal(price))])
    assert list(map(Decimal, rupees(calculate(inputs, amended("mp-2009", PRICE_LINKED))))) == [
        10 * one for one in paise
    ]


def test_a_linked_week_needs_its_prices_and_is_explained_and_verified(db, signed_in):
    load(**small_state())
    amend(PRICE_LINKED)
    assert f"No day-ahead price on {MONDAY}, the whole day" in missing("ui", MONDAY)
    load(prices=block_table("date,block,day_ahead_paise_per_kwh", {"": lambda day, block: 300 + block % 2 * 20}))
    statement = issued()
    # D1 over-draws 2 MWh in each of 672 blocks, at 50.00 Hz and so at the average price of 310 paise.
    assert statement.run.lines.get(entity__code="D1").unadjusted == 672 * 6200
    assert verify(content(statement, "zip", "D1")).outcome == "recomputed"
    page = signed_in("entity_reader", "D1").get(f"/statements/{statement.pk}/detail/?entity=D1&date={MONDAY}&block=7")
    assert "average day-ahead price of 310.00" in page.text


def extra_charges(rulebook, deviations):
    """At 50.00 Hz, each 40 MW of deviation costs 10 MWh at 155 paise: ₹15,500."""
    result = priced(rulebook, member(), 400, [400 + mw for mw in deviations], "50.00")
    return [(one.block, one.amount) for one in result.days[0].charges]


@pytest.mark.parametrize(
    ("deviations", "blocks"),
    [
        ([40] * 6, []),
        ([40] * 12, [7]),
        ([40] * 13, [7, 13]),
        ([-40] * 7, [7]),
        ([40] * 4 + [-40] + [40] * 6, []),
        ([40] * 4 + [20] + [40] * 7, [12]),
    ],
)
def test_a_deviation_that_keeps_its_sign_past_six_blocks_pays_more(deviations, blocks):
    assert extra_charges(sign_change("block"), deviations) == [(block, 1550) for block in blocks]


def test_the_share_of_the_days_charge_rises_with_the_count():
    rulebook = sign_change("day", 12, "{ from_violation = 1, percent = 3 }, { from_violation = 2, percent = 5 }")
    # The day's charge is 25 x 15,500 = 3,87,500.
    assert extra_charges(rulebook, [40] * 25) == [(None, 11_625), (None, 19_375)]


@pytest.mark.parametrize(("actual", "amount"), [(10, "33375.00"), (90, "-26625.00")])
def test_a_plant_can_be_held_to_the_bands_of_2015(actual, amount):
    # 40 MW of 100 is 3.75, 2.5, 2.5 and 1.25 MWh by band, at ₹3,000 a MWh.
    # It pays 100, 110, 120 and 130% of that, or receives 100, 90, 80 and 70%.
    who = member("ipp", "wind", 100, table="wind_solar_2015")
    result = priced("cerc-dsm-2024", who, 50, actual, "50.00", day=date(2025, 7, 7), declared=100, contract=300)
    assert rupees(result) == [amount]
