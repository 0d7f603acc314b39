"""One trading period. Expected figures are worked by hand from Maharashtra 7.6 to 7.10."""

from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from common.calc.missing_inputs import MissingInputs
from registry.calc.provisions.imbalance import FixedCostPrice, NetUi, PoolPrices
from settlement.accounts.imbalance.calc import capital, fcr
from settlement.accounts.imbalance.calc.ex_ante import forecast
from settlement.accounts.imbalance.calc.inputs import Buyer, Station, Trade
from settlement.accounts.imbalance.calc.period import settle_period
from tests.support.imbalance import FIRST, buyer, half_hour, kwh, station, trade, worked

CITED = {"from": FIRST, "clause": "test"}
PRICES = PoolPrices(**CITED, places=2, must_run_first=True)
BY_CHARGE = NetUi(**CITED, direction="net_charge")


def settled(day, prices=PRICES, sharing=BY_CHARGE):
    return settle_period(day, 1, prices, sharing)


def each(period, name):
    return {code: value for code, entry in period.entries.items() if (value := getattr(entry, name))}


def test_the_worked_half_hour_comes_out_step_by_step():
    period = settled(worked())
    assert (period.injected_kwh, period.loss_kwh) == (950_000, 40_000)
    assert each(period, "adjusted_kwh") == {"A": 470_000, "B": 470_000}
    assert each(period, "imbalance_kwh") == {"A": 60_000, "B": -70_000}
    assert [(one.source, one.kwh) for one in period.stacks["A"]] == [("G3", 30_000), ("G2", 30_000)]
    assert (period.ui_energy_cost, period.sales_cost) == (30_000, 40_000)
    assert (period.price, period.trade_price) == (Decimal("2.86"), Decimal("4.00"))
    assert each(period, "energy") == {"A": -210_000, "B": 200_200}
    assert each(period, "net_ui_1") == {"B": 52_500}
    assert each(period, "net_ui_2") == {"A": 8_750, "B": 8_750}
    assert each(period, "profit_share") == {"A": -5_000}
    assert each(period, "amount") == {"A": -206_250, "B": 261_450, "TR": 45_000}
    assert period.rounding == 200


def test_stations_that_deviate_the_other_way_leave_no_second_part():
    period = settled(worked(g1_target=395))
    assert (each(period, "net_ui_1"), each(period, "net_ui_2")) == ({"B": 70_000}, {})


def test_a_net_incentive_goes_to_those_who_under_drew_unless_the_rulebook_follows_the_energy():
    cheap = worked(ui_amount=10_000)
    assert each(settled(cheap), "net_ui_1") == {"A": -20_000}
    by_energy = settled(cheap, sharing=NetUi(**CITED, direction="regional_energy"))
    assert (each(by_energy, "net_ui_1"), each(by_energy, "net_ui_2")) == ({"B": -15_000}, {"A": -2_500, "B": -2_500})


def test_contributors_bear_a_loss_making_sale():
    period = settled(worked(sale_paise=350))
    assert (each(period, "proceeds"), each(period, "profit_share")) == ({"TR": 35_000}, {"A": 5_000})


def test_negative_ui_takes_the_dearest_energy_and_its_gain_goes_to_the_under_drawer():
    stations = [station("G1", 200, 100, {"A": 100}), station("G2", 400, 20, {"A": 100})]
    period = settled(half_hour([buyer("A", 80, 110), buyer("B", 10)], stations, ui_mwh=-30, ui_amount=-150_000))
    # A's 40 MWh are worth 80,000 + 40,000. The region takes 20 at 4.00 and 10 at 2.00.
    assert (period.ui_energy_cost, period.trade_price, period.price) == (-100_000, Decimal("3.33"), Decimal("2.00"))
    assert each(period, "amount") == {"A": -120_000 - 50_000, "B": 20_000}


def test_with_no_contributor_the_region_supplies_the_pool_and_a_profit_goes_by_drawal():
    stations = [station("C1", 150, 100, {"A": 30, "B": 10}, interstate=True)]
    day = half_hour([buyer("A", 90, 75), buyer("B", 30, 25)], stations, [trade("T", "TR", "", 4, 250)], 24, 36_000)
    period = settled(day)
    assert period.price == Decimal("1.50")
    assert each(period, "energy") == {"A": 22_500, "B": 7_500}
    assert each(period, "profit_share") == {"A": -3_000, "B": -1_000}


def test_an_empty_pool_has_no_price_and_no_money():
    period = settled(half_hour([buyer("A", 96)], [station("G1", 200, 100, {"A": 100})]))
    assert (period.price, period.trade_price, each(period, "amount"), period.loss_kwh) == (None, None, {}, 4_000)


def test_must_run_energy_is_not_marginal_however_dear():
    stations = [station("SUN", 900, 10, {"A": 100}, must_run=True), station("G1", 200, 50, {"A": 100})]
    day = half_hour([buyer("A", 50), buyer("B", 10)], stations)
    assert settled(day).price == Decimal("2.00")
    assert settled(day, PRICES.model_copy(update={"must_run_first": False})).price == Decimal("9.00")


def test_infirm_power_is_nobodys_supply_but_counts_in_the_actual_loss():
    stations = [station("G1", 200, 100, {"A": 100}), station("NEW", 100, 6, {"B": 100}, target=0, infirm=True)]
    period = settled(half_hour([buyer("A", 48), buyer("B", 48)], stations))
    assert (period.loss_kwh, period.left_out_kwh, period.station_deviation_kwh) == (10_000, 6_000, 0)
    assert each(period, "imbalance_kwh") == {"A": 50_000, "B": -50_000}


def test_a_merchant_is_paid_for_its_energy_and_answers_for_its_own_deviation():
    stations = [station("M", 350, 40, {}, target=50, merchant=True), station("C", 100, 50, {"A": 5}, interstate=True)]
    period = settled(half_hour([buyer("A", 100)], stations, ui_mwh=10, ui_amount=60_000))
    assert each(period, "energy") == {"M": -140_000, "A": 150_000}
    assert (each(period, "net_ui_1"), each(period, "net_ui_2")) == ({"M": 50_000}, {})


def test_a_partial_user_and_its_contract_count_inside_its_discom():
    stations = [station("G1", 200, 100, {"B": 100}), station("CPP", 300, 8, {})]
    contract = [trade("OA", "CPP", "MILL", 10, 320)]
    apart = settled(
        half_hour([buyer("A", 38, 48), buyer("B", 58), buyer("MILL", 12, 10, host="A")], stations, contract)
    )
    assert set(apart.entries) == {"A", "B"}
    assert (apart.entries["A"].drawal_kwh, apart.entries["A"].held_kwh) == (50_000, 8_000)
    assert each(apart, "deviation_kwh") == {"A": 2_000}
    own = [station("G1", 200, 50, {"A": 100}), stations[1]]
    spare = settled(half_hour([buyer("A", 40), buyer("B", 6), buyer("MILL", 12, host="A")], own, contract))
    assert [one.source for one in spare.stacks["A"]] == ["G1"]
    within = [buyer("A", 50, 48), buyer("B", 58), buyer("MILL", 12, 10, host="A", embedded=True)]
    assert settled(half_hour(within, stations, contract)) == apart


def test_what_a_trader_bought_to_sell_outside_is_not_the_pools_sale():
    trades = [trade("IN", "CPP", "TR", 10, 300), trade("OUT", "TR", "", 12, 500)]
    stations = [station("G1", 200, 52, {"A": 100}), station("CPP", 250, 10, {})]
    period = settled(half_hour([buyer("A", 50)], stations, trades))
    assert (each(period, "sold_outside_kwh"), each(period, "amount")) == ({"TR": 2_000}, {"A": -10_000, "TR": 10_000})


def test_each_participant_is_valued_at_what_it_was_itself_billed():
    stations = [station("G1", 200, 100, {"A": 100}, billed={"A": Decimal("212.5")})]
    assert settled(half_hour([buyer("A", 90), buyer("B", 10)], stations)).price == Decimal("2.13")


def test_a_suspended_period_keeps_its_loss_and_shares_only_the_region_s_charge():
    period = settled(replace(worked(), suspended=[1]))
    assert (period.loss_kwh, period.price, period.rounding) == (40_000, None, 0)
    # The Discoms are 15 MWh over target and the stations 5 under, so B bears 75,000 and both share 25,000 by drawal.
    assert {code: entry.amount for code, entry in period.entries.items()} == {"A": 12_500, "B": 87_500, "TR": 0}


def test_the_ex_ante_price_grosses_targets_up_by_the_average_loss():
    stations = [station("G1", 200, 140, {"A": 100}), station("G3", 400, 10, {"A": 100}), station("C", 1, 50, {"B": 9})]
    (period,) = forecast(half_hour([buyer("A", 96), buyer("B", 96)], stations), Decimal(4), PRICES)
    assert (period.imbalances, period.price) == ({"A": 50_000, "B": -50_000}, Decimal("2.40"))


ENERGY = st.integers(0, 3_000_000) | st.just(0) | st.integers(-2_000, 20)
PAISE = st.decimals(0, 1500, places=3)
BUYERS = ["A", "B", "C"]


@st.composite
def half_hours(draw):
    def energy():
        return np.array([draw(ENERGY)])

    stations = []
    for number in range(draw(st.integers(0, 5))):
        shares = draw(st.dictionaries(st.sampled_from(BUYERS), st.decimals(1, 33, places=2)))
        kind = draw(st.sampled_from(["interstate", "merchant", "infirm", "must_run", None]))
        stations.append(
            Station(f"G{number}", energy(), energy(), draw(PAISE), shares, **({kind: True} if kind else {}))
        )
    parties = st.sampled_from(["", "TR", *BUYERS, *(one.code for one in stations if not one.interstate)])
    pairs = draw(st.lists(st.tuples(parties, parties).filter(lambda pair: pair[0] != pair[1]), max_size=4))
    trades = [Trade(f"T{n}", *pair, abs(energy()), [draw(PAISE)]) for n, pair in enumerate(pairs)]
    ui_kwh = draw(st.integers(-500_000, 500_000) | st.just(0))
    day = half_hour([Buyer(code, energy(), energy()) for code in BUYERS], stations, trades)
    return replace(day, ui_kwh=np.array([ui_kwh]), ui_amount=[draw(st.decimals(-(10**6), 10**6, places=2))])


@given(half_hours())
@settings(max_examples=300)
@example(worked())
@example(worked(sale_paise=10))
@example(half_hour([buyer("A", 0)], []))
@example(half_hour([buyer("A", 0)], [], ui_amount=77))
@example(half_hour([buyer("A", 10)], [], ui_mwh=11, ui_amount=40_000))
@example(half_hour([buyer("A", 10)], [station("G", 200, 30, {"A": 100})], ui_mwh=-19, ui_amount=-9_000))
def test_energy_and_money_balance_in_every_period(day):
    period, ui = settled(day), day.ui_kwh.item()
    entries = period.entries.values()
    crossing = sum(one.kwh.item() * ((not one.seller) - (not one.buyer)) for one in day.trades)
    came_in = sum(one.injection.item() for one in day.stations) + crossing + ui
    assert period.loss_kwh == came_in - sum(one.drawal.item() for one in day.buyers)
    increments, decrements = (sum(max(sign * one.imbalance_kwh, 0) for one in entries) for sign in (1, -1))
    assert increments + ui == decrements + sum(one.sold_outside_kwh for one in entries)
    # Half a paisa on each kWh bought, and half a rupee on each amount that is rounded.
    allowed = Decimal("0.005") * decrements + Decimal("0.5") * (2 * len(entries) + 3)
    assert abs(sum(one.amount for one in entries) - day.ui_amount[0]) <= allowed
    assert abs(period.ui_energy_cost + period.net_ui - day.ui_amount[0]) <= Decimal("0.5")
    assert all(one.energy * one.imbalance_kwh <= 0 for one in entries)
    assert (period.price is None) == (decrements == 0)


def capacity_exchange(stations, buyers, dearest_by="variable_cost", missing_inputs=None, **more):
    rule = FixedCostPrice(**CITED, dearest_by=dearest_by)
    return fcr.exchange(half_hour(buyers, stations, **more), 1, PRICES, rule, missing_inputs or MissingInputs())


def declaring(code, paise, injection, shares, capacity, fixed):
    return station(code, paise, injection, shares, capacity=kwh(capacity), fixed_paise=fixed and Decimal(fixed))


@pytest.mark.parametrize(
    ("dearest_by", "price", "amounts"),
    [
        # A gives 30: 20 at 0.70 and 10 at 1.10. C gives 10 at 0.50.
        ("variable_cost", "0.75", {"A": -25_000, "B": 30_000, "C": -5_000}),
        ("fixed_cost", "0.95", {"A": -33_000, "B": 38_000, "C": -5_000}),
    ],
)
def test_spare_capacity_is_supplied_pro_rata_at_the_fixed_cost_of_the_dearest_stations(dearest_by, price, amounts):
    stations = [
        declaring("G1", 200, 140, {"A": 100}, 140, 110),
        declaring("G3", 400, 0, {"A": 100}, 20, 70),
        declaring("G4", 250, 60, {"B": 100}, 60, 90),
        declaring("G5", 300, 100, {"C": 100}, 120, 50),
    ]
    period = capacity_exchange(stations, [buyer(code, 96) for code in BUYERS], dearest_by)
    assert each(period, "exchanged_kwh") == {"A": 30_000, "B": -40_000, "C": 10_000}
    assert (period.price, each(period, "amount")) == (Decimal(price), amounts)


def test_capacity_that_came_from_the_region_carries_no_fixed_cost():
    stations = [declaring("G1", 200, 110, {"A": 100}, 110, 100)]
    period = capacity_exchange(stations, [buyer("A", 100), buyer("B", 50)], ui_mwh=40)
    assert each(period, "amount") == {"A": -10_000, "B": 10_000}


def test_a_fixed_cost_that_is_needed_and_missing_is_reported():
    missing_inputs = MissingInputs()
    capacity_exchange(
        [declaring("G1", 200, 110, {"A": 100}, 110, None)],
        [buyer("A", 100), buyer("B", 10)],
        missing_inputs=missing_inputs,
    )
    assert list(missing_inputs.found) == ["No fixed cost for G1 in February 2007"]


def test_working_capital_is_four_weeks_of_the_average_shared_by_net_ui_paid():
    assert capital.requirement(Decimal(9_200_000), 92, 4) == 2_800_000
    assert capital.requirement(Decimal(-1), 92, 4) == 0
    assert capital.shares(Decimal(100), {"A": 1, "B": 2, "C": -5}, {}) == {"A": 33, "B": 67, "C": 0}
    assert capital.shares(Decimal(100), {"A": -1, "B": 0}, {"A": 3, "B": 1}) == {"A": 75, "B": 25}
