"""Expected figures are from the order's annexure C, or worked by hand as the comments show."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from common.access import SYSTEM
from common.calc import codec
from common.calc.blocks import block_start
from common.errors import Conflict, InputError, MissingInput
from common.importing import import_files
from common.tables.sources import File
from registry.calc import rulebook_text
from scheduling.calc.shutdowns import Stop
from settlement.accounts.compensation.calc.format_f2 import UnitReturn
from settlement.accounts.compensation.calc.inputs import (
    BeneficiaryShare,
    CompensationInputs,
    Station,
    StationMonth,
    Terms,
)
from settlement.accounts.compensation.calc.part_load import calculate, cumulative, share_by_unrequisitioned
from settlement.statements.operations.runs import settle
from settlement.statements.queries.runs import frozen, run_document
from tests.support import part_load as case
from tests.support.part_load import APRIL, PERCENT, REQUISITIONED, YEAR, amounts
from tests.support.states import block_table, load

D = Decimal
RULES = rulebook_text.resolve("mp-2009")
WORKED = {"A": "1959866.22", "B": "0.00", "C": "434782.61", "D": "1605351.17", "G": "-4000000.00"}


def month(period=APRIL, *, mwh=REQUISITIONED, actual=None, declared=None, terms=None, napaf=85, **figures):
    hours = 24 * len(period.days)
    declared = D(declared or 200 * hours)
    given = case.FIGURES | {"on_bar_hours": hours, "installed_mw": 200} | figures
    return StationMonth(
        first=period.first,
        napaf_percent=D(napaf),
        auxiliary_percent=D(9),
        declared_mwh=declared,
        actual_mwh=D(sum(mwh.values()) if actual is None else actual),
        shares=[
            BeneficiaryShare(
                beneficiary=code,
                percent=D(percent),
                entitled_mwh=declared * percent / 100,
                scheduled_mwh=D(mwh[code]),
                terms=(terms or {}).get(code, Terms()),
            )
            for code, percent in PERCENT.items()
        ],
        units=[UnitReturn(unit="Unit 1", **{name: D(value) for name, value in given.items()})],
    )


def period_of(*months, **station):
    return cumulative(Station(code="G", months=list(months), **station), months, RULES)


def pro_rata(mwh):
    return {code: D(mwh) * percent / 100 for code, percent in PERCENT.items()}


def rates(period):
    (ppa,) = period.ppas
    return tuple(map(str, (ppa.rates.normative, ppa.rates.declared, ppa.rates.part_load, ppa.rates.actual)))


def test_annexure_c_is_shared_by_unrequisitioned_energy_and_adds_up():
    short = {one.beneficiary: one.unrequisitioned_mwh for one in period_of(month()).bearers}
    assert short == {"A": 11720, "B": 0, "C": 2600, "D": 9600}
    shares = share_by_unrequisitioned(D(100000), short | {"B": D(-1520)})
    assert shares == {"A": D("48996.66"), "B": 0, "C": D("10869.56"), "D": D("40133.78")}


def test_the_worked_compensation_is_capped_by_actuals():
    period = period_of(month())
    assert period.loading_percent == D("76.31")
    assert rates(period) == ("2.177", "2.177", "2.234", "2.217")
    assert (period.provisional, period.final) == (5700000, 4000000)


@pytest.mark.parametrize(
    ("actual_shr", "final", "clause"),
    # ECR(A) is 2.182 at 2,450 (through its 9.2% auxiliary), 2.138 at 2,400 and 2.314 at 2,600.
    [(2400, 0, "(xii)(a)"), (2450, 500000, "(xii)(b2)"), (2600, 5700000, "(xii)(b1)")],
)
def test_comp_f_is_the_least_of_comp_p_and_the_actual_excess(actual_shr, final, clause):
    period = period_of(month(actual_shr=actual_shr))
    assert period.final == final
    assert clause in period.ground


@pytest.mark.parametrize(
    ("mwh", "heat", "auxiliary"),
    # 1,31,040 MWh is full load, net of auxiliary consumption.
    [
        (111384, "0", "0"),
        (111383, "2.25", "0.35"),
        (98280, "2.25", "0.35"),
        (98279, "4", "0.65"),
        (85176, "4", "0.65"),
        (85175, "6", "1"),
        (40000, "6", "1"),
    ],
)
def test_bands_are_flat_include_their_lower_edge_and_stop_at_the_technical_minimum(mwh, heat, auxiliary):
    period = period_of(month(mwh=pro_rata(mwh)))
    assert (period.heat_rate_rise_percent, period.auxiliary_rise_points) == (D(heat), D(auxiliary))


def test_nothing_is_due_once_loading_reaches_the_stations_own_napaf():
    assert period_of(month(napaf=76)).final == 0
    assert period_of(month(napaf=77)).final == 4000000


def test_a_supercritical_unit_degrades_less():
    # (2450 × 1.0125 − 5) × 3.2 / 4000 + 0.025 = 2.0055, over 0.9065.
    assert rates(period_of(month(), supercritical_units=["Unit 1"]))[2] == "2.212"


def test_effective_generation_is_the_higher_of_actual_and_schedule():
    assert period_of(month(actual=90000)).loading_percent == D("76.31")
    assert period_of(month(actual=112000)).loading_percent == D("85.47")


def test_outage_and_reserve_shutdown_leave_the_effective_capacity():
    # 600 hours on bar: 1,00,000 / (1,20,000 × 0.91).
    assert period_of(month(outage_hours=70, on_bar_hours=600)).loading_percent == D("91.58")


@pytest.mark.parametrize(("kind", "percent"), [("reserve", "91.58"), ("outage", "91.58"), ("merchant", "76.31")])
def test_a_stop_for_want_of_merchant_sales_stays_in_the_effective_capacity(kind, percent):
    stop = Stop("G", "Unit 1", kind, block_start(date(2025, 3, 30), 1, 15), block_start(date(2025, 4, 6), 1, 15))
    assert period_of(month(on_bar_hours=600), stops=[stop]).loading_percent == D(percent)


def test_low_declaration_is_to_the_stations_own_account():
    # Declared at 80.1% and loaded at 68.7%: ECR(SE) = (2543 × 0.0008 + 0.025) / 0.9035.
    period = period_of(month(declared=105000, mwh=pro_rata(88000), actual=90000, actual_shr=2700))
    assert rates(period)[:3] == ("2.177", "2.234", "2.279")
    assert period.provisional == 88000 * 45


def test_nobody_pays_who_requisitioned_up_to_napaf():
    period = period_of(month(declared=113000, mwh=pro_rata(100000)))
    assert (period.provisional, period.final) == (5700000, 0)


def test_a_station_that_was_never_on_bar_has_no_loading_and_earns_nothing():
    period = period_of(month(on_bar_hours=0, mwh=pro_rata(0), actual_shr=0))
    assert (period.loading_percent, period.final) == (None, 0)


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        # 2.1 × 1.0225 / 0.9965
        (Terms("quoted", quoted_ecr=D("2.1")), ("2.100", "2.100", "2.155")),
        # 2600 × 3.2 / 4000 = 2.08, over 0.9965
        (Terms("net_heat_rate_degraded", net_heat_rate=D(2600)), ("2.080", "2.080", "2.087")),
        # 2.08 × 1.0225 / 0.9965
        (Terms("net_heat_rate", net_heat_rate=D(2600)), ("2.080", "2.080", "2.134")),
    ],
)
def test_each_kind_of_competitive_bid_has_its_own_formula(terms, expected):
    assert rates(period_of(month(terms=dict.fromkeys(PERCENT, terms))))[:3] == expected


def test_a_quoted_rate_takes_auxiliary_consumption_at_the_schedules_loading():
    # Generated at 76.31% and scheduled at 68.68%: 2.1 × 1.0225 / 0.9935.
    terms = dict.fromkeys(PERCENT, Terms("quoted", quoted_ecr=D("2.1")))
    assert rates(period_of(month(terms=terms, mwh=pro_rata(90000), actual=100000)))[2] == "2.161"


def test_rates_are_per_ppa_and_the_cap_is_over_all_of_them():
    period = period_of(month(terms={"A": Terms("quoted", quoted_ecr=D("2.1"))}))
    assert period.provisional == 25000 * 55 + 75000 * 57
    assert period.charges_at_actuals - period.charges_at_norms == 25000 * 117 + 75000 * 40
    assert period.final == 5650000


def test_fuel_prices_are_weighted_by_each_months_generation():
    # LPPF (3.2 × 1,00,000 + 4 × 60,000) / 1,60,000 = 3.5; (2445 × 3.5 / 4000 + 0.025) / 0.91.
    assert rates(period_of(month(), month(YEAR[1], mwh=pro_rata(60000), lppf=4)))[0] == "2.378"


def lines_for(months):
    inputs = CompensationInputs(month=months[-1].first, names={}, stations=[Station(code="G", months=months)])
    return {line.entity: line.amount for line in calculate(inputs, RULES).lines}


def test_a_good_month_refunds_the_months_before_it():
    lines = lines_for([month(), month(YEAR[1], mwh=pro_rata(135000))])
    assert lines == {code: -D(amount) for code, amount in WORKED.items()}


def test_a_beneficiary_pays_only_for_the_months_in_which_its_ppa_provided_for_it():
    june = month(YEAR[2])
    april = replace(month(), shares=[replace(share, billed=share.beneficiary != "A") for share in june.shares])
    first = period_of(april, june).bearers[0]
    assert (first.share, first.billed) == (D("3919732.44"), D("1959866.22"))


@given(st.lists(st.tuples(*[st.integers(10000, 33000)] * 4, st.integers(2400, 2700)), min_size=1, max_size=4))
def test_nets_balance_each_month_and_add_up_to_the_share_to_date(drawn):
    months = [
        month(period, mwh=dict(zip(PERCENT, row, strict=False)), actual_shr=row[4])
        for period, row in zip(YEAR, drawn, strict=False)
    ]
    monthly = [lines_for(months[: count + 1]) for count in range(len(months))]
    assert all(sum(lines.values()) == 0 for lines in monthly)
    for bearer in period_of(*months).bearers:
        assert sum(lines[bearer.beneficiary] for lines in monthly) == bearer.share >= 0


def test_the_worked_example_settles_from_imported_tables_with_the_claim_beside_it(db):
    tables = case.worked_example(claimed="5700000")
    load(**tables)
    assert not load(**tables).changed
    run = settle(SYSTEM, account="compensation", period="2025-04")
    assert amounts(run) == WORKED
    assert run_document(run).sections[0].grids[1].rows[0][-3:] == [4000000, 5700000, 1700000]
    kept = frozen(run)
    assert codec.dumps(calculate(kept.inputs, kept.rulebook)) == codec.dumps(kept.result)
    assert [one["clause"] for one in run.citations if one["unverified"]] == ["MP RSD mechanism 4.1(v); IEGC 6.3B"]


def test_twelve_monthly_nets_add_up_to_the_years_figure(db):
    percent = (76, 60, 70, 99, 99, 99, 99, 99, 60, 60, 70, 70)
    energy = {one: pro_rata(D("43.68") * len(one.days) * share) for one, share in zip(YEAR, percent, strict=True)}
    load(**case.registry(), station_months=case.station_months(energy), format_f2=case.format_f2(YEAR))
    monthly = [amounts(settle(SYSTEM, account="compensation", period=one.code)) for one in YEAR]
    # Days × loading come to 29,237, so the year has 12,77,072.16 MWh at 80.1%. Actuals cap it at 4 paise a kWh.
    year = {"G": "-51082886.40", "A": "15324865.92", "B": "10216577.28", "C": "12770721.60", "D": "12770721.60"}
    assert {code: sum(D(one[code]) for one in monthly) for code in year} == {k: D(v) for k, v in year.items()}
    # By October loading to date has passed NAPAF, and everything is refunded.
    assert D(monthly[6]["G"]) > 0
    assert sum(D(one["G"]) for one in monthly[:7]) == 0


def blocks(shares, total=None):
    """April at steady MW, generated as scheduled."""
    days, total = APRIL.days, total or sum(shares.values())
    split = {f"G,{code}": str(mw) for code, mw in shares.items()}
    return {
        "meters": "meter,point,role,multiplier,from\nM,P,main,1000,2020-01-01",
        "formulas": "entity,formula,from\nG,(P),2020-01-01",
        "readings": block_table("meter,date,block,kwh", {"M": str(total / 4)}, days),
        "declarations": block_table("station,date,block,mw", {"G": "200"}, days),
        "schedules": block_table("entity,beneficiary,date,block,mw", split | {"G,": str(total)}, days),
        "format_f2": case.format_f2(),
    }


def sale(kind, buyer, mw):
    return block_table("code,kind,seller,buyer,date,block,mw", {f"T-{kind},{kind},G,{buyer}": str(mw)}, APRIL.days)


# At 140 MW Comp(F) is 1,00,800 MWh at 4 paise. At NAPAF, A, B, C and D are 16, 0, 2.5 and 12.5 MW short.
STEADY = {"A": 35, "B": 35, "C": 40, "D": 30}
SHARES = {"A": "2081032.26", "B": "0.00", "C": "325161.29", "D": "1625806.45"}
PART_TIED = {"A": 30, "B": 20, "C": 25}
TERMS = "station,beneficiary,method,percent,from\nG,,regulated,,2025-04-01"


def test_block_schedules_and_meters_give_the_months_energy(db):
    load(**case.registry(), **blocks(STEADY))
    assert amounts(settle(SYSTEM, account="compensation", period="2025-04")) == SHARES | {"G": "-4032000.00"}


def test_a_fully_tied_stations_exchange_sales_earn_no_compensation(db):
    load(**case.registry(), **blocks(STEADY, 145), transactions=sale("collective", "", 5))
    assert amounts(settle(SYSTEM, account="compensation", period="2025-04"))["G"] == "-4032000.00"


def test_a_part_tied_ipp_bears_its_pseudo_beneficiarys_share_itself(db):
    tied = {code: STEADY[code] for code in PART_TIED}
    load(**case.registry(PART_TIED, "ipp"), **blocks(tied, 140), transactions=sale("collective", "", 30))
    with pytest.raises(MissingInput, match="give each IPP its row"):
        settle(SYSTEM, account="compensation", period="2025-04")
    load(compensation_terms=TERMS)
    run = settle(SYSTEM, account="compensation", period="2025-04")
    assert amounts(run) == {code: SHARES[code] for code in tied} | {"G": "-2406193.55"}


def test_a_medium_term_buyer_is_a_beneficiary_once_its_share_is_known(db):
    tied = {code: STEADY[code] for code in PART_TIED}
    load(**case.registry(PART_TIED, "ipp"), **blocks(tied, 140), transactions=sale("medium_term", "D", 30))
    load(compensation_terms=TERMS)
    with pytest.raises(MissingInput, match="No share of G for D"):
        settle(SYSTEM, account="compensation", period="2025-04")
    load(compensation_terms=f"{TERMS}\nG,D,regulated,25,2025-04-01")
    assert amounts(settle(SYSTEM, account="compensation", period="2025-04")) == SHARES | {"G": "-4032000.00"}


def test_an_allocation_that_changes_in_the_month_changes_the_entitlement_from_that_day(db):
    load(**case.registry(), **blocks(STEADY))
    load(allocations="station,beneficiary,percent,from\nG,A,20,2025-04-21\nG,B,30,2025-04-21")
    bearers = frozen(settle(SYSTEM, account="compensation", period="2025-04")).result.stations[0].periods[0].bearers
    assert [one.entitled_mwh for one in bearers[:2]] == [20 * 1440 + 10 * 960, 20 * 960 + 10 * 1440]


def test_a_bid_project_gets_the_auxiliary_consumption_that_its_contract_implies_if_that_is_less(db):
    load(**case.worked_example())
    load(compensation_terms="station,method,quoted_paise_per_kwh,contracted_mw,from\nG,quoted,210,186,2025-04-01")
    (station,) = frozen(settle(SYSTEM, account="compensation", period="2025-04")).result.stations
    # 7%, not 9%: 1,00,000 / (1,44,000 × 0.93). ECR(SE) is then 2.1 × 1.04 / 0.9935 = 2.198.
    assert (station.periods[0].loading_percent, station.periods[0].final) == (D("74.67"), 9800000)


def test_every_missing_input_since_april_is_listed(db):
    tables = blocks(STEADY)
    tables["declarations"] = block_table("station,date,block,mw", {"G": "200"}, APRIL.days[1:])
    load(**case.registry(), **tables)
    with pytest.raises(MissingInput) as refusal:
        settle(SYSTEM, account="compensation", period="2025-05")
    assert refusal.value.problems == [
        "No declaration for G on 2025-04-01, the whole day",
        "No Format F-2 from G for May 2025",
        "No declarations, schedules or station_months rows for G in May 2025",
    ]


def test_another_rulebook_borrows_the_mechanism_as_a_part(db):

    load(**case.worked_example())
    with pytest.raises(Conflict, match="has no compensation account"):
        settle(SYSTEM, account="compensation", period="2025-04", rulebook="haryana-2010")
    text = 'name = "ours"\nextends = "haryana-2010"\n[parts]\ncompensation = "mp-2009"\n'
    import_files(SYSTEM, [File("ours.toml", text.encode())])
    assert amounts(settle(SYSTEM, account="compensation", period="2025-04", rulebook="ours")) == WORKED


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("G,,quoted,,2025-04-01", "a quoted tariff needs its rate"),
        ("G,,net_heat_rate,,2025-04-01", "give the net heat rate"),
        ("G,D,regulated,10,2025-04-01", "add to 110%"),
        ("G,,regulated,10,2025-04-01", "a share needs its beneficiary"),
    ],
)
def test_terms_that_cannot_be_worked_with_are_refused(db, row, cause):
    load(**case.registry())
    with pytest.raises(InputError, match=f"row 2, .*{cause}"):
        load(compensation_terms=f"station,beneficiary,method,percent,from\n{row}")


def test_terms_entered_by_hand_are_private_to_their_parties_and_not_kept_if_refused(signed_in):
    load(**case.registry())
    url, terms = "/api/v1/compensation-terms/", {"station": "G", "beneficiary": "A", "from_date": "2025-04-01"}

    def enter(**more):
        return signed_in("administrator").post(url, terms | more, "application/json").status_code

    def seen_by(code):
        return [row["method"] for row in signed_in("entity_reader", code).get(url).json()["results"]]

    assert (enter(method="regulated", percent="10"), seen_by("G")) == (400, [])
    assert enter(method="quoted", quoted_paise_per_kwh="210") == 201
    assert (seen_by("G"), seen_by("A"), seen_by("B")) == (["quoted"], ["quoted"], [])


def test_a_start_after_the_month_leaves_its_draft_as_it_was(db):
    load(**case.worked_example(on_bar_hours="696"), shutdowns=f"{case.HEADINGS}\nG,Unit 1,reserve,2025-04-30,1,,,A")
    before = settle(SYSTEM, account="compensation", period="2025-04")
    assert load(shutdowns=f"{case.HEADINGS}\nG,Unit 1,reserve,2025-04-30,1,2025-05-02,1,A").changed
    assert settle(SYSTEM, account="compensation", period="2025-04") == before
