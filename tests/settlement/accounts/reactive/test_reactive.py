"""The State Reactive Account: MP 7.15 to 7.18, and Haryana 18 with its appendix III."""

import json
from datetime import date, timedelta
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from common.access import SYSTEM
from common.importing import import_files
from common.tables.sources import File, read_paths
from registry.calc import rulebook_text
from registry.calc.provisions.reactive import ReactiveRate
from settlement.accounts.reactive.calc.reserve import settle_pool
from settlement.accounts.reactive.calc.week import PointDay, ReactiveInputs, calculate
from tests.support.accounts import amounts, missing, printed_text, result_of
from tests.support.statements import issued
from tests.support.states import MONDAY, WEEK, block_table, load, small_state

NEXT, THIRD = MONDAY + timedelta(weeks=1), MONDAY + timedelta(weeks=2)
HARYANA = 'name = "own"\nextends = "haryana-2010"\n[[reactive.rate]]\nfrom = 2010-01-01\nclause = "Test"\npaise = 10'


def week_of(charges, regional, reserve):
    """Under Haryana's rules at 10 paise, with each Discom's charge drawn at low voltage on Monday."""
    rules = rulebook_text.resolve("own", lambda name: rulebook_text.parse(HARYANA, name) if name == "own" else None)
    codes = [f"D{n + 1}" for n in range(len(charges))]
    points = [
        PointDay(code, MONDAY, "P", Decimal(10 * one), Decimal(0)) for code, one in zip(codes, charges, strict=True)
    ]
    return calculate(
        ReactiveInputs(MONDAY, dict.fromkeys(codes, ""), points, Decimal(regional), Decimal(reserve)), rules
    )


@pytest.mark.parametrize(
    ("case", "regional", "charges", "opening", "closing"),
    [
        # The appendix prints the regional charge with the other sign.
        ("I", 200_000, (-100_000, 180_000, 220_000), 0, 100_000),
        ("II", 200_000, (-100_000, 80_000, 120_000), 100_000, 0),
        ("III", -200_000, (200_000, -80_000, -120_000), 0, 200_000),
        ("IV", -200_000, (100_000, -180_000, -220_000), 200_000, 100_000),
    ],
)
def test_each_column_of_haryana_s_appendix_is_reproduced(case, regional, charges, opening, closing):
    result = week_of(charges, regional, opening)
    assert (result.settled.case, result.settled.carried_forward) == (case, closing)
    assert tuple(line.amount for line in result.lines) == charges
    assert result.pool == {"regional": regional, "reserve": closing - opening}


@pytest.mark.parametrize(
    ("case", "regional", "charges", "opening", "settled", "closing"),
    [
        ("II", 50, (100, -100, -200), 50, (100, "-33.33", "-66.67"), 0),
        ("II", 500, (100, -100), 150, (100, 0), -250),
        ("IV", -30, (-100, -200), 0, (-10, -20), 0),
        ("V", 0, (-100, -200), 0, (0, 0), 0),
        ("V", 40, (-100,), 0, (0,), -40),
        # With a reserve, or with anyone paying in, it is not case V.
        ("II", 0, (-100,), 60, (-60,), 0),
        ("II", 0, (10, -100), 0, (10, -10), 0),
        # A deficit is made good from a surplus, and not by this week's receivers.
        ("I", 0, (300, -100), -500, (300, -100), -300),
    ],
)
def test_a_shortfall_falls_on_the_reserve_and_then_the_receivers(case, regional, charges, opening, settled, closing):
    result = week_of(charges, regional, opening)
    assert (result.settled.case, result.settled.carried_forward) == (case, closing)
    assert [line.amount for line in result.lines] == list(map(Decimal, settled))


def test_a_rulebook_may_put_the_deficit_before_the_receivers():
    settled = settle_pool(map(Decimal, (300, -100)), Decimal(0), Decimal(-250), deficit_first=True)
    assert (settled.paid_out, settled.carried_forward) == (50, 0)


RUPEES = st.integers(-(10**7), 10**7).map(lambda paise: Decimal(paise) / 100)


@given(st.lists(RUPEES, min_size=1, max_size=6), RUPEES, RUPEES)
def test_the_pool_balances_and_nobody_pays_more_or_gets_more_than_their_charge(charges, regional, reserve):
    result = week_of(charges, regional, reserve)
    assert sum(line.amount for line in result.lines) == regional + result.settled.carried_forward - reserve
    for line, charge in zip(result.lines, charges, strict=True):
        assert line.amount == charge if charge >= 0 else charge <= line.amount <= 0


@pytest.mark.parametrize(
    ("rulebook", "day", "paise"),
    [
        ("mp-2009", "2009-04-01", "5.75"),
        ("mp-2009", "2010-03-31", "5.75"),
        ("mp-2009", "2010-04-01", "6"),
        ("mp-2009", "2025-07-28", "9.75"),
        ("cerc-dsm-2024", "2024-09-30", "5"),
        ("cerc-dsm-2024", "2024-10-01", "5.5"),
    ],
)
def test_the_rate_rises_each_year(rulebook, day, paise):
    day = date.fromisoformat(day)
    assert rulebook_text.resolve(rulebook).get(ReactiveRate, day).on(day) == Decimal(paise)


def test_the_reference_week_comes_out_to_the_paisa(db, shared):
    import_files(SYSTEM, read_paths([shared / "cases" / "mp-week"]))
    expected = json.loads((shared / "cases" / "mp-week.expected.json").read_text())["settle reactive 2010-06-07"]
    lines = result_of("reactive", MONDAY).lines
    assert {one.entity: {"unadjusted": str(one.unadjusted), "amount": str(one.amount)} for one in lines} == expected


def readings(days, **meters):
    """Each meter's `kvarh,voltage_pct` in its first blocks, and then nothing at normal voltage."""

    def of(cells):
        return lambda day, block: f"1,{cells[block - 1] if block <= len(cells) else '0,100'}"

    return block_table(
        "meter,date,block,kwh,kvarh,voltage_pct", {f"M-{code}": of(own) for code, own in meters.items()}, days
    )


def state(days=WEEK, rulebook="mp-2009", regional=0, **changes):
    """At 6 paise and a multiplier of 1,000, D1 owes ₹420 a week and D2 is owed ₹840."""
    tables = {name: small_state([], rulebook)[name] for name in ("state", "entities", "meters", "formulas")}
    tables["readings"] = readings(days, D1=["1,96"], D2=["2,104"], G1=["5,90"])
    tables["regional"] = "account,date,amount\n" + "\n".join(f"reactive,{day},{regional}" for day in days[::7])
    load(**tables | changes)


def test_drawal_is_payable_at_low_voltage_and_receivable_at_high_and_the_limits_are_free(db):
    cells = ["8,96.99", "-1,96", "4,103.01", "-2,104", "50,97", "70,103"]
    state(readings=readings(WEEK, D1=cells, D2=["-1,90"], G1=["5,90"]))
    # (8 - 1) - (4 - 2) = 5 thousand kVArh a day. MP charges no station.
    assert amounts("reactive", MONDAY) == {"D1": 2100, "D2": -420}
    assert "Case I:" in printed_text("reactive", MONDAY)


def test_the_rate_steps_on_the_first_of_april_within_a_week(db):
    days = [date(2010, 3, 29) + timedelta(days=n) for n in range(7)]
    state(days)
    assert amounts("reactive", days[0])["D1"] == Decimal("412.50")


def test_under_the_grid_code_a_station_is_paid_for_injecting_at_low_voltage(db):
    days = [date(2025, 7, 28) + timedelta(days=n) for n in range(7)]
    state(days, "cerc-dsm-2024", regional=100)
    result = result_of("reactive", days[0])
    assert {line.entity: line.amount for line in result.lines} == {"D1": 385, "D2": -770, "G1": -1925}
    assert result.pool == {"regional": 100, "pool_balance": -2410}


def test_haryana_needs_its_rate_and_charges_open_access_unless_it_is_short_term(db):
    entities = "code,name,kind\nD1,One,open_access\nD2,Two,open_access\nG1,Three,ssgs"
    sales = (
        "code,kind,seller,buyer,date,block,mw\n" + f"T1,long_term,G1,D1,{MONDAY},1,5\nT2,collective,,D2,{MONDAY},1,5"
    )
    state(rulebook="haryana-2010", entities=entities, transactions=sales)
    assert "load an extension that gives reactive.rate" in missing("reactive", MONDAY)[0]
    import_files(SYSTEM, [File("rulebook.toml", HARYANA.encode())])
    load(state="name,rulebook,from\nTest State,own,2010-01-01")
    result = result_of("reactive", MONDAY)
    assert [(line.entity, line.amount) for line in result.lines] == [("D1", 700)]
    assert result.warnings == ["D2 has only short-term open access, and is exempt under Haryana 18.1 to 18.3."]


def test_missing_readings_and_the_regional_amount_are_listed_together(db):
    state(readings=readings(WEEK[:6], D1=[], D2=[]), regional=0)
    assert len([one for one in missing("reactive", MONDAY) if "2010-06-13" in one]) == 2
    assert f"No regional reactive amount for the week of {NEXT}; enter 0 if there is none" in missing("reactive", NEXT)


THREE_WEEKS = [MONDAY + timedelta(days=n) for n in range(21)]


def test_the_reserve_is_right_after_an_earlier_week_is_revised(db, signed_in):
    state(THREE_WEEKS)
    load(regional=f"account,date,amount\nreactive,{MONDAY},-1120")
    # The first week leaves 700. Each later one is 420 short, so the third finds only 280.
    assert [amounts("reactive", monday)["D2"] for monday in (MONDAY, NEXT, THIRD)] == [-840, -840, -700]
    load(readings=readings(WEEK[:1], D1=["2,96"]))
    assert amounts("reactive", MONDAY)["D1"] == 480
    # The second week has not been computed again, and the third is right all the same.
    third = result_of("reactive", THIRD)
    assert (third.settled.brought_forward, third.lines[1].amount) == (340, -760)
    weeks = signed_in("auditor").get("/api/v1/reactive-reserve/").json()["weeks"]
    assert [(week["case"], week["carried_forward"]) for week in weeks] == [
        ("III", "760.00"),
        ("II", "340.00"),
        ("II", "0.00"),
    ]
    assert "340.00" in signed_in("auditor").get("/reactive-reserve/").text


def test_weeks_that_were_never_computed_still_count_towards_the_reserve(db):
    state(THREE_WEEKS, regional=-500)
    assert result_of("reactive", THIRD).settled.brought_forward == 160


def test_a_week_with_holes_stops_later_ones_until_an_opening_reserve_is_given(db):
    state(THREE_WEEKS[14:])
    load(regional=f"account,date,amount\nreactive,{MONDAY},0")
    assert missing("reactive", THIRD)[0].startswith(f"No reserve to bring forward from the week of {MONDAY}")
    load(reactive_reserve=f"from,amount\n{THIRD},100")
    assert amounts("reactive", THIRD) == {"D1": 420, "D2": -520}


@pytest.mark.parametrize("is_issued", [False, True])
def test_an_abandoned_draft_never_decides_the_reserve(db, is_issued):
    state(THREE_WEEKS[:14])
    load(regional=f"account,date,amount\nreactive,{MONDAY},-1120")
    if is_issued:
        issued("reactive")
    load(readings=readings(WEEK[:1], D1=["2,96"]))
    assert amounts("reactive", MONDAY)["D1"] == 480
    # The first week was billed with 700 left over, or else today's readings leave 760.
    assert result_of("reactive", NEXT).settled.brought_forward == (700 if is_issued else 760)
    load(readings=readings(WEEK[:1], D1=["1,96"]))
    assert result_of("reactive", NEXT).settled.brought_forward == 700


def test_an_opening_reserve_that_overrides_what_is_carried_forward_gets_a_warning(db):
    state(THREE_WEEKS[:14], regional=-500)
    words = "overrides the ₹80.00 that is carried forward"
    assert words in load(reactive_reserve=f"from,amount\n{NEXT},100").warnings[0]
    assert words in result_of("reactive", NEXT).warnings[0]
