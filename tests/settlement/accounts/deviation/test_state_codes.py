"""The frequency-linked account of MP and Haryana. A MW for a block is 250 kWh, so at 1 paisa it is Rs 2.50."""

from datetime import date, timedelta
from decimal import Decimal

import pytest

from common.calc.fixed import Fixed
from common.errors import MissingInput
from registry.calc.provisions.ui import RateVector
from registry.calc.rulebook_text import resolve
from scheduling.calc.events import Span
from settlement.accounts.deviation.calc.rates import rate_at
from settlement.accounts.deviation.calc.result import block_slices
from tests.support.deviation import JUNE_2010, member, priced, rupees

MP, HARYANA = "mp-2009", "haryana-2010"
DISCOM, COAL, GAS = member(), member("ssgs", "coal", 1000), member("ipp", "gas", 1000)


@pytest.mark.parametrize(
    ("day", "rates"),
    [
        (date(2009, 3, 31), {"50.50": 0, "50.49": 8, "49.80": 280, "49.50": 550, "49.02": 982, "49.01": 1000}),
        (date(2009, 4, 1), {"50.30": 0, "50.29": 12, "49.50": 480, "49.22": 718, "49.21": 735}),
        (JUNE_2010, {"50.2": 0, "50.199": "15.5", "50.00": 155, "49.99": "170.5", "49.68": 403, "49.67": 450}),
        (date(2012, 9, 16), {"49.50": 826, "49.499": 873, "45": 873, "55": 0}),
    ],
)
def test_a_band_includes_its_lower_edge_in_the_vector_of_that_date(day, rates):
    vector = resolve(MP).get(RateVector, day)
    assert rate_at(vector, Fixed.of(list(rates))) == Fixed.of(list(rates.values()))


def test_a_date_with_no_vector_is_refused():
    with pytest.raises(MissingInput, match=r"2012-09-17 under ui\.rates"):
        priced(MP, DISCOM, 100, 104, "50", day=date(2012, 9, 17))


@pytest.mark.parametrize(
    ("who", "scheduled", "actual", "amount"),
    [
        (COAL, "1800", "1720", "110000.00"),
        (COAL, "671.88", "600", "98835.00"),
        (GAS, "1300", "1400", "-137500.00"),
        (DISCOM, "1400", "1200", "-275000.00"),
        (DISCOM, "1528.21", "1640", "153725.00"),
        (DISCOM, "1912.72", "2000", "120010.00"),
    ],
)
def test_the_blocks_of_the_mp_appendix(who, scheduled, actual, amount):
    assert rupees(priced(MP, who, scheduled, actual, "49.50", day=date(2008, 6, 2))) == [amount]


def test_mp_rounds_schedule_and_actual_apart_and_half_away_from_zero():
    # 25.005 and 25.014 MWh both come to 25.01, though they differ by 0.009.
    assert rupees(priced(MP, DISCOM, ["100.02", "100.01"], ["100.056", "100.02"], "50.00")) == ["0.00", "15.50"]


def test_mp_caps_over_generation_but_not_under_generation():
    assert rupees(priced(MP, COAL, 500, [504, 496, 504], ["49.40", "49.40", "50.00"])) == [
        "-4060.00",
        "8730.00",
        "-1550.00",
    ]


@pytest.mark.parametrize(
    ("who", "amounts"),
    [
        (member("open_access"), ["9166.50", "-8293.50"]),
        (member("ipp", "gas", 500, open_access=True), ["-8293.50", "9166.50"]),
        (member("ipp", "coal", 500, open_access=True), ["-4060.00", "9166.50"]),
    ],
)
def test_open_access_pays_105_and_receives_95_percent(who, amounts):
    assert rupees(priced(MP, who, 100, [104, 96], "49.40")) == amounts


def test_infirm_power_has_a_zero_schedule_until_the_day_of_commissioning():
    station = member("ssgs", "coal", 500, commissioned_date=JUNE_2010 + timedelta(days=1))
    assert rupees(priced(MP, station, 100, 40, "49.40")) == ["-40600.00"]
    assert rupees(priced(MP, station, 100, 40, "49.40", day=station.commissioned_date)) == ["130950.00"]


def test_a_captive_plant_earns_nothing_past_105_percent_of_a_block():
    # 10 MWh over, of which 5 are paid. The other blocks keep the day under 101%.
    assert rupees(priced(MP, member("cpp", "gas", 500), 400, [440, 380, 380], "50.00"))[0] == "-7750.00"


def test_a_captive_plants_excess_over_the_day_is_spread_over_its_high_blocks():
    # 4 and 2 MWh over on 200: 2 are allowed, so two thirds of each earn nothing.
    assert rupees(priced(MP, member("cpp", "gas", 500), 400, [416, 408], "50.00")) == ["-2066.67", "-1033.33"]


def test_generation_past_declared_capacity_is_flagged_and_still_paid():
    result = priced(MP, GAS, 400, [420, 424], "50.00", declared=400)
    assert rupees(result) == ["-7750.00", "-9300.00"]
    assert [(flag.blocks, flag.excess_mwh) for flag in result.flags] == [([], 9), ([2], 1)]
    assert priced(MP, GAS, 400, [420, 388], "50.00", declared=400).flags == []


def test_installed_capacity_stands_in_for_a_declaration_and_the_result_says_so():
    assert "Installed capacity stands in" in priced(MP, GAS, 400, 404, "50.00").warnings[0]
    assert priced(MP, GAS, 400, 404, "50.00", declared=500).warnings == []


@pytest.mark.parametrize(
    ("event", "charged"),
    [
        (Span("disturbance", "", JUNE_2010, 15, 75), [1, 6]),
        (Span("bottleneck", "X", JUNE_2010, 15, 90), [1, 5, 6]),
        (Span("suspension", "X", JUNE_2010, 0, 15), [2, 3, 4, 5, 6]),
        (Span("disturbance", "OTHER", JUNE_2010, 0, 90), [1, 2, 3, 4, 5, 6]),
        (Span("forced_outage", "X", JUNE_2010, 0, 90), [1, 2, 3, 4, 5, 6]),
    ],
)
def test_an_event_suspends_only_its_own_blocks_and_entities(event, charged):
    amounts = rupees(priced(MP, DISCOM, 100, [104] * 6, "50.00", events=[event]))
    assert [block for block, amount in enumerate(amounts, 1) if amount != "0.00"] == charged


def test_a_bottlenecks_three_blocks_run_on_past_midnight():
    events = [
        Span("bottleneck", "", JUNE_2010 - timedelta(days=1), 1410, 1440),
        Span("bottleneck", "", JUNE_2010, 0, 60),
    ]
    assert rupees(priced(MP, DISCOM, 100, [104] * 2, "50.00", events=events)) == ["0.00", "1550.00"]


def test_five_minute_blocks_are_a_twelfth_of_an_hour():
    # 8.33 MWh scheduled and 9.17 drawn.
    assert rupees(priced(MP, DISCOM, 100, 110, "50.00", minutes=5)) == ["1302.00"]


@pytest.mark.parametrize(
    ("who", "scheduled", "actual", "amount"),
    [
        (GAS, 200, 180, "41300.00"),
        (GAS, 800, 775, "51625.00"),
        (GAS, 650, 710, "-123900.00"),
        (DISCOM, 1091, 991, "-206500.00"),
        (DISCOM, 946, 1146, "413000.00"),
    ],
)
def test_the_blocks_of_haryanas_appendix_at_appendix_ones_826_paise(who, scheduled, actual, amount):
    assert rupees(priced(HARYANA, who, scheduled, actual, "49.50")) == [amount]


def test_haryana_caps_coal_in_both_directions_and_lignite_in_neither():
    assert rupees(priced(HARYANA, COAL, 500, [504, 496], "49.60")) == ["-4030.00", "4030.00"]
    assert rupees(priced(HARYANA, member("ssgs", "lignite", 1000), 500, [504, 496], "49.60")) == ["-5910.00", "5910.00"]


def test_haryana_caps_only_the_under_drawal_beyond_10_percent_or_250_mw():
    # 25 MWh at 591 and 25 at 403; then 62.5 at 591 and 37.5 at 403.
    assert rupees(priced(HARYANA, DISCOM, [1000, 4000], [800, 3600], "49.60")) == ["-248500.00", "-520500.00"]


def test_a_block_keeps_each_slice_with_its_rate_and_clause():
    result = priced(HARYANA, GAS, [400, 400], [560, 400], "49.60", declared=500)
    found = {(piece.clause, piece.mwh, piece.paise_per_kwh) for piece in block_slices(result.days[0], 0)[1]}
    # Up to 120% of schedule is 480 MW, and up to 105% of declared capacity 525.
    assert found == {
        ("Haryana 12.5, appendix I", 20, -591),
        ("Haryana 14.5", Decimal("11.25"), -403),
        ("Haryana 14.1", Decimal("8.75"), -155),
    }
    assert rupees(result)[0] == "-177100.00"


def test_installed_capacity_limits_a_station_that_declares_above_it():
    result = priced(HARYANA, member("ipp", "gas", 400), 400, [440, 360], "49.60", declared=500)
    assert rupees(result)[0] == "-37300.00"


def test_a_days_excess_over_101_percent_of_declared_capacity_is_capped():
    # 4 MWh over in each of two blocks of 100: 1 at 403 and 3 at 155.
    assert rupees(priced(HARYANA, COAL, 400, [416, 416], "49.60", declared=400)) == ["-8680.00", "-8680.00"]


def test_haryana_will_not_guess_a_capacity():
    with pytest.raises(MissingInput, match="No declaration or installed capacity for X"):
        priced(HARYANA, member("ipp", "gas"), 400, 440, "49.60")


@pytest.mark.parametrize(
    ("who", "actual", "amounts"),
    [
        (DISCOM, 104, ["8260.00", "12222.00", "12222.00", "17460.00"]),
        (GAS, 96, ["8260.00", "10476.00", "10476.00", "12222.00"]),
        (COAL, 96, ["4030.00", "4836.00", "4836.00", "5642.00"]),
        (DISCOM, 96, ["-8260.00", "-8730.00", "-8730.00", "-8730.00"]),
    ],
)
def test_additional_charges_start_below_49_5_and_rise_below_49_2(who, actual, amounts):
    assert rupees(priced(HARYANA, who, 100, actual, ["49.50", "49.49", "49.20", "49.19"])) == amounts


def test_breaches_of_the_volume_limits_are_reported_only_below_49_7():
    result = priced(HARYANA, DISCOM, 2000, [2160, 2150, 2400], ["49.69", "49.69", "49.70"])
    # 10 MW past 150 in block 1; and 77.5 MWh against 3% of 1,000 over the two low blocks.
    assert [(flag.blocks, flag.excess_mwh) for flag in result.flags] == [([1], Decimal("2.5")), ([], Decimal("47.5"))]
    assert rupees(result)[0] == "161200.00"
