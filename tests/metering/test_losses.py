from datetime import date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction

import pytest

from common.access import SYSTEM
from common.calc.blocks import INDIA, Period
from common.errors import Conflict, MissingInput
from metering.calc.losses import to_step
from metering.models.losses import WeeklyLoss
from metering.operations.losses import compute_loss, keep_loss, publish_loss, restore_loss, set_loss_aside
from metering.queries.losses import average_loss
from registry.queries.entities import losses
from tests.support.metering import but, formulas, gap, read, set_up
from tests.support.states import MONDAY, WEEK, load

pytestmark = pytest.mark.django_db
THE_WEEK = Period.containing("week", MONDAY)
WEEK_AFTER_NEXT = date(2010, 6, 21)


def on(day):
    return datetime(2010, 6, day, 11, tzinfo=INDIA)


def state(drawal="55.3", rulebook="mp-2009"):
    """80 MWh generated and 20 imported in each block, of which the Discoms get 40 and `drawal`."""
    set_up(
        *(f"M{n},P{n},main" for n in range(1, 5)),
        rulebook=rulebook,
        formulas=formulas("D1,(P1)", "D2,(P2)", "G1,(P3)"),
        boundary="import_formula,from\n-(P4),2010-01-01",
        losses="state_percent,interstate_percent,from\n3,3.5,2010-01-01",
    )
    read(WEEK, M1=drawal, M2=40, M3=80, M4=-20)


def scheduled(day=WEEK_AFTER_NEXT):
    return losses().get(None, day).state_percent


@pytest.mark.parametrize(
    ("exact", "stepped"), [("4.70", "4.75"), ("4.35", "4.25"), ("4.375", "4.5"), ("4.3749", "4.25")]
)
def test_the_loss_is_rounded_to_a_quarter_percent_as_in_the_codes_examples(exact, stepped):
    assert to_step(Fraction(exact), Decimal("0.25")) == Decimal(stepped)


def test_the_loss_of_week_n_is_scheduled_from_week_n_plus_2():
    state()
    row = compute_loss(SYSTEM, week=THE_WEEK)
    assert (row.injection_mwh, row.drawal_mwh, row.percent) == (67_200, Decimal("64041.6"), Decimal("4.70"))
    publish_loss(SYSTEM, week=THE_WEEK, now=on(18))
    assert (scheduled(date(2010, 6, 20)), scheduled()) == (3, Decimal("4.75"))
    assert losses().get(None, WEEK_AFTER_NEXT).interstate_percent == Decimal("3.5")


def test_a_week_that_is_set_aside_leaves_the_loss_before_it_in_force():
    state()
    compute_loss(SYSTEM, week=THE_WEEK)
    publish_loss(SYSTEM, week=THE_WEEK, now=on(16))
    set_loss_aside(SYSTEM, week=THE_WEEK, reason="A load crash", now=on(17))
    keep_loss(on(18))
    assert scheduled() == 3
    with pytest.raises(Conflict, match="set aside"):
        publish_loss(SYSTEM, week=THE_WEEK, now=on(18))
    restore_loss(SYSTEM, week=THE_WEEK)
    publish_loss(SYSTEM, week=THE_WEEK, now=on(18))
    assert scheduled() == Decimal("4.75")


def test_a_week_of_scheduling_that_has_begun_keeps_its_loss():
    state()
    compute_loss(SYSTEM, week=THE_WEEK)
    with pytest.raises(Conflict, match="has begun"):
        publish_loss(SYSTEM, week=THE_WEEK, now=on(21))
    publish_loss(SYSTEM, week=THE_WEEK, now=on(20))
    set_loss_aside(SYSTEM, week=THE_WEEK, reason="Seen late", now=on(21))
    assert scheduled() == Decimal("4.75")


@pytest.mark.parametrize(("drawal", "published"), [("55.3", "4.75"), ("45", "3"), ("61", "3")])
def test_on_the_fifth_day_a_usual_loss_is_published_unasked(drawal, published):
    state(drawal)
    keep_loss(on(17))
    assert (WeeklyLoss.objects.count(), scheduled()) == (1, 3)
    keep_loss(on(18))
    assert scheduled() == Decimal(published)


def test_the_sldcs_own_figure_for_a_week_is_not_overwritten_unasked():
    state()
    load(losses="state_percent,interstate_percent,from\n4,3.5,2010-06-21")
    keep_loss(on(18))
    assert scheduled() == 4


def test_haryana_schedules_with_a_notional_loss_and_not_the_weeks():
    state(rulebook="haryana-2010")
    keep_loss(on(18))
    with pytest.raises(Conflict, match="does not schedule with the weekly loss"):
        publish_loss(SYSTEM, week=THE_WEEK, now=on(18))


def test_a_gap_or_an_unmetered_import_stops_the_loss():
    set_up("M1,P1,main", formulas=formulas("D1,(P1)", "D2,(P1)", "G1,(P1)*2.1"))
    load(entities="code,name,kind\nC1,Central,isgs")
    read(WEEK, M1=but(gap(3, 3), on=WEEK[2]))
    with pytest.raises(MissingInput) as refusal:
        compute_loss(SYSTEM, week=THE_WEEK)
    assert "2010-06-09, block 3" in str(refusal.value)
    assert "load the boundary table" in str(refusal.value)


def test_the_average_is_by_energy_over_the_normal_weeks_among_the_52_before():
    set_up(rulebook="maharashtra-2006")
    assert average_loss(MONDAY) is None
    weeks = {0: (100, 10), 1: (100, 98), 2: (100, 50), 52: (300, 282), 53: (100, 10)}
    rows = [f"{MONDAY - timedelta(weeks=back)},{given},{drawn}" for back, (given, drawn) in weeks.items()]
    load(weekly_losses="\n".join(["week,injection_mwh,drawal_mwh", *rows]))
    set_loss_aside(SYSTEM, week=THE_WEEK.previous().previous(), reason="A load crash", now=on(7))
    assert average_loss(WEEK[3]) == 5
