"""The State Energy Account: MP 7.1 to 7.3, and Haryana 6.15 and 11."""

import io
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

import openpyxl
import pytest

from common.calc.blocks import Period
from registry.calc import rulebook_text
from registry.models.entities import Entity
from scheduling.models.capacity import Misdeclaration
from settlement.accounts.energy.calc.inputs import EnergyInputs, Misdeclared, Station, StationDay, Terms
from settlement.accounts.energy.calc.month import calculate
from settlement.statements.calc.verify import verify
from settlement.statements.queries import downloads
from tests.support.accounts import amounts, missing, printed_text, result_of, run_of
from tests.support.states import MONDAY, WEEK, block_table, load, small_state

# 1,000 MW less 10% is 21,600 MWh a day. A month's twelfth is ₹30.5 crore, and a day of the leap year ₹1 crore.
NET, AFC = 21_600, 3_660_000_000
YEAR = Period.containing("year", date(2023, 4, 1))
MONTHS = [Period.containing("month", day) for day in YEAR.days if day.day == 1]
SHARES = {"D1": Decimal(60), "D2": Decimal(40)}


def terms(since=YEAR.first, **changes):
    figures = {"installed_mw": 1000, "afc": AFC, "napaf_percent": 80, "auxiliary_percent": 10}
    figures |= {"target_plf_percent": 80, "incentive_paise_per_kwh": 50, "energy_paise_per_kwh": 200}
    exact = {name: Decimal(value) for name, value in figures.items()}
    return Terms(since, **{**exact, "shares": SHARES, **changes})


def month_of(month, declared, scheduled=lambda day: (0, 0), *, eras=None, rulebook="mp-2009", fuel="coal", **more):
    """`declared` gives a day's percent of net capacity, and `scheduled` D1's and D2's."""
    days = [
        StationDay(
            day,
            Decimal(NET * declared(day)) / 100,
            {code: Decimal(NET * percent) / 100 for code, percent in zip(SHARES, scheduled(day), strict=True)},
        )
        for day in Period.containing("year", month.first).days
        if day <= month.last
    ]
    station = Station("G1", "ssgs", fuel, eras or [terms()], days, **more)
    inputs = EnergyInputs(month.first, dict.fromkeys(("G1", *SHARES), ""), [station])
    return calculate(inputs, rulebook_text.resolve(rulebook)).stations[0]


def total(result, charge):
    return sum(getattr(bill, charge) for bill in result.bills)


def test_availability_below_the_norm_cuts_the_capacity_charge_and_a_later_month_wins_it_back():
    april, may = (month_of(month, lambda day: 60 if day.month == 4 else 100) for month in MONTHS[:2])
    assert (april.pafm_percent, total(april, "capacity")) == (60, 228_750_000)
    # (30 × 60 + 31 × 100) / 61 days
    assert (may.pafm_percent, may.paf_to_date_percent) == (100, Decimal("80.3279"))
    assert [bill.capacity for bill in may.bills] == [228_750_000, 152_500_000]


def test_twelve_monthly_nets_add_up_to_the_year():
    declared = dict(
        zip((4, 5, 6, 7, 8, 9, 10, 11, 12, 1, 2, 3), (90, 95, 70, 0, 55, 85, 90, 90, 95, 95, 90, 80), strict=True)
    )
    eras = [terms(target_plf_percent=Decimal(70))]

    def scheduled(day):
        return Decimal(declared[day.month]) * 6 / 10, Decimal(declared[day.month]) * 35 / 100

    months = [month_of(month, lambda day: declared[day.month], scheduled, eras=eras) for month in MONTHS]
    percent_days = sum(declared[day.month] for day in YEAR.days)
    assert (len(YEAR.days), percent_days) == (366, 28_470)
    # 366 crore × (28,470 / 366) / 80
    assert sum(total(month, "capacity") for month in months) == 3_558_750_000
    # (95% of 28,470, less 70 × 366) percent-days of 216 MWh, at ₹500. D2, at 35/40 of its share, is within its target.
    assert sum(month.bills[0].incentive for month in months) == 154_062_000
    assert sum(month.bills[1].incentive for month in months) == 0
    assert sum(total(month, "energy") for month in months) == Fraction(95, 100) * 28_470 * 216 * 2000
    # July's outage gives back all the incentive of the first quarter.
    assert total(months[3], "incentive") == -months[2].incentive_to_date < 0


@pytest.mark.parametrize(("year", "charge"), [(2024, "163125000.00"), (2025, "157931506.85")])
def test_a_hydro_station_s_february_counts_the_days_of_a_leap_year(year, charge):
    # Half the AFC × 29/366, or 28/365, × 90/80: availability beyond the norm is paid for.
    february = month_of(Period.containing("month", date(year, 2, 1)), lambda day: 90, fuel="hydro")
    assert total(february, "capacity") == Decimal(charge)


def test_an_allocation_that_changes_mid_month_is_weighted_by_its_days():
    eras = [terms(), terms(date(2023, 4, 11), shares={"D1": Decimal(30), "D2": Decimal(40)})]
    april = month_of(MONTHS[0], lambda day: 90, eras=eras)
    # D1 has 60% for 10 days and 30% for 20. What nobody holds is billed to nobody.
    assert [(bill.share_percent, bill.capacity) for bill in april.bills] == [(40, 122_000_000), (40, 122_000_000)]


def test_a_new_tariff_and_energy_rate_apply_from_their_day():
    eras = [terms(), terms(date(2023, 4, 16), afc=Decimal(2 * AFC), energy_paise_per_kwh=Decimal(300))]
    april = month_of(MONTHS[0], lambda day: 90, lambda day: (50, 0), eras=eras, fpa_paise_per_kwh=Decimal("-1.5"))
    assert total(april, "capacity") == 457_500_000
    assert (april.bills[0].energy, april.bills[0].fpa) == (10_800 * 15 * (2000 + 3000), -10_800 * 30 * 15)


def test_incentive_is_shared_by_those_beyond_their_own_target():
    april = month_of(MONTHS[0], lambda day: 100, lambda day: (51, 38))
    # Targets are 48 and 32. Each percent for 30 days is 6,480 MWh.
    assert [(bill.beyond_target_mwh, bill.incentive) for bill in april.bills] == [
        (19_440, 9_720_000),
        (38_880, 19_440_000),
    ]
    assert total(month_of(MONTHS[0], lambda day: 100, lambda day: (55, 25)), "incentive") == 0


@pytest.mark.parametrize(("rulebook", "days"), [("haryana-2010", [4, 8]), ("cerc-dsm-2024", [2, 4])])
def test_the_penalty_doubles_over_the_year_or_over_the_month(rulebook, days):
    found = [Misdeclared(date(2027, month, day), "") for month, day in ((4, 9), (5, 2), (5, 20))]
    may = month_of(
        Period.containing("month", date(2027, 5, 1)), lambda day: 90, rulebook=rulebook, misdeclarations=found
    )
    assert [(one.days, one.amount) for one in may.penalties] == [(count, count * 10_000_000) for count in days]
    assert [bill.penalty for bill in may.bills] == [-6_000_000 * sum(days), -4_000_000 * sum(days)]


def test_one_penalty_stops_at_a_year_s_fixed_charges():
    april = month_of(MONTHS[0], lambda day: 90, misdeclarations=[Misdeclared(day, "") for day in MONTHS[0].days])
    assert [one.days for one in april.penalties[7:10]] == [256, 366, 366]


JUNE = Period.containing("month", MONDAY).days
TARIFFS = "station,afc,napaf_percent,auxiliary_percent,target_plf_percent,incentive_paise_per_kwh,from\n"


def state(rulebook="mp-2009", **changes):
    """G1 declares all its 900 MW, and supplies 540 to D1 and 270 to D2: 90 beyond the target, all of it D1's."""
    tables = {name: small_state([], rulebook)[name] for name in ("state", "entities", "meters", "formulas")}
    tables |= {
        "tariffs": f"{TARIFFS}G1,3650000000,80,10,80,50,2010-06-01",
        "allocations": "station,beneficiary,percent,from\nG1,D1,60,2010-01-01\nG1,D2,40,2010-01-01",
        "costs": "station,variable_paise_per_kwh,from\nG1,200,2010-01-01",
        "declarations": block_table("station,date,block,mw", {"G1": "900"}, JUNE),
        "schedules": block_table("entity,beneficiary,date,block,mw", {"G1,D1": "540", "G1,D2": "270"}, JUNE),
    }
    load(**{name: text for name, text in (tables | changes).items() if text})


def bills():
    return {bill.beneficiary: bill for bill in result_of("energy", "2010-06").stations[0].bills}


def test_a_month_is_settled_from_imported_tables(db):
    state(
        fuel_price_adjustments="station,month,paise_per_kwh\nG1,2010-06,10",
        transactions=f"code,kind,seller,buyer,date,block,mw\nPX-7,collective,,D1,{MONDAY},3,50",
    )
    Misdeclaration.objects.create(station=Entity.objects.get(code="G1"), date=MONDAY, reason="Failed its test")
    # D1: 60% of 30,41,66,666.67, less 60% of two days, 3,88,800 MWh at ₹2,100, and 64,800 MWh at ₹500.
    assert amounts("energy", "2010-06") == {
        "D1": Decimal("1019380000.00"),
        "D2": Decimal("521906666.67"),
        "G1": Decimal("-1541286666.67"),
    }
    text = printed_text("energy", "2010-06")
    assert all(words in text for words in ("Failed its test", "PX-7", "12.500", "counted from 2010-06-01"))


def test_all_that_is_missing_is_listed_at_once(db):
    entities = small_state([])["entities"] + "\nG2,Two,ipp,gas,100"
    shares = "station,beneficiary,percent,from\nG1,D1,100,2010-01-01\nG2,D1,100,2010-06-20"
    state(entities=entities, allocations=shares, costs="", tariffs=f"{TARIFFS}G1,1,80,10,,,2010-01-01")
    assert missing("energy", "2010-06") == [
        "No tariff for G2 from 2010-06-20",
        "No schedule for G1 from 2010-04-01 to 2010-05-31",
        "No declaration for G1 from 2010-04-01 to 2010-05-31",
        "No variable cost for G1 from 2010-06-01",
    ]


def test_a_schedule_that_names_no_beneficiary_is_divided_by_the_allocations_and_the_statement_says_so(db):
    state(schedules=block_table("entity,date,block,mw", {"G1": "500"}, JUNE))
    assert [bill.scheduled_mwh for bill in bills().values()] == [216_000, 144_000]
    assert "so the allocations divide them" in printed_text("energy", "2010-06")


def test_a_central_station_is_billed_ex_power_plant_for_the_state_s_share_alone(db):
    state(
        entities="code,name,kind,fuel,installed_mw\nD1,One,discom,,\nD2,Two,discom,,\nG1,Central,isgs,coal,1000",
        allocations="station,beneficiary,percent,from\nG1,D1,12,2010-01-01",
        schedules=block_table("entity,beneficiary,date,block,mw", {"G1,D1": "96"}, JUNE),
    )
    assert missing("energy", "2010-06") == ["No inter-State loss for 2010-06-01, to put G1 ex-power-plant"]
    load(losses="state_percent,interstate_percent,from\n3,4,2010-01-01")
    bill = bills()["D1"]
    # 100 MW against a target of 86.4.
    assert (bill.scheduled_mwh, bill.capacity, bill.beyond_target_mwh) == (72_000, 36_500_000, 9792)


def test_in_a_general_disturbance_the_station_bills_for_what_it_generated(db):
    state(events=f"kind,entity,date,first_block,last_block\ndisturbance,,{MONDAY},41,44")
    assert "M-G1" in missing("energy", "2010-06")[0]
    load(readings=block_table("meter,date,block,kwh", {"M-G1": "67.5"}, [MONDAY]))
    # An hour at 270 MW in place of 810.
    assert [bill.scheduled_mwh for bill in bills().values()] == [388_800 - 360, 194_400 - 180]


def test_a_unit_counts_from_its_commissioning(db):
    state(units="station,unit,installed_mw,commissioned\nG1,1,1000,2005-01-01\nG1,2,1000,2010-06-16")
    assert result_of("energy", "2010-06").stations[0].pafm_percent == Decimal("66.6667")


def test_haryana_s_weekly_account_has_every_block(db):
    meters = block_table("meter,date,block,kwh,kvarh,voltage_pct", {"M-D1": "130,7,100", "M-D2": "65,-2,100"})
    state("haryana-2010", readings=meters)
    result = result_of("energy_week", MONDAY)
    assert result.beyond_target == {"G1": {"D1": 90 * 168}}
    assert not any(line.amount for line in result.lines)
    book = openpyxl.load_workbook(io.BytesIO(downloads.FORMATS["xlsx"](run_of("energy_week", MONDAY))))
    for sheet, last in {
        "Declared capacity": [225],
        "Scheduled energy": [135, 67.5],
        "Drawal": [130, 65],
        "Reactive drawal": [7000, -2000],
    }.items():
        rows = [row for row in book[f"{sheet} by block"].values if isinstance(row[1], int)]
        assert (len(rows), list(rows[-1][3 : 3 + len(last)])) == (672, last)
    assert "M-D1" in missing("energy_week", WEEK[-1] + timedelta(days=1))[0]


def test_imported_totals_stand_in_for_earlier_months_that_have_no_blocks(db):
    totals = "station,month,beneficiary,declared_mwh,actual_mwh,scheduled_mwh\nG1,2010-05,,0,0,\nG1,2010-05,D1,,,0"
    state(tariffs=f"{TARIFFS}G1,3650000000,80,10,,,2010-05-01", station_months=totals)
    assert missing("energy", "2010-06") == ["No station_months row of G1 in May 2010 for D2"]
    load(station_months=f"{totals}\nG1,2010-05,D2,,,0")
    june = result_of("energy", "2010-06").stations[0]
    # Two twelfths of 365 crore × (30/61) / 80%
    assert (june.capacity_earlier, june.capacity_to_date) == (0, Decimal("373975409.84"))
    # June's evidence holds May's days too, which is no sign that it was altered.
    verdict = verify(downloads.run_evidence(run_of("energy", "2010-06")))
    assert (verdict.outcome, verdict.problems) == ("recomputed", [])
