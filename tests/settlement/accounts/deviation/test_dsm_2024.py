"""DSM 2024. At 400 paise, a MW for a block is Rs 1,000."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest

from common.errors import MissingInput
from scheduling.calc.events import Span
from tests.support.deviation import member, priced

JULY_2025 = date(2025, 7, 28)
SELLER, SOLAR, WIND = member("ipp", "coal"), member("ipp", "solar", 100), member("ipp", "wind", 100)
REGIONAL_SELLER, REGIONAL_SOLAR = (replace(one, published=True) for one in (SELLER, SOLAR))


def dsm(who, scheduled, actual, hz="50.00", day=JULY_2025, **given):
    rates = {"contract": 400, "normal": 400} | given
    return priced("cerc-dsm-2024", who, scheduled, actual, hz, day=day, **rates).days[0].amount.decimals()


@pytest.mark.parametrize(
    ("who", "scheduled", "actual", "hz", "rate", "amount"),
    [
        (SELLER, 500, 440, "49.95", 300, Decimal("54112.50")),
        (SELLER, 200, 240, "50.12", 300, 3000),
        (member("ssgs", "run_of_river"), 1200, 1000, "50.00", 400, 202500),
        (member(), 1000, 1150, "49.95", 500, 250000),
        (member(dsm_class="re_rich"), 3000, 2650, "50.02", 400, -198000),
        (member(), 300, 360, "50.07", 500, 43750),
    ],
)
def test_the_worked_blocks(who, scheduled, actual, hz, rate, amount):
    assert dsm(who, scheduled, actual, hz, contract=rate, normal=rate) == [amount]


def test_a_general_sellers_rate_steps_with_frequency():
    hz = ["50.10", "50.09", "50.05", "50.04", "50.03", "49.97", "49.96", "49.90", "49.89"]
    assert dsm(SELLER, 100, 110, hz) == [1000, 0, -5000, -7500, -10000, -10000, -10215, -11500, -11500]
    assert dsm(SELLER, 100, 80, hz) == [18500, 18500, 18500, 19250, 20000, 25000, 25715, 30000, 35000]


def test_frequency_is_taken_to_two_decimals():
    assert dsm(SELLER, 100, 110, ["50.054", "50.055"]) == [-5000, 0]


def test_a_buyers_slices_depend_on_its_class_and_size():
    assert dsm(member(), [400, 401], [500, 501], "49.90") == [150000, 169925]
    assert dsm(member(dsm_class="re_super_rich"), 5000, 5400, "49.99") == [512500]


def test_waste_nuclear_and_links_ignore_frequency():
    assert dsm(member("ipp", "waste"), 100, [130, 70], "50.20") == [-20000, 31000]
    assert dsm(member("ssgs", "nuclear"), 100, [150, 50], "50.20") == [-50000, 50000]
    assert dsm(member("link"), -100, [-50, -150], "49.80", contract=None) == [-50000, 50000]


def test_wind_and_solar_bands_narrow_on_1_april_2026():
    before, after = date(2026, 3, 31), date(2026, 4, 1)
    assert dsm(SOLAR, 50, [75, 25], day=before) == [-14500, 35500]
    assert dsm(SOLAR, 50, [75, 25], day=after) == [-9500, 40500]
    assert dsm(WIND, 50, [75, 25], day=before) == [-19500, 30500]
    assert dsm(WIND, 50, [75, 25], day=after) == [-14500, 35500]


def test_factor_x_blends_capacity_and_schedule():
    # 2028-29: 75% of 80 MW available and 25% of 40 scheduled is 70, so slices of 3.5 MW.
    assert dsm(SOLAR, 40, 30, day=date(2028, 4, 1), declared=80) == [3500 + 3850 + 6000]


def test_a_table_chosen_for_an_entity_outlasts_its_classs():
    assert dsm(member("ipp", "solar", 100, table="solar_2024"), 50, 25, day=date(2027, 1, 1)) == [35500]


@pytest.mark.parametrize(
    ("dates", "amount"),
    [
        ({"tendered_date": date(2027, 1, 1)}, 25000),
        ({"tendered_date": date(2026, 12, 31), "commissioned_date": date(2029, 1, 1)}, 2500 + 2750 + 40000),
        ({"commissioned_date": date(2029, 1, 1)}, 25000),
    ],
)
def test_new_wind_and_solar_projects_are_charged_like_general_sellers(dates, amount):
    assert dsm(member("ipp", "solar", 50, **dates), 50, 25, day=date(2029, 6, 1)) == [amount]


def test_charging_storage_is_a_general_seller_and_pumped_hydro_was_solar():
    assert dsm(member("ipp", "battery"), -100, [-120, -80], "49.99") == [25000, -10000]
    pumped = member("ssgs", "pumped_hydro", 100)
    assert dsm(pumped, -100, -120, "49.99", day=date(2026, 3, 31)) == [25500]
    assert dsm(pumped, -100, -120, "49.99", day=date(2026, 4, 1)) == [25000]


def test_the_normal_rate_is_the_highest_of_two_prices_and_the_mean_of_three():
    prices = {"day_ahead": [500, 300, 300], "real_time": [400, 450, 400], "ancillary": [0, 0, 900]}
    assert dsm(member(), 1000, [1004] * 3, normal=None, **prices) == [5000, 4500, Decimal("5333.30")]


def test_a_rate_that_is_needed_and_missing_stops_the_run():
    with pytest.raises(MissingInput, match=r"No normal rate .* for X on 2025-07-28, block 2"):
        dsm(member(), 1000, [1004, 1004], normal=[400, None])
    with pytest.raises(MissingInput, match="No reference rate"):
        dsm(SELLER, 100, 104, contract=None)


def test_infirm_power_is_unpaid_except_on_a_thermal_or_storage_trial_run():
    def infirm(fuel, day, hz="50.00", **more):
        return dsm(member("ipp", fuel, 100, commissioned_date=date(2030, 1, 1), **more), 0, 4, hz, day)

    assert infirm("coal", date(2025, 6, 30)) == [0]
    assert infirm("coal", date(2025, 7, 1), ["50.05", "50.06"]) == [-2860, 0]
    assert infirm("coal", JULY_2025, trial_run_end_date=date(2025, 7, 27)) == [0]
    assert infirm("solar", JULY_2025) == [0]
    assert infirm("battery", date(2026, 8, 30)) == [0]
    assert infirm("battery", date(2026, 8, 31)) == [-2000]
    assert infirm("", date(2026, 8, 31), dsm_class="storage") == [-2000]


def test_scheduled_infirm_power_follows_the_tables_but_earns_nothing_above_50_05():
    station = member("ipp", "coal", commissioned_date=date(2030, 1, 1))
    assert dsm(station, 100, [104, 96, 104], ["50.00", "50.00", "50.12"]) == [-4000, 4000, 0]


def test_start_up_power_pays_the_reference_rate_or_else_the_day_ahead_price():
    assert dsm(SELLER, 0, -4, "49.80") == [4000]
    assert dsm(SELLER, 0, -4, "49.80", contract=None, day_ahead=250) == [2500]
    assert dsm(SOLAR, 0, -20, declared=0) == [20000]
    assert dsm(SOLAR, 0, -20, declared=100) == [25500]


def test_a_forced_outage_is_at_the_reference_rate_for_at_most_eight_blocks():
    def outage(last_minute, entity="X"):
        return dsm(SELLER, 100, [50] * 10, "49.80", events=[Span("forced_outage", entity, JULY_2025, 15, last_minute)])

    assert outage(600) == [95000, *[50000] * 8, 95000]
    assert outage(45, "OTHER") == [95000] * 10
    assert outage(45) == outage(45, "") == [95000, 50000, 50000, *[95000] * 7]


def test_under_injection_of_high_price_sales_is_at_their_price():
    assert dsm(SELLER, 100, [94, 106], high_price_mw=4, high_price=1600) == [18000, -6000]


def test_the_deviation_and_its_limit_are_rounded_to_a_tenth_of_a_kwh():
    # Of 0.1935 MWh, 0.0383 is within the limit at 100% and 0.1552 beyond it at 150%.
    assert dsm(SELLER, "1.53", "0.756", "49.99", contract=1000) == [Decimal("2711.00")]


def test_in_the_regions_account_each_slice_is_rounded_instead():
    # 0.03825 and 0.15525 MWh become 0.0383 and 0.1553.
    assert dsm(REGIONAL_SELLER, "-1.53", "-2.304", "50.03", contract=1297) == [Decimal("2510.99")]


def test_the_regions_practice_for_idle_stations_does_not_reach_the_states_own():
    assert dsm(SELLER, [0, -1], [4, -5], "49.99") == [0, 5950]
    assert dsm(SOLAR, [10, 0], [6, 4], declared=0) == [8000, 0]


def test_in_the_regions_account_an_idle_station_has_no_percentage_limit():
    assert dsm(REGIONAL_SELLER, [0, -1, -1], [4, -5, -2], "49.99") == [-4000, 4000, 1450]


def test_a_solar_seller_with_no_capacity_is_flat_only_once_it_is_commissioned():
    assert dsm(REGIONAL_SOLAR, [10, 0], [6, 4], declared=0) == [4000, -4000]
    assert dsm(REGIONAL_SOLAR, 0, 4, declared=0, contract=None, day_ahead=400) == [0]
