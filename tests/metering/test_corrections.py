"""A correction reaches the substitutions and losses that were made from what it corrects."""

from datetime import datetime
from decimal import Decimal

import pytest

from common.access import SYSTEM
from common.calc.blocks import INDIA, Period
from common.calc.missing_inputs import MissingInputs
from common.errors import Conflict
from metering.models.findings import Finding
from metering.models.losses import WeeklyLoss
from metering.models.meters import Installation
from metering.operations.losses import compute_loss, publish_loss
from metering.queries.reactive import entity_reactive
from tests.support.metering import but, decide, formulas, meters, open_findings, propose, read, set_up, wavy
from tests.support.states import MONDAY, WEEK, load

pytestmark = pytest.mark.django_db
TUESDAY, NEXT_MONDAY = WEEK[1], Period.containing("week", MONDAY).following().first
THE_WEEK = Period.containing("week", MONDAY)


def kinds():
    return {kind for kind, *_ in open_findings()}


@pytest.mark.parametrize(
    "correct",
    [lambda: load(meters=meters("M1,P1,main,500")), lambda: read(M1=but({5: 103}))],
    ids=["the multiplier", "the like day, a week before"],
)
def test_a_like_day_whose_source_is_corrected_raises_a_finding_until_it_is_made_again(correct):
    set_up()
    read(M1=wavy)
    made = decide(propose("like_day", first_date=NEXT_MONDAY))
    read([NEXT_MONDAY], M1=lambda day, block: "")
    assert open_findings() == []
    correct()
    assert kinds() == {"source"}
    assert f"Substitution {made.pk}, in force for" in Finding.objects.get(state="open").detail
    decide(propose("like_day", first_date=NEXT_MONDAY))
    assert open_findings() == []


def test_a_check_substitution_follows_the_check_meters_multiplier():
    set_up("M1,P1,main", "C1,P1,check,2000")
    read(M1="0", C1=wavy)
    decide(propose("check"))
    assert open_findings() == []
    load(meters=meters("C1,P1,check,1000"))
    assert "put in 19,776.000 MWh, and its source would now give 9,888.000" in Finding.objects.get(state="open").detail


def test_a_far_end_substitution_follows_the_lines_loss():
    line = "point,capacity_mw,far_end,loss_percent,from\nP1,,P2,{},2010-01-01"
    set_up("M1,P1,main", "M2,P2,main", points=line.format(1))
    read(M2=wavy)
    decide(propose("far_end"))
    assert open_findings() == []
    load(points=line.format(2))
    assert kinds() == {"source"}


def test_a_profile_follows_its_manual_readings():
    set_up("M1,P1,main", "M2,P2,main", rulebook="maharashtra-2006", formulas=formulas("D1,(P1)", "D2,(P2)"))
    dials = "meter,date,register_kwh,manual\nM1,2010-06-01,0,yes\nM1,2010-07-01,{},yes"
    load(registers=dials.format(9000))
    read(Period.containing("month", MONDAY).days, M2=wavy)
    decide(propose("profile"))
    assert open_findings() == []
    load(registers=dials.format(6000))
    assert kinds() == {"source"}


def test_the_check_meters_late_readings_put_an_estimate_in_doubt():
    set_up("M1,P1,main", "C1,P1,check")
    read(M1=wavy)
    decide(propose("like_day", first_date=TUESDAY, like_date=MONDAY))
    read([TUESDAY], C1=lambda day, block: wavy(day, block) + 5)
    assert open_findings() == [("overtaken", "M1", 1, 96)]


@pytest.mark.parametrize(("check", "kvarh"), [(True, [960_000]), (False, [])])
def test_a_meter_rejected_for_energy_gives_no_reactive_energy_by_block_or_by_register(check, kvarh):
    set_up("M1,P1,main", "C1,P1,check")
    read(columns="kwh,kvarh,voltage_pct", M1="0,0,0", **({"C1": "25,10,96"} if check else {}))
    load(
        registers=f"meter,date,register_kwh,register_kvarh_low,register_kvarh_high\nM1,{MONDAY},,5,5\nM1,{TUESDAY},,5,5"
    )
    decide(propose("manual", values=[Decimal(25)]))
    missing = MissingInputs()
    found = entity_reactive(["D1"], [MONDAY], low_pct=Decimal(97), high_pct=Decimal(103), missing_inputs=missing)
    assert ([one.low_kvarh for one in found], bool(missing.found)) == (kvarh, not check)


@pytest.fixture
def grid():
    """G1 injects 100 MWh a block. D1 draws 60 and D2 36, so 4% is lost."""
    set_up("M1,P1,main", "M2,P2,main", "M3,P3,main", formulas=formulas("D1,(P1)", "D2,(P2)", "G1,(P3)"))
    load(losses="state_percent,interstate_percent,from\n3,3,2010-01-01")
    read(WEEK, M1="60", M2="36", M3="100")


def test_a_computed_loss_follows_a_corrected_multiplier(grid):
    load(meters=meters("M1,P1,main,950"))
    assert compute_loss(SYSTEM, week=THE_WEEK).percent == 7
    assert "goes from 7.00% to 4.00%" in load(meters=meters("M1,P1,main,1000")).notes[0]
    assert WeeklyLoss.objects.get().percent == 4


def test_a_loss_that_no_longer_agrees_with_the_meters_is_not_published(grid):
    compute_loss(SYSTEM, week=THE_WEEK)
    Installation.objects.filter(meter="M1").update(multiplier=950)
    with pytest.raises(Conflict, match="Compute it again"):
        publish_loss(SYSTEM, week=THE_WEEK, now=datetime(2010, 6, 15, tzinfo=INDIA))


def test_an_embedded_user_counts_once_in_the_loss(grid):
    load(state="name,rulebook,from\nTest State,maharashtra-2006,2010-01-01")
    load(entities="code,name,kind\nOA,Mill,open_access", meters=meters("M4,P4,main"), formulas=formulas("OA,(P4)"))
    read(WEEK, M4="3")
    assert compute_loss(SYSTEM, week=THE_WEEK).percent == 1
    load(pool_members="entity,status,from,discom,embedded\nOA,partial,2010-01-01,D1,yes")
    assert WeeklyLoss.objects.get().percent == 4
