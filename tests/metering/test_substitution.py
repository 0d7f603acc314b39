from datetime import date, datetime
from decimal import Decimal

import pytest
from django.db import DatabaseError, transaction

from common.access import SYSTEM
from common.calc.blocks import INDIA, Period
from common.errors import Conflict, Forbidden, InputError, MissingInput
from common.models import AuditEntry
from metering.models.findings import Finding
from metering.models.substitutions import Substitution
from metering.operations.substitutions import decide_substitution, propose_substitution
from metering.queries.actuals import entity_actuals
from registry.models.notices import Notice
from settlement.statements.operations.runs import settle
from tests.support.metering import LATER, actual, but, decide, formulas, gap, open_findings, propose, read, set_up, wavy
from tests.support.people import person
from tests.support.states import MONDAY, WEEK, block_table, load, small_state

pytestmark = pytest.mark.django_db
LINE = "point,capacity_mw,far_end,loss_percent,from\nP2,,P1,2,2010-01-01"
JUNE = Period.parse("month", "2010-06").days


def estimated(code="D1", days=(MONDAY,), minutes=15):
    return entity_actuals([code], days, minutes).estimated_mwh.total()


def test_an_estimate_counts_only_between_its_approval_and_its_withdrawal():
    set_up()
    read(M1=but(gap(5, 6)))
    made = propose("manual", first_block=5, last_block=6, values=[Decimal("1.5"), Decimal(-2)])
    assert actual()[5] is None
    decide(made)
    assert ([actual()[block] for block in (4, 5, 6, 7)], estimated()) == (
        [104, Decimal("1.5"), -2, 100],
        Decimal("3.5"),
    )
    assert Finding.objects.get().remark == f"Substitution {made.pk} was approved."
    decide(made, "withdraw", remark="A wrong log book")
    assert (actual()[5], open_findings()) == (None, [("gap", "M1", 5, 6)])
    actions = AuditEntry.objects.filter(action__endswith="substitution").order_by("pk").values_list("action", flat=True)
    assert [action.split()[0] for action in actions] == ["proposed", "approved", "withdrawn"]


def test_only_an_operator_decides_and_only_once_and_the_entity_is_told():
    set_up()
    reader, other = person("entity_reader", "D1"), person("entity_reader", "D2")
    made = propose("manual", values=[Decimal(1)])
    with pytest.raises(Forbidden):
        decide_substitution(person("transmission"), substitution=made, decision="approve", now=LATER)
    with pytest.raises(InputError, match="Give a reason"):
        decide(made, "reject")
    decide(made)
    with pytest.raises(Conflict, match="is approved"):
        decide(made, "reject", remark="Too late")
    assert [Notice.objects.filter(user=one).count() for one in (reader, other)] == [1, 0]
    with pytest.raises(DatabaseError), transaction.atomic():
        Substitution.objects.update(reason="Rewritten")


def test_an_operator_approves_their_own_estimate_only_if_there_is_no_other_operator():
    set_up()
    first, second = person("meter_operator"), person("meter_operator", username="colleague")
    about = {"point": "P1", "method": "manual", "first_date": MONDAY, "reason": "A test", "now": LATER}
    one, two, three = (propose_substitution(first, values=[Decimal(mwh)], **about) for mwh in (1, 2, 3))
    assert Notice.objects.filter(user=second, subject__endswith="awaits approval").count() == 3
    with pytest.raises(Conflict, match="another meter-data operator"):
        decide_substitution(first, substitution=one, decision="approve", now=LATER)
    assert actual()[1] is None
    decide_substitution(second, substitution=one, decision="approve", now=LATER)
    decide_substitution(first, substitution=two, decision="reject", remark="My mistake", now=LATER)
    assert actual()[1] == 1
    second.is_active = False
    second.save()
    decide_substitution(first, substitution=three, decision="approve", now=LATER)
    assert actual()[1] == 3


def test_the_check_meter_can_overrule_a_main_meter_that_reads_wrong_and_is_no_estimate():
    set_up("M1,P1,main", "C1,P1,check")
    read(M1=but({9: 70}), C1=wavy)
    decide(propose("check", first_block=9, last_block=9))
    assert (actual()[9], estimated(), open_findings()) == (102, 0, [])


def test_a_standby_meter_with_a_loss_factor_is_an_estimate():
    set_up("M1,P1,main", "S1,P1,standby")
    read(S1=200)
    decide(propose("standby", last_block=1, loss_percent=Decimal("0.5")))
    assert (actual()[1], actual()[2], estimated()) == (199, 200, 199)


def test_the_far_end_gives_what_was_sent_less_the_loss_or_what_was_received_with_it():
    set_up("M1,P1,main", "M2,P2,main", points=LINE)
    read(M2=but({1: 100, 2: -49}))
    decide(propose("far_end", last_block=2))
    assert (actual()[1], actual()[2]) == (-98, 50)


def test_a_like_day_is_a_week_before_and_can_fill_just_the_gaps_across_midnight():
    set_up()
    read([date(2010, 5, 31), date(2010, 6, 1)], M1=lambda day, block: day.day * 100 + block)
    read(WEEK[:2], M1=but(gap(1, 1) | gap(96, 96)))
    decide(propose("like_day", first_block=90, last_date=WEEK[1], last_block=10, gaps_only=True))
    assert [actual()[1], actual()[95], actual()[96], actual(day=WEEK[1])[1]] == [None, 104, 3196, 101]


def test_no_estimate_is_built_on_another_or_on_a_gap():
    set_up()
    decide(propose("manual", values=[Decimal(1)]))
    with pytest.raises(MissingInput, match="like day 07 Jun 2010"):
        propose("like_day", first_date=WEEK[1], like_date=MONDAY)
    assert Substitution.objects.count() == 1


def test_a_later_approval_overrides_an_earlier_and_readings_that_arrive_after_it_are_reported():
    set_up()
    read(M1=but(gap(1, 2)))
    decide(propose("manual", last_block=2, values=[Decimal(1)]))
    decide(propose("manual", first_block=2, last_block=2, values=[Decimal(2)]))
    read(M1=but(gap(2, 2)))
    assert (actual()[1], actual()[2], open_findings()) == (1, 2, [("overtaken", "M1", 1, 1)])


def test_estimates_of_opposite_sign_in_a_formula_do_not_hide_each_other():
    set_up("M1,P1,main", "M2,P2,main", formulas=formulas("D1,0.5*(P1) - (P2)"))
    decide(propose("manual", last_block=1, values=[Decimal(20)]))
    decide(propose("manual", "P2", last_block=1, values=[Decimal(10)]))
    assert (actual()[1], estimated()) == (0, 20)


@pytest.mark.parametrize(
    ("how", "cause"),
    [
        ({"reason": "  "}, "Give a reason"),
        ({"point": "P9"}, "No meter is registered"),
        ({"method": "profile"}, "allows only these methods"),
        ({"method": "check"}, "Values are only for manual entry"),
        ({"method": "check", "values": []}, "has no check meter"),
        ({"method": "far_end", "values": []}, "does not have one far end"),
        ({"values": [Decimal(1)] * 2}, "one for each of the 96"),
        ({"values": [Decimal("0.0000001")]}, "at most 6 decimal places"),
        ({"first_block": 0}, "blocks 1 to 96"),
        ({"first_block": 9, "last_block": 8}, "ends before it starts"),
        ({"last_date": date(2010, 7, 8)}, "at most 31 days"),
        ({"now": datetime(2010, 6, 7, 23, 59, tzinfo=INDIA)}, "has not ended"),
    ],
)
def test_a_proposal_that_makes_no_sense_is_refused(how, cause):
    set_up()
    with pytest.raises(InputError, match=cause):
        propose(**{"method": "manual", "values": [Decimal(1)]} | how)


def maharashtra(dials, others=JUNE, own=JUNE[:9]):
    """P2 and P3 together carry three times as much in the first half hour of each day as in any other."""
    set_up("M1,P1,main", "M2,P2,main", "M3,P3,main", rulebook="maharashtra-2006")
    load(formulas=formulas("D2,(P2)", "G1,-(P3)"), registers="meter,date,register_kwh,wrap,manual\n" + dials)
    read(others, M2=but({1: 5, 2: 5}, lambda day, block: 1), M3=-1)
    if own:
        read(own, M1=25)


def test_the_profile_method_replaces_the_whole_month_and_adds_exactly_to_the_manual_readings():
    # The dial goes 75% of the way round: 75,000.007 MWh over 30 days of 50 equal shares.
    maharashtra("M1,2010-06-01,60000,100000,yes\nM1,2010-07-01,35000.007,100000,yes")
    decide(propose("profile", first_date=date(2010, 6, 20), first_block=3, last_block=4))
    month = entity_actuals(["D1"], JUNE, 30).mwh
    assert month.present.all()
    assert month.values.total() == estimated(days=JUNE, minutes=30) == Decimal("75000.007")
    assert month.values[0, 6, :2].decimals() == [Decimal("150.001"), 50]
    assert month.values[0, 7, :2].decimals() == [150, 50]


def test_the_profile_method_does_not_guess_how_often_a_dial_went_round():
    # Three quarters of the way round reads the same as a quarter of the way back.
    maharashtra("M1,2010-06-01,60000,100000,yes\nM1,2010-07-01,35000,100000,yes", own=[])
    with pytest.raises(MissingInput, match="how often its dial went round"):
        propose("profile", first_date=date(2010, 6, 20))


def test_the_profile_method_needs_both_manual_readings_and_a_majority_with_a_whole_month():
    maharashtra("M1,2010-06-01,0,,yes\nM1,2010-07-01,75000,,no", others=JUNE[:1])
    with pytest.raises(MissingInput, match="manual readings of meter M1 at the start of 2010-06-01 and of 2010-07-01"):
        propose("profile")
    load(registers="meter,date,register_kwh,manual\nM1,2010-07-01,75000,yes")
    with pytest.raises(MissingInput, match="0 of the 2 other points have a complete month"):
        propose("profile")
    with pytest.raises(InputError, match="check meter, standby meter, profile method"):
        propose("like_day")


def test_a_gap_stops_the_account_until_it_is_estimated_and_the_statement_then_shows_the_estimate(signed_in):
    readings = {"M-D1": but(gap(5, 8), lambda day, block: 102, on=WEEK[1]), "M-D2": "49", "M-G1": "150.5"}
    load(**small_state() | {"readings": block_table("meter,date,block,kwh", readings)})
    with pytest.raises(MissingInput, match="M-D1"):
        settle(SYSTEM, account="ui", period=str(MONDAY))
    decide(propose("like_day", "P-D1", WEEK[1], like_date=MONDAY, gaps_only=True))
    run = settle(SYSTEM, account="ui", period=str(MONDAY))
    assert run.lines.get(entity__code="D1").amount == 7 * 297_600
    page = signed_in("accountant").get(f"/accounts/{run.pk}/").text
    assert "408.000" in page[page.index("Estimated energy") :]
